/* libheif takes only whole files, so each tile is wrapped in the least file that holds it. */
#include "image/codecs/heif_tile.h"

#include "os/shared_library.h"

#ifdef TS_WITH_HEIF
#include <libheif/heif.h>

// clang-format off
#define FUNCTIONS(X) \
    X(heif_init) X(heif_have_decoder_for_format) X(heif_context_alloc) X(heif_context_free) \
    X(heif_context_read_from_memory_without_copy) X(heif_context_get_primary_image_handle) \
    X(heif_image_handle_release) X(heif_decode_image) X(heif_image_release) \
    X(heif_image_has_channel) X(heif_image_get_chroma_format) X(heif_image_get_width) \
    X(heif_image_get_height) X(heif_image_get_bits_per_pixel_range) \
    X(heif_image_get_plane_readonly) X(heif_image_get_nclx_color_profile) \
    X(heif_nclx_color_profile_free)
// clang-format on

typedef struct {
    FUNCTIONS(TS_SYMBOL_FIELD)
} library;

static const ts_symbol symbols[] = {FUNCTIONS(TS_SYMBOL_ROW)};
static const char *const files[] = {TS_LIBRARY_FILES("heif", "1"), NULL};
static const ts_shared_library libheif = {"libheif", "libheif1", files, symbols, TS_COUNT(symbols)};

static bool has_decoder(const library *heif, const char *type) {
    heif->heif_init(NULL); /* loads its plugins the first time; like the library, they stay */
    return heif->heif_have_decoder_for_format(ts_heif_is(type, "av01") ? heif_compression_AV1
                                                                       : heif_compression_HEVC);
}

bool ts_heif_decodes(const char *type) {
    library heif;
    return ts_shared_library_find(&libheif, &heif) && has_decoder(&heif, type);
}

ts_status ts_heif_need_decoder(const ts_encoded *file, const char *type, ts_error *error) {
    library heif;
    TS_TRY(ts_shared_library_need(&libheif, file->format, &heif, error));
    if (has_decoder(&heif, type))
        return TS_OK;
    return ts_fail(error, TS_INVALID,
                   "cannot read %s files without libheif's decoder for them; install it "
                   "(libheif-plugin-%s on Debian) or convert the image to PNG",
                   file->format, ts_heif_is(type, "av01") ? "dav1d" : "libde265");
}

static void store_be32(uint8_t *at, size_t value) {
    ts_store_u32(at, __builtin_bswap32((uint32_t)value));
}

static ts_status append_header(ts_buffer *out, const char *type, size_t body_size,
                               ts_error *error) {
    uint8_t header[8];
    store_be32(header, sizeof header + body_size);
    memcpy(header + 4, type, 4);
    return ts_buffer_append(out, header, sizeof header, error);
}

static ts_status append_box(ts_buffer *out, const char *type, const void *body, size_t size,
                            ts_error *error) {
    TS_TRY(append_header(out, type, size, error));
    return ts_buffer_append(out, body, size, error);
}

/* The tile is item 1. Before 1.16 libheif always converts to RGB, and gets a limited range wrong
 * above 8 bits. Told that the planes are RGB already, it hands them over as they are. */
static ts_status append_properties(ts_buffer *out, const ts_heif_tile *tile, ts_error *error) {
    static const uint8_t plain_rgb[] = {'n', 'c', 'l', 'x', 0, 1, 0, 13, 0, 0, 0x80};
    const uint8_t colr_number = tile->states_coding ? 3 : 0;
    const uint8_t ipma[] = {0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 3, 0x81, 2, colr_number};
    ts_heif_cursor configuration = tile->configuration->body, size = tile->size->body;
    size_t ipco_size = 8 + configuration.left + 8 + size.left + 8 + sizeof plain_rgb;
    TS_TRY(append_header(out, "iprp", 8 + ipco_size + 8 + sizeof ipma, error));
    TS_TRY(append_header(out, "ipco", ipco_size, error));
    TS_TRY(append_box(out, tile->configuration->type, configuration.at, configuration.left, error));
    TS_TRY(append_box(out, "ispe", size.at, size.left, error));
    TS_TRY(append_box(out, "colr", plain_rgb, sizeof plain_rgb, error));
    return append_box(out, "ipma", ipma, sizeof ipma, error);
}

/* The data comes before the meta box, so that its place is known when that is written. */
static ts_status wrap(const ts_encoded *file, const ts_heif_items *all, const ts_heif_tile *tile,
                      ts_buffer *out, ts_error *error) {
    enum { IINF_TYPE_AT = 22, ILOC_OFFSET_AT = 14, ILOC_LENGTH_AT = 18, MOST_BYTES = 1 << 30 };
    static const uint8_t no_flags[4] = {0}, pitm[] = {0, 0, 0, 0, 0, 1};
    static const uint8_t hdlr[25] = {[8] = 'p', 'i', 'c', 't'};
    uint8_t iinf[27] = {0, 0, 0, 0, 0, 1, 0, 0, 0, 21, 'i', 'n', 'f', 'e', 2, 0, 0, 0, 0, 1};
    uint8_t iloc[22] = {0, 0, 0, 0, 0x44, 0, 0, 1, 0, 1, 0, 0, 0, 1};
    bool is_av1 = ts_heif_is(tile->item->type, "av01");
    TS_TRY(append_box(out, "ftyp", is_av1 ? "avif\0\0\0\0mif1avif" : "heic\0\0\0\0mif1heic", 16,
                      error));
    TS_TRY(append_header(out, "mdat", 0, error));
    size_t data_at = out->size;
    TS_TRY(ts_heif_append_data(file, all, tile->item, out, error));
    size_t meta_at = out->size;
    if (meta_at == data_at) /* libheif would leak the decoder's buffer */
        return ts_damaged(file, "a picture has no data", error);
    memcpy(iinf + IINF_TYPE_AT, tile->item->type, 4);
    store_be32(iloc + ILOC_OFFSET_AT, data_at);
    store_be32(iloc + ILOC_LENGTH_AT, meta_at - data_at);
    TS_TRY(append_box(out, "meta", no_flags, sizeof no_flags, error));
    TS_TRY(append_box(out, "hdlr", hdlr, sizeof hdlr, error));
    TS_TRY(append_box(out, "pitm", pitm, sizeof pitm, error));
    TS_TRY(append_box(out, "iinf", iinf, sizeof iinf, error));
    TS_TRY(append_box(out, "iloc", iloc, sizeof iloc, error));
    TS_TRY(append_properties(out, tile, error));
    store_be32(out->data + data_at - 8, 8 + meta_at - data_at);
    store_be32(out->data + meta_at, out->size - meta_at);
    return out->size > MOST_BYTES ? ts_unsupported(file, "a tile of over 1 GiB", error) : TS_OK;
}

static ts_status check(const ts_encoded *file, struct heif_error result, ts_error *error) {
    if (result.code == heif_error_Ok)
        return TS_OK;
    if (result.code == heif_error_Memory_allocation_error &&
        result.subcode != heif_suberror_Security_limit_exceeded)
        return ts_no_memory(error);
    return ts_fail(error, TS_INVALID,
                   "the %s file is damaged, or beyond libheif, which says: %.200s", file->format,
                   result.message ? result.message : "");
}

/* What the bitstream says, unless libheif has already converted by that. */
static ts_heif_coding coding_of(const library *heif, const struct heif_image *image) {
    ts_heif_coding coding = {heif_color_primaries_unspecified, heif_matrix_coefficients_unspecified,
                             true};
    if (heif->heif_image_has_channel(image, heif_channel_G))
        return (ts_heif_coding){.matrix = heif_matrix_coefficients_RGB_GBR, .full_range = true};
    struct heif_color_profile_nclx *said = NULL;
    if (heif->heif_image_get_nclx_color_profile(image, &said).code == heif_error_Ok && said)
        coding = (ts_heif_coding){said->color_primaries, said->matrix_coefficients,
                                  said->full_range_flag};
    if (said)
        heif->heif_nclx_color_profile_free(said);
    return coding;
}

/* False unless the planes cover the tile, at its depth. */
static bool find_planes(const library *heif, const struct heif_image *image,
                        const ts_heif_tile *tile, ts_heif_frame *frame) {
    static const enum heif_channel luma_chroma[] = {heif_channel_Y, heif_channel_Cb,
                                                    heif_channel_Cr};
    static const enum heif_channel gbr[] = {heif_channel_G, heif_channel_B, heif_channel_R};
    enum heif_chroma chroma = heif->heif_image_get_chroma_format(image);
    bool is_rgb = heif->heif_image_has_channel(image, heif_channel_G);
    *frame = (ts_heif_frame){.bits = tile->bits,
                             .shift_across = chroma == heif_chroma_420 || chroma == heif_chroma_422,
                             .shift_down = chroma == heif_chroma_420,
                             .coding = tile->states_coding ? tile->coding : coding_of(heif, image)};
    for (size_t plane = 0; plane < (chroma == heif_chroma_monochrome ? 1 : 3); plane++) {
        enum heif_channel channel = is_rgb ? gbr[plane] : luma_chroma[plane];
        int last_column = (int)((tile->width - 1) >> (plane ? frame->shift_across : 0));
        int last_row = (int)((tile->height - 1) >> (plane ? frame->shift_down : 0));
        int stride = 0;
        frame->planes[plane] = heif->heif_image_get_plane_readonly(image, channel, &stride);
        frame->strides[plane] = (size_t)stride;
        if (!frame->planes[plane] || heif->heif_image_get_width(image, channel) <= last_column ||
            heif->heif_image_get_height(image, channel) <= last_row ||
            heif->heif_image_get_bits_per_pixel_range(image, channel) != (int)tile->bits)
            return false;
    }
    return true;
}

typedef struct {
    library heif;
    ts_buffer wrapped;
    struct heif_context *context;
    struct heif_image_handle *handle;
    struct heif_image *image;
} session;

static ts_status decode(const ts_encoded *file, session *s, ts_error *error) {
    const library *heif = &s->heif;
    s->context = heif->heif_context_alloc();
    if (!s->context)
        return ts_no_memory(error);
    TS_TRY(check(file,
                 heif->heif_context_read_from_memory_without_copy(s->context, s->wrapped.data,
                                                                  s->wrapped.size, NULL),
                 error));
    TS_TRY(check(file, heif->heif_context_get_primary_image_handle(s->context, &s->handle), error));
    return check(file,
                 heif->heif_decode_image(s->handle, &s->image, heif_colorspace_undefined,
                                         heif_chroma_undefined, NULL),
                 error);
}

ts_status ts_heif_decode_tile(const ts_encoded *file, const ts_heif_items *all,
                              const ts_heif_tile *tile, ts_heif_frame_user *use, void *context,
                              ts_error *error) {
    session s = {0};
    ts_heif_frame frame;
    TS_TRY(ts_shared_library_need(&libheif, file->format, &s.heif, error));
    ts_status status = wrap(file, all, tile, &s.wrapped, error);
    if (status == TS_OK)
        status = decode(file, &s, error);
    if (status == TS_OK && !find_planes(&s.heif, s.image, tile, &frame))
        status = ts_damaged(file, "a picture is not of its stated size or depth", error);
    if (status == TS_OK)
        status = use(&frame, context, error);
    if (s.image)
        s.heif.heif_image_release(s.image);
    if (s.handle)
        s.heif.heif_image_handle_release(s.handle);
    if (s.context)
        s.heif.heif_context_free(s.context);
    ts_buffer_free(&s.wrapped);
    return status;
}
#else
static const ts_shared_library libheif = {.name = "libheif"};

bool ts_heif_decodes(const char *type) {
    (void)type;
    return false;
}

ts_status ts_heif_need_decoder(const ts_encoded *file, const char *type, ts_error *error) {
    (void)type;
    return ts_shared_library_missing(&libheif, file->format, error);
}

ts_status ts_heif_decode_tile(const ts_encoded *file, const ts_heif_items *all,
                              const ts_heif_tile *tile, ts_heif_frame_user *use, void *context,
                              ts_error *error) {
    (void)all, (void)use, (void)context;
    return ts_heif_need_decoder(file, tile->item->type, error);
}
#endif
