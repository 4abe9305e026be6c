/* OpenEXR through its core library. A file's parts are its pages, and a part's channels its bands.
 */
#include "image/codecs/exr.h"

#include "os/shared_library.h"

#ifdef TS_WITH_EXR
#include <openexr.h>

#include "image/codecs/exr_channels.h"
#include "image/codecs/exr_rgba.h"

// clang-format off
#define FUNCTIONS(X) \
    X(exr_start_read) X(exr_finish) X(exr_get_count) X(exr_get_storage) X(exr_get_compression) \
    X(exr_get_data_window) X(exr_get_channels) X(exr_get_tile_sizes) \
    X(exr_get_scanlines_per_chunk) X(exr_read_scanline_chunk_info) X(exr_read_tile_chunk_info) \
    X(exr_decoding_initialize) X(exr_decoding_update) X(exr_decoding_choose_default_routines) \
    X(exr_decoding_run) X(exr_decoding_destroy)
// clang-format on

typedef struct {
    FUNCTIONS(TS_SYMBOL_FIELD)
} library;

/* The structs change from one minor version to the next, so only that of the headers will do. */
#define TEXT(number) #number
#define STEM(major, minor) "OpenEXRCore-" TEXT(major) "_" TEXT(minor)
#define FILES(version) TS_LIBRARY_FILES(STEM(OPENEXR_VERSION_MAJOR, OPENEXR_VERSION_MINOR), version)
static const char *const files[] = {FILES("30"), FILES("31"), FILES("32"), FILES("33"), NULL};
static const ts_symbol symbols[] = {FUNCTIONS(TS_SYMBOL_ROW)};
static const ts_shared_library openexr = {"OpenEXR", "libopenexr-3-1-30", files, symbols,
                                          TS_COUNT(symbols)};

enum { MOST_CHANNELS = 1024, MOST_CHUNK_SIZE = 1 << 30 };

typedef struct {
    library exr;
    const ts_encoded *file;
    ts_error *error;
    exr_context_t context;
    int part;
    exr_storage_t storage;
    exr_attr_box2i_t window;
    const exr_attr_chlist_t *channels;
    ts_exr_picture picture;
    uint32_t bands[4]; /* of each of the raster's channels */
    ts_raster *raster;
    exr_decode_pipeline_t pipeline;
    ts_box area;      /* of the chunk in hand */
    bool lacks_codec; /* as 3.1.5 does for DWA compression */
} session;

/* The header is read in blocks, which may reach past the end of a small file. */
static int64_t read_bytes(exr_const_context_t context, void *user, void *out, uint64_t wanted,
                          uint64_t at, exr_stream_error_func_ptr_t report) {
    const session *s = user;
    (void)context, (void)report;
    size_t left = at < s->file->size ? s->file->size - (size_t)at : 0;
    size_t size = wanted < left ? (size_t)wanted : left;
    if (size > 0)
        memcpy(out, s->file->data + at, size);
    return (int64_t)size;
}

static int64_t file_size(exr_const_context_t context, void *user) {
    (void)context;
    return (int64_t)((session *)user)->file->size;
}

static void keep_quiet(exr_const_context_t context, exr_result_t code, const char *message) {
    (void)context, (void)code, (void)message;
}

/* The library reports a cut file under several codes, and a bad size as a lack of memory. */
static ts_status check(session *s, exr_result_t result) {
    if (result == EXR_ERR_SUCCESS)
        return TS_OK;
    s->lacks_codec = result == EXR_ERR_FEATURE_NOT_IMPLEMENTED;
    return ts_fail(s->error, TS_INVALID, "the %s file is cut off or damaged; copy or save it again",
                   s->file->format);
}

static ts_status open_file(session *s) {
    exr_context_initializer_t settings = EXR_DEFAULT_CONTEXT_INITIALIZER;
    settings.error_handler_fn = keep_quiet;
    settings.user_data = s;
    settings.read_fn = read_bytes;
    settings.size_fn = file_size;
    int parts = 0;
    TS_TRY(check(s, s->exr.exr_start_read(&s->context, "image", &settings)));
    TS_TRY(check(s, s->exr.exr_get_count(s->context, &parts)));
    s->raster->pages = (uint32_t)parts;
    return TS_OK;
}

static void select_bands(session *s) {
    const ts_bands *asked = &s->file->bands;
    ts_raster *raster = s->raster;
    uint32_t own_colours = s->picture.has_chroma ? 3 : s->picture.colours;
    raster->colours = asked->count ? asked->count : own_colours;
    raster->linear_light = s->picture.is_light;
    for (uint32_t c = 0; c < raster->colours; c++) {
        s->bands[c] = asked->count ? asked->index[c] : c;
        raster->linear_light &= s->bands[c] < own_colours;
    }
    /* The other bands are not multiplied by it. */
    if (s->picture.has_alpha && raster->linear_light) {
        s->bands[raster->colours] = own_colours;
        raster->alpha = TS_ALPHA_PREMULTIPLIED;
    }
}

static ts_status describe(session *s) {
    const char *names[MOST_CHANNELS];
    ts_raster *raster = s->raster;
    TS_TRY(check(s, s->exr.exr_get_storage(s->context, s->part, &s->storage)));
    TS_TRY(check(s, s->exr.exr_get_data_window(s->context, s->part, &s->window)));
    TS_TRY(check(s, s->exr.exr_get_channels(s->context, s->part, &s->channels)));
    if (s->storage != EXR_STORAGE_SCANLINE && s->storage != EXR_STORAGE_TILED)
        return ts_unsupported(s->file, "deep pixels", s->error);
    if (s->channels->num_channels < 1 || s->channels->num_channels > MOST_CHANNELS)
        return ts_unsupported(s->file, "no channels, or more than 1,024", s->error);
    raster->bands = (uint32_t)s->channels->num_channels;
    for (uint32_t i = 0; i < raster->bands; i++)
        names[i] = s->channels->entries[i].name.str;
    s->picture = ts_exr_find_picture(names, raster->bands);
    TS_TRY(ts_check_bands(&s->file->bands, raster->bands, s->error));
    select_bands(s);
    raster->type = TS_SAMPLE_F32;
    bool is_half = s->channels->entries[s->picture.places[0]].pixel_type == EXR_PIXEL_HALF;
    return ts_raster_describe(raster, (uint64_t)((int64_t)s->window.max.x - s->window.min.x + 1),
                              (uint64_t)((int64_t)s->window.max.y - s->window.min.y + 1),
                              raster->bands, is_half ? 16 : 32, s->error);
}

static void convert_row(const uint8_t *from, exr_pixel_type_t type, size_t count, float *out,
                        size_t step) {
    for (size_t x = 0; x < count; x++, out += step) {
        if (type == EXR_PIXEL_HALF)
            *out = ts_exr_half_to_float(ts_load_u16(from + 2 * x));
        else if (type == EXR_PIXEL_FLOAT)
            *out = ts_load_f32(from + 4 * x);
        else
            *out = (float)ts_load_u32(from + 4 * x);
    }
}

/* The bytes that one pixel has in the channels before `place`. */
static size_t bytes_before(const exr_attr_chlist_t *channels, size_t place) {
    size_t size = 0;
    for (size_t i = 0; i < place; i++)
        size += channels->entries[i].pixel_type == EXR_PIXEL_HALF ? 2 : 4;
    return size;
}

/* A decompressed row holds each channel's samples in turn. */
static exr_result_t unpack(const session *s, const uint8_t *rows, uint64_t size) {
    const ts_raster *raster = s->raster;
    const size_t step = ts_raster_channels(raster);
    const size_t row_size = bytes_before(s->channels, raster->bands) * s->area.width;
    if (!rows || size != row_size * s->area.height)
        return EXR_ERR_CORRUPT_CHUNK;
    for (size_t c = 0; c < step; c++) {
        uint32_t place = ts_exr_place_of_band(&s->picture, s->bands[c]);
        const uint8_t *from = rows + bytes_before(s->channels, place) * s->area.width;
        for (size_t y = 0; y < s->area.height; y++) {
            size_t at = ((s->area.y + y) * raster->width + s->area.x) * step + c;
            convert_row(from + y * row_size, s->channels->entries[place].pixel_type, s->area.width,
                        (float *)raster->samples + at, step);
        }
    }
    return EXR_ERR_SUCCESS;
}

static exr_result_t end_pipeline(exr_decode_pipeline_t *pipeline) {
    return unpack(pipeline->decoding_user_data, pipeline->unpacked_buffer,
                  pipeline->chunk.unpacked_size);
}

static ts_status decode_chunk(session *s, const exr_chunk_info_t *chunk) {
    exr_decode_pipeline_t *pipeline = &s->pipeline;
    /* A chunk that would not shrink is stored as it is, which 3.1.5 overlooks under B44. */
    if (chunk->packed_size == chunk->unpacked_size)
        return check(s, unpack(s, s->file->data + chunk->data_offset, chunk->packed_size));
    if (pipeline->channels)
        TS_TRY(check(s, s->exr.exr_decoding_update(s->context, s->part, chunk, pipeline)));
    else
        TS_TRY(check(s, s->exr.exr_decoding_initialize(s->context, s->part, chunk, pipeline)));
    TS_TRY(check(s, s->exr.exr_decoding_choose_default_routines(s->context, s->part, pipeline)));
    pipeline->unpack_and_convert_fn = end_pipeline;
    pipeline->decoding_user_data = s;
    return check(s, s->exr.exr_decoding_run(s->context, s->part, pipeline));
}

/* The place of the chunk for `area`, which is one of a grid of `size`. */
static ts_status find_chunk(session *s, ts_size size, exr_chunk_info_t *chunk) {
    if (s->storage == EXR_STORAGE_TILED)
        TS_TRY(check(
            s, s->exr.exr_read_tile_chunk_info(s->context, s->part, (int)(s->area.x / size.width),
                                               (int)(s->area.y / size.height), 0, 0, chunk)));
    else
        TS_TRY(check(s, s->exr.exr_read_scanline_chunk_info(
                            s->context, s->part, s->window.min.y + (int)s->area.y, chunk)));
    if (chunk->unpacked_size > MOST_CHUNK_SIZE)
        return ts_unsupported(s->file, "a tile or strip of over 1 GiB", s->error);
    bool is_short =
        chunk->compression == EXR_COMPRESSION_NONE && chunk->packed_size != chunk->unpacked_size;
    if (is_short || chunk->packed_size == 0 ||
        !ts_holds(s->file, chunk->data_offset, chunk->packed_size))
        return ts_cut_off(s->file, s->error);
    return TS_OK;
}

/* Finds every chunk of the full-size level, and decodes it if the raster has samples. */
static ts_status visit_chunks(session *s) {
    const ts_raster *raster = s->raster;
    int32_t width = (int32_t)raster->width, height = 0;
    if (s->storage == EXR_STORAGE_TILED)
        TS_TRY(check(s, s->exr.exr_get_tile_sizes(s->context, s->part, 0, 0, &width, &height)));
    else
        TS_TRY(check(s, s->exr.exr_get_scanlines_per_chunk(s->context, s->part, &height)));
    if (width < 1 || height < 1)
        return ts_damaged(s->file, "its tiles have no size", s->error);
    const ts_size size = {(uint32_t)width, (uint32_t)height};
    const size_t cost = (size_t)size.width * size.height * raster->bands * 8;
    size_t index = 0;
    for (uint32_t y = 0; y < raster->height; y += size.height)
        for (uint32_t x = 0; x < raster->width; x += size.width) {
            exr_chunk_info_t chunk;
            uint32_t across = raster->width - x, down = raster->height - y;
            s->area = (ts_box){x, y, across < size.width ? across : size.width,
                               down < size.height ? down : size.height};
            TS_TRY(ts_cancel_step(s->file->cancel, index++, cost, s->error));
            TS_TRY(find_chunk(s, size, &chunk));
            if (raster->samples)
                TS_TRY(decode_chunk(s, &chunk));
        }
    return TS_OK;
}

/* The C++ library's plain interface knows only the first part's R, G, B, Y and A, by those names.
 */
static ts_status decode_as_rgba(const session *s, const char *feature) {
    enum { ALPHA = 3 };
    uint32_t sources[4] = {0}, own_colours = s->picture.has_chroma ? 3 : s->picture.colours;
    const char *first_name = s->channels->entries[s->picture.places[0]].name.str;
    bool is_known = s->part == 0 && s->picture.is_light &&
                    (strcmp(first_name, "R") == 0 || strcmp(first_name, "Y") == 0);
    for (size_t c = 0; c < ts_raster_channels(s->raster); c++) {
        is_known &= s->bands[c] < own_colours + s->picture.has_alpha;
        sources[c] = s->bands[c] < own_colours ? s->bands[c] : ALPHA;
    }
    if (!is_known)
        return ts_unsupported(s->file, feature, s->error);
    return ts_exr_read_rgba(s->file, s->window.min.x, s->window.min.y, sources, feature, s->raster,
                            s->error);
}

static ts_status decode(session *s) {
    bool subsampled = false;
    for (const exr_attr_chlist_entry_t *c = s->channels->entries;
         c < s->channels->entries + s->raster->bands; c++)
        subsampled |= c->x_sampling != 1 || c->y_sampling != 1;
    TS_TRY(ts_check_claim(s->file, s->raster, TS_PIXELS_PER_BYTE * s->file->size, s->error));
    TS_TRY(visit_chunks(s));
    TS_TRY(ts_raster_allocate(s->raster, s->error));
    if (subsampled || s->picture.has_chroma)
        return decode_as_rgba(s, "chroma or subsampled channels");
    ts_status status = visit_chunks(s);
    return s->lacks_codec ? decode_as_rgba(s, "DWA compression, which needs a later OpenEXR")
                          : status;
}

static ts_status read_page(session *s) {
    TS_TRY(open_file(s));
    if (s->file->page >= s->raster->pages)
        return TS_OK;
    s->part = (int)s->file->page;
    TS_TRY(describe(s));
    return s->file->header_only ? TS_OK : decode(s);
}

ts_status ts_read_exr(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    session s = {.file = file, .error = error, .raster = raster};
    TS_TRY(ts_shared_library_need(&openexr, file->format, &s.exr, error));
    ts_status status = read_page(&s);
    if (s.pipeline.channels)
        s.exr.exr_decoding_destroy(s.context, &s.pipeline);
    if (s.context)
        s.exr.exr_finish(&s.context);
    return status;
}
#else
static const ts_shared_library openexr = {.name = "OpenEXR"};

ts_status ts_read_exr(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    (void)raster;
    return ts_shared_library_missing(&openexr, file->format, error);
}
#endif

bool ts_exr_available(void) {
    return ts_shared_library_find(&openexr, NULL);
}
