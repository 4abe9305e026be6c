/* 'integrity-check'. Loading has checked all but the postings against the digest. */
#include <stdlib.h>

#include "vtab/lsh/table.h"

/* Fails unless looking the row up leads to `segment`, or to the pending rows if that is null. */
static ts_status expect_only_at(const ts_lsh *lsh, int64_t rowid, const ts_segment *segment,
                                ts_error *error) {
    ts_lsh_location first;
    if (ts_lsh_locate(lsh, rowid, &first) && first.segment == segment)
        return TS_OK;
    return ts_index_corrupt(error, "row %lld is in two places", (long long)rowid);
}

static ts_status check_segment(ts_lsh *lsh, const ts_segment *segment, ts_posting *by_slot,
                               int64_t *blocks, ts_error *error) {
    for (size_t slot = 0; slot < segment->rows; slot++)
        if (ts_segment_is_live(segment, slot))
            TS_TRY(expect_only_at(lsh, ts_segment_rowid(segment, slot), segment, error));
    for (uint32_t table = 0; table < lsh->settings.tables; table++)
        TS_TRY(ts_lsh_read_table(lsh, segment, table, by_slot, blocks, error));
    return TS_OK;
}

static ts_status expect_count(void *expected, sqlite3_stmt *row, ts_error *error) {
    if (sqlite3_column_int64(row, 0) != *(int64_t *)expected)
        return ts_index_corrupt(error, "some blocks of postings belong to no segment");
    return TS_OK;
}

ts_status ts_lsh_check(ts_lsh *lsh, ts_error *error) {
    for (size_t i = 0; i < lsh->pending.count; i++)
        TS_TRY(expect_only_at(lsh, lsh->pending.rows[i].rowid, NULL, error));
    ts_posting *by_slot = malloc(TS_SEGMENT_ROWS * sizeof *by_slot);
    ts_status status = by_slot ? TS_OK : ts_no_memory(error);
    int64_t blocks = 0;
    for (size_t i = 0; status == TS_OK && i < lsh->segment_count; i++)
        status = check_segment(lsh, &lsh->segments[i], by_slot, &blocks, error);
    free(by_slot);
    TS_TRY(status);
    return ts_index_each(&lsh->index, LSH_COUNT_BLOCKS, NULL, 0, expect_count, &blocks, error);
}
