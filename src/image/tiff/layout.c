#include "image/tiff/layout.h"

#ifdef TS_WITH_TIFF
static uint16_t usual_photometric(const ts_tiff_layout *layout) {
    if (layout->samples >= 3)
        return PHOTOMETRIC_RGB;
    return layout->bits == 1 ? PHOTOMETRIC_MINISWHITE : PHOTOMETRIC_MINISBLACK;
}

static ts_tiff_space decode_ycbcr(const ts_tiff_handle *handle, const ts_tiff_layout *layout) {
    char reason[1024];
    if (layout->compression == COMPRESSION_JPEG && !layout->planar &&
        handle->call->TIFFSetField(handle->tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB))
        return TS_TIFF_RGB;
    if (layout->samples == 1)
        return TS_TIFF_GREY;
    return handle->call->TIFFRGBAImageOK(handle->tiff, reason) ? TS_TIFF_CONVERTED
                                                               : TS_TIFF_UNKNOWN;
}

static ts_tiff_space decode_log_luv(const ts_tiff_handle *handle, ts_tiff_layout *layout) {
    bool grey = layout->photometric == PHOTOMETRIC_LOGL;
    bool coded =
        layout->compression == COMPRESSION_SGILOG || layout->compression == COMPRESSION_SGILOG24;
    if (!coded || layout->samples != (grey ? 1 : 3) || (layout->planar && !grey) ||
        !handle->call->TIFFSetField(handle->tiff, TIFFTAG_SGILOGDATAFMT, SGILOGDATAFMT_FLOAT))
        return TS_TIFF_UNKNOWN;
    layout->bits = 32;
    layout->sample_format = SAMPLEFORMAT_IEEEFP;
    return grey ? TS_TIFF_GREY : TS_TIFF_XYZ;
}

static ts_tiff_space choose_space(const ts_tiff_handle *handle, ts_tiff_layout *layout) {
    bool bytes_or_words =
        (layout->bits == 8 || layout->bits == 16) && layout->sample_format == SAMPLEFORMAT_UINT;
    switch (layout->photometric) {
    case PHOTOMETRIC_MINISWHITE:
    case PHOTOMETRIC_MINISBLACK:
    case PHOTOMETRIC_MASK:
        return TS_TIFF_GREY;
    case PHOTOMETRIC_RGB:
        return TS_TIFF_RGB;
    case PHOTOMETRIC_PALETTE:
        return TS_TIFF_PALETTE;
    case PHOTOMETRIC_SEPARATED:
        return ts_tiff_short(handle, TIFFTAG_INKSET, INKSET_CMYK) == INKSET_CMYK ? TS_TIFF_CMYK
                                                                                 : TS_TIFF_UNKNOWN;
    case PHOTOMETRIC_CIELAB:
        return bytes_or_words ? TS_TIFF_LAB : TS_TIFF_UNKNOWN;
    case PHOTOMETRIC_YCBCR:
        return decode_ycbcr(handle, layout);
    case PHOTOMETRIC_LOGL:
    case PHOTOMETRIC_LOGLUV:
        return decode_log_luv(handle, layout);
    default:
        return TS_TIFF_UNKNOWN;
    }
}

static ts_status read_block_size(const ts_tiff_handle *handle, ts_tiff_layout *layout,
                                 ts_error *error) {
    enum { LARGEST_TILE_SIDE = 65536 };
    ts_size size = layout->size, block = {size.width, size.height};
    if (layout->tiled) {
        block.width = ts_tiff_long(handle, TIFFTAG_TILEWIDTH, 0);
        block.height = ts_tiff_long(handle, TIFFTAG_TILELENGTH, 0);
    } else if (ts_tiff_long(handle, TIFFTAG_ROWSPERSTRIP, UINT32_MAX) < size.height) {
        block.height = ts_tiff_long(handle, TIFFTAG_ROWSPERSTRIP, 0);
    }
    if (block.width == 0 || block.height == 0 || size.width == 0 || size.height == 0 ||
        (layout->tiled && (block.width > LARGEST_TILE_SIDE || block.height > LARGEST_TILE_SIDE)))
        return ts_damaged(handle->file, "the size of its strips or tiles is wrong", error);
    uint64_t row_samples = (uint64_t)block.width * (layout->planar ? 1 : layout->samples);
    layout->block = block;
    layout->blocks_across = (size.width - 1) / block.width + 1;
    layout->blocks_down = (size.height - 1) / block.height + 1;
    layout->row_size = (row_samples * layout->bits + 7) / 8;
    return TS_OK;
}

ts_status ts_tiff_read_layout(ts_tiff_handle *handle, ts_tiff_layout *out, ts_error *error) {
    *out = (ts_tiff_layout){
        .size = {ts_tiff_long(handle, TIFFTAG_IMAGEWIDTH, 0),
                 ts_tiff_long(handle, TIFFTAG_IMAGELENGTH, 0)},
        .bits = ts_tiff_short(handle, TIFFTAG_BITSPERSAMPLE, 1),
        .samples = ts_tiff_short(handle, TIFFTAG_SAMPLESPERPIXEL, 1),
        .sample_format = ts_tiff_short(handle, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT),
        .compression = ts_tiff_short(handle, TIFFTAG_COMPRESSION, COMPRESSION_NONE),
        .planar = ts_tiff_short(handle, TIFFTAG_PLANARCONFIG, 1) == PLANARCONFIG_SEPARATE,
        .tiled = handle->call->TIFFIsTiled(handle->tiff),
    };
    if (out->bits == 0 || out->samples == 0)
        return ts_damaged(handle->file, "its pixels have no samples", error);
    out->file_bits = out->bits;
    out->photometric = ts_tiff_short(handle, TIFFTAG_PHOTOMETRIC, usual_photometric(out));
    out->space = choose_space(handle, out);
    return read_block_size(handle, out, error);
}

bool ts_tiff_layouts_match(const ts_tiff_layout *a, const ts_tiff_layout *b) {
    bool a_inverted = a->photometric == PHOTOMETRIC_MINISWHITE;
    bool b_inverted = b->photometric == PHOTOMETRIC_MINISWHITE;
    return a->space == b->space && a_inverted == b_inverted && a->bits == b->bits &&
           a->samples == b->samples && a->sample_format == b->sample_format;
}

/* The most bytes that one byte of the file can stand for. */
static double best_ratio(const ts_tiff_layout *layout) {
    double subsampling = layout->space == TS_TIFF_CONVERTED ? 3 : 1;
    switch (layout->compression) {
    case COMPRESSION_NONE:
        return subsampling;
    case COMPRESSION_PACKBITS:
        return subsampling * 64;
    case COMPRESSION_DEFLATE:
    case COMPRESSION_ADOBE_DEFLATE:
        return subsampling * 1032;
    case COMPRESSION_LZW:
    case COMPRESSION_JPEG:
        return subsampling * 4096;
    default:
        return subsampling * TS_PIXELS_PER_BYTE;
    }
}

typedef struct {
    uint64_t blocks, present, bytes;
} block_count;

static ts_status count_blocks(const ts_tiff_handle *handle, const ts_tiff_layout *layout,
                              block_count *out, ts_error *error) {
    enum { COST_OF_A_BLOCK = 10 };
    const ts_encoded *file = handle->file;
    uint64_t planes = layout->planar ? layout->samples : 1;
    *out = (block_count){.blocks = planes * layout->blocks_across * layout->blocks_down};
    if (out->blocks > UINT32_MAX)
        return ts_damaged(file, "it has too many strips or tiles", error);
    for (uint32_t block = 0; block < out->blocks; block++) {
        uint64_t offset = handle->call->TIFFGetStrileOffset(handle->tiff, block);
        uint64_t length = handle->call->TIFFGetStrileByteCount(handle->tiff, block);
        TS_TRY(ts_cancel_step(file->cancel, (size_t)block + 1, COST_OF_A_BLOCK, error));
        if (length == 0 && !handle->short_block_list && (offset == 0 || layout->tiled))
            continue;
        if (length == 0)
            return ts_damaged(file, "a strip or tile is missing", error);
        if (!ts_holds(file, offset + handle->shift, length))
            return ts_cut_off(file, error);
        out->present++;
        out->bytes += length;
    }
    return TS_OK;
}

ts_status ts_tiff_check_blocks(const ts_tiff_handle *handle, const ts_tiff_layout *layout,
                               bool *sparse, ts_error *error) {
    enum { SMALL = 1 << 24 };
    const ts_encoded *file = handle->file;
    if (!handle->call->TIFFIsCODECConfigured(layout->compression))
        return ts_fail(error, TS_INVALID,
                       "cannot read a TIFF file with compression %u, which this machine's libtiff "
                       "lacks; convert it to PNG",
                       layout->compression);
    const ts_raster claim = {.width = layout->size.width, .height = layout->size.height};
    TS_TRY(ts_check_claim(file, &claim, TS_PIXELS_PER_BYTE * file->size, error));
    block_count count;
    TS_TRY(count_blocks(handle, layout, &count, error));
    *sparse = count.present < count.blocks;
    double rows = layout->block.height; /* in the average block */
    if (!layout->tiled)
        rows = (double)layout->size.height / layout->blocks_down;
    double decoded = (double)layout->row_size * rows * (double)count.present;
    /* Blocks may share their bytes. Only a file that is read in pieces can afford that. */
    uint64_t coded = file->stream && count.bytes > file->size ? count.bytes : file->size;
    if (decoded > SMALL && decoded > (double)coded * best_ratio(layout))
        return ts_cut_off(file, error);
    return TS_OK;
}
#endif
