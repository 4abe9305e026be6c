/* texsim_regions(image [, options]): the vectors of windows that cover a picture, at one size or at
 * a ladder of them. */
#include "embed/regions.h"

#include <math.h>

#include "embed/window_options.h"
#include "host/functions.h"
#include "host/values.h"

enum { X, Y, WIDTH, HEIGHT, ZOOM, VEC, RESULT_COLUMNS };
enum { DEFAULT_SIZE = 128, MOST_SCALES = 33 /* these take any picture down to one pixel */ };

typedef struct {
    ts_scan scan;
    ts_embed_settings settings;
    ts_windowing windowing;
    uint32_t scales;
    ts_size original;
    ts_image first; /* the picture on the first rung */
    ts_image later; /* and on the present one, after that */
    uint32_t rung;
    ts_regions *pass;
    ts_region region;
} regions;

static uint32_t longer(uint32_t width, uint32_t height) {
    return width > height ? width : height;
}

static const ts_image *present_image(const regions *self) {
    return self->rung == 0 ? &self->first : &self->later;
}

/* How much smaller the present rung is than the first. Even rungs are exact powers of two. */
static double reduction(const regions *self) {
    return ldexp(self->rung % 2 ? sqrt(2) : 1, (int)(self->rung / 2));
}

static ts_status open_pass(regions *self, ts_error *error) {
    return ts_regions_open(self->scan.connection->embedder, &self->settings, present_image(self),
                           self->windowing, &self->pass, error);
}

/* The ladder ends early at a picture that one window covers. */
static bool has_next_rung(const regions *self) {
    const ts_image *image = present_image(self);
    return self->rung + 1 < self->scales &&
           longer(image->width, image->height) > self->windowing.size;
}

static ts_status descend(regions *self, ts_error *error) {
    ts_regions_close(self->pass);
    self->pass = NULL;
    ts_image_free(&self->later);
    self->rung++;
    const ts_image *first = &self->first;
    const double side = longer(first->width, first->height) / reduction(self);
    const ts_size size = ts_size_reduced(first->width, first->height, (uint32_t)(side + 0.5));
    TS_TRY(ts_image_resize(first, size.width, size.height, &self->scan.connection->cancel,
                           &self->later, error));
    return open_pass(self, error);
}

static ts_status next(ts_scan *scan, ts_error *error) {
    regions *self = (regions *)scan;
    const ts_cancel *cancel = &scan->connection->cancel;
    TS_TRY(ts_regions_next(self->pass, cancel, &self->region, error));
    while (!self->region.vector && has_next_rung(self)) {
        TS_TRY(descend(self, error));
        TS_TRY(ts_regions_next(self->pass, cancel, &self->region, error));
    }
    scan->ended = !self->region.vector;
    return TS_OK;
}

static ts_status read_options(regions *self, ts_error *error) {
    ts_options options;
    ts_windowing *windowing = &self->windowing;
    TS_TRY(ts_value_options(self->scan.arguments[1], &options, error));
    windowing->size = DEFAULT_SIZE;
    ts_option_u32(&options, "size", 1, TS_MAX_SIDE, &windowing->size);
    windowing->stride = (windowing->size + 1) / 2;
    ts_option_u32(&options, "stride", 1, TS_MAX_SIDE, &windowing->stride);
    self->scales = 1;
    ts_option_u32(&options, "scales", 1, MOST_SCALES, &self->scales);
    ts_window_read_options(&options, "scales", &self->settings);
    return ts_options_finish(&options, error);
}

static ts_status start(ts_scan *scan, ts_error *error) {
    regions *self = (regions *)scan;
    ts_connection *connection = scan->connection;
    ts_bytes file;
    TS_TRY(ts_value_image(scan->arguments[0], &file, error));
    TS_TRY(read_options(self, error));
    TS_TRY(ts_window_read_image(file.data, file.size, &self->settings, connection->cpu,
                                &connection->cancel, &self->first, &self->original, error));
    TS_TRY(open_pass(self, error));
    return next(scan, error);
}

static double zoom(const regions *self) {
    const double original = longer(self->original.width, self->original.height);
    return original / longer(self->first.width, self->first.height) * reduction(self);
}

static ts_status column(ts_scan *scan, int number, sqlite3_context *context, ts_error *error) {
    (void)error;
    const regions *self = (regions *)scan;
    if (number == VEC) {
        sqlite3_result_blob64(context, self->region.vector, self->region.size, SQLITE_TRANSIENT);
    } else if (number == ZOOM) {
        sqlite3_result_double(context, zoom(self));
    } else {
        const ts_size reduced = {present_image(self)->width, present_image(self)->height};
        const ts_box box = ts_box_in_original(self->region.box, reduced, self->original);
        const uint32_t values[] = {
            [X] = box.x, [Y] = box.y, [WIDTH] = box.width, [HEIGHT] = box.height};
        sqlite3_result_int64(context, values[number]);
    }
    return TS_OK;
}

static void clear(ts_scan *scan) {
    regions *self = (regions *)scan;
    ts_regions_close(self->pass);
    ts_image_free(&self->first);
    ts_image_free(&self->later);
}

const ts_table_function ts_regions_function = {
    .name = "texsim_regions",
    .columns = "x INTEGER, y INTEGER, width INTEGER, height INTEGER, zoom REAL, vec BLOB, "
               "region_source HIDDEN, region_options HIDDEN",
    .result_count = RESULT_COLUMNS,
    .argument_count = 2,
    .required_count = 1,
    .usage = "needs an image, as in texsim_regions(texsim_file('a.jpg'), 'size=96')",
    .strict_count = 2,
    .cost = 1e5, /* each call decodes and filters the image, which the planner should do seldom */
    .rows = 100,
    .size = sizeof(regions),
    .start = start,
    .next = next,
    .column = column,
    .clear = clear,
};
