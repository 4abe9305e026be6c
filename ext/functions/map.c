/* texsim_map(image [, reference [, options]]): a score for each cell of a picture. */
#include "map/map.h"

#include <math.h>
#include <stdlib.h>

#include "host/functions.h"
#include "host/values.h"

enum { X, Y, WIDTH, HEIGHT, SCORE, RESULT_COLUMNS };

typedef struct {
    ts_scan scan;
    ts_map map;
    size_t cell;
} cursor;

/* Moves on from `cell` to the first that has a score. */
static void settle(cursor *self) {
    while (self->cell < self->map.count && isnan(self->map.scores[self->cell]))
        self->cell++;
    self->scan.ended = self->cell == self->map.count;
}

static ts_status next(ts_scan *scan, ts_error *error) {
    (void)error;
    cursor *self = (cursor *)scan;
    self->cell++;
    settle(self);
    return TS_OK;
}

static ts_status read_reference(sqlite3_value *value, ts_bytes *out, ts_error *error) {
    *out = (ts_bytes){0};
    if (!value)
        return TS_OK;
    if (sqlite3_value_type(value) != SQLITE_BLOB)
        return ts_fail(
            error, TS_INVALID,
            "the reference is %s, expected an image or a vector; read a file with "
            "texsim_file(path), and for options alone write texsim_map(image, NULL, options)",
            ts_value_type_name(value));
    TS_TRY(ts_value_blob(value, "a reference", out, error));
    return out->size > 0 ? TS_OK : ts_fail(error, TS_INVALID, "the reference is empty");
}

static ts_status start(ts_scan *scan, ts_error *error) {
    cursor *self = (cursor *)scan;
    ts_connection *connection = scan->connection;
    ts_bytes image, reference;
    ts_options options;
    TS_TRY(ts_value_image(scan->arguments[0], &image, error));
    TS_TRY(read_reference(scan->arguments[1], &reference, error));
    TS_TRY(ts_value_options(scan->arguments[2], &options, error));
    const ts_map_request request = {.image = image.data,
                                    .image_size = image.size,
                                    .reference = reference.data,
                                    .reference_size = reference.size,
                                    .options = &options,
                                    .embedder = connection->embedder,
                                    .cpu = connection->cpu,
                                    .cancel = &connection->cancel};
    TS_TRY(ts_map_make(&request, &self->map, error));
    settle(self);
    return TS_OK;
}

static ts_status column(ts_scan *scan, int number, sqlite3_context *context, ts_error *error) {
    (void)error;
    const cursor *self = (cursor *)scan;
    if (number == SCORE) {
        sqlite3_result_double(context, self->map.scores[self->cell]);
        return TS_OK;
    }
    const ts_box box = ts_map_box(&self->map, self->cell);
    const uint32_t values[] = {
        [X] = box.x, [Y] = box.y, [WIDTH] = box.width, [HEIGHT] = box.height};
    sqlite3_result_int64(context, values[number]);
    return TS_OK;
}

static void clear(ts_scan *scan) {
    free(((cursor *)scan)->map.scores);
}

const ts_table_function ts_map_function = {
    .name = "texsim_map",
    .columns = "x INTEGER, y INTEGER, width INTEGER, height INTEGER, score REAL, "
               "map_source HIDDEN, map_reference HIDDEN, map_options HIDDEN",
    .result_count = RESULT_COLUMNS,
    .argument_count = 3,
    .required_count = 1,
    .usage = "needs an image, as in texsim_map(texsim_file('cloth.png'))",
    .strict_count = 1,
    .cost = 1e6, /* each call maps the whole picture, which the planner should do seldom */
    .rows = 4096,
    .size = sizeof(cursor),
    .start = start,
    .next = next,
    .column = column,
    .clear = clear,
};
