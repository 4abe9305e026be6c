#include "lsh/segment.h"

#include <assert.h>
#include <stdlib.h>

static int64_t first_rowid(const uint8_t *runs, size_t run) {
    return (int64_t)ts_load_u64(runs + TS_RUN_SIZE * run);
}

/* `run` may be the number of runs, which gives the number of slots. */
static size_t first_slot(const uint8_t *runs, size_t run) {
    return run ? ts_load_u16(runs + TS_RUN_SIZE * run - 2) + 1U : 0;
}

ts_status ts_runs_encode(const int64_t *rowids, size_t count, ts_buffer *out, ts_error *error) {
    assert(count <= TS_SEGMENT_ROWS);
    out->size = 0;
    for (size_t slot = 0; slot < count; slot++) {
        uint8_t run[TS_RUN_SIZE];
        ts_store_u64(run, (uint64_t)rowids[slot]);
        while (slot + 1 < count && rowids[slot + 1] - 1 == rowids[slot])
            slot++;
        ts_store_u16(run + 8, (uint16_t)slot);
        TS_TRY(ts_buffer_append(out, run, sizeof run, error));
    }
    return TS_OK;
}

/* Whether each run has a slot, ends within the range of rowids, and starts after the one before. */
static bool runs_rise(const uint8_t *runs, size_t count) {
    int64_t last = 0;
    for (size_t run = 0; run < count; run++) {
        int64_t first = first_rowid(runs, run);
        int64_t length = (int64_t)first_slot(runs, run + 1) - (int64_t)first_slot(runs, run);
        if (length < 1 || first > INT64_MAX - (length - 1) || (run > 0 && first <= last))
            return false;
        last = first + (length - 1);
    }
    return true;
}

ts_status ts_segment_parse(int64_t id, const uint8_t *runs, size_t size, ts_segment *out,
                           ts_error *error) {
    size_t run_count = size / TS_RUN_SIZE;
    if (size == 0 || size % TS_RUN_SIZE || !runs_rise(runs, run_count))
        return ts_fail(error, TS_CORRUPT, "a segment's rowids are malformed");
    size_t rows = first_slot(runs, run_count);
    uint8_t *copy = calloc(size + (rows + 7) / 8, 1);
    if (!copy)
        return ts_no_memory(error);
    memcpy(copy, runs, size);
    *out = (ts_segment){.id = id,
                        .runs = copy,
                        .run_count = run_count,
                        .rows = rows,
                        .live = rows,
                        .live_end = rows,
                        .deleted = copy + size};
    return TS_OK;
}

void ts_segment_free(ts_segment *segment) {
    free(segment->runs);
    *segment = (ts_segment){0};
}

/* This and the next bisect the runs without a branch to mispredict. */
int64_t ts_segment_rowid(const ts_segment *segment, size_t slot) {
    assert(slot < segment->rows);
    size_t run = 0;
    for (size_t span = segment->run_count; span > 1; span -= span / 2)
        run += first_slot(segment->runs, run + span / 2) <= slot ? span / 2 : 0;
    return first_rowid(segment->runs, run) + (int64_t)(slot - first_slot(segment->runs, run));
}

bool ts_segment_find(const ts_segment *segment, int64_t rowid, size_t *slot) {
    size_t run = 0;
    for (size_t span = segment->run_count; span > 1; span -= span / 2)
        run += first_rowid(segment->runs, run + span / 2) <= rowid ? span / 2 : 0;
    int64_t first = first_rowid(segment->runs, run);
    uint64_t offset = (uint64_t)rowid - (uint64_t)first;
    size_t start = first_slot(segment->runs, run);
    if (rowid < first || offset >= first_slot(segment->runs, run + 1) - start)
        return false;
    *slot = start + (size_t)offset;
    return ts_segment_is_live(segment, *slot);
}

void ts_segment_delete(ts_segment *segment, size_t slot) {
    assert(slot < segment->rows && ts_segment_is_live(segment, slot));
    segment->deleted[slot / 8] |= (uint8_t)(1 << slot % 8);
    segment->live--;
    while (segment->live_end > 0 && !ts_segment_is_live(segment, segment->live_end - 1))
        segment->live_end--;
}
