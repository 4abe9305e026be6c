/* The open index. The files that work on it form layers, and each uses only those before it:
 *
 *   store  cache  refresh  regroup  filing  pending  scan  estimate  search, check, rerank and knn
 */
#ifndef TS_KNN_STATE_H
#define TS_KNN_STATE_H

#include "base/random.h"
#include "knn/arena.h"
#include "knn/knn.h"
#include "knn/route.h"

/* What is known of the rows that have no list yet. */
typedef struct {
    bool none;   /* there are certainly none */
    bool loaded; /* `rows` holds them all */
    ts_rows rows;
    size_t added;   /* since the last flush; a rollback may have left fewer */
    size_t inserts; /* in a row, with no search or commit between them */
} ts_knn_pending;

/* A run of a search's estimates: those of one list, from an index that is a whole block. */
typedef struct {
    uint32_t slot, first;
} ts_estimate_run;

struct ts_knn {
    ts_knn_settings settings;
    const ts_cancel *cancel;
    unsigned threads;
    const ts_knn_space *space; /* the directory's */
    size_t capacity;           /* the rows that a list holds before it splits */

    int64_t format;
    bool sound; /* the directory mirrors some state of the store; false while it is being changed */
    ts_directory directory;
    TS_ARRAY_OF(int64_t) restamped; /* the keys of the notes of stamps that are out of date */
    ts_knn_pending pending;

    uint8_t *plan;        /* of every summary (sums.h), or null */
    size_t planned_lists; /* how many there were when it was learned */

    ts_arena rows, summaries; /* the cache */
    ts_random random;         /* chooses what to evict */
    bool searched;            /* it has had a search that went through its lists */
    size_t work;              /* bytes handled since `cancel` was polled */

    /* Scratch, kept between calls to spare the allocator. */
    ts_buffer record, loose_summary;
    ts_rows read;
    ts_route route;
    ts_summary_query summary_query;
    TS_ARRAY_OF(uint32_t) chosen;
    TS_ARRAY_OF(float) estimates;
    TS_ARRAY_OF(ts_estimate_run) runs; /* for each block of estimates */
    TS_ARRAY_OF(ts_hit) accepted;
};

static inline ts_list *ts_knn_list(const ts_knn *knn, size_t slot) {
    return ts_directory_list(&knn->directory, slot);
}

/* Whether summaries and their plan are kept in the store. Otherwise each connection makes its own.
 */
static inline bool ts_knn_stores_summaries(const ts_knn *knn) {
    return knn->format >= 2 && ts_summaries_are_small(knn->space);
}

static inline ts_summary_basis ts_knn_basis(const ts_knn *knn, size_t slot) {
    ts_summary_basis basis = {.space = knn->space, .plan = knn->plan};
    if (!knn->space->summaries->planned)
        basis.centroid = ts_directory_centroid(&knn->directory, slot);
    return basis;
}

/* Notes work on this many bytes, and now and then polls for an interrupt. */
static inline ts_status ts_knn_pace(ts_knn *knn, size_t bytes, ts_error *error) {
    enum { BYTES_BETWEEN_POLLS = 4 << 20 };
    knn->work += bytes;
    if (knn->work < BYTES_BETWEEN_POLLS)
        return TS_OK;
    knn->work = 0;
    return ts_cancel_poll(knn->cancel, error);
}

/* The bytes of rows that a large write may hold at once, for each of its few purposes. */
static inline size_t ts_knn_working_size(const ts_knn *knn) {
    enum { LEAST = 2 << 20, MOST = 64 << 20, SHARE_OF_CACHE = 8 };
    size_t size = knn->settings.cache_size / SHARE_OF_CACHE;
    if (size < LEAST)
        return LEAST;
    return size < MOST ? size : MOST;
}

/* What a row takes of that: its values, its rowid, and two members while they are sorted. */
static inline size_t ts_knn_working_row(const ts_knn *knn) {
    return knn->space->row_size + sizeof(int64_t) + 2 * sizeof(ts_member);
}

#endif
