#include "map/map.h"

#include <stdlib.h>

#include "embed/window_options.h"
#include "map/flaws.h"
#include "map/likeness.h"

typedef enum { UNLIKE_THE_REST, LIKE_THE_REFERENCE, UNLIKE_THE_SAMPLE } use;

/* The side of the windows that are compared with a whole reference. At 32 or less the third level
 * has no pairs of points at the longest lag, which sets a window apart from any larger picture. */
enum { DEFAULT_SIZE = 40 };

/* One map's settings, and all that it holds on the way. */
typedef struct {
    const ts_map_request *request;
    use use;
    ts_embed_settings settings;
    uint32_t size;
    ts_image image, reference_image;
    ts_cells cells, reference_cells;
    ts_buffer embedded; /* the reference image's vector */
    ts_vector reference;
} job;

static bool reference_is_vector(const ts_map_request *request) {
    return request->reference && ts_looks_like_vector(request->reference, request->reference_size);
}

/* Takes from a reference vector the options that made it, unless they are given. */
static void follow_kind(const ts_options *options, ts_kind kind, ts_embed_settings *settings) {
    const ts_descriptor descriptor = kind.descriptor;
    const bool both = descriptor == TS_GABOR_SLICED_INVARIANT_COLOR;
    if (!ts_window_option_given(options, "color"))
        settings->color = both || descriptor == TS_GABOR_SLICED_COLOR;
    if (!ts_window_option_given(options, "rotation"))
        settings->invariant = both || descriptor == TS_GABOR_SLICED_INVARIANT;
    if (!ts_window_option_given(options, "contrast"))
        settings->reading.normalize = kind.tag == TS_TAG_NORMALIZED;
}

static ts_status read_reference_vector(job *self, ts_error *error) {
    const ts_map_request *request = self->request;
    TS_TRY(ts_vector_parse(request->reference, request->reference_size, &self->reference, error));
    follow_kind(request->options, self->reference.kind, &self->settings);
    const ts_kind kind = ts_embed_kind(&self->settings);
    if (ts_kind_equal(&kind, &self->reference.kind))
        return TS_OK;
    char given[TS_KIND_TEXT], wanted[TS_KIND_TEXT];
    return ts_fail(error, TS_INVALID,
                   "the reference is %s, but these options give %s; pass the reference's image, or "
                   "the options with which gabor_embed made it",
                   ts_kind_describe(&self->reference.kind, given), ts_kind_describe(&kind, wanted));
}

/* Refuses what has no meaning when cells are compared with cells. */
static void check_flaw_options(job *self, ts_options *options) {
    if (self->use == UNLIKE_THE_SAMPLE &&
        (!self->request->reference || reference_is_vector(self->request)))
        ts_options_refuse(options,
                          "compare=windows needs an image of a flawless sample as its reference");
    if (ts_window_option_given(options, "size"))
        ts_options_refuse(options,
                          "option size applies only to a reference that is compared whole; "
                          "to look for larger flaws, reduce the picture with max_side");
    if (!ts_window_is_sliced(&self->settings))
        ts_options_refuse(options, "a map of flaws needs method=sliced");
    if (!ts_window_option_given(options, "color"))
        self->settings.color = true;
}

static ts_status read_options(job *self, ts_error *error) {
    static const char *const comparisons[] = {"whole", "windows"};
    ts_options *options = self->request->options;
    size_t comparison = 0;
    ts_option_choice(options, "compare", comparisons, &comparison);
    self->size = DEFAULT_SIZE;
    ts_option_u32(options, "size", TS_CELL_SIDE, TS_MAX_SHARED_WINDOW, &self->size);
    ts_window_read_options(options, NULL, &self->settings);
    self->use = self->request->reference ? LIKE_THE_REFERENCE : UNLIKE_THE_REST;
    if (comparison == 1)
        self->use = UNLIKE_THE_SAMPLE;
    if (self->use != LIKE_THE_REFERENCE)
        check_flaw_options(self, options);
    TS_TRY(ts_options_finish(options, error));
    return reference_is_vector(self->request) ? read_reference_vector(self, error) : TS_OK;
}

static uint32_t longer(ts_size size) {
    return size.width > size.height ? size.width : size.height;
}

static ts_status read_picture(job *self, ts_map *map, ts_error *error) {
    const ts_map_request *request = self->request;
    TS_TRY(ts_window_read_image(request->image, request->image_size, &self->settings, request->cpu,
                                request->cancel, &self->image, &map->original, error));
    map->mapped = (ts_size){self->image.width, self->image.height};
    return ts_cells_check_size(map->mapped, error);
}

/* The reference is reduced by as much as the picture was, so that both keep one magnification. */
static ts_status read_reference_image(job *self, const ts_map *map, ts_error *error) {
    const ts_map_request *request = self->request;
    ts_embed_settings settings = self->settings;
    ts_size size;
    settings.max_side = 0;
    TS_TRY(ts_window_read_image(request->reference, request->reference_size, &settings,
                                request->cpu, request->cancel, &self->reference_image, &size,
                                error));
    const uint64_t scaled = (uint64_t)longer(size) * longer(map->mapped);
    const uint32_t side = (uint32_t)((scaled + longer(map->original) / 2) / longer(map->original));
    return ts_image_reduce(&self->reference_image, side > 0 ? side : 1, request->cancel, error);
}

static ts_status describe(const job *self, const ts_image *image, ts_cells *out, ts_error *error) {
    ts_sliced *sliced;
    TS_TRY(ts_embedder_sliced(self->request->embedder, &sliced, error));
    return ts_cells_describe(sliced, image, self->settings.invariant, self->settings.color,
                             self->request->cancel, out, error);
}

/* Normalising each cell would hide the flaws, so here it is done to the picture as a whole. */
static ts_status describe_for_flaws(const job *self, ts_image *image, ts_cells *out,
                                    ts_error *error) {
    if (self->settings.reading.normalize)
        TS_TRY(ts_image_normalize(image, self->request->cancel, error));
    return describe(self, image, out, error);
}

static ts_status map_flaws(job *self, float *scores, ts_error *error) {
    const ts_cells *flawless = NULL;
    TS_TRY(describe_for_flaws(self, &self->image, &self->cells, error));
    if (self->use == UNLIKE_THE_SAMPLE) {
        TS_TRY(describe_for_flaws(self, &self->reference_image, &self->reference_cells, error));
        flawless = &self->reference_cells;
    }
    return ts_map_flaws(&self->cells, flawless, self->request->cancel, scores, error);
}

static ts_status map_likeness(job *self, float *scores, ts_error *error) {
    const ts_map_request *request = self->request;
    self->settings.max_side = 0; /* both pictures are reduced already */
    if (!reference_is_vector(request)) {
        TS_TRY(ts_embed_image(request->embedder, &self->settings, &self->reference_image,
                              request->cancel, &self->embedded, error));
        TS_TRY(ts_vector_parse(self->embedded.data, self->embedded.size, &self->reference, error));
    }
    TS_TRY(describe(self, &self->image, &self->cells, error));
    const ts_likeness likeness = {&self->settings, self->size, self->reference};
    return ts_map_likeness(request->embedder, &self->image, &self->cells, &likeness,
                           request->cancel, scores, error);
}

static ts_status make(job *self, ts_map *out, ts_error *error) {
    TS_TRY(read_options(self, error));
    TS_TRY(read_picture(self, out, error));
    if (self->request->reference && !reference_is_vector(self->request)) {
        const ts_status status = read_reference_image(self, out, error);
        if (status == TS_INVALID)
            return ts_fail(error, status, "the reference: %s", error->message);
        TS_TRY(status);
    }
    out->count = ts_cells_along(out->mapped.width) * ts_cells_along(out->mapped.height);
    out->scores = malloc(out->count * sizeof *out->scores);
    if (!out->scores)
        return ts_no_memory(error);
    if (self->use == LIKE_THE_REFERENCE)
        return map_likeness(self, out->scores, error);
    return map_flaws(self, out->scores, error);
}

ts_status ts_map_make(const ts_map_request *request, ts_map *out, ts_error *error) {
    job self = {.request = request};
    const ts_status status = make(&self, out, error);
    ts_image_free(&self.image);
    ts_image_free(&self.reference_image);
    ts_cells_free(&self.cells);
    ts_cells_free(&self.reference_cells);
    ts_buffer_free(&self.embedded);
    return status;
}

ts_box ts_map_box(const ts_map *map, size_t cell) {
    return ts_box_in_original(ts_cell_box(map->mapped, cell), map->mapped, map->original);
}
