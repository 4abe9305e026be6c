#include "render/png_writer.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/checksum.h"
#include "image/codecs/png_chunks.h"
#include "render/deflate.h"

enum { NO_FILTER = 0, PAETH_FILTER = 4, GREY = 0, RGB = 2, WITH_ALPHA = 4 };

static void store_be32(uint8_t *at, size_t value) {
    ts_store_u32(at, __builtin_bswap32((uint32_t)value));
}

static ts_status open_chunk(ts_buffer *out, const char *name, ts_error *error) {
    TS_TRY(ts_buffer_append(out, "\0\0\0\0", 4, error));
    return ts_buffer_append_text(out, name, error);
}

/* `start` is where the chunk was opened. */
static ts_status close_chunk(ts_buffer *out, size_t start, ts_error *error) {
    uint8_t crc[4];
    store_be32(out->data + start, out->size - start - 8);
    store_be32(crc, ts_crc32(out->data + start + 4, out->size - start - 4));
    return ts_buffer_append(out, crc, sizeof crc, error);
}

static ts_status append_chunk(ts_buffer *out, const char *name, const void *body, size_t size,
                              ts_error *error) {
    size_t start = out->size;
    TS_TRY(open_chunk(out, name, error));
    TS_TRY(ts_buffer_append(out, body, size, error));
    return close_chunk(out, start, error);
}

/* Whichever neighbour is nearest to left + above - corner. */
static int paeth(int left, int above, int corner) {
    int to_left = abs(above - corner), to_above = abs(left - corner);
    int to_corner = abs(left + above - 2 * corner);
    if (to_left <= to_above && to_left <= to_corner)
        return left;
    return to_above <= to_corner ? above : corner;
}

/* Works backwards, so that each byte's neighbours are still unfiltered. */
static void filter_rows(uint8_t *rows, size_t stride, size_t count, size_t pixel_size) {
    for (size_t y = count - 1; y > 0; y--) {
        uint8_t *row = rows + y * stride;
        const uint8_t *above = row - stride;
        row[0] = PAETH_FILTER;
        for (size_t i = stride - 1; i > 0; i--)
            row[i] -= (uint8_t)(i > pixel_size
                                    ? paeth(row[i - pixel_size], above[i], above[i - pixel_size])
                                    : above[i]);
    }
}

static size_t written_pixel_size(const ts_image *image) {
    size_t samples = image->channels + (image->mask ? 1 : 0);
    return image->wide ? 2 * samples : samples;
}

/* Spreads a row's pixels apart, from the right, and puts an alpha sample after each. */
static void insert_alpha(const ts_image *image, uint32_t x, uint32_t y, uint32_t count,
                         uint8_t *row) {
    size_t colour_size = ts_image_pixel_size(image), size = written_pixel_size(image);
    for (uint32_t i = count; i-- > 0;) {
        uint8_t holds_data;
        ts_image_mask_row(image, x + i, y, 1, &holds_data);
        memmove(row + i * size, row + i * colour_size, colour_size);
        memset(row + i * size + colour_size, holds_data ? 0xFF : 0, size - colour_size);
    }
}

static void copy_rows(const ts_image *image, ts_box region, size_t stride, uint8_t *row) {
    for (uint32_t y = region.y; y < region.y + region.height; y++, row += stride) {
        row[0] = NO_FILTER;
        ts_image_copy_row(image, region.x, y, region.width, row + 1);
        if (image->mask)
            insert_alpha(image, region.x, y, region.width, row + 1);
        for (size_t i = 1; image->wide && i < stride; i += 2)
            ts_store_u16(row + i, __builtin_bswap16(ts_load_u16(row + i)));
    }
}

static ts_status write_chunks(const ts_image *image, ts_box region, const uint8_t *rows,
                              size_t size, bool compress, ts_buffer *out, ts_error *error) {
    uint8_t header[13] = {[8] = image->wide ? 16 : 8, [9] = image->channels == 1 ? GREY : RGB};
    if (image->mask)
        header[9] |= WITH_ALPHA;
    store_be32(header, region.width);
    store_be32(header + 4, region.height);
    TS_TRY(ts_buffer_append_text(out, "\x89PNG\r\n\x1A\n", error));
    TS_TRY(append_chunk(out, "IHDR", header, sizeof header, error));
    if (image->wide)
        TS_TRY(append_chunk(out, TS_PNG_FULL_SCALE_CHUNK, "", 0, error));
    size_t start = out->size;
    TS_TRY(open_chunk(out, "IDAT", error));
    TS_TRY(ts_deflate(rows, size, compress, out, error));
    TS_TRY(close_chunk(out, start, error));
    return append_chunk(out, "IEND", "", 0, error);
}

ts_status ts_png_write(const ts_image *image, ts_box region, bool compress, ts_buffer *out,
                       ts_error *error) {
    size_t stride = 1 + region.width * written_pixel_size(image), size = stride * region.height;
    uint8_t *rows = malloc(size);
    if (!rows)
        return ts_no_memory(error);
    copy_rows(image, region, stride, rows);
    if (compress)
        filter_rows(rows, stride, region.height, written_pixel_size(image));
    out->size = 0;
    ts_status status = write_chunks(image, region, rows, size, compress, out, error);
    free(rows);
    return status;
}
