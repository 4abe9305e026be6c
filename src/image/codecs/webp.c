/* WebP through libwebp. Of an animation, the first frame. */
#include "image/codecs/webp.h"

#ifdef TS_WITH_WEBP
#include <webp/decode.h>

#define FUNCTIONS(X) X(WebPGetFeaturesInternal) X(WebPInitDecoderConfigInternal) X(WebPDecode)

typedef struct {
    FUNCTIONS(TS_SYMBOL_FIELD)
} library;

static const ts_symbol symbols[] = {FUNCTIONS(TS_SYMBOL_ROW)};
static const char *const files[] = {TS_LIBRARY_FILES("webp", "7"), NULL};
const ts_shared_library ts_webp_library = {"libwebp", "libwebp7", files, symbols,
                                           TS_COUNT(symbols)};

enum { RIFF_HEADER = 12, CHUNK_HEADER = 8, FRAME_HEADER = 16 };

typedef struct {
    const uint8_t *data;
    size_t size;
    uint32_t x, y; /* on the canvas */
} frame;

static uint32_t load_u24(const uint8_t *at) {
    return ts_load_u16(at) | (uint32_t)at[2] << 16;
}

/* Finds the orientation, and narrows `first` to an animation's first frame. */
static void read_chunks(const ts_encoded *file, frame *first, ts_raster *raster) {
    for (size_t at = RIFF_HEADER; ts_holds(file, at, CHUNK_HEADER);) {
        const uint8_t *name = file->data + at, *body = name + CHUNK_HEADER;
        size_t size = ts_load_u32(name + 4);
        if (!ts_holds(file, at + CHUNK_HEADER, size))
            return;
        if (ts_has_text(name, 4, "EXIF"))
            raster->orientation = ts_exif_orientation(body, size);
        if (ts_has_text(name, 4, "ANMF") && first->data == file->data && size > FRAME_HEADER)
            *first = (frame){body + FRAME_HEADER, size - FRAME_HEADER, 2 * load_u24(body),
                             2 * load_u24(body + 3)};
        at += CHUNK_HEADER + size + size % 2;
    }
}

static ts_status check(const ts_encoded *file, VP8StatusCode code, ts_error *error) {
    if (code == VP8_STATUS_OK)
        return TS_OK;
    if (code == VP8_STATUS_OUT_OF_MEMORY)
        return ts_no_memory(error);
    return code == VP8_STATUS_NOT_ENOUGH_DATA ? ts_cut_off(file, error)
                                              : ts_damaged(file, "libwebp refuses it", error);
}

static ts_status decode(const library *webp, const ts_encoded *file, frame first, ts_raster *raster,
                        ts_error *error) {
    WebPDecoderConfig config;
    if (!webp->WebPInitDecoderConfigInternal(&config, WEBP_DECODER_ABI_VERSION))
        return ts_fail(error, TS_INVALID, "this machine's libwebp does not suit this build");
    TS_TRY(check(file,
                 webp->WebPGetFeaturesInternal(first.data, first.size, &config.input,
                                               WEBP_DECODER_ABI_VERSION),
                 error));
    uint32_t width = (uint32_t)config.input.width, height = (uint32_t)config.input.height;
    if (first.x + width > raster->width || first.y + height > raster->height)
        return ts_damaged(file, "its first frame is outside its canvas", error);
    TS_TRY(ts_check_claim(file, raster, TS_CANVAS_PER_PIXEL * width * height, error));
    TS_TRY(ts_check_claim(file, raster, TS_PIXELS_PER_BYTE * file->size, error));
    uint32_t channels = config.input.has_alpha || first.data != file->data ? 4 : 3;
    ts_raster_set_channels(raster, channels);
    TS_TRY(ts_raster_allocate(raster, error));
    size_t start = ((size_t)first.y * raster->width + first.x) * channels;
    config.output.colorspace = channels == 4 ? MODE_RGBA : MODE_RGB;
    config.output.is_external_memory = 1;
    config.output.u.RGBA =
        (WebPRGBABuffer){(uint8_t *)raster->samples + start, (int)(raster->width * channels),
                         ts_raster_pixels(raster) * channels - start};
    return check(file, webp->WebPDecode(first.data, first.size, &config), error);
}

ts_status ts_read_webp(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    library webp;
    TS_TRY(ts_shared_library_need(&ts_webp_library, file->format, &webp, error));
    if (!ts_holds(file, CHUNK_HEADER, ts_load_u32(file->data + 4)))
        return ts_cut_off(file, error);
    frame first = {file->data, file->size, 0, 0};
    read_chunks(file, &first, raster);
    WebPBitstreamFeatures canvas;
    TS_TRY(check(
        file,
        webp.WebPGetFeaturesInternal(file->data, file->size, &canvas, WEBP_DECODER_ABI_VERSION),
        error));
    TS_TRY(ts_raster_describe(raster, (uint32_t)canvas.width, (uint32_t)canvas.height,
                              canvas.has_alpha ? 4 : 3, 8, error));
    return file->header_only ? TS_OK : decode(&webp, file, first, raster, error);
}
#else
const ts_shared_library ts_webp_library = {.name = "libwebp"};

ts_status ts_read_webp(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    (void)raster;
    return ts_shared_library_missing(&ts_webp_library, file->format, error);
}
#endif

bool ts_webp_available(void) {
    return ts_shared_library_find(&ts_webp_library, NULL);
}
