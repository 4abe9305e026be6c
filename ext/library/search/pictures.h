/* The library's rows that a search has met, each looked up once. */
#ifndef TS_EXT_LIBRARY_SEARCH_PICTURES_H
#define TS_EXT_LIBRARY_SEARCH_PICTURES_H

#include "library/search/target.h"
#include "search/key_set.h"

typedef struct {
    bool exists; /* an index can hold rows that a REPLACE took from the table unnoticed */
    int64_t id;
    ts_box box;    /* all of it; empty if the row does not give a size */
    double native; /* the reduction at which its vector was made */
} ts_picture;

/* Start with `target` set, and the rest zero. */
typedef struct {
    const ts_search_target *target;
    ts_key_set keys;
    ts_picture *items;
    size_t capacity;
    sqlite3_stmt *statements[2];
} ts_pictures;

/* From the columns id, width and height, starting at `first`, of a statement's present row. */
ts_picture ts_picture_from_row(const ts_search_target *target, sqlite3_stmt *row, int first);

ts_status ts_picture_by_id(ts_pictures *pictures, int64_t id, ts_picture *out, ts_error *error);
ts_status ts_picture_of_region(ts_pictures *pictures, int64_t region, ts_picture *out,
                               ts_error *error);

void ts_pictures_free(ts_pictures *pictures);

#endif
