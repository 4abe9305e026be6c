/* texsim_tiles(image, size [, stride]): the whole squares of an image, row by row, as PNG files. */
#include "host/functions.h"
#include "host/values.h"
#include "image/decode.h"
#include "render/png_writer.h"

enum { X, Y, IMAGE, SOURCE, SIZE, STRIDE };

typedef struct {
    ts_scan scan;
    ts_image image;
    int64_t size, stride;
    int64_t across, count;
} tiles;

static int64_t tiles_along(const tiles *self, uint32_t length) {
    return length < self->size ? 0 : (length - self->size) / self->stride + 1;
}

static ts_status next(ts_scan *scan, ts_error *error) {
    (void)error;
    scan->ended = scan->rowid > ((tiles *)scan)->count;
    return TS_OK;
}

static ts_status start(ts_scan *scan, ts_error *error) {
    tiles *self = (tiles *)scan;
    ts_bytes file;
    TS_TRY(ts_value_image(scan->arguments[0], &file, error));
    TS_TRY(ts_value_integer(scan->arguments[1], "size", 1, TS_MAX_SIDE, &self->size, error));
    self->stride = self->size;
    if (scan->arguments[2])
        TS_TRY(ts_value_integer(scan->arguments[2], "stride", 1, INT64_MAX, &self->stride, error));
    TS_TRY(ts_image_decode(file.data, file.size, scan->connection->cpu, &scan->connection->cancel,
                           &self->image, error));
    self->across = tiles_along(self, self->image.width);
    self->count = self->across * tiles_along(self, self->image.height);
    return next(scan, error);
}

static ts_status column(ts_scan *scan, int number, sqlite3_context *context, ts_error *error) {
    const tiles *self = (tiles *)scan;
    int64_t index = scan->rowid - 1;
    ts_box tile = {(uint32_t)(index % self->across * self->stride),
                   (uint32_t)(index / self->across * self->stride), (uint32_t)self->size,
                   (uint32_t)self->size};
    if (number == IMAGE) {
        ts_buffer png = {0};
        return ts_result_blob(context, ts_png_write(&self->image, tile, false, &png, error), &png);
    }
    if (number == SOURCE)
        sqlite3_result_value(context, scan->arguments[0]);
    else if (number == X || number == Y)
        sqlite3_result_int64(context, number == X ? tile.x : tile.y);
    else
        sqlite3_result_int64(context, number == SIZE ? self->size : self->stride);
    return TS_OK;
}

static void clear(ts_scan *scan) {
    ts_image_free(&((tiles *)scan)->image);
}

const ts_table_function ts_tiles_function = {
    .name = "texsim_tiles",
    .columns = "x INTEGER, y INTEGER, image BLOB, source HIDDEN, size HIDDEN, stride HIDDEN",
    .result_count = SOURCE,
    .argument_count = 3,
    .required_count = 2,
    .usage = "needs an image and a size, as in texsim_tiles(texsim_file('a.jpg'), 128)",
    .strict_count = 3,
    .reports_arguments = true,
    .cost = 1e5, /* each call decodes the image, which the planner should do seldom */
    .rows = 16,
    .size = sizeof(tiles),
    .start = start,
    .next = next,
    .column = column,
    .clear = clear,
};
