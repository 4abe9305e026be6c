/* PNG through stb_image, after the checks that it leaves out. */
#include "base/checksum.h"
#include "image/codecs/png_chunks.h"
#include "image/codecs/stb.h"

enum { SIGNATURE_SIZE = 8, CHUNK_FRAME = 12, PALETTE = 3, BEST_DEFLATE_RATIO = 1032 };

typedef struct {
    uint64_t bits_per_pixel, compressed_size;
    bool apple; /* Xcode's variant: premultiplied BGRA */
} contents;

static ts_status read_header(const ts_encoded *file, const uint8_t *body, size_t size,
                             contents *found, ts_raster *raster, ts_error *error) {
    static const uint8_t samples[] = {1, 0, 3, 1, 2, 0, 4};
    if (size != 13 || raster->width)
        return ts_damaged(file, "its header is wrong", error);
    uint32_t bits = body[8], kind = body[9];
    uint32_t count = kind < sizeof samples ? samples[kind] : 0;
    if (!count || bits < (count > 1 ? 8U : 1U) || bits > (kind == PALETTE ? 8U : 16U) ||
        bits & (bits - 1))
        return ts_damaged(file, "its colour type or bit depth is wrong", error);
    found->bits_per_pixel = (uint64_t)count * bits;
    raster->type = bits == 16 ? TS_SAMPLE_U16 : TS_SAMPLE_U8;
    return ts_raster_describe(raster, ts_load_be32(body), ts_load_be32(body + 4),
                              kind == PALETTE ? 3 : count, bits, error);
}

static ts_status walk(const ts_encoded *file, contents *found, ts_raster *raster, ts_error *error) {
    for (size_t at = SIGNATURE_SIZE; ts_holds(file, at, CHUNK_FRAME);) {
        size_t size = ts_load_be32(file->data + at);
        if (!ts_holds(file, at + CHUNK_FRAME, size))
            break;
        const uint8_t *name = file->data + at + 4, *body = name + 4;
        if (ts_has_text(name, 4, "IEND"))
            return raster->width ? TS_OK : ts_damaged(file, "it has no header", error);
        if (ts_has_text(name, 4, "IHDR"))
            TS_TRY(read_header(file, body, size, found, raster, error));
        else if (ts_has_text(name, 4, "IDAT"))
            found->compressed_size += size;
        else if (ts_has_text(name, 4, "eXIf"))
            raster->orientation = ts_exif_orientation(body, size);
        else if (ts_has_text(name, 4, "CgBI"))
            found->apple = true;
        else if (ts_has_text(name, 4, TS_PNG_FULL_SCALE_CHUNK) && raster->type == TS_SAMPLE_U16)
            raster->maximum = UINT16_MAX;
        bool shapes_pixels = !(name[0] & 0x20) || ts_has_text(name, 4, "tRNS");
        if (shapes_pixels && !file->header_only &&
            ts_crc32(name, size + 4) != ts_load_be32(body + size))
            return ts_damaged(file, "a checksum is wrong", error);
        at += CHUNK_FRAME + size;
    }
    return ts_cut_off(file, error);
}

static void undo_apple_order(ts_raster *raster) {
    uint8_t *pixel = raster->samples;
    size_t step = ts_raster_channels(raster);
    for (size_t i = ts_raster_pixels(raster); i > 0; i--, pixel += step) {
        uint8_t blue = pixel[0];
        pixel[0] = pixel[2];
        pixel[2] = blue;
    }
    if (raster->alpha != TS_ALPHA_NONE)
        raster->alpha = TS_ALPHA_PREMULTIPLIED;
}

ts_status ts_read_png(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    contents found = {0};
    TS_TRY(walk(file, &found, raster, error));
    if (file->header_only)
        return TS_OK;
    if (ts_raster_pixels(raster) * found.bits_per_pixel / 8 >
        found.compressed_size * BEST_DEFLATE_RATIO)
        return ts_cut_off(file, error);
    TS_TRY(ts_stb_decode(file, NULL, raster, error));
    if (found.apple && raster->colours == 3 && raster->type == TS_SAMPLE_U8)
        undo_apple_order(raster);
    return TS_OK;
}
