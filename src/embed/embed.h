/* From an encoded image to a stored vector: the table of descriptors and their options. */
#ifndef TS_EMBED_EMBED_H
#define TS_EMBED_EMBED_H

#include "base/cancel.h"
#include "base/options.h"
#include "feature/sliced/sliced.h"
#include "image/scene.h"
#include "simd/cpu.h"
#include "vector/vector.h"

/* The SQL function being served, which decides the methods and options on offer. */
typedef enum { TS_EMBED_GABOR, TS_EMBED_COLOR, TS_EMBED_LBP, TS_EMBED_FEATURES } ts_embed_function;

typedef struct ts_embed_method ts_embed_method;

typedef struct {
    const ts_embed_method *method;
    uint32_t max_side; /* 0 keeps every pixel */
    bool invariant;
    bool color;
    uint32_t bins;
    uint32_t scales;
    uint64_t seed;
    ts_reading reading;
} ts_embed_settings;

/* Asks `options` for all that `function` takes. The caller finishes `options`. */
void ts_embed_read_options(ts_embed_function function, ts_options *options, ts_embed_settings *out);

/* The kind of vector that these settings give for any image. */
ts_kind ts_embed_kind(const ts_embed_settings *settings);

/* Whether two settings give the same vector for every image. */
bool ts_embed_settings_equal(const ts_embed_settings *a, const ts_embed_settings *b);

/* Filter banks and scratch memory, built on first use. One thread at a time may use it. */
typedef struct ts_embedder ts_embedder;

ts_embedder *ts_embedder_new(ts_cpu cpu); /* null when out of memory */
void ts_embedder_free(ts_embedder *embedder);

/* The default descriptor's filters, which the embedder keeps. */
ts_status ts_embedder_sliced(ts_embedder *embedder, ts_sliced **out, ts_error *error);

typedef struct {
    ts_buffer vector;       /* reused from call to call; the caller frees it */
    uint32_t width, height; /* of the upright image, before any reduction */
    ts_image_facts facts;
} ts_embedding;

ts_status ts_embed(ts_embedder *embedder, const ts_embed_settings *settings, const uint8_t *file,
                   size_t size, const ts_cancel *cancel, ts_embedding *out, ts_error *error);

/* The same bytes as ts_embed gives for the file's contents, and also for a TIFF that is too large
 * for it. `size_limit` is as in ts_scene_open. */
ts_status ts_embed_path(ts_embedder *embedder, const ts_embed_settings *settings, const char *path,
                        size_t size_limit, const ts_cancel *cancel, ts_embedding *out,
                        ts_error *error);

/* The same for all of a scene that was opened with these settings' reading. */
ts_status ts_embed_scene(ts_embedder *embedder, const ts_embed_settings *settings, ts_scene *scene,
                         const ts_cancel *cancel, ts_embedding *out, ts_error *error);

/* Replaces `vector` with that of a decoded image. Of the settings that concern pixels, this applies
 * max_side and contrast, to a copy. */
ts_status ts_embed_image(ts_embedder *embedder, const ts_embed_settings *settings,
                         const ts_image *image, const ts_cancel *cancel, ts_buffer *vector,
                         ts_error *error);

#endif
