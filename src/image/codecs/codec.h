/* The readers of each format, and what they share. */
#ifndef TS_IMAGE_CODECS_CODEC_H
#define TS_IMAGE_CODECS_CODEC_H

#include <stdio.h>

#include "base/bytes.h"
#include "image/pixels/raster.h"

typedef struct {
    const uint8_t *data;
    size_t size;
    FILE *stream;       /* only for a TIFF, in place of `data` */
    const char *format; /* its name in messages */
    bool header_only;   /* stop once the raster is described and oriented */
    const ts_cancel *cancel;
    ts_cpu cpu;
    /* From 0. A codec that lacks it sets the raster's `pages` and returns TS_OK, with or without
     * samples; its caller reports the error. */
    uint32_t page;
    ts_bands bands; /* only for a codec that sets the raster's `bands` */
    bool masks;     /* alpha=mask, for a codec whose files keep a mask apart from the picture */
    bool fast;      /* decode=fast */
    /* Under decode=fast, the fewest pixels that the longer side needs. 0 asks for all of them. */
    uint32_t least_side;
} ts_encoded;

/* Fills a zeroed raster. The caller frees its samples, also after a failure. Before any large
 * allocation a reader makes sure that the file is long enough for the size it claims. */
typedef ts_status ts_codec(const ts_encoded *file, ts_raster *raster, ts_error *error);

ts_codec ts_read_bmp, ts_read_gif, ts_read_hdr, ts_read_jpeg, ts_read_png, ts_read_pnm, ts_read_psd,
    ts_read_tga, ts_read_tiff, ts_read_webp;

/* For the formats whose signature is too short to go by. */
bool ts_is_bmp(const uint8_t *start, size_t size);
bool ts_is_pnm(const uint8_t *start, size_t size);
bool ts_is_tga(const uint8_t *start, size_t size);

bool ts_tiff_available(void);
bool ts_webp_available(void);

/* The orientation in an EXIF block, from 1 to 8; 1 if it has none or is damaged. */
uint8_t ts_exif_orientation(const uint8_t *exif, size_t size);

#define ts_cut_off(file, error)                                                                    \
    ts_fail(error, TS_INVALID,                                                                     \
            "the %s file is cut off: its %zu bytes do not hold the whole image; copy it again",    \
            (file)->format, (file)->size)
#define ts_damaged(file, cause, error)                                                             \
    ts_fail(error, TS_INVALID, "the %s file is damaged: %s; copy or save it again",                \
            (file)->format, cause)
#define ts_unsupported(file, feature, error)                                                       \
    ts_fail(error, TS_INVALID, "cannot read a %s file with %s; convert it to PNG", (file)->format, \
            feature)

/* Fails unless the page that is wanted is one of the file's. */
static inline ts_status ts_check_page(const ts_encoded *file, uint32_t pages, ts_error *error) {
    if (file->page < pages)
        return TS_OK;
    return ts_fail(error, TS_INVALID, "option page is %u, but the %s file has %u %s",
                   file->page + 1, file->format, pages, pages == 1 ? "page" : "pages");
}

static inline bool ts_holds(const ts_encoded *file, uint64_t at, uint64_t size) {
    return at <= file->size && size <= file->size - at;
}

static inline bool ts_has_text(const uint8_t *data, size_t size, const char *text) {
    return size >= strlen(text) && memcmp(data, text, strlen(text)) == 0;
}

static inline uint16_t ts_load_be16(const void *at) {
    return __builtin_bswap16(ts_load_u16(at));
}

static inline uint32_t ts_load_be32(const void *at) {
    return __builtin_bswap32(ts_load_u32(at));
}

/* Sample `index` of a row packed at `bits` (at most 16) each, highest bit first. */
static inline uint32_t ts_packed_sample(const uint8_t *row, size_t index, uint32_t bits) {
    size_t first = index * bits, end = first + bits;
    uint32_t window = 0;
    for (size_t at = first / 8; at < (end + 7) / 8; at++)
        window = window << 8 | row[at];
    return window >> (-end % 8) & ((1U << bits) - 1);
}

#define TS_PIXELS_PER_BYTE UINT64_C(65536) /* where the coding itself sets no bound */
#define TS_CANVAS_PER_PIXEL UINT64_C(64)   /* where a frame or runs may leave pixels unpainted */

/* Some codings can claim any size in a few bytes. This refuses a large image whose file accounts
 * for no more than `pixels_backed` of its pixels. */
static inline ts_status ts_check_claim(const ts_encoded *file, const ts_raster *raster,
                                       uint64_t pixels_backed, ts_error *error) {
    if (ts_raster_pixels(raster) <= 1 << 24 || ts_raster_pixels(raster) <= pixels_backed)
        return TS_OK;
    return ts_fail(error, TS_INVALID,
                   "the %s file claims %ux%u pixels in only %zu bytes, so it is cut off, damaged "
                   "or blank; if it is sound, convert it to PNG",
                   file->format, raster->width, raster->height, file->size);
}

#endif
