/* texsim_tiles(image, size [, stride [, options]]): the whole squares of an image, row by row, as
 * PNG files. */
#include "functions/drawing.h"
#include "host/functions.h"
#include "render/png_writer.h"

enum { X, Y, IMAGE, SOURCE, SIZE, STRIDE, OPTIONS };

typedef struct {
    ts_scan scan;
    ts_view view;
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
    ts_options options;
    ts_reading reading;
    TS_TRY(ts_value_integer(scan->arguments[1], "size", 1, TS_MAX_SIDE, &self->size, error));
    self->stride = self->size;
    if (scan->arguments[2])
        TS_TRY(ts_value_integer(scan->arguments[2], "stride", 1, INT64_MAX, &self->stride, error));
    TS_TRY(ts_value_options(scan->arguments[3], &options, error));
    TS_TRY(ts_drawing_finish_options(&options, &reading, error));
    TS_TRY(ts_value_view(scan->arguments[0], &reading, 0, scan->connection, &self->view, error));
    ts_box whole = ts_scene_box(self->view.scene);
    self->across = tiles_along(self, whole.width);
    self->count = self->across * tiles_along(self, whole.height);
    return next(scan, error);
}

static ts_status write_tile(const ts_view *view, ts_box tile, ts_buffer *out, ts_error *error) {
    const ts_image *whole = ts_scene_held(view->scene);
    if (whole && !view->normalize)
        return ts_png_write(whole, tile, false, out, error);
    ts_image image;
    TS_TRY(ts_view_read(view, tile, 0, &image, error));
    ts_status status =
        ts_png_write(&image, (ts_box){0, 0, tile.width, tile.height}, false, out, error);
    ts_image_free(&image);
    return status;
}

static ts_status column(ts_scan *scan, int number, sqlite3_context *context, ts_error *error) {
    const tiles *self = (tiles *)scan;
    int64_t index = scan->rowid - 1;
    ts_box tile = {(uint32_t)(index % self->across * self->stride),
                   (uint32_t)(index / self->across * self->stride), (uint32_t)self->size,
                   (uint32_t)self->size};
    if (number == IMAGE) {
        ts_buffer png = {0};
        return ts_result_blob(context, write_tile(&self->view, tile, &png, error), &png);
    }
    const int64_t numbers[] = {
        [X] = tile.x, [Y] = tile.y, [SIZE] = self->size, [STRIDE] = self->stride};
    if (number != SOURCE && number != OPTIONS)
        sqlite3_result_int64(context, numbers[number]);
    else if (scan->arguments[number - SOURCE])
        sqlite3_result_value(context, scan->arguments[number - SOURCE]);
    return TS_OK;
}

static void clear(ts_scan *scan) {
    ts_scene_close(((tiles *)scan)->view.scene);
}

const ts_table_function ts_tiles_function = {
    .name = "texsim_tiles",
    .columns = "x INTEGER, y INTEGER, image BLOB, source HIDDEN, size HIDDEN, stride HIDDEN, "
               "tile_options HIDDEN",
    .result_count = SOURCE,
    .argument_count = 4,
    .required_count = 2,
    .usage = "needs an image and a size, as in texsim_tiles(texsim_file('a.jpg'), 128)",
    .strict_count = 4,
    .reports_arguments = true,
    .cost = 1e5, /* each call decodes the image, which the planner should do seldom */
    .rows = 16,
    .size = sizeof(tiles),
    .start = start,
    .next = next,
    .column = column,
    .clear = clear,
};
