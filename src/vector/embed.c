#include "vector/embed.h"

#include <stdlib.h>

#include "feature/sliced.h"

#pragma weak ts_sliced_new
#pragma weak ts_sliced_free
#pragma weak ts_sliced_texture
#pragma weak ts_sliced_color
#pragma weak ts_image_decode
#pragma weak ts_image_reduce
#pragma weak ts_image_free

enum { DEFAULT_MAX_SIDE = 512 };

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
    if (!ts_sliced_new)
        return ts_fail(error, TS_INVALID, "this build has no sliced descriptors");
    if (!embedder->sliced)
        embedder->sliced = ts_sliced_new(embedder->cpu);
    return embedder->sliced ? TS_OK : ts_no_memory(error);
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

/* The first method of each function is its default. */
static const ts_embed_method gabor_methods[] = {
    {"sliced", sliced_texture_options, sliced_texture_kind, sliced_texture},
};

static const ts_embed_method color_methods[] = {
    {"sliced", NULL, sliced_color_kind, sliced_color},
};

static const struct {
    const ts_embed_method *methods;
    size_t count;
} functions[] = {
    [TS_EMBED_GABOR] = {gabor_methods, TS_COUNT(gabor_methods)},
    [TS_EMBED_COLOR] = {color_methods, TS_COUNT(color_methods)},
    [TS_EMBED_LBP] = {gabor_methods, TS_COUNT(gabor_methods)},
    [TS_EMBED_FEATURES] = {gabor_methods, TS_COUNT(gabor_methods)},
};

void ts_embed_read_options(ts_embed_function function, ts_options *options,
                           ts_embed_settings *out) {
    const ts_embed_method *methods = functions[function].methods;
    size_t chosen = 0;
    ts_option_row(options, "method", methods, functions[function].count, sizeof *methods, &chosen);
    *out = (ts_embed_settings){.method = &methods[chosen], .max_side = DEFAULT_MAX_SIDE};
    if (out->method->read_options)
        out->method->read_options(options, out);
    ts_option_u32(options, "max_side", 0, TS_MAX_SIDE, &out->max_side);
}

ts_kind ts_embed_kind(const ts_embed_settings *settings) {
    return settings->method->kind(settings);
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

ts_status ts_embed(ts_embedder *embedder, const ts_embed_settings *settings, const uint8_t *file,
                   size_t size, const ts_cancel *cancel, ts_embedding *out, ts_error *error) {
    ts_image image;
    if (!ts_image_decode)
        return ts_fail(error, TS_INVALID, "this build has no image decoder");
    TS_TRY(ts_image_decode(file, size, embedder->cpu, cancel, &image, error));
    out->width = image.width;
    out->height = image.height;
    ts_status status = ts_image_reduce(&image, settings->max_side, cancel, error);
    if (status == TS_OK)
        status = settings->method->run(&(request){embedder, settings, &image, cancel, &out->vector},
                                       error);
    ts_image_free(&image);
    return status;
}
