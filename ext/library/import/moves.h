/* Recognises a new file as an old one that was moved or renamed: a row has its size and its vector,
 * and that row's file is gone. */
#ifndef TS_EXT_LIBRARY_IMPORT_MOVES_H
#define TS_EXT_LIBRARY_IMPORT_MOVES_H

#include "library/import/origin.h"

/* Start from {0}, with `origin` set. */
typedef struct {
    ts_origin *origin;
    ts_scratch rows; /* filled when the first new file is met */
    ts_buffer stored, path;
} ts_moves;

void ts_moves_free(ts_moves *moves);

/* Points `from` at the stored path that the file was moved from, or makes it null. Each path is
 * given once, and lasts until the next call. */
ts_status ts_moves_find(ts_moves *moves, const ts_entry *entry, const ts_buffer *vector,
                        const char **from, ts_error *error);

#endif
