/* Which row each of a segment's slots stands for. Rowids rise with the slots, and are stored as
 * runs of consecutive ones: (i64 first rowid, u16 last slot) for each run. */
#ifndef TS_LSH_SEGMENT_H
#define TS_LSH_SEGMENT_H

#include "lsh/block.h"

enum { TS_RUN_SIZE = 10 };

typedef struct {
    int64_t id;
    uint8_t *runs;
    size_t run_count;
    size_t rows;      /* slots, deleted ones included */
    size_t live;      /* rows not deleted */
    size_t live_end;  /* one past the last slot that is not deleted */
    uint8_t *deleted; /* a bit for each slot; shares the allocation of `runs` */
} ts_segment;

/* Replaces `out` with the runs of from 1 to TS_SEGMENT_ROWS rising rowids. */
ts_status ts_runs_encode(const int64_t *rowids, size_t count, ts_buffer *out, ts_error *error);

/* Checks and copies stored runs. */
ts_status ts_segment_parse(int64_t id, const uint8_t *runs, size_t size, ts_segment *out,
                           ts_error *error);
void ts_segment_free(ts_segment *segment);

int64_t ts_segment_rowid(const ts_segment *segment, size_t slot);

/* False if the rowid is absent or deleted. */
bool ts_segment_find(const ts_segment *segment, int64_t rowid, size_t *slot);

static inline bool ts_segment_is_live(const ts_segment *segment, size_t slot) {
    return !(segment->deleted[slot / 8] >> slot % 8 & 1);
}

/* `slot` must be live. */
void ts_segment_delete(ts_segment *segment, size_t slot);

#endif
