#include "vtab/knn/module.h"

#include "host/functions.h"
#include "vtab/knn/table.h"

TS_INDEX_ENTRY_POINTS(ts_knn_type)

const sqlite3_module ts_knn_module = {
    TS_INDEX_METHODS,
    .xBestIndex = ts_knn_best_index,
    .xOpen = ts_knn_cursor_open,
    .xClose = ts_knn_cursor_close,
    .xFilter = ts_knn_cursor_filter,
    .xNext = ts_knn_cursor_next,
    .xEof = ts_knn_cursor_eof,
    .xColumn = ts_knn_cursor_column,
    .xRowid = ts_knn_cursor_rowid,
};
