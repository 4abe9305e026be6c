#include "image/scene.h"

#include <assert.h>
#include <stdlib.h>

#include "image/decode.h"
#include "image/format.h"
#include "image/pieces.h"
#include "os/file.h"

/* A TIFF with more bytes of samples than this is read piece by piece. */
enum { MOST_HELD_BYTES = 64 << 20 };

struct ts_scene {
    ts_image_facts facts;
    ts_size decoded; /* upright; below the facts' size if a reduced picture is being read */
    ts_image held;

    /* Unless it is held. */
    FILE *stream;
    ts_tiff *tiff;
    ts_pieces pieces;
};

static void close_file(ts_scene *scene) {
    ts_pieces_free(&scene->pieces);
    ts_tiff_close(scene->tiff);
    if (scene->stream)
        (void)fclose(scene->stream); /* nothing was written, so nothing can be lost */
    scene->tiff = NULL;
    scene->stream = NULL;
}

static bool fits_an_image(ts_size size) {
    return size.width <= TS_MAX_SIDE && size.height <= TS_MAX_SIDE &&
           (uint64_t)size.width * size.height <= TS_MAX_PIXELS;
}

static bool is_tiff(const ts_format *format) {
    return format->read == ts_read_tiff;
}

/* From the scene's stream if it has one, and else from `data`. */
static ts_status open_tiff(ts_scene *scene, const ts_format *format, const uint8_t *data,
                           size_t size, const ts_scene_settings *settings, const ts_cancel *cancel,
                           ts_error *error) {
    const ts_reading *reading = &settings->reading;
    ts_encoded file;
    ts_raster raster = {0};
    TS_TRY(ts_develop_request(reading, settings->max_side, settings->cpu, cancel, &file, error));
    file.data = data;
    file.size = size;
    file.stream = scene->stream;
    file.format = format->title;
    TS_TRY(ts_tiff_open(&file, &raster, &scene->tiff, error));
    ts_box whole = {0, 0, raster.width, raster.height};
    scene->facts = ts_develop_facts(format->name, &raster, reading);
    scene->decoded = ts_size_turned((ts_size){whole.width, whole.height}, raster.orientation);
    size_t pixel_size = ts_raster_channels(&raster) * ts_sample_size(raster.type);
    if (!fits_an_image(scene->decoded) || ts_raster_pixels(&raster) > MOST_HELD_BYTES / pixel_size)
        return ts_pieces_start(&scene->pieces, scene->tiff, &raster, reading, settings->cpu, cancel,
                               &scene->facts, error);
    ts_status status = ts_tiff_read(scene->tiff, whole, cancel, &raster, error);
    close_file(scene);
    if (status == TS_OK)
        status = ts_develop(reading, &raster, settings->cpu, &scene->held, &scene->facts, error);
    ts_raster_free(&raster);
    return status;
}

static ts_status open_bytes(ts_scene *scene, const uint8_t *file, size_t size,
                            const ts_scene_settings *settings, const ts_cancel *cancel,
                            ts_error *error) {
    const ts_format *format;
    TS_TRY(ts_format_identify(file, size, &format, error));
    if (is_tiff(format))
        return open_tiff(scene, format, file, size, settings, cancel, error);
    TS_TRY(ts_image_read(file, size, &settings->reading, settings->max_side, settings->cpu, cancel,
                         &scene->held, &scene->facts, error));
    scene->decoded = (ts_size){scene->held.width, scene->held.height};
    return TS_OK;
}

static ts_status open_path(ts_scene *scene, const char *path, size_t size_limit,
                           const ts_scene_settings *settings, const ts_cancel *cancel,
                           ts_error *error) {
    uint8_t start[TS_IMAGE_SNIFF_SIZE];
    uint64_t size;
    const ts_format *format;
    TS_TRY(ts_file_open(path, &scene->stream, &size, error));
    size_t count = fread(start, 1, sizeof start, scene->stream);
    if (size <= SIZE_MAX && ts_format_identify(start, count, &format, error) == TS_OK &&
        is_tiff(format))
        return open_tiff(scene, format, NULL, (size_t)size, settings, cancel, error);
    close_file(scene);
    ts_buffer file = {0};
    ts_status status = ts_file_read(path, size_limit, &file, error);
    if (status == TS_OK)
        status = open_bytes(scene, file.data, file.size, settings, cancel, error);
    if (status == TS_OK && scene->tiff) /* which would outlive these bytes */
        status = ts_fail(error, TS_INVALID, "'%.800s' changed while it was being read", path);
    if (status != TS_OK)
        close_file(scene);
    ts_buffer_free(&file);
    return status;
}

/* Hands over a scene that opened, and closes one that did not. */
static ts_status finish_opening(ts_scene *scene, ts_status status, ts_scene **out) {
    *out = status == TS_OK ? scene : NULL;
    if (status != TS_OK)
        ts_scene_close(scene);
    return status;
}

ts_status ts_scene_open_bytes(const uint8_t *file, size_t size, const ts_scene_settings *settings,
                              const ts_cancel *cancel, ts_scene **out, ts_error *error) {
    ts_scene *scene = calloc(1, sizeof *scene);
    if (!scene)
        return finish_opening(NULL, ts_no_memory(error), out);
    return finish_opening(scene, open_bytes(scene, file, size, settings, cancel, error), out);
}

ts_status ts_scene_open(const char *path, size_t size_limit, const ts_scene_settings *settings,
                        const ts_cancel *cancel, ts_scene **out, ts_error *error) {
    ts_scene *scene = calloc(1, sizeof *scene);
    if (!scene)
        return finish_opening(NULL, ts_no_memory(error), out);
    return finish_opening(scene, open_path(scene, path, size_limit, settings, cancel, error), out);
}

void ts_scene_close(ts_scene *scene) {
    if (!scene)
        return;
    close_file(scene);
    ts_image_free(&scene->held);
    free(scene);
}

const ts_image_facts *ts_scene_facts(const ts_scene *scene) {
    return &scene->facts;
}

const ts_image *ts_scene_held(const ts_scene *scene) {
    return scene->tiff ? NULL : &scene->held;
}

/* Moves a span of a side of `full` pixels to one of `reduced`, keeping all that it touches. */
static void reduce_span(uint32_t *start, uint32_t *length, uint64_t full, uint64_t reduced) {
    uint64_t end = (((uint64_t)*start + *length) * reduced + full - 1) / full;
    *start = (uint32_t)(*start * reduced / full);
    *length = (uint32_t)end - *start;
}

ts_status ts_scene_read(ts_scene *scene, ts_box box, uint32_t width, uint32_t height,
                        const ts_cancel *cancel, ts_image *out, ts_error *error) {
    assert(ts_box_inside(box, scene->facts.width, scene->facts.height));
    reduce_span(&box.x, &box.width, scene->facts.width, scene->decoded.width);
    reduce_span(&box.y, &box.height, scene->facts.height, scene->decoded.height);
    ts_size size = {width < box.width ? width : box.width,
                    height < box.height ? height : box.height};
    *out = (ts_image){0};
    if (!fits_an_image(size))
        return ts_fail(error, TS_INVALID,
                       "%ux%u pixels are over the limit of %d a side and %d (2^28) in all for one "
                       "vector or drawing; give a smaller max_side",
                       size.width, size.height, TS_MAX_SIDE, TS_MAX_PIXELS);
    if (scene->tiff)
        return ts_pieces_read(&scene->pieces, box, size, cancel, out, error);
    return ts_image_resize_box(&scene->held, box, size.width, size.height, cancel, out, error);
}

ts_status ts_scene_read_reduced(ts_scene *scene, ts_box box, uint32_t max_side,
                                const ts_cancel *cancel, ts_image *out, ts_error *error) {
    ts_size size = ts_size_reduced(box.width, box.height, max_side);
    return ts_scene_read(scene, box, size.width, size.height, cancel, out, error);
}
