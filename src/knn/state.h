/* What the files of src/knn share: the open index, and its lists in the store and the cache. */
#ifndef TS_KNN_STATE_H
#define TS_KNN_STATE_H

#include "base/random.h"
#include "knn/arena.h"
#include "knn/directory.h"
#include "knn/knn.h"

struct ts_knn {
    ts_knn_store store;
    const ts_cancel *cancel;
    const ts_space *space; /* the directory's */
    ts_directory directory;
    size_t capacity; /* the rows that a list holds before it splits */

    size_t cache_size;
    ts_arena rows, summaries;
    ts_random random; /* chooses what to evict */

    ts_sum_plan *plan;    /* of every summary; null until the first */
    size_t planned_lists; /* how many there were when it was learned */

    size_t work;       /* bytes handled since `cancel` was polled */
    ts_buffer crowded; /* as size_t, the slots to be written whole before this write returns */
    ts_buffer record;  /* scratch */
    ts_buffer sifted;  /* scratch */
    ts_rows read;      /* scratch */
    ts_nearest route;  /* scratch */
};

/* store.c */

/* Notes work on this many bytes, and now and then polls for an interrupt. */
ts_status ts_knn_pace(ts_knn *knn, size_t bytes, ts_error *error);

ts_status ts_knn_load_directory(ts_knn *knn, ts_error *error);
ts_status ts_knn_save_directory(ts_knn *knn, ts_error *error);

/* Replaces `out` with a list's stored rows. */
ts_status ts_knn_read_list(ts_knn *knn, size_t slot, ts_rows *out, ts_error *error);
ts_status ts_knn_write_list(ts_knn *knn, size_t slot, const ts_rows *rows, ts_error *error);
ts_status ts_knn_erase_list(ts_knn *knn, size_t slot, ts_error *error);

/* Adds at least one row to a list's tail, and notes their place. */
ts_status ts_knn_extend_list(ts_knn *knn, size_t slot, const int64_t *rowids, const uint8_t *values,
                             size_t count, ts_error *error);

ts_status ts_knn_find_row(ts_knn *knn, int64_t rowid, bool *found, size_t *slot, ts_error *error);
ts_status ts_knn_note_row(ts_knn *knn, int64_t rowid, size_t slot, ts_error *error);

/* The index in `rows` of a row that the store says is there. */
ts_status ts_knn_expect_row(const ts_rows *rows, int64_t rowid, size_t *index, ts_error *error);

/* cache.c */

/* Brings a list's rows into the cache. Those of any other list may go. */
ts_status ts_knn_fetch(ts_knn *knn, size_t slot, ts_error *error);

/* Gives a fetched list a summary, if there is room for one. The first sets knn->plan. The
 * rows of any list may go. */
ts_status ts_knn_summarise(ts_knn *knn, size_t slot, ts_error *error);

void ts_knn_uncache(ts_knn *knn, size_t slot);

/* Drops the plan and the summaries if the table has outgrown the sample behind them. */
void ts_knn_review_plan(ts_knn *knn);

/* write.c */

/* Adds each row to the list whose slot and distance its target gives, with one piece for each
 * list. Spends `targets`. */
ts_status ts_knn_deliver(ts_knn *knn, const ts_rows *rows, ts_hit *targets, ts_error *error);

/* Writes a list whole around a new centroid, split or dissolved if its size calls for that. */
ts_status ts_knn_rebalance(ts_knn *knn, size_t slot, ts_error *error);

#endif
