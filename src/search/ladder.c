#include "search/ladder.h"

#include <assert.h>
#include <math.h>
#include <string.h>

double ts_level_reduction(uint32_t level) {
    return ldexp(level % 2 ? sqrt(2.0) : 1.0, (int)(level / 2));
}

static uint32_t reduced_length(uint32_t length, uint32_t level) {
    return (uint32_t)fmax(1, floor(length / ts_level_reduction(level) + 0.5));
}

ts_size ts_level_size(ts_box box, uint32_t level) {
    return (ts_size){reduced_length(box.width, level), reduced_length(box.height, level)};
}

uint32_t ts_last_level(ts_box box) {
    uint32_t shorter = box.width < box.height ? box.width : box.height;
    uint32_t level = 0;
    while (reduced_length(shorter, level + 1) >= TS_LADDER_LEAST_SIDE)
        level++;
    return level;
}

double ts_native_reduction(uint32_t width, uint32_t height, uint32_t max_side) {
    return max_side == 0 ? 1 : fmax(1, fmax(width, height) / max_side);
}

/* Halving blurs less than two steps of sqrt 2, so each level is made from the one before last. */
typedef struct {
    ts_image owned[2];        /* by the parity of the level */
    const ts_image *image[2]; /* one of those, or the scene's own pixels */
} recent_levels;

static bool is_held_as(const ts_scene *scene, ts_box box, ts_size size) {
    const ts_image *held = ts_scene_held(scene);
    ts_box all = ts_scene_box(scene);
    return held && box.width == all.width && box.height == all.height &&
           held->width == size.width && held->height == size.height;
}

static ts_status make_level(const ts_subject *subject, ts_box box, uint32_t level,
                            recent_levels *recent, ts_error *error) {
    ts_size size = ts_level_size(box, level);
    size_t side = level % 2;
    const ts_image *source = recent->image[side] ? recent->image[side] : recent->image[1 - side];
    if (!source && is_held_as(subject->scene, box, size)) {
        recent->image[side] = ts_scene_held(subject->scene);
        return TS_OK;
    }
    ts_image made;
    if (source)
        TS_TRY(ts_image_resize(source, size.width, size.height, subject->cancel, &made, error));
    else
        TS_TRY(ts_scene_read(subject->scene, box, size.width, size.height, subject->cancel, &made,
                             error));
    assert(made.width == size.width && made.height == size.height);
    ts_image_free(&recent->owned[side]);
    recent->owned[side] = made;
    recent->image[side] = &recent->owned[side];
    return TS_OK;
}

ts_status ts_ladder_walk(const ts_subject *subject, ts_box box, uint32_t first, uint32_t last,
                         ts_level_visitor *visit, void *context, ts_error *error) {
    recent_levels recent = {0};
    ts_status status = TS_OK;
    for (uint32_t level = first; level <= last && status == TS_OK; level++) {
        status = make_level(subject, box, level, &recent, error);
        if (status == TS_OK)
            status = visit(context, recent.image[level % 2], level, error);
    }
    ts_image_free(&recent.owned[0]);
    ts_image_free(&recent.owned[1]);
    return status;
}

/* Appends the view of `image` as it is, whatever the settings' max_side. */
static ts_status add_image(const ts_subject *subject, const ts_image *image, ts_view view,
                           ts_views *out, ts_error *error) {
    ts_embed_settings settings = *subject->settings;
    settings.max_side = 0;
    ts_buffer vector = {0};
    ts_status status =
        ts_embed_image(subject->embedder, &settings, image, subject->cancel, &vector, error);
    if (status == TS_OK)
        status = ts_views_add(out, view, vector.data, vector.size, error);
    ts_buffer_free(&vector);
    return status;
}

/* Reducing a mask can leave no pixel that holds data, and so nothing to describe. */
static bool has_data(const ts_image *image) {
    return !image->mask || memchr(image->mask, 1, (size_t)image->width * image->height);
}

ts_status ts_ladder_add_level(const ts_subject *subject, ts_box box, const ts_image *image,
                              uint32_t level, ts_views *out, ts_error *error) {
    ts_size native = ts_size_reduced(box.width, box.height, subject->settings->max_side);
    if ((image->width == native.width && image->height == native.height) || !has_data(image))
        return TS_OK;
    ts_view view = {.box = box, .reduction = ts_level_reduction(level), .whole = true};
    return add_image(subject, image, view, out, error);
}

typedef struct {
    const ts_subject *subject;
    ts_box box;
    ts_views *out;
} whole_levels;

static ts_status add_whole_level(void *context, const ts_image *image, uint32_t level,
                                 ts_error *error) {
    const whole_levels *job = context;
    return ts_ladder_add_level(job->subject, job->box, image, level, job->out, error);
}

/* Under decode=fast a scene may hold fewer pixels than the picture has. */
static bool is_within_reach(const ts_scene *scene, ts_box box, uint32_t level) {
    const ts_image *held = ts_scene_held(scene);
    ts_size size = ts_level_size(box, level);
    if (held && (size.width > held->width || size.height > held->height))
        return false;
    return (uint64_t)size.width * size.height <= TS_LADDER_MOST_PIXELS &&
           size.width <= TS_MAX_SIDE && size.height <= TS_MAX_SIDE;
}

ts_status ts_ladder_add_all(const ts_subject *subject, ts_box box, ts_views *out, ts_error *error) {
    uint32_t first = 0;
    while (!is_within_reach(subject->scene, box, first))
        first++;
    uint32_t last = ts_last_level(box);
    whole_levels job = {subject, box, out};
    return ts_ladder_walk(subject, box, first, last > first ? last : first, add_whole_level, &job,
                          error);
}

ts_status ts_ladder_add_native(const ts_subject *subject, ts_box box, ts_views *out,
                               ts_error *error) {
    uint32_t max_side = subject->settings->max_side;
    ts_view view = {.box = box,
                    .reduction = ts_native_reduction(box.width, box.height, max_side),
                    .whole = true};
    if (is_held_as(subject->scene, box, ts_size_reduced(box.width, box.height, max_side)))
        return add_image(subject, ts_scene_held(subject->scene), view, out, error);
    ts_image image;
    TS_TRY(ts_scene_read_reduced(subject->scene, box, max_side, subject->cancel, &image, error));
    ts_status status = add_image(subject, &image, view, out, error);
    ts_image_free(&image);
    return status;
}
