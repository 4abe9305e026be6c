#include "embed/embed.h"

#include <stdlib.h>

#include "embed/stages.h"
#include "feature/color/classic.h"
#include "feature/gabor/gabor.h"
#include "feature/layout/layout.h"
#include "feature/lbp/lbp.h"

enum { REDUCED = 512, EVERY_PIXEL = 0, DEFAULT_BINS = 4, DEFAULT_SCALES = 4 };
enum { LAYOUT_SIDE = 256 }; /* more pixels add nothing to so few waves */

struct ts_embedder {
    ts_cpu cpu;
    ts_sliced *sliced;
};

/* One image on its way to a vector. */
typedef struct {
    ts_embedder *embedder;
    const ts_embed_settings *settings;
    const ts_image *image;
    const ts_cancel *cancel;
    ts_buffer *out;
} request;

struct ts_embed_method {
    const char *name;
    uint32_t max_side; /* the default */
    bool heeds_mask;
    void (*read_options)(ts_options *options, ts_embed_settings *out); /* null if it has none */
    ts_kind (*kind)(const ts_embed_settings *settings);
    ts_status (*run)(const request *job, ts_error *error);
};

/* Starts the dense vector that `job` is to give. */
static ts_status create_dense(const request *job, void **payload, ts_error *error) {
    ts_kind kind = ts_embed_kind(job->settings);
    TS_TRY(ts_vector_create(&kind, kind.length, job->out, error));
    *payload = job->out->data + TS_HEADER_SIZE;
    return TS_OK;
}

static ts_status need_sliced(ts_embedder *embedder, ts_error *error) {
    if (!embedder->sliced)
        embedder->sliced = ts_sliced_new(embedder->cpu);
    return embedder->sliced ? TS_OK : ts_no_memory(error);
}

ts_status ts_embedder_sliced(ts_embedder *embedder, ts_sliced **out, ts_error *error) {
    TS_TRY(need_sliced(embedder, error));
    *out = embedder->sliced;
    return TS_OK;
}

static void sliced_texture_options(ts_options *options, ts_embed_settings *out) {
    static const char *const rotations[] = {"sensitive", "invariant"};
    size_t rotation = 0;
    ts_option_choice(options, "rotation", rotations, &rotation);
    out->invariant = rotation == 1;
    ts_option_switch(options, "color", &out->color);
}

static ts_kind sliced_texture_kind(const ts_embed_settings *settings) {
    static const ts_descriptor variants[2][2] = {
        {TS_GABOR_SLICED, TS_GABOR_SLICED_COLOR},
        {TS_GABOR_SLICED_INVARIANT, TS_GABOR_SLICED_INVARIANT_COLOR}};
    return (ts_kind){TS_U8, variants[settings->invariant][settings->color], TS_SLICED_TEXTURE_SIZE,
                     0};
}

static ts_status sliced_texture(const request *job, ts_error *error) {
    void *values;
    TS_TRY(need_sliced(job->embedder, error));
    TS_TRY(create_dense(job, &values, error));
    return ts_sliced_texture(job->embedder->sliced, job->image, job->settings->invariant,
                             job->settings->color, job->cancel, values, error);
}

static ts_kind sliced_color_kind(const ts_embed_settings *settings) {
    (void)settings;
    return (ts_kind){TS_U8, TS_COLOR_SLICED, TS_SLICED_COLOR_SIZE, 0};
}

static ts_status sliced_color(const request *job, ts_error *error) {
    void *values;
    TS_TRY(need_sliced(job->embedder, error));
    TS_TRY(create_dense(job, &values, error));
    return ts_sliced_color(job->embedder->sliced, job->image, job->cancel, values, error);
}

static void features_options(ts_options *options, ts_embed_settings *out) {
    out->scales = DEFAULT_SCALES;
    ts_option_u32(options, "scales", 1, TS_GABOR_MAX_SCALES, &out->scales);
}

static ts_kind features_kind(const ts_embed_settings *settings) {
    return (ts_kind){TS_POINTS, TS_GABOR_FEATURES, settings->scales * TS_GABOR_VALUES_PER_SCALE,
                     settings->reading.normalize ? TS_TAG_NORMALIZED : 0};
}

static ts_status features(const request *job, ts_error *error) {
    ts_kind kind = features_kind(job->settings);
    TS_TRY(ts_vector_create(&kind, ts_gabor_point_count(job->image), job->out, error));
    return ts_gabor_points(job->image, job->settings->scales, job->cancel,
                           (void *)(job->out->data + TS_HEADER_SIZE), error);
}

static void quadtree_options(ts_options *options, ts_embed_settings *out) {
    features_options(options, out);
    out->seed = ts_read_seed(options);
}

static ts_kind quadtree_kind(const ts_embed_settings *settings) {
    ts_projection projection = ts_projection_default(settings->seed);
    ts_quadtree tree = ts_quadtree_default(settings->seed);
    ts_kind source = features_kind(settings);
    ts_kind projected = ts_projection_kind(&projection, &source);
    return ts_quadtree_kind(&tree, &projected);
}

/* The three SQL stages, by the same calls. `projected` holds the middle one's result. */
static ts_status run_stages(const request *job, ts_buffer *projected, ts_error *error) {
    ts_projection projection = ts_projection_default(job->settings->seed);
    ts_quadtree tree = ts_quadtree_default(job->settings->seed);
    ts_vector points;
    TS_TRY(features(job, error));
    TS_TRY(ts_vector_parse(job->out->data, job->out->size, &points, error));
    TS_TRY(ts_stage_project(&projection, &points, job->cancel, projected, error));
    TS_TRY(ts_vector_parse(projected->data, projected->size, &points, error));
    return ts_stage_quadtree(&tree, &points, job->cancel, job->out, error);
}

static ts_status quadtree(const request *job, ts_error *error) {
    ts_buffer projected = {0};
    ts_status status = run_stages(job, &projected, error);
    ts_buffer_free(&projected);
    return status;
}

static void rgb_options(ts_options *options, ts_embed_settings *out) {
    out->bins = DEFAULT_BINS;
    ts_option_u32(options, "bins", 1, TS_RGB_MAX_BINS, &out->bins);
}

static ts_kind rgb_kind(const ts_embed_settings *settings) {
    return (ts_kind){TS_F32, TS_COLOR_RGB, settings->bins * settings->bins * settings->bins, 0};
}

static ts_status rgb(const request *job, ts_error *error) {
    void *values;
    TS_TRY(create_dense(job, &values, error));
    return ts_color_histogram(job->image, job->settings->bins, job->cancel, values, error);
}

/* Defines NAME_kind and NAME for a descriptor of `size` floats that has no options. */
#define PLAIN_METHOD(name, descriptor, size, compute)                                              \
    static ts_kind name##_kind(const ts_embed_settings *settings) {                                \
        (void)settings;                                                                            \
        return (ts_kind){TS_F32, descriptor, size, 0};                                             \
    }                                                                                              \
    static ts_status name(const request *job, ts_error *error) {                                   \
        void *values;                                                                              \
        TS_TRY(create_dense(job, &values, error));                                                 \
        return compute(job->image, job->cancel, values, error);                                    \
    }

PLAIN_METHOD(moments, TS_GABOR_MOMENTS, TS_GABOR_MOMENTS_SIZE, ts_gabor_moments)
PLAIN_METHOD(quadrants, TS_COLOR_QUADRANTS, TS_QUADRANTS_SIZE, ts_color_quadrants)
PLAIN_METHOD(layout, TS_LAYOUT, TS_LAYOUT_SIZE, ts_layout_signature)
PLAIN_METHOD(lbp_basic, TS_LBP_BASIC, TS_LBP_CODES, ts_lbp_basic)
PLAIN_METHOD(lbp_multiscale, TS_LBP_MULTISCALE, TS_LBP_MULTISCALE_SIZE, ts_lbp_multiscale)

/* The first method of each function is its default. */
static const ts_embed_method gabor_methods[] = {
    {"sliced", REDUCED, true, sliced_texture_options, sliced_texture_kind, sliced_texture},
    {"quadtree", REDUCED, false, quadtree_options, quadtree_kind, quadtree},
    {"moments", REDUCED, false, NULL, moments_kind, moments},
};

static const ts_embed_method color_methods[] = {
    {"sliced", REDUCED, true, NULL, sliced_color_kind, sliced_color},
    {"quadrants", EVERY_PIXEL, false, NULL, quadrants_kind, quadrants},
    {"rgb", EVERY_PIXEL, false, rgb_options, rgb_kind, rgb},
    {"layout", LAYOUT_SIDE, false, NULL, layout_kind, layout},
};

static const ts_embed_method lbp_methods[] = {
    {"multiscale", EVERY_PIXEL, false, NULL, lbp_multiscale_kind, lbp_multiscale},
    {"basic", EVERY_PIXEL, false, NULL, lbp_basic_kind, lbp_basic},
};

static const ts_embed_method feature_methods[] = {
    {"points", REDUCED, false, features_options, features_kind, features},
};

static const struct {
    const ts_embed_method *methods;
    size_t count;
} functions[] = {
    [TS_EMBED_GABOR] = {gabor_methods, TS_COUNT(gabor_methods)},
    [TS_EMBED_COLOR] = {color_methods, TS_COUNT(color_methods)},
    [TS_EMBED_LBP] = {lbp_methods, TS_COUNT(lbp_methods)},
    [TS_EMBED_FEATURES] = {feature_methods, TS_COUNT(feature_methods)},
};

void ts_embed_read_options(ts_embed_function function, ts_options *options,
                           ts_embed_settings *out) {
    const ts_embed_method *method = functions[function].methods;
    size_t count = functions[function].count;
    size_t chosen;
    if (count > 1 && ts_option_row(options, "method", method, count, sizeof *method, &chosen))
        method += chosen;
    *out = (ts_embed_settings){.method = method, .max_side = method->max_side};
    if (method->read_options)
        method->read_options(options, out);
    ts_option_u32(options, "max_side", 0, TS_MAX_SIDE, &out->max_side);
    ts_reading_read_options(options, &out->reading);
    if (out->reading.alpha == TS_ALPHA_MASKS && !method->heeds_mask)
        ts_options_refuse(options,
                          "the method '%s' cannot leave pixels out; alpha=mask needs "
                          "method=sliced, in gabor_embed or color_embed",
                          method->name);
}

ts_kind ts_embed_kind(const ts_embed_settings *settings) {
    ts_kind kind = settings->method->kind(settings);
    if (settings->reading.normalize && kind.tag == 0) /* any other tag is a hash that covers it */
        kind.tag = TS_TAG_NORMALIZED;
    return kind;
}

bool ts_embed_settings_equal(const ts_embed_settings *a, const ts_embed_settings *b) {
    ts_kind a_kind = ts_embed_kind(a);
    ts_kind b_kind = ts_embed_kind(b);
    return ts_kind_equal(&a_kind, &b_kind) && a->max_side == b->max_side &&
           ts_reading_equal(&a->reading, &b->reading);
}

ts_embedder *ts_embedder_new(ts_cpu cpu) {
    ts_embedder *embedder = calloc(1, sizeof *embedder);
    if (embedder)
        embedder->cpu = cpu;
    return embedder;
}

void ts_embedder_free(ts_embedder *embedder) {
    if (embedder && embedder->sliced)
        ts_sliced_free(embedder->sliced);
    free(embedder);
}

ts_status ts_embed_image(ts_embedder *embedder, const ts_embed_settings *settings,
                         const ts_image *image, const ts_cancel *cancel, ts_buffer *vector,
                         ts_error *error) {
    ts_size size = ts_size_reduced(image->width, image->height, settings->max_side);
    bool as_it_is = size.width == image->width && size.height == image->height;
    if (as_it_is && !settings->reading.normalize)
        return settings->method->run(&(request){embedder, settings, image, cancel, vector}, error);
    ts_image copy;
    ts_status status = ts_image_resize(image, size.width, size.height, cancel, &copy, error);
    if (status == TS_OK && settings->reading.normalize)
        status = ts_image_normalize(&copy, cancel, error);
    if (status == TS_OK)
        status =
            settings->method->run(&(request){embedder, settings, &copy, cancel, vector}, error);
    ts_image_free(&copy);
    return status;
}

ts_status ts_embed_scene(ts_embedder *embedder, const ts_embed_settings *settings, ts_scene *scene,
                         const ts_cancel *cancel, ts_embedding *out, ts_error *error) {
    out->facts = *ts_scene_facts(scene);
    out->width = out->facts.width;
    out->height = out->facts.height;
    const ts_image *held = ts_scene_held(scene);
    if (held && !held->mask && held->width == out->width && held->height == out->height)
        return ts_embed_image(embedder, settings, held, cancel, &out->vector, error);
    ts_image image;
    TS_TRY(ts_scene_read_reduced(scene, ts_scene_box(scene), settings->max_side, cancel, &image,
                                 error));
    ts_status status;
    if (ts_image_pixels_with_data(&image) > 0)
        status = ts_embed_image(embedder, settings, &image, cancel, &out->vector, error);
    else
        status = ts_fail(error, TS_INVALID,
                         "alpha=mask leaves nothing to describe: the image is transparent or has "
                         "no data; if its alpha is data, use alpha=ignore");
    ts_image_free(&image);
    return status;
}

ts_status ts_embed(ts_embedder *embedder, const ts_embed_settings *settings, const uint8_t *file,
                   size_t size, const ts_cancel *cancel, ts_embedding *out, ts_error *error) {
    ts_scene_settings opening = {settings->reading, settings->max_side, embedder->cpu};
    ts_scene *scene;
    TS_TRY(ts_scene_open_bytes(file, size, &opening, cancel, &scene, error));
    ts_status status = ts_embed_scene(embedder, settings, scene, cancel, out, error);
    ts_scene_close(scene);
    return status;
}

ts_status ts_embed_path(ts_embedder *embedder, const ts_embed_settings *settings, const char *path,
                        size_t size_limit, const ts_cancel *cancel, ts_embedding *out,
                        ts_error *error) {
    ts_scene_settings opening = {settings->reading, settings->max_side, embedder->cpu};
    ts_scene *scene;
    TS_TRY(ts_scene_open(path, size_limit, &opening, cancel, &scene, error));
    ts_status status = ts_embed_scene(embedder, settings, scene, cancel, out, error);
    ts_scene_close(scene);
    return status;
}
