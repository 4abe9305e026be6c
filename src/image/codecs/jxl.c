/* JPEG XL through libjxl. An animation's frames are its pages. */
#include "image/codecs/jxl.h"

#include "os/shared_library.h"

bool ts_is_jxl(const uint8_t *start, size_t size) {
    static const char container[] = "\0\0\0\x0CJXL ";
    return ts_has_text(start, size, "\xFF\x0A") ||
           (size >= sizeof container - 1 && memcmp(start, container, sizeof container - 1) == 0);
}

#ifdef TS_WITH_JXL
#include <jxl/decode.h>
#include <stdlib.h>

// clang-format off
#define FUNCTIONS(X) \
    X(JxlDecoderVersion) X(JxlDecoderCreate) X(JxlDecoderDestroy) X(JxlDecoderReset) \
    X(JxlDecoderSubscribeEvents) X(JxlDecoderSetKeepOrientation) X(JxlDecoderSkipFrames) \
    X(JxlDecoderSetInput) X(JxlDecoderReleaseInput) X(JxlDecoderProcessInput) \
    X(JxlDecoderGetBasicInfo) X(JxlDecoderGetExtraChannelInfo) \
    X(JxlDecoderGetColorAsEncodedProfile) X(JxlDecoderSetPreferredColorProfile) \
    X(JxlDecoderSetImageOutBuffer) X(JxlDecoderSetExtraChannelBuffer)
// clang-format on

typedef struct {
    FUNCTIONS(TS_SYMBOL_FIELD)
} library;

/* Each release has a file name of its own, though all that we call but one function is the same. */
static const char *const files[] = {TS_LIBRARY_FILES("jxl", "0.12"),
                                    TS_LIBRARY_FILES("jxl", "0.11"),
                                    TS_LIBRARY_FILES("jxl", "0.10"),
                                    TS_LIBRARY_FILES("jxl", "0.9"),
                                    TS_LIBRARY_FILES("jxl", "0.8"),
                                    TS_LIBRARY_FILES("jxl", "0.7"),
                                    NULL};
static const ts_symbol symbols[] = {FUNCTIONS(TS_SYMBOL_ROW)};
static const ts_shared_library libjxl = {"libjxl", "libjxl0.7 or later", files, symbols,
                                         TS_COUNT(symbols)};

enum { MOST_CHANNELS = 5 }; /* CMYK and alpha */

typedef struct {
    library jxl;
    const ts_encoded *file;
    ts_error *error;
    JxlDecoder *decoder;
    size_t given; /* bytes of the file */
    JxlBasicInfo info;
    /* The band of each of the raster's channels. The colours come first, then the extra channels.
     */
    uint32_t bands[MOST_CHANNELS];
    /* Where libjxl writes, unless it writes straight into the raster. */
    void *colours, *extras[MOST_CHANNELS];
} session;

static ts_status check(const session *s, JxlDecoderStatus result) {
    return result == JXL_DEC_SUCCESS ? TS_OK : ts_damaged(s->file, "libjxl refuses it", s->error);
}

static ts_status restart(session *s, int events) {
    s->jxl.JxlDecoderReset(s->decoder);
    s->given = 0;
    TS_TRY(check(s, s->jxl.JxlDecoderSetKeepOrientation(s->decoder, JXL_TRUE)));
    return check(s, s->jxl.JxlDecoderSubscribeEvents(s->decoder, events));
}

/* Runs the decoder to its next event. It gets the file in pieces, so that it can be interrupted. */
static ts_status next_event(session *s, JxlDecoderStatus *event) {
    enum { PIECE = 1 << 18 };
    for (;;) {
        TS_TRY(ts_cancel_poll(s->file->cancel, s->error));
        *event = s->given ? s->jxl.JxlDecoderProcessInput(s->decoder) : JXL_DEC_NEED_MORE_INPUT;
        if (*event != JXL_DEC_NEED_MORE_INPUT)
            return *event == JXL_DEC_ERROR ? check(s, *event) : TS_OK;
        size_t left = s->file->size - s->given;
        if (left == 0)
            return ts_cut_off(s->file, s->error);
        size_t start = s->given - s->jxl.JxlDecoderReleaseInput(s->decoder);
        s->given += left < PIECE ? left : PIECE;
        TS_TRY(check(
            s, s->jxl.JxlDecoderSetInput(s->decoder, s->file->data + start, s->given - start)));
    }
}

static ts_status expect(session *s, JxlDecoderStatus wanted) {
    JxlDecoderStatus event;
    TS_TRY(next_event(s, &event));
    return check(s, event == wanted ? JXL_DEC_SUCCESS : JXL_DEC_ERROR);
}

/* The band of the first extra channel of that type, or 0. */
static uint32_t find_extra(const session *s, JxlExtraChannelType type) {
    JxlExtraChannelInfo extra;
    for (uint32_t i = 0; i < s->info.num_extra_channels; i++)
        if (s->jxl.JxlDecoderGetExtraChannelInfo(s->decoder, i, &extra) == JXL_DEC_SUCCESS &&
            extra.type == type)
            return s->info.num_color_channels + i;
    return 0;
}

static void select_bands(session *s, ts_raster *raster) {
    const ts_bands *asked = &s->file->bands;
    uint32_t black = find_extra(s, JXL_CHANNEL_BLACK), alpha = find_extra(s, JXL_CHANNEL_ALPHA);
    raster->colours = asked->count ? asked->count : s->info.num_color_channels;
    for (uint32_t c = 0; c < raster->colours; c++) {
        s->bands[c] = asked->count ? asked->index[c] : c;
        if (s->bands[c] == alpha)
            alpha = 0;
    }
    if (black && !asked->count && raster->colours == 3) {
        s->bands[raster->colours++] = black;
        raster->inverted = true;
    }
    if (alpha) {
        s->bands[raster->colours] = alpha;
        raster->alpha = s->info.alpha_premultiplied ? TS_ALPHA_PREMULTIPLIED : TS_ALPHA_STRAIGHT;
    }
}

static ts_status describe(session *s, ts_raster *raster) {
    const JxlBasicInfo *info = &s->info;
    TS_TRY(restart(s, JXL_DEC_BASIC_INFO));
    TS_TRY(expect(s, JXL_DEC_BASIC_INFO));
    TS_TRY(check(s, s->jxl.JxlDecoderGetBasicInfo(s->decoder, &s->info)));
    raster->bands = info->num_color_channels + info->num_extra_channels;
    raster->orientation = (uint8_t)info->orientation;
    TS_TRY(ts_raster_describe(raster, info->xsize, info->ysize, raster->bands,
                              info->bits_per_sample, s->error));
    TS_TRY(ts_check_bands(&s->file->bands, raster->bands, s->error));
    select_bands(s, raster);
    raster->type = info->bits_per_sample > 8 ? TS_SAMPLE_U16 : TS_SAMPLE_U8;
    if (info->exponent_bits_per_sample > 0 || info->bits_per_sample > 16)
        raster->type = TS_SAMPLE_F32;
    return TS_OK;
}

/* Reads the frames' headers alone. Damage after the page that is wanted only ends the count. */
static ts_status count_frames(session *s, ts_raster *raster) {
    JxlDecoderStatus event = JXL_DEC_FRAME;
    TS_TRY(restart(s, JXL_DEC_FRAME));
    while (raster->pages < TS_MAX_PAGES) {
        ts_status status = next_event(s, &event);
        if (status == TS_INVALID && raster->pages > s->file->page)
            break;
        TS_TRY(status);
        if (event != JXL_DEC_FRAME)
            break;
        raster->pages++;
    }
    return TS_OK;
}

/* False if the colours are described only by an ICC profile. */
static bool get_encoding(const session *s, JxlColorEncoding *out) {
    enum { FIRST_WITHOUT_FORMAT = 9000 }; /* 0.9.0 dropped the second argument */
    typedef JxlDecoderStatus before(const JxlDecoder *, const JxlPixelFormat *,
                                    JxlColorProfileTarget, JxlColorEncoding *);
    typedef JxlDecoderStatus since(const JxlDecoder *, JxlColorProfileTarget, JxlColorEncoding *);
    void (*get)(void) = (void (*)(void))s->jxl.JxlDecoderGetColorAsEncodedProfile;
    if (s->jxl.JxlDecoderVersion() < FIRST_WITHOUT_FORMAT)
        return ((before *)get)(s->decoder, NULL, JXL_COLOR_PROFILE_TARGET_ORIGINAL, out) ==
               JXL_DEC_SUCCESS;
    return ((since *)get)(s->decoder, JXL_COLOR_PROFILE_TARGET_ORIGINAL, out) == JXL_DEC_SUCCESS;
}

/* Samples stay in the file's own encoding. A lossy file with an ICC profile would come out as
 * linear light instead, far too dark, so sRGB is asked for. */
static ts_status choose_encoding(const session *s, ts_raster *raster) {
    JxlColorEncoding encoding;
    if (get_encoding(s, &encoding)) {
        raster->linear_light = raster->type == TS_SAMPLE_F32 &&
                               s->bands[0] < s->info.num_color_channels &&
                               encoding.transfer_function == JXL_TRANSFER_FUNCTION_LINEAR;
        return TS_OK;
    }
    if (s->info.uses_original_profile)
        return TS_OK;
    encoding = (JxlColorEncoding){
        .color_space = s->info.num_color_channels == 1 ? JXL_COLOR_SPACE_GRAY : JXL_COLOR_SPACE_RGB,
        .white_point = JXL_WHITE_POINT_D65,
        .primaries = JXL_PRIMARIES_SRGB,
        .transfer_function = JXL_TRANSFER_FUNCTION_SRGB,
        .rendering_intent = JXL_RENDERING_INTENT_RELATIVE};
    return check(s, s->jxl.JxlDecoderSetPreferredColorProfile(s->decoder, &encoding));
}

/* Whether the raster is the colours, and perhaps alpha, as libjxl interleaves them. */
static bool is_interleaved(const session *s, const ts_raster *raster) {
    return s->file->bands.count == 0 && raster->colours == s->info.num_color_channels;
}

static ts_status set_outputs(session *s, const ts_raster *raster) {
    static const JxlDataType types[] = {[TS_SAMPLE_U8] = JXL_TYPE_UINT8,
                                        [TS_SAMPLE_U16] = JXL_TYPE_UINT16,
                                        [TS_SAMPLE_F32] = JXL_TYPE_FLOAT};
    const uint32_t colours = s->info.num_color_channels,
                   channels = (uint32_t)ts_raster_channels(raster);
    const size_t plane_size = ts_raster_pixels(raster) * ts_sample_size(raster->type);
    JxlPixelFormat layout = {channels, types[raster->type], JXL_NATIVE_ENDIAN, 0};
    if (is_interleaved(s, raster))
        return check(s, s->jxl.JxlDecoderSetImageOutBuffer(s->decoder, &layout, raster->samples,
                                                           channels * plane_size));
    layout.num_channels = colours;
    s->colours = calloc(colours, plane_size);
    if (!s->colours)
        return ts_no_memory(s->error);
    TS_TRY(check(s, s->jxl.JxlDecoderSetImageOutBuffer(s->decoder, &layout, s->colours,
                                                       colours * plane_size)));
    for (size_t c = 0; c < channels; c++) {
        if (s->bands[c] < colours)
            continue;
        s->extras[c] = calloc(1, plane_size);
        if (!s->extras[c])
            return ts_no_memory(s->error);
        TS_TRY(check(s, s->jxl.JxlDecoderSetExtraChannelBuffer(s->decoder, &layout, s->extras[c],
                                                               plane_size, s->bands[c] - colours)));
    }
    return TS_OK;
}

static void gather(const session *s, const ts_raster *raster) {
    const size_t size = ts_sample_size(raster->type), channels = ts_raster_channels(raster);
    const size_t colours = s->info.num_color_channels;
    for (size_t c = 0; c < channels; c++) {
        size_t filled = channels - 1; /* of a band that is named twice, libjxl fills the last */
        while (s->bands[filled] != s->bands[c])
            filled--;
        bool is_colour = s->bands[c] < colours;
        const uint8_t *from =
            is_colour ? (uint8_t *)s->colours + s->bands[c] * size : s->extras[filled];
        size_t step = is_colour ? colours * size : size;
        for (size_t i = 0; i < ts_raster_pixels(raster); i++)
            memcpy((uint8_t *)raster->samples + (i * channels + c) * size, from + i * step, size);
    }
}

/* libjxl scales samples to the range of their type. This gives the file's own values back. */
static void restore_depth(const session *s, ts_raster *raster) {
    const uint32_t bits = s->info.bits_per_sample;
    if (raster->type == TS_SAMPLE_F32 && s->info.exponent_bits_per_sample == 0)
        raster->maximum = 1;
    raster->approximate = raster->type == TS_SAMPLE_F32 && !s->info.uses_original_profile;
    if (raster->type != TS_SAMPLE_U16 || bits == 16)
        return;
    uint16_t *words = raster->samples;
    raster->maximum = (1U << bits) - 1;
    for (size_t i = 0, count = ts_raster_pixels(raster) * ts_raster_channels(raster); i < count;
         i++)
        words[i] = (uint16_t)((words[i] * raster->maximum + UINT16_MAX / 2) / UINT16_MAX);
}

static ts_status decode(session *s, ts_raster *raster) {
    enum { BANDS_OF_A_PICTURE = 4 }; /* libjxl decodes them all, whichever are wanted */
    uint64_t pictures = (raster->bands + BANDS_OF_A_PICTURE - 1) / BANDS_OF_A_PICTURE;
    TS_TRY(
        ts_check_claim(s->file, raster, TS_PIXELS_PER_BYTE * s->file->size / pictures, s->error));
    if (ts_raster_pixels(raster) * pictures > TS_MAX_PIXELS)
        return ts_unsupported(s->file, "more than 2^30 samples", s->error);
    TS_TRY(restart(s, JXL_DEC_COLOR_ENCODING | JXL_DEC_FULL_IMAGE));
    s->jxl.JxlDecoderSkipFrames(s->decoder, s->file->page);
    TS_TRY(expect(s, JXL_DEC_COLOR_ENCODING));
    TS_TRY(choose_encoding(s, raster));
    TS_TRY(expect(s, JXL_DEC_NEED_IMAGE_OUT_BUFFER));
    TS_TRY(ts_raster_allocate(raster, s->error));
    TS_TRY(set_outputs(s, raster));
    TS_TRY(expect(s, JXL_DEC_FULL_IMAGE));
    if (!is_interleaved(s, raster))
        gather(s, raster);
    restore_depth(s, raster);
    return TS_OK;
}

static ts_status read_page(session *s, ts_raster *raster) {
    TS_TRY(describe(s, raster));
    if (s->info.have_animation)
        TS_TRY(count_frames(s, raster));
    bool has_page = s->file->page == 0 || s->file->page < raster->pages;
    return has_page && !s->file->header_only ? decode(s, raster) : TS_OK;
}

ts_status ts_read_jxl(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    session s = {.file = file, .error = error};
    TS_TRY(ts_shared_library_need(&libjxl, file->format, &s.jxl, error));
    s.decoder = s.jxl.JxlDecoderCreate(NULL);
    if (!s.decoder)
        return ts_no_memory(error);
    ts_status status = read_page(&s, raster);
    s.jxl.JxlDecoderDestroy(s.decoder);
    free(s.colours);
    for (size_t c = 0; c < MOST_CHANNELS; c++)
        free(s.extras[c]);
    return status;
}
#else
static const ts_shared_library libjxl = {.name = "libjxl"};

ts_status ts_read_jxl(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    (void)raster;
    return ts_shared_library_missing(&libjxl, file->format, error);
}
#endif

bool ts_jxl_available(void) {
    return ts_shared_library_find(&libjxl, NULL);
}
