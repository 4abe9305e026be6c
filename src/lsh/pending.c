#include "lsh/pending.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

bool ts_pending_find(const ts_pending *pending, int64_t rowid, size_t *index) {
    size_t low = 0;
    for (size_t high = pending->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (pending->rows[middle].rowid < rowid)
            low = middle + 1;
        else
            high = middle;
    }
    *index = low;
    return low < pending->count && pending->rows[low].rowid == rowid;
}

/* Doubles the room, and hands the new places to the new unused rows. */
static ts_status grow(ts_pending *pending, ts_error *error) {
    size_t capacity = pending->capacity ? 2 * pending->capacity : 64;
    ts_pending_row *rows = realloc(pending->rows, capacity * sizeof *rows);
    if (!rows)
        return ts_no_memory(error);
    pending->rows = rows;
    uint32_t *buckets = realloc(pending->buckets, capacity * pending->tables * sizeof *buckets);
    if (!buckets)
        return ts_no_memory(error);
    pending->buckets = buckets;
    for (; pending->capacity < capacity; pending->capacity++)
        rows[pending->capacity].place = pending->capacity;
    return TS_OK;
}

ts_status ts_pending_add(ts_pending *pending, int64_t rowid, const void *buckets, ts_error *error) {
    size_t index;
    bool present = ts_pending_find(pending, rowid, &index);
    assert(!present);
    (void)present;
    if (pending->count == pending->capacity)
        TS_TRY(grow(pending, error));
    ts_pending_row row = {rowid, pending->rows[pending->count].place};
    memmove(pending->rows + index + 1, pending->rows + index,
            (pending->count - index) * sizeof row);
    pending->rows[index] = row;
    pending->count++;
    memcpy(pending->buckets + row.place * pending->tables, buckets,
           pending->tables * sizeof *pending->buckets);
    return TS_OK;
}

void ts_pending_remove(ts_pending *pending, size_t index) {
    assert(index < pending->count);
    ts_pending_row row = pending->rows[index];
    pending->count--;
    memmove(pending->rows + index, pending->rows + index + 1,
            (pending->count - index) * sizeof row);
    pending->rows[pending->count] = row;
}

void ts_pending_free(ts_pending *pending) {
    free(pending->rows);
    free(pending->buckets);
    *pending = (ts_pending){.tables = pending->tables};
}

void ts_pending_vote(const ts_pending *pending, const uint32_t *buckets, const uint32_t *weights,
                     uint16_t *votes) {
    for (size_t index = 0; index < pending->count; index++) {
        const uint32_t *own = ts_pending_buckets(pending, index);
        uint32_t count = votes[index];
        for (size_t table = 0; table < pending->tables; table++)
            count += (own[table] == buckets[table]) & weights[table];
        votes[index] = (uint16_t)count;
    }
}
