/* texsim_lsh. A new row waits in %_pending. Once there are enough, they are packed into a segment
 * together with the smallest segments that fit. A deleted row is marked, and leaves when a quarter
 * of its segment has gone. Vectors are not kept.
 *
 *   %_pending(id, buckets)   the rowid, and a u32 for each hash table
 *   %_segments(id, rowids)   see lsh/segment.h
 *   %_deleted(id)            segment << 16 | slot
 *   %_postings(id, block)    segment << 42 | table << 32 | last bucket; see lsh/block.h
 *   %_config                 also `digest`, the sum of a hash of the kind and of each row of the
 *                            first three tables, which shows when one is lost or changed */
#ifndef TS_EXT_VTAB_LSH_TABLE_H
#define TS_EXT_VTAB_LSH_TABLE_H

#include "lsh/ballot.h"
#include "vtab/common/index.h"

enum {
    /* Every query reads the pending rows, and every packing rewrites a segment. */
    TS_PENDING_ROWS = 4096,
    TS_MAX_SEGMENT_ID = (1 << 21) - 1,
};

typedef enum {
    LSH_READ_PENDING,
    LSH_ADD_PENDING,
    LSH_REMOVE_PENDING,
    LSH_CLEAR_PENDING,
    LSH_READ_SEGMENTS,
    LSH_ADD_SEGMENT,
    LSH_REMOVE_SEGMENT,
    LSH_READ_DELETED,
    LSH_ADD_DELETED,
    LSH_CLEAR_DELETED,
    LSH_READ_BLOCKS,
    LSH_FIND_BLOCK,
    LSH_ADD_BLOCK,
    LSH_CLEAR_BLOCKS,
    LSH_COUNT_BLOCKS,
    LSH_STATEMENT_COUNT
} ts_lsh_statement;

typedef enum {
    LSH_TABLE_NO,
    LSH_BUCKET,
    LSH_VOTES,
    LSH_QUERY,
    LSH_K,
    LSH_PROBES,
    LSH_ROWID,
    LSH_VEC,
    LSH_COMMAND
} ts_lsh_column;

/* The buckets of some neighbouring slots, which saves reading a whole segment for each of them. */
typedef struct {
    int64_t segment;
    size_t first_slot;
    uint32_t *buckets[TS_LSH_MAX_TABLES]; /* null until that table is read */
} ts_lsh_window;

typedef struct {
    ts_index index;
    ts_lsh_settings settings;

    /* The caches, which are filled by ts_lsh_load. */
    bool loaded;
    ts_hasher *hasher; /* null until the table has a kind */
    ts_pending pending;
    ts_segment *segments; /* by rising id */
    size_t segment_count;
    uint64_t digest;
    ts_lsh_window window;
} ts_lsh;

/* Polls for an interrupt before hashing `vector` for that hash table, if it is due. */
static inline ts_status ts_lsh_hashing_step(const ts_lsh *lsh, uint32_t table,
                                            const ts_vector *vector, ts_error *error) {
    /* Counting from 1 spares a short vector any poll, which would cost more than its hashing. */
    size_t cost = (size_t)vector->count * 8;
    return ts_cancel_step(&lsh->index.connection->cancel, (size_t)table + 1, cost, error);
}

/* rows.c: the pending rows, segments and deletion marks, in memory and in their shadow tables. The
 * changes leave storing the digest to ts_lsh_save. */
ts_status ts_lsh_load(ts_lsh *lsh, ts_error *error);
void ts_lsh_unload(ts_lsh *lsh);
ts_status ts_lsh_save(ts_lsh *lsh, ts_error *error);
ts_status ts_lsh_add_pending(ts_lsh *lsh, int64_t rowid, const uint32_t *buckets, ts_error *error);
ts_status ts_lsh_remove_pending(ts_lsh *lsh, size_t index, ts_error *error);
ts_status ts_lsh_clear_pending(ts_lsh *lsh, ts_error *error);
ts_status ts_lsh_add_segment(ts_lsh *lsh, int64_t id, ts_bytes runs, ts_error *error);
ts_status ts_lsh_remove_segment(ts_lsh *lsh, int64_t id, ts_error *error);
ts_status ts_lsh_mark_deleted(ts_lsh *lsh, ts_segment *segment, size_t slot, ts_error *error);
ts_segment *ts_lsh_segment(const ts_lsh *lsh, int64_t id); /* null if there is none */

/* Where a row is: at a slot of a segment or, if that is null, at an index of the pending rows. */
typedef struct {
    ts_segment *segment;
    size_t at;
} ts_lsh_location;

bool ts_lsh_locate(const ts_lsh *lsh, int64_t rowid, ts_lsh_location *out);

/* postings.c: one hash table of one segment. */
typedef ts_status ts_slots_visit(void *context, ts_slots list, ts_error *error);

/* Visits the slots, deleted ones included, of each of `count` rising buckets. */
ts_status ts_lsh_find_buckets(ts_lsh *lsh, const ts_segment *segment, uint32_t table,
                              const uint32_t *buckets, size_t count, ts_slots_visit *visit,
                              void *context, ts_error *error);

/* Checks every block, and puts each slot's bucket in by_slot[slot]. Adds to `*blocks`, if given. */
ts_status ts_lsh_read_table(ts_lsh *lsh, const ts_segment *segment, uint32_t table,
                            ts_posting *by_slot, int64_t *blocks, ts_error *error);
ts_status ts_lsh_write_table(ts_lsh *lsh, int64_t segment, uint32_t table, const ts_posting *sorted,
                             size_t count, ts_error *error);
ts_status ts_lsh_clear_table(ts_lsh *lsh, int64_t segment, uint32_t table, ts_error *error);

ts_status ts_lsh_row_bucket(ts_lsh *lsh, ts_lsh_location row, uint32_t table, uint32_t *out,
                            ts_error *error);
void ts_lsh_close_window(ts_lsh *lsh);

/* pack.c */
/* Makes a new segment of `first`, or of the pending rows if that is null, and of the smallest
 * other segments that fit and are not much larger. Pointers to segments do not survive it. */
ts_status ts_lsh_pack(ts_lsh *lsh, const ts_segment *first, ts_error *error);
ts_status ts_lsh_pack_all(ts_lsh *lsh, ts_error *error);

/* search.c: each replaces `hits`. Candidates come with their votes, and the rest with their bucket.
 */
ts_status ts_lsh_candidates(ts_lsh *lsh, const ts_vector *query, size_t budget, size_t probes,
                            ts_lsh_hits *hits, ts_error *error);
ts_status ts_lsh_list_bucket(ts_lsh *lsh, uint32_t table, uint32_t bucket, ts_lsh_hits *hits,
                             ts_error *error);
ts_status ts_lsh_list_table(ts_lsh *lsh, uint32_t table, ts_lsh_hits *hits, ts_error *error);

/* check.c */
ts_status ts_lsh_check(ts_lsh *lsh, ts_error *error);

/* plan.c: idxNum has a bit for each column whose value xFilter gets, in order, and these. */
enum {
    LSH_ARGUMENTS = LSH_ROWID + 1,
    LSH_ONCE_A_ROW = LSH_ARGUMENTS, /* list the first hash table alone */
    LSH_TELL_TABLES_APART,          /* in xRowid */
    LSH_LOOSE_SETTING,              /* a setting is compared, as in k <= 5, and never given */
};
int ts_lsh_best_index(sqlite3_vtab *table, sqlite3_index_info *info);

/* cursor.c */
int ts_lsh_open(sqlite3_vtab *table, sqlite3_vtab_cursor **out);
int ts_lsh_close(sqlite3_vtab_cursor *base);
int ts_lsh_filter(sqlite3_vtab_cursor *base, int plan, const char *unused, int argc,
                  sqlite3_value **argv);
int ts_lsh_next(sqlite3_vtab_cursor *base);
int ts_lsh_eof(sqlite3_vtab_cursor *base);
int ts_lsh_column_value(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);
int ts_lsh_identity(sqlite3_vtab_cursor *base, sqlite3_int64 *out);
ts_status ts_lsh_resolve(ts_index *index, int64_t *rowid, ts_error *error);

#endif
