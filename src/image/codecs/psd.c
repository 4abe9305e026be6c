/* The merged image of a Photoshop file. stb_image refuses grey and CMYK, misreads compressed 16-bit
 * samples and takes a saved selection for transparency, so we read it ourselves.
 *
 * Photoshop has already laid the merged colours on white, so no alpha channel is needed. */
#include <stdlib.h>

#include "image/codecs/codec.h"

enum { HEADER_SIZE = 26, PALETTE_SIZE = 768, BEST_RATIO = 64 };
enum { BITMAP, GREY, INDEXED, RGB, CMYK, DUOTONE = 8 };

typedef struct {
    uint32_t mode, bits, channels, planes;
    bool large, packed;
    const uint8_t *palette;
    size_t row_size;
    size_t lengths_at; /* of the next packed row's length */
    size_t at;         /* of the next row */
} layout;

static ts_status read_header(const ts_encoded *file, layout *psd, ts_raster *raster,
                             ts_error *error) {
    const uint8_t *data = file->data;
    if (file->size < HEADER_SIZE)
        return ts_cut_off(file, error);
    psd->large = ts_load_be16(data + 4) == 2;
    psd->channels = ts_load_be16(data + 12);
    psd->bits = ts_load_be16(data + 22);
    psd->mode = ts_load_be16(data + 24);
    if (psd->mode > CMYK && psd->mode != DUOTONE)
        return ts_unsupported(file, "Lab or multichannel colour", error);
    if (psd->mode == BITMAP ? psd->bits != 1
                            : psd->bits != 8 && (psd->bits != 16 || psd->mode == INDEXED))
        return ts_unsupported(file, "samples of other than 8 or 16 bits", error);
    psd->planes = psd->mode == CMYK ? 4 : psd->mode == RGB ? 3 : 1;
    if (psd->channels < psd->planes)
        return ts_damaged(file, "it has too few channels", error);
    raster->colours = psd->mode == INDEXED ? 3 : psd->planes;
    raster->type = psd->bits == 16 ? TS_SAMPLE_U16 : TS_SAMPLE_U8;
    raster->maximum = psd->mode == BITMAP ? 1 : 0;
    raster->inverted = psd->mode == BITMAP || psd->mode == CMYK;
    TS_TRY(ts_raster_describe(raster, ts_load_be32(data + 18), ts_load_be32(data + 14),
                              psd->mode == INDEXED ? 3 : psd->channels, psd->bits, error));
    psd->row_size = ((size_t)raster->width * psd->bits + 7) / 8;
    return TS_OK;
}

/* Saved without "maximize compatibility", a file has a blank merged image, and says so here. */
static bool has_merged_image(const uint8_t *resources, size_t size) {
    enum { VERSION_INFO = 1057, SMALLEST = 12 };
    for (uint64_t at = 0; at + SMALLEST <= size;) {
        uint32_t id = ts_load_be16(resources + at + 4);
        at += 6 + (resources[at + 6] + 2U) / 2 * 2;
        if (at + 4 > size)
            break;
        uint64_t length = ts_load_be32(resources + at);
        if (id == VERSION_INFO && at + 9 <= size)
            return resources[at + 8] != 0;
        at += 4 + length + length % 2;
    }
    return true;
}

static ts_status find_pixels(const ts_encoded *file, layout *psd, const ts_raster *raster,
                             ts_error *error) {
    enum { COLOUR_DATA, RESOURCES, LAYERS };
    size_t at = HEADER_SIZE;
    for (int section = COLOUR_DATA; section <= LAYERS; section++) {
        size_t field = section == LAYERS && psd->large ? 8 : 4;
        if (!ts_holds(file, at, field))
            return ts_cut_off(file, error);
        uint64_t size = field == 8 ? __builtin_bswap64(ts_load_u64(file->data + at))
                                   : ts_load_be32(file->data + at);
        at += field;
        if (!ts_holds(file, at, size))
            return ts_cut_off(file, error);
        if (section == COLOUR_DATA && psd->mode == INDEXED) {
            if (size < PALETTE_SIZE)
                return ts_damaged(file, "it has no palette", error);
            psd->palette = file->data + at;
        }
        if (section == RESOURCES && !has_merged_image(file->data + at, size))
            return ts_unsupported(file, "layers but no merged image", error);
        at += size;
    }
    if (!ts_holds(file, at, 2))
        return ts_cut_off(file, error);
    if (ts_load_be16(file->data + at) > 1)
        return ts_unsupported(file, "ZIP compression", error);
    psd->packed = ts_load_be16(file->data + at);
    psd->lengths_at = at + 2;
    uint64_t lengths =
        psd->packed ? (uint64_t)psd->channels * raster->height * (psd->large ? 4 : 2) : 0;
    uint64_t pixels = (uint64_t)psd->row_size * raster->height * psd->planes;
    if (!ts_holds(file, psd->lengths_at, lengths + pixels / (psd->packed ? BEST_RATIO : 1)))
        return ts_cut_off(file, error);
    psd->at = psd->lengths_at + lengths;
    return TS_OK;
}

/* PackBits. False unless it fills `out` exactly. */
static bool unpack(const uint8_t *in, size_t in_size, uint8_t *out, size_t out_size) {
    size_t at = 0, done = 0;
    while (done < out_size && at < in_size) {
        size_t code = in[at++];
        if (code == 128)
            continue;
        size_t count = code < 128 ? code + 1 : 257 - code, taken = code < 128 ? count : 1;
        if (count > out_size - done || taken > in_size - at)
            return false;
        if (code < 128)
            memcpy(out + done, in + at, count);
        else
            memset(out + done, in[at], count);
        at += taken;
        done += count;
    }
    return done == out_size;
}

static ts_status next_row(const ts_encoded *file, layout *psd, uint8_t *row, ts_error *error) {
    size_t size = psd->row_size;
    if (psd->packed) {
        const uint8_t *length = file->data + psd->lengths_at;
        size = psd->large ? ts_load_be32(length) : ts_load_be16(length);
        psd->lengths_at += psd->large ? 4 : 2;
    }
    if (!ts_holds(file, psd->at, size))
        return ts_cut_off(file, error);
    if (!psd->packed)
        memcpy(row, file->data + psd->at, size);
    else if (!unpack(file->data + psd->at, size, row, psd->row_size))
        return ts_damaged(file, "a row has the wrong length", error);
    psd->at += size;
    return TS_OK;
}

static ts_status read_planes(const ts_encoded *file, layout *psd, uint8_t *row,
                             const ts_raster *raster, ts_error *error) {
    uint8_t *bytes = raster->samples;
    uint16_t *words = raster->samples;
    for (size_t plane = 0; plane < psd->planes; plane++)
        for (size_t y = 0, to = plane; y < raster->height; y++) {
            TS_TRY(next_row(file, psd, row, error));
            for (size_t x = 0; x < raster->width; x++, to += raster->colours) {
                if (psd->palette)
                    for (size_t c = 0; c < 3; c++)
                        bytes[to + c] = psd->palette[256 * c + row[x]];
                else if (psd->bits == 16)
                    words[to] = ts_load_be16(row + 2 * x);
                else
                    bytes[to] = psd->bits == 8 ? row[x] : (uint8_t)ts_packed_sample(row, x, 1);
            }
        }
    return TS_OK;
}

ts_status ts_read_psd(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    layout psd = {0};
    TS_TRY(read_header(file, &psd, raster, error));
    if (file->header_only)
        return TS_OK;
    TS_TRY(find_pixels(file, &psd, raster, error));
    TS_TRY(ts_raster_allocate(raster, error));
    uint8_t *row = calloc(psd.row_size, 1);
    ts_status status = row ? read_planes(file, &psd, row, raster, error) : ts_no_memory(error);
    free(row);
    return status;
}
