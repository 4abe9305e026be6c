#include "image/tiff/source.h"

#ifdef TS_WITH_TIFF
#include <errno.h>
#include <stdlib.h>

#include "image/tiff/directories.h"
#include "image/tiff/tidy_jpeg.h"

enum { LARGEST_HELD_STRIP = 16 << 20, RGBA_SIZE = 4 };

ts_status ts_tiff_source_open(ts_tiff_source *source, const ts_libtiff *call,
                              const ts_encoded *file, uint64_t directory, ts_error *error) {
    *source = (ts_tiff_source){0};
    TS_TRY(ts_tiff_handle_open(&source->handle, call, file, directory, error));
    return ts_tiff_read_layout(&source->handle, &source->layout, error);
}

void ts_tiff_source_close(ts_tiff_source *source) {
    ts_tiff_handle_close(&source->handle);
    free(source->buffer);
    source->buffer = NULL;
}

/* Whether any run of pixels can be read straight from the file. */
static bool is_plain(const ts_tiff_source *source) {
    const ts_tiff_layout *layout = &source->layout;
    return !layout->tiled && layout->compression == COMPRESSION_NONE && layout->bits % 8 == 0 &&
           layout->photometric != PHOTOMETRIC_YCBCR &&
           ts_tiff_short(&source->handle, TIFFTAG_FILLORDER, FILLORDER_MSB2LSB) ==
               FILLORDER_MSB2LSB;
}

/* Whether strips are too large to hold, and their codec can give a row at a time. */
static bool goes_by_rows(const ts_tiff_layout *layout) {
    static const uint16_t streaming[] = {
        COMPRESSION_NONE,          COMPRESSION_LZW,       COMPRESSION_PACKBITS, COMPRESSION_JPEG,
        COMPRESSION_ADOBE_DEFLATE, COMPRESSION_DEFLATE,   COMPRESSION_LZMA,     COMPRESSION_ZSTD,
        COMPRESSION_CCITTFAX3,     COMPRESSION_CCITTFAX4, COMPRESSION_CCITTRLE};
    if (layout->tiled || layout->space == TS_TIFF_CONVERTED ||
        layout->row_size * layout->block.height <= LARGEST_HELD_STRIP)
        return false;
    for (size_t i = 0; i < TS_COUNT(streaming); i++)
        if (layout->compression == streaming[i])
            return true;
    return false;
}

ts_size ts_tiff_source_grain(const ts_tiff_source *source) {
    if (is_plain(source))
        return (ts_size){1, 1};
    if (goes_by_rows(&source->layout))
        return (ts_size){source->layout.size.width, 1};
    return source->layout.block;
}

static size_t buffer_row_size(const ts_tiff_layout *layout) {
    if (layout->space == TS_TIFF_CONVERTED)
        return (size_t)layout->block.width * RGBA_SIZE;
    return (size_t)layout->row_size;
}

static ts_status check(const ts_tiff_source *source, bool succeeded, ts_error *error) {
    if (succeeded && !source->handle.complaint[0])
        return TS_OK;
    return ts_tiff_failure(&source->handle, error);
}

/* Decodes a block again, without the faults that cost no pixels. */
static ts_status decode_tidied(ts_tiff_source *source, uint32_t index, tmsize_t size,
                               ts_error *error) {
    ts_tiff_handle *handle = &source->handle;
    size_t length = (size_t)handle->call->TIFFGetStrileByteCount(handle->tiff, index);
    uint64_t offset = handle->call->TIFFGetStrileOffset(handle->tiff, index);
    uint8_t *jpeg = malloc(length + TS_TIDY_JPEG_GROWTH);
    if (!jpeg)
        return ts_no_memory(error);
    bool decoded = ts_tiff_fetch(handle->file, offset, jpeg, length);
    if (decoded) {
        handle->complaint[0] = '\0';
        decoded = handle->call->TIFFReadFromUserBuffer(
            handle->tiff, index, jpeg, (tmsize_t)ts_tidy_jpeg(jpeg, length), source->buffer, size);
    }
    free(jpeg);
    return check(source, decoded, error);
}

static ts_status decode_block(ts_tiff_source *source, uint32_t index, ts_box block,
                              ts_error *error) {
    const ts_tiff_layout *layout = &source->layout;
    ts_tiff_handle *handle = &source->handle;
    uint32_t rows = layout->tiled ? layout->block.height : block.height;
    tmsize_t size = (tmsize_t)(layout->row_size * rows), got;
    handle->untidy_jpeg = false;
    if (layout->tiled)
        got = handle->call->TIFFReadEncodedTile(handle->tiff, index, source->buffer, size);
    else
        got = handle->call->TIFFReadEncodedStrip(handle->tiff, index, source->buffer, size);
    if (handle->untidy_jpeg)
        return decode_tidied(source, index, size, error);
    return check(source, got == size, error);
}

static ts_status convert_block(ts_tiff_source *source, ts_box block, ts_error *error) {
    ts_tiff_handle *handle = &source->handle;
    TIFFRGBAImage converter;
    char reason[1024];
    if (!handle->call->TIFFRGBAImageBegin(&converter, handle->tiff, 1, reason)) {
        handle->exhausted |= errno == ENOMEM;
        return ts_tiff_failure(handle, error);
    }
    converter.req_orientation = converter.orientation; /* which keeps the rows as they are stored */
    converter.col_offset = (int)block.x;
    converter.row_offset = (int)block.y;
    int converted = handle->call->TIFFRGBAImageGet(&converter, (void *)source->buffer, block.width,
                                                   block.height);
    handle->call->TIFFRGBAImageEnd(&converter);
    /* The rows of a tile at the edge come packed, and are spread to the tile's own width. */
    size_t packed = (size_t)block.width * RGBA_SIZE, spread = buffer_row_size(&source->layout);
    for (size_t row = block.height - 1; row > 0 && packed < spread; row--)
        memmove(source->buffer + row * spread, source->buffer + row * packed, packed);
    return check(source, converted, error);
}

/* A codec cannot skip rows, so this goes on from the row in hand, or from the strip's start. */
static ts_status decode_up_to_row(ts_tiff_source *source, ts_box strip, uint32_t y,
                                  const ts_cancel *cancel, ts_error *error) {
    ts_tiff_handle *handle = &source->handle;
    bool goes_on = source->held_rows && source->held_top >= strip.y && source->held_top < y;
    uint32_t row = goes_on ? source->held_top + 1 : strip.y;
    source->held_rows = 0;
    for (; row <= y; row++) {
        TS_TRY(ts_cancel_step(cancel, row, (size_t)source->layout.row_size, error));
        int result = handle->call->TIFFReadScanline(handle->tiff, source->buffer, row,
                                                    (uint16_t)source->plane);
        TS_TRY(check(source, result == 1, error));
    }
    source->held_top = y;
    source->held_rows = 1;
    return TS_OK;
}

/* Finds row `y` of a block in the buffer, decoding it if it is not there. */
static ts_status hold_row(ts_tiff_source *source, uint32_t index, ts_box block, uint32_t y,
                          const ts_cancel *cancel, const uint8_t **out, ts_error *error) {
    const ts_tiff_layout *layout = &source->layout;
    bool held = source->held_x == block.x && y >= source->held_top &&
                y - source->held_top < source->held_rows;
    if (!held && goes_by_rows(layout)) {
        TS_TRY(decode_up_to_row(source, block, y, cancel, error));
    } else if (!held) {
        source->held_rows = 0;
        TS_TRY(ts_cancel_step(cancel, index, (size_t)layout->row_size * block.height, error));
        TS_TRY(layout->space == TS_TIFF_CONVERTED ? convert_block(source, block, error)
                                                  : decode_block(source, index, block, error));
        source->held_x = block.x;
        source->held_top = block.y;
        source->held_rows = block.height;
    }
    *out = source->buffer + (y - source->held_top) * buffer_row_size(layout);
    return TS_OK;
}

static void reverse_each(uint8_t *samples, size_t size, size_t sample_size) {
    for (uint8_t *sample = samples; sample < samples + size; sample += sample_size)
        for (size_t low = 0, high = sample_size - 1; low < high; low++, high--) {
            uint8_t byte = sample[low];
            sample[low] = sample[high];
            sample[high] = byte;
        }
}

/* Puts `count` pixels of a plain strip, from column `x` of its row `row`, in the buffer. */
static ts_status fetch_run(ts_tiff_source *source, uint32_t index, uint32_t x, uint32_t row,
                           uint32_t count, ts_error *error) {
    const ts_tiff_layout *layout = &source->layout;
    ts_tiff_handle *handle = &source->handle;
    size_t pixel_size = (size_t)(layout->row_size / layout->block.width);
    uint64_t at = handle->call->TIFFGetStrileOffset(handle->tiff, index) + handle->shift +
                  row * layout->row_size + x * pixel_size;
    source->held_rows = 0;
    if (!ts_tiff_fetch(handle->file, at, source->buffer, count * pixel_size)) {
        handle->read_past_end = true;
        return ts_tiff_failure(handle, error);
    }
    if (layout->bits > 8 && handle->call->TIFFIsByteSwapped(handle->tiff))
        reverse_each(source->buffer, count * pixel_size, layout->bits / 8U);
    return TS_OK;
}

/* Moves the part of block `index` that lies in `box`. */
static ts_status read_block(ts_tiff_source *source, uint32_t index, ts_box block, ts_box box,
                            const ts_raster *raster, const ts_cancel *cancel, ts_error *error) {
    const ts_tiff_layout *layout = &source->layout;
    const ts_tiff_handle *handle = &source->handle;
    ts_box part = ts_box_overlap(block, box);
    bool absent = handle->call->TIFFGetStrileByteCount(handle->tiff, index) == 0;
    bool in_runs = (part.width < block.width || goes_by_rows(layout)) && is_plain(source);
    for (uint32_t y = part.y; y < part.y + part.height; y++) {
        size_t to = (size_t)(y - box.y) * box.width + (part.x - box.x);
        const uint8_t *row = source->buffer;
        if (absent) {
            ts_tiff_place_gap(&source->routes, part.width, raster, to);
        } else if (in_runs) {
            TS_TRY(ts_cancel_step(cancel, y, part.width, error));
            TS_TRY(fetch_run(source, index, part.x, y - block.y, part.width, error));
            ts_tiff_place_row(layout, &source->routes, row, 0, part.width, raster, to);
        } else {
            TS_TRY(hold_row(source, index, block, y, cancel, &row, error));
            ts_tiff_place_row(layout, &source->routes, row, part.x - block.x, part.width, raster,
                              to);
        }
    }
    return TS_OK;
}

ts_status ts_tiff_source_read(ts_tiff_source *source, ts_box box, const ts_raster *raster,
                              const ts_cancel *cancel, ts_error *error) {
    const ts_tiff_layout *layout = &source->layout;
    const ts_size size = layout->block;
    const ts_box picture = {0, 0, layout->size.width, layout->size.height};
    if (!source->buffer)
        source->buffer = calloc(goes_by_rows(layout) ? 1 : size.height, buffer_row_size(layout));
    if (!source->buffer)
        return ts_no_memory(error);
    /* A failure in one box must not spoil the next. */
    source->handle.complaint[0] = '\0';
    source->handle.exhausted = source->handle.read_past_end = false;
    errno = 0;
    for (uint32_t down = box.y / size.height; down * size.height < box.y + box.height; down++)
        for (uint32_t across = box.x / size.width; across * size.width < box.x + box.width;
             across++) {
            uint32_t index = (source->plane * layout->blocks_down + down) * layout->blocks_across;
            ts_box block = {across * size.width, down * size.height, size.width, size.height};
            TS_TRY(read_block(source, index + across, ts_box_overlap(block, picture), box, raster,
                              cancel, error));
        }
    return TS_OK;
}
#endif
