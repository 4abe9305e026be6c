#include "image/tiff/tiff.h"

#include "image/tiff/colours.h"
#include "image/tiff/directories.h"
#include "image/tiff/metadata.h"
#include "image/tiff/source.h"

#ifdef TS_WITH_TIFF
#include <inttypes.h>
#include <stdlib.h>

/* Where a page's samples are. */
typedef struct {
    const ts_tiff_directory *directory;
    uint64_t shift; /* from that directory's strips */
} place;

struct ts_tiff {
    ts_encoded file;
    ts_libtiff call;
    ts_tiff_directories directories;
    ts_tiff_colours colours;
    ts_tiff_layout layout;                             /* of the page at full size */
    ts_tiff_source sources[TS_TIFF_MOST_CHANNELS + 1]; /* and one for a mask */
    size_t source_count;
    bool has_gaps;
};

/* The pages that the options chose. */
typedef struct {
    place places[TS_TIFF_MOST_CHANNELS]; /* for each channel of the raster */
    ts_bands samples;                    /* within those pages; none if the tags are to decide */
} choice;

/* ---- Choosing the pages ---- */

/* ImageJ gives a stack of over 4 GB one directory, and the other pages' samples follow the first's.
 * Returns the bytes from one page to the next, or 0 for any other file. */
static uint64_t contiguous_step(const ts_tiff *tiff, const ts_stack *stack) {
    const ts_tiff_source *first = &tiff->sources[0];
    const ts_tiff_layout *layout = &first->layout;
    if (!stack->imagej || tiff->directories.pages > 1 || tiff->directories.broken ||
        layout->compression != COMPRESSION_NONE || layout->tiled || layout->planar ||
        layout->row_size > tiff->file.size / layout->size.height / ts_stack_pages(stack))
        return 0;
    return layout->row_size * layout->size.height;
}

/* The white that OME or the TIFF's own tag states, or 0. */
static double stated_white(const ts_tiff_source *page, const ts_stack *stack) {
    const ts_tiff_layout *layout = &page->layout;
    if (layout->sample_format != SAMPLEFORMAT_UINT || layout->bits > 32)
        return 0;
    if (stack->significant_bits > 0 && stack->significant_bits <= layout->bits)
        return (double)((UINT64_C(1) << stack->significant_bits) - 1);
    /* Some writers put the picture's greatest sample here, which is no depth. */
    uint32_t greatest = ts_tiff_short(&page->handle, TIFFTAG_MAXSAMPLEVALUE, 0);
    bool is_depth = layout->bits == 16 && greatest >= UINT8_MAX && (greatest & (greatest + 1)) == 0;
    return is_depth ? greatest : 0;
}

static place place_of(const ts_tiff *tiff, uint32_t page, uint64_t step) {
    if (step)
        return (place){ts_tiff_page(&tiff->directories, 0), page * step};
    return (place){ts_tiff_page(&tiff->directories, page), 0};
}

/* In a stack, the bands of a plane are the samples of each of its channels in turn. */
static ts_status choose_in_stack(const ts_tiff *tiff, const ts_stack *stack, uint64_t step,
                                 const ts_raster *form, choice *out, ts_error *error) {
    const ts_encoded *file = &tiff->file;
    uint32_t samples = tiff->sources[0].layout.samples;
    TS_TRY(ts_check_page(file, ts_stack_pages(stack) / form->band_pages, error));
    TS_TRY(ts_check_bands(&file->bands, form->bands, error));
    out->samples.count = file->bands.count;
    for (uint32_t c = 0; c < file->bands.count; c++) {
        uint32_t page = ts_stack_page(stack, file->page, file->bands.index[c] / samples);
        if (page >= form->pages)
            return ts_damaged(file, "its OME description places a channel on no page", error);
        out->places[c] = place_of(tiff, page, step);
        out->samples.index[c] = file->bands.index[c] % samples;
    }
    for (uint32_t c = file->bands.count; c < TS_TIFF_MOST_CHANNELS; c++)
        out->places[c] = out->places[0];
    return TS_OK;
}

/* Goes by the description of the first page, which is open as the first source. */
static ts_status choose_pages(ts_tiff *tiff, ts_raster *form, choice *out, ts_error *error) {
    const ts_encoded *file = &tiff->file;
    const ts_tiff_source *first = &tiff->sources[0];
    ts_span description = ts_tiff_text(&first->handle, TIFFTAG_IMAGEDESCRIPTION);
    if (ts_has_text((const uint8_t *)description.text, description.size, "Aperio"))
        ts_tiff_keep_one_page(&tiff->directories);
    ts_stack stack = ts_stack_parse(description, first->layout.samples);
    uint64_t step = contiguous_step(tiff, &stack);
    form->pages = step ? ts_stack_pages(&stack) : tiff->directories.pages;
    form->stated_white = stated_white(first, &stack);
    /* With fewer pages than the stack has, the others are in other files. */
    uint32_t channels = stack.sizes[TS_AXIS_CHANNEL];
    if (channels > 1 && ts_stack_pages(&stack) <= form->pages &&
        (uint64_t)channels * first->layout.samples <= TS_MAX_BANDS &&
        (ts_tiff_has_bands(&first->layout) || first->layout.space == TS_TIFF_PALETTE)) {
        form->band_pages = channels;
        form->bands = channels * first->layout.samples;
        if (file->bands.count)
            return choose_in_stack(tiff, &stack, step, form, out, error);
    }
    if (file->page >= form->pages && tiff->directories.broken)
        return ts_cut_off(file, error);
    TS_TRY(ts_check_page(file, form->pages, error));
    for (size_t c = 0; c < TS_TIFF_MOST_CHANNELS; c++)
        out->places[c] = place_of(tiff, file->page, step);
    return TS_OK;
}

/* ---- Describing the picture ---- */

static ts_status describe_size(const ts_tiff *tiff, ts_raster *form, ts_error *error) {
    const ts_tiff_layout *layout = &tiff->layout;
    ts_size size = layout->size;
    uint32_t channels = layout->space == TS_TIFF_PALETTE ? 3 : layout->samples;
    if (!tiff->file.stream) {
        ts_status status =
            ts_raster_describe(form, size.width, size.height, channels, layout->file_bits, error);
        if (status != TS_OK)
            ts_error_set(error, "%s, or give its path to texsim_import or texsim_search",
                         error->message);
        return status;
    }
    if (size.width > TS_MAX_SCENE_SIDE || size.height > TS_MAX_SCENE_SIDE ||
        (uint64_t)size.width * size.height > TS_MAX_SCENE_PIXELS)
        return ts_fail(error, TS_INVALID,
                       "the image is %ux%u pixels, over the limit of %d a side and %" PRIu64
                       " (2^36) in all; reduce or split it",
                       size.width, size.height, TS_MAX_SCENE_SIDE, TS_MAX_SCENE_PIXELS);
    form->width = size.width;
    form->height = size.height;
    form->file_channels = channels;
    form->file_bits = layout->file_bits;
    return TS_OK;
}

/* The page is open as the first source. */
static ts_status describe(ts_tiff *tiff, ts_raster *form, choice *chosen, ts_error *error) {
    enum { LINEAR_RAW = 34892 };
    const ts_tiff_source *page = &tiff->sources[0];
    const ts_tiff_layout *layout = &page->layout;
    if (tiff->directories.camera_raw || layout->photometric == PHOTOMETRIC_CFA ||
        layout->photometric == LINEAR_RAW)
        return ts_fail(error, TS_INVALID,
                       "cannot read camera raw files (DNG, NEF, ARW); develop the image to TIFF "
                       "or JPEG");
    tiff->layout = *layout;
    uint16_t orientation = ts_tiff_short(&page->handle, TIFFTAG_ORIENTATION, 1);
    form->orientation = orientation >= 1 && orientation <= 8 ? (uint8_t)orientation : 1;
    TS_TRY(describe_size(tiff, form, error));
    if (form->band_pages || !ts_tiff_has_bands(layout))
        return TS_OK;
    form->bands = layout->samples;
    chosen->samples = tiff->file.bands;
    return ts_check_bands(&chosen->samples, form->bands, error);
}

/* ---- Opening the sources ---- */

static void close_sources(ts_tiff *tiff) {
    for (size_t i = 0; i < TS_COUNT(tiff->sources); i++)
        ts_tiff_source_close(&tiff->sources[i]);
    tiff->source_count = 0;
}

/* Opens `source` on a page, unless it is there already. */
static ts_status open_at(ts_tiff *tiff, ts_tiff_source *source, place at, ts_error *error) {
    if (!source->handle.tiff || source->handle.directory != at.directory->offset) {
        ts_tiff_source_close(source);
        TS_TRY(ts_tiff_source_open(source, &tiff->call, &tiff->file, at.directory->offset, error));
    }
    source->handle.shift = at.shift;
    return TS_OK;
}

/* Adds a source, which has the size of those before it. */
static ts_status add_source(ts_tiff *tiff, place at, ts_tiff_source **out, ts_error *error) {
    ts_tiff_source *source = &tiff->sources[tiff->source_count++];
    bool sparse;
    TS_TRY(open_at(tiff, source, at, error));
    ts_size size = source->layout.size, wanted = tiff->sources[0].layout.size;
    if (size.width != wanted.width || size.height != wanted.height)
        return ts_unsupported(&tiff->file, "channels of different sizes", error);
    TS_TRY(ts_tiff_check_blocks(&source->handle, &source->layout, &sparse, error));
    tiff->has_gaps |= sparse;
    source->routes = (ts_tiff_routes){.no_data = tiff->colours.no_data};
    *out = source;
    return TS_OK;
}

static bool has_planes(const ts_tiff_layout *layout) {
    return layout->planar && layout->space != TS_TIFF_CONVERTED;
}

/* Channels whose samples lie side by side share a source. */
static ts_status route_channel(ts_tiff *tiff, place at, uint32_t channel, ts_error *error) {
    uint32_t sample = tiff->colours.samples[channel];
    ts_tiff_source *source = NULL;
    for (size_t i = 0; i < tiff->source_count; i++) {
        const ts_tiff_handle *handle = &tiff->sources[i].handle;
        if (handle->directory == at.directory->offset && handle->shift == at.shift &&
            !has_planes(&tiff->sources[i].layout))
            source = &tiff->sources[i];
    }
    if (!source)
        TS_TRY(add_source(tiff, at, &source, error));
    if (!ts_tiff_layouts_match(&source->layout, &tiff->layout))
        return ts_unsupported(&tiff->file, "channels of different kinds", error);
    ts_tiff_routes *routes = &source->routes;
    source->plane = has_planes(&source->layout) ? sample : 0;
    routes->samples[routes->count] = has_planes(&source->layout) ? 0 : sample;
    routes->channels[routes->count++] = channel;
    return TS_OK;
}

/* Under alpha=mask, adds the page's mask if it has one, at the size that is being read. */
static ts_status add_mask(ts_tiff *tiff, const ts_tiff_directory *page, ts_error *error) {
    if (!tiff->file.masks || !ts_tiff_mask(&tiff->directories, page, page->size))
        return TS_OK;
    place at = {ts_tiff_mask(&tiff->directories, page, tiff->sources[0].layout.size), 0};
    ts_tiff_source *mask;
    if (!at.directory)
        return ts_damaged(&tiff->file, "it lacks a mask of the picture's size", error);
    TS_TRY(add_source(tiff, at, &mask, error));
    if (mask->layout.space != TS_TIFF_GREY || mask->layout.bits > 8)
        return ts_unsupported(&tiff->file, "a mask of over 8 bits or in colour", error);
    tiff->has_gaps = true;
    return TS_OK;
}

/* With a `least_side`, each page is replaced by its overview. */
static ts_status open_sources(ts_tiff *tiff, const choice *chosen, uint32_t least_side,
                              ts_error *error) {
    tiff->has_gaps = ts_tiff_marks_gaps(&tiff->colours);
    for (uint32_t c = 0; c < ts_raster_channels(&tiff->colours.stored); c++) {
        place at = chosen->places[c];
        if (least_side)
            at.directory = ts_tiff_overview(&tiff->directories, at.directory, least_side);
        if (!at.directory || (least_side && at.shift))
            return ts_damaged(&tiff->file, "a channel lacks an overview", error);
        TS_TRY(route_channel(tiff, at, c, error));
    }
    return add_mask(tiff, chosen->places[0].directory, error);
}

/* An overview that cannot be used is no loss, since the page itself can be. */
static ts_status open_smallest(ts_tiff *tiff, const choice *chosen, ts_error *error) {
    uint32_t least_side = tiff->file.least_side;
    if (least_side &&
        ts_tiff_overview(&tiff->directories, chosen->places[0].directory, least_side)) {
        ts_status status = open_sources(tiff, chosen, least_side, error);
        ts_size size = tiff->sources[0].layout.size, full = tiff->layout.size;
        bool smaller = size.width <= full.width && size.height <= full.height;
        if (status == TS_OK ? smaller : status != TS_INVALID)
            return status;
        close_sources(tiff);
    }
    return open_sources(tiff, chosen, 0, error);
}

static ts_status open_picture(ts_tiff *tiff, ts_raster *form, ts_error *error) {
    ts_tiff_source *first = &tiff->sources[0];
    ts_raster *stored = &tiff->colours.stored;
    choice chosen = {0};
    TS_TRY(ts_shared_library_need(&ts_tiff_library, tiff->file.format, &tiff->call, error));
    TS_TRY(ts_tiff_list_directories(&tiff->file, &tiff->directories, error));
    TS_TRY(open_at(tiff, first, place_of(tiff, 0, 0), error));
    TS_TRY(choose_pages(tiff, form, &chosen, error));
    TS_TRY(open_at(tiff, first, chosen.places[0], error));
    TS_TRY(describe(tiff, form, &chosen, error));
    if (tiff->file.header_only)
        return TS_OK;
    *stored = *form;
    for (uint32_t c = 0; c < chosen.samples.count; c++)
        if (chosen.samples.index[c] >= tiff->layout.samples)
            return ts_unsupported(&tiff->file, "channels of different kinds", error);
    TS_TRY(ts_tiff_choose_colours(&first->handle, &tiff->layout, &chosen.samples, &tiff->colours,
                                  error));
    TS_TRY(open_smallest(tiff, &chosen, error));
    stored->full_width = form->width;
    stored->full_height = form->height;
    stored->width = first->layout.size.width;
    stored->height = first->layout.size.height;
    *form = *stored;
    return ts_tiff_convert_colours(&tiff->colours, form, error);
}

ts_status ts_tiff_open(const ts_encoded *file, ts_raster *form, ts_tiff **out, ts_error *error) {
    ts_tiff *tiff = calloc(1, sizeof *tiff);
    *out = NULL;
    if (!tiff)
        return ts_no_memory(error);
    tiff->file = *file;
    ts_status status = open_picture(tiff, form, error);
    tiff->file.cancel = NULL; /* each read brings its own */
    if (status == TS_OK)
        *out = tiff;
    else
        ts_tiff_close(tiff);
    return status;
}

void ts_tiff_close(ts_tiff *tiff) {
    if (!tiff)
        return;
    close_sources(tiff);
    free(tiff->directories.list);
    free(tiff->colours.palette);
    free(tiff);
}

ts_size ts_tiff_grain(const ts_tiff *tiff) {
    return ts_tiff_source_grain(&tiff->sources[0]);
}

bool ts_tiff_may_have_gaps(const ts_tiff *tiff) {
    return tiff->has_gaps || tiff->colours.stored.type == TS_SAMPLE_F32;
}

ts_status ts_tiff_read(ts_tiff *tiff, ts_box box, const ts_cancel *cancel, ts_raster *out,
                       ts_error *error) {
    *out = tiff->colours.stored;
    out->width = box.width;
    out->height = box.height;
    TS_TRY(ts_raster_allocate(out, error));
    if (tiff->has_gaps)
        TS_TRY(ts_raster_allow_gaps(out, error));
    for (size_t i = 0; i < tiff->source_count; i++)
        TS_TRY(ts_tiff_source_read(&tiff->sources[i], box, out, cancel, error));
    return ts_tiff_convert_colours(&tiff->colours, out, error);
}
#else
/* Nothing opens, so nothing else is ever called. */
ts_status ts_tiff_open(const ts_encoded *file, ts_raster *form, ts_tiff **out, ts_error *error) {
    (void)form;
    *out = NULL;
    return ts_shared_library_missing(&ts_tiff_library, file->format, error);
}

void ts_tiff_close(ts_tiff *tiff) {
    (void)tiff;
}

ts_size ts_tiff_grain(const ts_tiff *tiff) {
    (void)tiff;
    return (ts_size){1, 1};
}

bool ts_tiff_may_have_gaps(const ts_tiff *tiff) {
    (void)tiff;
    return false;
}

ts_status ts_tiff_read(ts_tiff *tiff, ts_box box, const ts_cancel *cancel, ts_raster *out,
                       ts_error *error) {
    (void)tiff, (void)box, (void)cancel;
    *out = (ts_raster){0};
    return ts_shared_library_missing(&ts_tiff_library, "TIFF", error);
}
#endif

ts_status ts_read_tiff(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    ts_tiff *tiff;
    ts_status status = ts_tiff_open(file, raster, &tiff, error);
    if (status == TS_OK && !file->header_only)
        status = ts_tiff_read(tiff, (ts_box){0, 0, raster->width, raster->height}, file->cancel,
                              raster, error);
    ts_tiff_close(tiff);
    return status;
}
