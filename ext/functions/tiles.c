/* texsim_tiles(image, size [, stride]): the whole squares of an image, row by row, as PNG files. */
#include <stdlib.h>

#include "host/functions.h"
#include "host/values.h"
#include "image/decode.h"
#include "render/png_writer.h"

enum { X, Y, IMAGE, SOURCE, SIZE, STRIDE, ARGUMENTS = STRIDE - SOURCE + 1 };

static const char name[] = "texsim_tiles";

typedef struct {
    sqlite3_vtab base;
    ts_connection *connection;
} table;

typedef struct {
    sqlite3_vtab_cursor base;
    sqlite3_value *source;
    ts_image image;
    int64_t size, stride;
    int64_t across, count, index;
} cursor;

static int tiles_connect(sqlite3 *db, void *connection, int argc, const char *const *argv,
                         sqlite3_vtab **out, char **message) {
    (void)argc, (void)argv, (void)message;
    int code = sqlite3_declare_vtab(db, "CREATE TABLE x(x INTEGER, y INTEGER, image BLOB, "
                                        "source HIDDEN, size HIDDEN, stride HIDDEN)");
    if (code != SQLITE_OK)
        return code;
    table *tiles = calloc(1, sizeof *tiles);
    if (!tiles)
        return SQLITE_NOMEM;
    tiles->connection = connection;
    *out = &tiles->base;
    return SQLITE_OK;
}

static int tiles_disconnect(sqlite3_vtab *base) {
    free(base);
    return SQLITE_OK;
}

/* The plan's number is how many of the arguments, from the first, are given. */
static int tiles_best_index(sqlite3_vtab *base, sqlite3_index_info *info) {
    (void)base;
    info->idxNum = ts_host_use_arguments(info, SOURCE, ARGUMENTS);
    if (info->idxNum < 0)
        return SQLITE_CONSTRAINT;
    /* Each scan decodes the image, which the planner should do as seldom as it can. */
    info->estimatedCost = info->idxNum < 2 ? 1e30 : 1e5;
    info->estimatedRows = 16;
    return SQLITE_OK;
}

static int tiles_open(sqlite3_vtab *base, sqlite3_vtab_cursor **out) {
    (void)base;
    cursor *scan = calloc(1, sizeof *scan);
    if (!scan)
        return SQLITE_NOMEM;
    *out = &scan->base;
    return SQLITE_OK;
}

static void reset(cursor *scan) {
    sqlite3_value_free(scan->source);
    ts_image_free(&scan->image);
    *scan = (cursor){.base = scan->base};
}

static int tiles_close(sqlite3_vtab_cursor *base) {
    reset((cursor *)base);
    free(base);
    return SQLITE_OK;
}

static int64_t tiles_along(const cursor *scan, uint32_t length) {
    return length < scan->size ? 0 : (length - scan->size) / scan->stride + 1;
}

static ts_status start(cursor *scan, int argc, sqlite3_value **argv, ts_error *error) {
    ts_connection *connection = ((table *)scan->base.pVtab)->connection;
    if (argc < 2)
        return ts_fail(error, TS_INVALID,
                       "needs an image and a size, as in texsim_tiles(texsim_file('a.jpg'), 128)");
    for (int i = 0; i < argc; i++)
        if (sqlite3_value_type(argv[i]) == SQLITE_NULL)
            return TS_OK;
    ts_bytes file;
    TS_TRY(ts_value_image(argv[0], &file, error));
    TS_TRY(ts_value_integer(argv[1], "size", 1, TS_MAX_SIDE, &scan->size, error));
    scan->stride = scan->size;
    if (argc > 2)
        TS_TRY(ts_value_integer(argv[2], "stride", 1, INT64_MAX, &scan->stride, error));
    TS_TRY(ts_image_decode(file.data, file.size, connection->cpu, &connection->cancel, &scan->image,
                           error));
    scan->source = sqlite3_value_dup(argv[0]);
    if (!scan->source)
        return ts_no_memory(error);
    scan->across = tiles_along(scan, scan->image.width);
    scan->count = scan->across * tiles_along(scan, scan->image.height);
    return TS_OK;
}

static int tiles_filter(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int argc,
                        sqlite3_value **argv) {
    (void)plan, (void)plan_text;
    ts_error error;
    reset((cursor *)base);
    ts_status status = start((cursor *)base, argc, argv, &error);
    return ts_host_report(&base->pVtab->zErrMsg, name, status, &error);
}

static int tiles_next(sqlite3_vtab_cursor *base) {
    ((cursor *)base)->index++;
    return SQLITE_OK;
}

static int tiles_eof(sqlite3_vtab_cursor *base) {
    const cursor *scan = (cursor *)base;
    return scan->index >= scan->count;
}

static int tiles_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
    const cursor *scan = (cursor *)base;
    ts_box tile = {(uint32_t)(scan->index % scan->across * scan->stride),
                   (uint32_t)(scan->index / scan->across * scan->stride), (uint32_t)scan->size,
                   (uint32_t)scan->size};
    if (column == IMAGE) {
        ts_buffer png = {0};
        ts_error error;
        ts_status status = ts_png_write(&scan->image, tile, false, &png, &error);
        return ts_host_report(&base->pVtab->zErrMsg, name, ts_result_blob(context, status, &png),
                              &error);
    }
    if (column == SOURCE)
        sqlite3_result_value(context, scan->source);
    else if (column == X || column == Y)
        sqlite3_result_int64(context, column == X ? tile.x : tile.y);
    else
        sqlite3_result_int64(context, column == SIZE ? scan->size : scan->stride);
    return SQLITE_OK;
}

static int tiles_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *out) {
    *out = ((cursor *)base)->index + 1;
    return SQLITE_OK;
}

const sqlite3_module ts_tiles_module = {
    .xConnect = tiles_connect,
    .xBestIndex = tiles_best_index,
    .xDisconnect = tiles_disconnect,
    .xOpen = tiles_open,
    .xClose = tiles_close,
    .xFilter = tiles_filter,
    .xNext = tiles_next,
    .xEof = tiles_eof,
    .xColumn = tiles_column,
    .xRowid = tiles_rowid,
};
