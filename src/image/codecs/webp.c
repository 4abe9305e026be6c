/* WebP through libwebp. A page of an animation is the canvas as it is shown with that frame. */
#include "image/codecs/codec.h"
#include "os/shared_library.h"

#ifdef TS_WITH_WEBP
#include <stdlib.h>
#include <webp/decode.h>

#define FUNCTIONS(X) X(WebPGetFeaturesInternal) X(WebPInitDecoderConfigInternal) X(WebPDecode)

typedef struct {
    FUNCTIONS(TS_SYMBOL_FIELD)
} library;

static const ts_symbol symbols[] = {FUNCTIONS(TS_SYMBOL_ROW)};
static const char *const files[] = {TS_LIBRARY_FILES("webp", "7"), NULL};
static const ts_shared_library libwebp = {"libwebp", "libwebp7", files, symbols, TS_COUNT(symbols)};

enum { RIFF_HEADER = 12, CHUNK_HEADER = 8, FRAME_HEADER = 16, RGBA = 4 };

/* A still picture is one frame. */
typedef struct {
    const uint8_t *data;
    size_t size;
    ts_box area;   /* on the canvas */
    bool blends;   /* else it replaces what lies beneath */
    bool disposes; /* its area is cleared before the next frame */
} frame;

static uint32_t load_u24(const uint8_t *at) {
    return ts_load_u16(at) | (uint32_t)at[2] << 16;
}

/* Moves `at` past the next chunk of that name and at least `least_size`, and returns its body. */
static const uint8_t *next_chunk(const ts_encoded *file, const char *name, size_t least_size,
                                 size_t *at, size_t *size) {
    while (ts_holds(file, *at, CHUNK_HEADER)) {
        const uint8_t *header = file->data + *at;
        *size = ts_load_u32(header + 4);
        if (!ts_holds(file, *at + CHUNK_HEADER, *size))
            break;
        *at += CHUNK_HEADER + *size + *size % 2;
        if (ts_has_text(header, 4, name) && *size >= least_size)
            return header + CHUNK_HEADER;
    }
    return NULL;
}

static bool next_frame(const ts_encoded *file, size_t *at, frame *out) {
    enum { DISPOSES = 1, REPLACES = 2 };
    size_t size;
    const uint8_t *body = next_chunk(file, "ANMF", FRAME_HEADER + 1, at, &size);
    if (!body)
        return false;
    ts_box area = {2 * load_u24(body), 2 * load_u24(body + 3), load_u24(body + 6) + 1,
                   load_u24(body + 9) + 1};
    *out = (frame){body + FRAME_HEADER, size - FRAME_HEADER, area, !(body[15] & REPLACES),
                   body[15] & DISPOSES};
    return true;
}

static ts_status check(const ts_encoded *file, VP8StatusCode code, ts_error *error) {
    if (code == VP8_STATUS_OK)
        return TS_OK;
    if (code == VP8_STATUS_OUT_OF_MEMORY)
        return ts_no_memory(error);
    return code == VP8_STATUS_NOT_ENOUGH_DATA ? ts_cut_off(file, error)
                                              : ts_damaged(file, "libwebp refuses it", error);
}

/* Gives the frame the size that its own bitstream states. */
static ts_status measure(const library *webp, const ts_encoded *file, frame *part,
                         const ts_raster *canvas, ts_error *error) {
    WebPBitstreamFeatures features;
    TS_TRY(check(
        file,
        webp->WebPGetFeaturesInternal(part->data, part->size, &features, WEBP_DECODER_ABI_VERSION),
        error));
    part->area.width = (uint32_t)features.width;
    part->area.height = (uint32_t)features.height;
    if (part->area.x + part->area.width > canvas->width ||
        part->area.y + part->area.height > canvas->height)
        return ts_damaged(file, "a frame is outside its canvas", error);
    return TS_OK;
}

static uint8_t *start_of_row(const ts_raster *canvas, ts_box area, size_t y) {
    size_t pixel = (area.y + y) * canvas->width + area.x;
    return (uint8_t *)canvas->samples + pixel * ts_raster_channels(canvas);
}

/* Decodes a measured frame into its area. */
static ts_status replace(const library *webp, const ts_encoded *file, const frame *part,
                         const ts_raster *canvas, ts_error *error) {
    WebPDecoderConfig config;
    if (!webp->WebPInitDecoderConfigInternal(&config, WEBP_DECODER_ABI_VERSION))
        return ts_fail(error, TS_INVALID, "this machine's libwebp does not suit this build");
    size_t channels = ts_raster_channels(canvas), stride = canvas->width * channels;
    size_t size = (part->area.height - 1) * stride + part->area.width * channels;
    config.output.colorspace = channels == RGBA ? MODE_RGBA : MODE_RGB;
    config.output.is_external_memory = 1;
    config.output.u.RGBA = (WebPRGBABuffer){start_of_row(canvas, part->area, 0), (int)stride, size};
    return check(file, webp->WebPDecode(part->data, part->size, &config), error);
}

/* Straight alpha over straight alpha. The weights are in 255ths of 255ths. */
static void blend_pixel(const uint8_t *over, uint8_t *under) {
    uint32_t over_weight = over[3] * 255U, under_weight = under[3] * (255U - over[3]);
    uint32_t total = over_weight + under_weight;
    for (size_t c = 0; c < 3 && total > 0; c++)
        under[c] = (uint8_t)((over[c] * over_weight + under[c] * under_weight + total / 2) / total);
    under[3] = (uint8_t)((total + 127) / 255);
}

static ts_status blend(const library *webp, const ts_encoded *file, const frame *part,
                       const ts_raster *canvas, ts_error *error) {
    ts_raster layer = {.width = part->area.width, .height = part->area.height};
    frame alone = {part->data, part->size, .area = {0, 0, layer.width, layer.height}};
    ts_raster_set_channels(&layer, RGBA);
    TS_TRY(ts_raster_allocate(&layer, error));
    ts_status status = replace(webp, file, &alone, &layer, error);
    for (size_t y = 0; y < layer.height && status == TS_OK; y++) {
        const uint8_t *over = start_of_row(&layer, alone.area, y);
        uint8_t *under = start_of_row(canvas, part->area, y);
        for (size_t x = 0; x < layer.width; x++)
            blend_pixel(over + RGBA * x, under + RGBA * x);
    }
    free(layer.samples);
    return status;
}

static ts_status allocate(const ts_encoded *file, const frame *first, uint32_t channels,
                          ts_raster *canvas, ts_error *error) {
    TS_TRY(ts_check_claim(file, canvas,
                          TS_CANVAS_PER_PIXEL * first->area.width * first->area.height, error));
    TS_TRY(ts_check_claim(file, canvas, TS_PIXELS_PER_BYTE * file->size, error));
    ts_raster_set_channels(canvas, channels);
    return ts_raster_allocate(canvas, error);
}

/* As in browsers, the background is transparent whatever colour the file gives it. */
static ts_status compose(const library *webp, const ts_encoded *file, ts_raster *canvas,
                         ts_error *error) {
    frame part;
    size_t at = RIFF_HEADER;
    for (uint32_t page = 0; page <= file->page && next_frame(file, &at, &part); page++) {
        TS_TRY(ts_cancel_poll(file->cancel, error));
        TS_TRY(measure(webp, file, &part, canvas, error));
        if (page == 0)
            TS_TRY(allocate(file, &part, RGBA, canvas, error));
        if (page < file->page && part.disposes)
            for (size_t y = 0; y < part.area.height; y++)
                memset(start_of_row(canvas, part.area, y), 0, (size_t)part.area.width * RGBA);
        else if (page > 0 && part.blends)
            TS_TRY(blend(webp, file, &part, canvas, error));
        else
            TS_TRY(replace(webp, file, &part, canvas, error));
    }
    return TS_OK;
}

static void read_chunks(const ts_encoded *file, ts_raster *raster) {
    const uint8_t *exif;
    frame part;
    for (size_t at = RIFF_HEADER, size; (exif = next_chunk(file, "EXIF", 0, &at, &size));)
        raster->orientation = ts_exif_orientation(exif, size);
    for (size_t at = RIFF_HEADER; raster->pages < TS_MAX_PAGES && next_frame(file, &at, &part);)
        raster->pages++;
}

ts_status ts_read_webp(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    library webp;
    TS_TRY(ts_shared_library_need(&libwebp, file->format, &webp, error));
    if (!ts_holds(file, CHUNK_HEADER, ts_load_u32(file->data + 4)))
        return ts_cut_off(file, error);
    read_chunks(file, raster);
    WebPBitstreamFeatures canvas;
    TS_TRY(check(
        file,
        webp.WebPGetFeaturesInternal(file->data, file->size, &canvas, WEBP_DECODER_ABI_VERSION),
        error));
    uint32_t channels = canvas.has_alpha ? RGBA : 3;
    TS_TRY(ts_raster_describe(raster, (uint32_t)canvas.width, (uint32_t)canvas.height, channels, 8,
                              error));
    if (file->header_only || (file->page > 0 && file->page >= raster->pages))
        return TS_OK;
    if (raster->pages > 0)
        return compose(&webp, file, raster, error);
    frame still = {file->data, file->size, .area = {0, 0, raster->width, raster->height}};
    TS_TRY(allocate(file, &still, channels, raster, error));
    return replace(&webp, file, &still, raster, error);
}
#else
static const ts_shared_library libwebp = {.name = "libwebp"};

ts_status ts_read_webp(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    (void)raster;
    return ts_shared_library_missing(&libwebp, file->format, error);
}
#endif

bool ts_webp_available(void) {
    return ts_shared_library_find(&libwebp, NULL);
}
