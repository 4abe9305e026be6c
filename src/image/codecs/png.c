/* PNG: the checks that the decoders leave out, then libdeflate for a plain file or else stb_image.
 */
#include <stdlib.h>

#include "base/checksum.h"
#include "base/pages.h"
#include "image/codecs/png_chunks.h"
#include "image/codecs/png_inflate.h"
#include "image/codecs/stb.h"

enum { SIGNATURE_SIZE = 8, CHUNK_FRAME = 12, PALETTE = 3, BEST_DEFLATE_RATIO = 1032 };

typedef struct {
    uint64_t bits_per_pixel, compressed_size;
    bool apple; /* Xcode's variant: premultiplied BGRA */
    bool plain; /* whole bytes a sample, no interlace, and no chunk but IDAT shapes the pixels */
    ts_crc_function *quick_crc;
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
    bool has_default_methods = body[10] == 0 && body[11] == 0 && body[12] == 0;
    found->plain &= bits >= 8 && kind != PALETTE && has_default_methods;
    raster->type = bits == 16 ? TS_SAMPLE_U16 : TS_SAMPLE_U8;
    return ts_raster_describe(raster, ts_load_be32(body), ts_load_be32(body + 4),
                              kind == PALETTE ? 3 : count, bits, error);
}

static bool checksum_holds(const contents *found, const uint8_t *name, size_t size) {
    uint32_t crc =
        found->quick_crc ? found->quick_crc(0, name, size + 4) : ts_crc32(name, size + 4);
    return crc == ts_load_be32(name + 4 + size);
}

static ts_status read_chunk(const ts_encoded *file, const uint8_t *name, size_t size,
                            contents *found, ts_raster *raster, ts_error *error) {
    const uint8_t *body = name + 4;
    bool is_critical = !(name[0] & 0x20);
    bool shapes_pixels = is_critical || ts_has_text(name, 4, "tRNS");
    if (ts_has_text(name, 4, "IHDR"))
        TS_TRY(read_header(file, body, size, found, raster, error));
    else if (ts_has_text(name, 4, "IDAT"))
        found->compressed_size += size;
    else if (ts_has_text(name, 4, "eXIf"))
        raster->orientation = ts_exif_orientation(body, size);
    else if (ts_has_text(name, 4, TS_PNG_FULL_SCALE_CHUNK) && raster->type == TS_SAMPLE_U16)
        raster->maximum = UINT16_MAX;
    else if (shapes_pixels)
        found->plain = false;
    found->apple |= ts_has_text(name, 4, "CgBI");
    found->plain &= raster->width > 0; /* nothing comes before the header */
    if (shapes_pixels && !file->header_only && !checksum_holds(found, name, size))
        return ts_damaged(file, "a checksum is wrong", error);
    return TS_OK;
}

static ts_status walk(const ts_encoded *file, contents *found, ts_raster *raster, ts_error *error) {
    for (size_t at = SIGNATURE_SIZE; ts_holds(file, at, CHUNK_FRAME);) {
        size_t size = ts_load_be32(file->data + at);
        if (!ts_holds(file, at + CHUNK_FRAME, size))
            break;
        const uint8_t *name = file->data + at + 4;
        if (ts_has_text(name, 4, "IEND"))
            return raster->width ? TS_OK : ts_damaged(file, "it has no header", error);
        TS_TRY(read_chunk(file, name, size, found, raster, error));
        at += CHUNK_FRAME + size;
    }
    return ts_cut_off(file, error);
}

/* Joins the IDAT chunks of a file that the walk has passed, and decodes them. */
static ts_status decode_plain(const ts_encoded *file, size_t stream_size, ts_raster *raster,
                              ts_error *error) {
    uint8_t *stream = ts_pages_advise(malloc(stream_size + 1), stream_size);
    if (!stream)
        return ts_no_memory(error);
    for (size_t at = SIGNATURE_SIZE, joined = 0; joined < stream_size;) {
        size_t size = ts_load_be32(file->data + at);
        if (ts_has_text(file->data + at + 4, 4, "IDAT")) {
            memcpy(stream + joined, file->data + at + 8, size);
            joined += size;
        }
        at += CHUNK_FRAME + size;
    }
    ts_raster_set_channels(raster, raster->file_channels);
    ts_status status = ts_png_inflate(file, stream, stream_size, raster, error);
    free(stream);
    return status;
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
    contents found = {.plain = true, .quick_crc = file->header_only ? NULL : ts_png_quick_crc()};
    TS_TRY(walk(file, &found, raster, error));
    if (file->header_only)
        return TS_OK;
    if (ts_raster_pixels(raster) * found.bits_per_pixel / 8 >
        found.compressed_size * BEST_DEFLATE_RATIO)
        return ts_cut_off(file, error);
    if (found.plain && found.quick_crc)
        TS_TRY(decode_plain(file, found.compressed_size, raster, error));
    if (raster->samples)
        return TS_OK;
    TS_TRY(ts_stb_decode(file, NULL, raster, error));
    if (found.apple && raster->colours == 3 && raster->type == TS_SAMPLE_U8)
        undo_apple_order(raster);
    return TS_OK;
}
