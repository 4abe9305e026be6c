#include "knn/summary.h"

#include <assert.h>

size_t ts_summary_data_size(const ts_knn_space *space, size_t capacity) {
    ts_summary_layout layout = space->summaries->layout(space);
    return layout.header + ts_summary_blocks(capacity) * (layout.first_block + layout.second_block);
}

ts_summary *ts_summary_start(const ts_knn_space *space, void *block, size_t capacity) {
    assert((uintptr_t)block % TS_CACHE_LINE == 0);
    ts_summary *summary = memset(block, 0, ts_summary_size(space, capacity));
    summary->capacity = capacity;
    return summary;
}

ts_status ts_summary_load(const ts_knn_space *space, const uint8_t *data, size_t count,
                          ts_summary *summary, ts_error *error) {
    assert(summary->count == 0 && count <= summary->capacity);
    ts_summary_layout layout = space->summaries->layout(space);
    size_t blocks = ts_summary_blocks(count);
    size_t stored_second = layout.header + blocks * layout.first_block;
    size_t second = layout.header + ts_summary_blocks(summary->capacity) * layout.first_block;
    memcpy(summary->data, data, stored_second);
    memcpy(summary->data + second, data + stored_second, blocks * layout.second_block);
    summary->count = count;
    summary->stored = true;
    if (space->summaries->is_sound && !space->summaries->is_sound(summary))
        return ts_fail(error, TS_CORRUPT, "a list's summary is unreadable");
    return TS_OK;
}

bool ts_summaries_are_small(const ts_knn_space *space) {
    enum { ROWID_BYTES = 14 }; /* about what a row's number takes, in its list and in its place */
    if (!space->summaries)
        return false;
    ts_summary_layout layout = space->summaries->layout(space);
    size_t extra = (layout.first_block + layout.second_block) / TS_CODE_ROWS + ROWID_BYTES;
    /* A further tenth is left for the slack in the host's pages. */
    return 10 * extra <= 3 * space->row_size;
}
