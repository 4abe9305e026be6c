/* The first page of a TIFF, through libtiff. Samples are read as they are stored, because
 * libtiff's own conversion to RGBA keeps only 8 bits. */
#include "image/codecs/codec.h"

#ifdef TS_WITH_TIFF
#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "image/pixels/lab.h"
#include "image/tiff/handle.h"

typedef struct {
    uint16_t bits, samples, sample_format, photometric, compression;
    bool planar, tiled;
    bool converted;                     /* from YCbCr, by libtiff */
    uint32_t block_width, block_height; /* of a strip or tile */
    uint32_t blocks_across, blocks_down;
    uint64_t row_size;   /* bytes in one row of a block */
    uint32_t sources[5]; /* the file's sample for each channel of the raster */
    double no_data;      /* NaN if none is declared */
} layout;

static uint16_t short_tag(const ts_tiff *tiff, uint32_t tag, uint16_t otherwise) {
    uint16_t value;
    return tiff->call.TIFFGetField(tiff->handle, tag, &value) ? value : otherwise;
}

static uint32_t long_tag(const ts_tiff *tiff, uint32_t tag, uint32_t otherwise) {
    uint32_t value;
    return tiff->call.TIFFGetField(tiff->handle, tag, &value) ? value : otherwise;
}

/* How GDAL's tag is read depends on whether this release of libtiff knows it. */
static double declared_no_data(const ts_tiff *tiff) {
    enum { TAG = 42113 };
    const TIFFField *field = tiff->call.TIFFFindField(tiff->handle, TAG, TIFF_ANY);
    if (!field || tiff->call.TIFFFieldDataType(field) != TIFF_ASCII)
        return NAN;
    const char *text = NULL;
    uint32_t size = TS_NUMBER_TEXT;
    if (!tiff->call.TIFFFieldPassCount(field))
        tiff->call.TIFFGetField(tiff->handle, TAG, &text);
    else if (tiff->call.TIFFFieldReadCount(field) == TIFF_VARIABLE2)
        tiff->call.TIFFGetField(tiff->handle, TAG, &size, &text);
    double value;
    return text && ts_parse_real(text, strnlen(text, size), &value) ? value : NAN;
}

/* Such a file's first page is a thumbnail, or the sensor's mosaic. */
static bool is_camera_raw(const ts_tiff *tiff, const layout *page) {
    enum { LINEAR_RAW = 34892 };
    uint16_t count;
    const void *values;
    return page->photometric == PHOTOMETRIC_CFA || page->photometric == LINEAR_RAW ||
           tiff->call.TIFFGetField(tiff->handle, TIFFTAG_DNGVERSION, &values) ||
           (long_tag(tiff, TIFFTAG_SUBFILETYPE, 0) & FILETYPE_REDUCEDIMAGE &&
            tiff->call.TIFFGetField(tiff->handle, TIFFTAG_SUBIFD, &count, &values));
}

static ts_status read_tags(ts_tiff *tiff, layout *page, ts_raster *raster, ts_error *error) {
    page->bits = short_tag(tiff, TIFFTAG_BITSPERSAMPLE, 1);
    page->samples = short_tag(tiff, TIFFTAG_SAMPLESPERPIXEL, 1);
    page->sample_format = short_tag(tiff, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
    page->compression = short_tag(tiff, TIFFTAG_COMPRESSION, COMPRESSION_NONE);
    page->photometric = short_tag(tiff, TIFFTAG_PHOTOMETRIC,
                                  page->samples >= 3 ? PHOTOMETRIC_RGB
                                  : page->bits == 1  ? PHOTOMETRIC_MINISWHITE
                                                     : PHOTOMETRIC_MINISBLACK);
    page->planar = short_tag(tiff, TIFFTAG_PLANARCONFIG, 1) == PLANARCONFIG_SEPARATE;
    page->tiled = tiff->call.TIFFIsTiled(tiff->handle);
    page->no_data = page->bits >= 16 ? declared_no_data(tiff) : NAN;
    if (is_camera_raw(tiff, page))
        return ts_fail(error, TS_INVALID,
                       "cannot read camera raw files (DNG, NEF, ARW); develop the image to TIFF "
                       "or JPEG");
    uint16_t orientation = short_tag(tiff, TIFFTAG_ORIENTATION, 1);
    raster->orientation = orientation >= 1 && orientation <= 8 ? (uint8_t)orientation : 1;
    TS_TRY(ts_raster_describe(
        raster, long_tag(tiff, TIFFTAG_IMAGEWIDTH, 0), long_tag(tiff, TIFFTAG_IMAGELENGTH, 0),
        page->photometric == PHOTOMETRIC_PALETTE ? 3 : page->samples, page->bits, error));
    uint32_t rows =
        long_tag(tiff, page->tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, UINT32_MAX);
    page->block_width = page->tiled ? long_tag(tiff, TIFFTAG_TILEWIDTH, 0) : raster->width;
    page->block_height = page->tiled || rows < raster->height ? rows : raster->height;
    if (page->block_width - 1 > TS_MAX_SIDE || page->block_height - 1 > TS_MAX_SIDE)
        return ts_damaged(tiff->file, "the size of its strips or tiles is wrong", error);
    page->blocks_across = (raster->width - 1) / page->block_width + 1;
    page->blocks_down = (raster->height - 1) / page->block_height + 1;
    page->row_size =
        ((uint64_t)page->block_width * (page->planar ? 1 : page->samples) * page->bits + 7) / 8;
    return TS_OK;
}

static ts_status choose_type(const ts_tiff *tiff, const layout *page, ts_raster *raster,
                             ts_error *error) {
    uint16_t bits = page->bits, format = page->sample_format;
    bool natural = format == SAMPLEFORMAT_UINT || format == SAMPLEFORMAT_VOID;
    bool whole_words = bits == 16 || bits == 32 || bits == 64;
    if (natural && bits <= 16 && isnan(page->no_data)) {
        raster->type = bits > 8 ? TS_SAMPLE_U16 : TS_SAMPLE_U8;
        raster->maximum = bits == 16 ? 0 : (1U << bits) - 1;
        return TS_OK;
    }
    raster->type = TS_SAMPLE_F32;
    if (format == SAMPLEFORMAT_INT ? whole_words || bits == 8
                                   : whole_words && (natural || format == SAMPLEFORMAT_IEEEFP))
        return TS_OK;
    return ts_unsupported(tiff->file, "complex samples or an unusual sample size", error);
}

/* The first sample that is declared to be alpha is used, and other extra bands are not. */
static void choose_alpha(const ts_tiff *tiff, layout *page, ts_raster *raster) {
    uint16_t count = 0;
    const uint16_t *kinds = NULL;
    tiff->call.TIFFGetField(tiff->handle, TIFFTAG_EXTRASAMPLES, &count, &kinds);
    for (uint32_t i = 0; i < count && count <= page->samples - raster->colours; i++) {
        bool assumed = tiff->undeclared_samples && page->samples == 4 && raster->colours == 3;
        if (kinds[i] == EXTRASAMPLE_UNSPECIFIED && !assumed)
            continue;
        raster->alpha =
            kinds[i] == EXTRASAMPLE_ASSOCALPHA ? TS_ALPHA_PREMULTIPLIED : TS_ALPHA_STRAIGHT;
        page->sources[raster->colours] = page->samples - count + i;
        return;
    }
}

static ts_status choose_channels(ts_tiff *tiff, layout *page, ts_raster *raster, ts_error *error) {
    uint16_t space = page->photometric;
    if (space == PHOTOMETRIC_YCBCR && page->compression == COMPRESSION_JPEG && !page->planar &&
        tiff->call.TIFFSetField(tiff->handle, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB))
        space = PHOTOMETRIC_RGB;
    if (space == PHOTOMETRIC_YCBCR && page->samples == 1)
        space = PHOTOMETRIC_MINISBLACK;
    bool cmyk = space == PHOTOMETRIC_SEPARATED &&
                short_tag(tiff, TIFFTAG_INKSET, INKSET_CMYK) == INKSET_CMYK;
    bool lab = space == PHOTOMETRIC_CIELAB && (page->bits == 8 || page->bits == 16) &&
               page->sample_format == SAMPLEFORMAT_UINT && isnan(page->no_data);
    page->converted = space == PHOTOMETRIC_YCBCR;
    if (space == PHOTOMETRIC_LOGL || space == PHOTOMETRIC_LOGLUV)
        return ts_unsupported(tiff->file, "LogLuv coding", error);
    if (space > PHOTOMETRIC_MASK && !cmyk && !lab && !page->converted)
        return ts_unsupported(tiff->file, "this colour space and depth", error);
    if (page->converted) {
        char reason[1024];
        ts_raster_set_channels(raster, 4);
        raster->alpha = TS_ALPHA_PREMULTIPLIED;
        return tiff->call.TIFFRGBAImageOK(tiff->handle, reason)
                   ? TS_OK
                   : ts_unsupported(tiff->file, "this colour space and depth", error);
    }
    raster->colours = cmyk ? 4 : space == PHOTOMETRIC_RGB || lab ? 3 : 1;
    raster->inverted = space == PHOTOMETRIC_MINISWHITE;
    if (page->samples < raster->colours)
        return ts_unsupported(tiff->file, "fewer samples than its colour space has", error);
    for (uint32_t c = 0; c < raster->colours; c++)
        page->sources[c] = c;
    choose_alpha(tiff, page, raster);
    return choose_type(tiff, page, raster, error);
}

/* The most bytes that one byte of the file can stand for. */
static uint64_t best_ratio(uint16_t compression) {
    switch (compression) {
    case COMPRESSION_NONE:
        return 1;
    case COMPRESSION_PACKBITS:
        return 64;
    case COMPRESSION_DEFLATE:
    case COMPRESSION_ADOBE_DEFLATE:
        return 1032;
    case COMPRESSION_LZW:
    case COMPRESSION_JPEG:
        return 4096;
    default:
        return TS_PIXELS_PER_BYTE;
    }
}

static ts_status check_blocks(const ts_tiff *tiff, const layout *page, const ts_raster *raster,
                              ts_error *error) {
    enum { MOST_SUBSAMPLING = 3, SMALL = 1 << 24 };
    const ts_encoded *file = tiff->file;
    if (!tiff->call.TIFFIsCODECConfigured(page->compression))
        return ts_fail(error, TS_INVALID,
                       "cannot read a TIFF file with compression %u, which this machine's libtiff "
                       "lacks; convert it to PNG",
                       page->compression);
    TS_TRY(ts_check_claim(file, raster, TS_PIXELS_PER_BYTE * file->size, error));
    uint64_t columns = (uint64_t)page->blocks_across * (page->planar ? page->samples : 1);
    uint64_t rows = page->tiled ? (uint64_t)page->blocks_down * page->block_height : raster->height;
    double size = (double)page->row_size * (double)rows * (double)columns;
    double most = (double)file->size * (double)best_ratio(page->compression);
    if (size > SMALL && size > most * (page->converted ? MOST_SUBSAMPLING : 1))
        return ts_cut_off(file, error);
    for (uint32_t block = 0; block < columns * page->blocks_down; block++) {
        uint64_t length = tiff->call.TIFFGetStrileByteCount(tiff->handle, block);
        if (length == 0)
            return ts_damaged(file, "a strip or tile is missing", error);
        if (!ts_holds(file, tiff->call.TIFFGetStrileOffset(tiff->handle, block), length))
            return ts_cut_off(file, error);
    }
    return TS_OK;
}

static double from_half(uint16_t half) {
    int exponent = half >> 10 & 31, fraction = half & 1023;
    double size = exponent == 31 ? NAN
                  : exponent     ? ldexp(1024 + fraction, exponent - 25)
                                 : ldexp(fraction, -24);
    return half >> 15 ? -size : size;
}

static float real_sample(const layout *page, const uint8_t *row, size_t index) {
    const uint8_t *at = row + index * (page->bits / 8);
    uint64_t raw = page->bits == 8    ? *at
                   : page->bits == 16 ? ts_load_u16(at)
                   : page->bits == 32 ? ts_load_u32(at)
                                      : ts_load_u64(at);
    uint64_t sign = UINT64_C(1) << (page->bits - 1);
    double value;
    if (page->sample_format == SAMPLEFORMAT_INT)
        value = (double)(int64_t)((raw ^ sign) - sign);
    else if (page->sample_format != SAMPLEFORMAT_IEEEFP)
        value = (double)raw;
    else if (page->bits == 64)
        memcpy(&value, at, sizeof value);
    else
        value = page->bits == 32 ? ts_load_f32(at) : from_half((uint16_t)raw);
    return (float)value;
}

/* Moves `count` samples, `step` apart from sample `first`, into one channel from element `to`. */
static void copy_channel(const layout *page, const uint8_t *row, size_t first, size_t step,
                         size_t count, const ts_raster *raster, size_t to) {
    size_t channels = ts_raster_channels(raster), bits = page->bits;
    uint8_t *bytes = raster->samples;
    uint16_t *words = raster->samples;
    float *reals = raster->samples;
    bool is_alpha = to % channels == raster->colours;
    float no_data = is_alpha ? NAN : (float)page->no_data;
    ts_sample type = raster->type;
    for (size_t at = first; count > 0; count--, at += step, to += channels) {
        if (type == TS_SAMPLE_U8) {
            bytes[to] = bits == 8 ? row[at] : (uint8_t)ts_packed_sample(row, at, page->bits);
        } else if (type == TS_SAMPLE_U16) {
            words[to] = bits == 16 ? ts_load_u16(row + 2 * at)
                                   : (uint16_t)ts_packed_sample(row, at, page->bits);
        } else {
            float value = real_sample(page, row, at);
            reals[to] = value == no_data ? NAN : value;
        }
    }
}

/* `channel` is the one that a planar block holds. */
static ts_status read_block(ts_tiff *tiff, const layout *page, uint32_t index, size_t channel,
                            uint8_t *block, const ts_raster *raster, ts_error *error) {
    uint32_t x = index % page->blocks_across * page->block_width;
    uint32_t y = index / page->blocks_across * page->block_height;
    size_t width = raster->width - x < page->block_width ? raster->width - x : page->block_width;
    size_t rows = raster->height - y < page->block_height ? raster->height - y : page->block_height;
    if (page->planar)
        index += page->sources[channel] * page->blocks_across * page->blocks_down;
    tmsize_t size = (tmsize_t)(page->row_size * (page->tiled ? page->block_height : rows));
    tmsize_t got = (page->tiled ? tiff->call.TIFFReadEncodedTile : tiff->call.TIFFReadEncodedStrip)(
        tiff->handle, index, block, size);
    if (got != size || tiff->complaint[0])
        return ts_tiff_failure(tiff, error);
    size_t channels = ts_raster_channels(raster), sample_size = ts_sample_size(raster->type);
    bool verbatim = page->samples == channels && (!page->planar || channels == 1) &&
                    raster->type != TS_SAMPLE_F32 && page->bits == 8 * sample_size;
    for (size_t row = 0; row < rows; row++, block += page->row_size) {
        size_t to = ((y + row) * raster->width + x) * channels;
        if (verbatim)
            memcpy((uint8_t *)raster->samples + to * sample_size, block,
                   width * channels * sample_size);
        else if (page->planar)
            copy_channel(page, block, 0, 1, width, raster, to + channel);
        else
            for (size_t c = 0; c < channels; c++)
                copy_channel(page, block, page->sources[c], page->samples, width, raster, to + c);
    }
    return ts_cancel_poll(tiff->file->cancel, error);
}

static ts_status read_blocks(ts_tiff *tiff, const layout *page, const ts_raster *raster,
                             ts_error *error) {
    uint8_t *block = calloc(page->block_height, page->row_size);
    if (!block)
        return ts_no_memory(error);
    ts_status status = TS_OK;
    for (size_t channel = 0; channel < (page->planar ? ts_raster_channels(raster) : 1); channel++)
        for (uint32_t i = 0; i < page->blocks_across * page->blocks_down && status == TS_OK; i++)
            status = read_block(tiff, page, i, channel, block, raster, error);
    free(block);
    return status;
}

static ts_status apply_palette(const ts_tiff *tiff, const layout *page, ts_raster *raster,
                               ts_error *error) {
    const uint16_t *maps[3];
    if (raster->type == TS_SAMPLE_F32 ||
        !tiff->call.TIFFGetField(tiff->handle, TIFFTAG_COLORMAP, &maps[0], &maps[1], &maps[2]))
        return ts_damaged(tiff->file, "it has no usable palette", error);
    int shift = 0; /* some writers leave the entries at 8 bits */
    for (size_t i = 0; i < (size_t)1 << page->bits; i++)
        shift = (maps[0][i] | maps[1][i] | maps[2][i]) > 255 ? 8 : shift;
    size_t step = ts_raster_channels(raster), pixels = ts_raster_pixels(raster);
    uint8_t *colours = malloc(pixels * (step + 2)), *bytes = raster->samples;
    if (!colours)
        return ts_no_memory(error);
    const uint16_t *words = raster->samples;
    uint8_t *out = colours;
    for (size_t i = 0; i < pixels * step; i++) {
        uint32_t value = raster->type == TS_SAMPLE_U8 ? bytes[i] : words[i];
        if (step == 2 && i % 2)
            *out++ = (uint8_t)(value * 255 / ((1U << page->bits) - 1));
        else
            for (size_t c = 0; c < 3; c++)
                *out++ = (uint8_t)(maps[c][value] >> shift);
    }
    free(raster->samples);
    raster->samples = colours;
    raster->type = TS_SAMPLE_U8;
    raster->colours = 3;
    raster->maximum = 0;
    return TS_OK;
}

static ts_status read_page(ts_tiff *tiff, ts_raster *raster, ts_error *error) {
    layout page = {0};
    TS_TRY(read_tags(tiff, &page, raster, error));
    if (tiff->file->header_only)
        return TS_OK;
    TS_TRY(choose_channels(tiff, &page, raster, error));
    TS_TRY(check_blocks(tiff, &page, raster, error));
    TS_TRY(ts_raster_allocate(raster, error));
    if (page.converted) {
        /* Asking for the file's own orientation keeps the rows as they are stored. */
        int read = tiff->call.TIFFReadRGBAImageOriented(tiff->handle, raster->width, raster->height,
                                                        raster->samples, raster->orientation, 1);
        return read && !tiff->complaint[0] ? TS_OK : ts_tiff_failure(tiff, error);
    }
    TS_TRY(read_blocks(tiff, &page, raster, error));
    if (page.photometric == PHOTOMETRIC_CIELAB)
        ts_raster_from_lab(raster);
    return page.photometric == PHOTOMETRIC_PALETTE ? apply_palette(tiff, &page, raster, error)
                                                   : TS_OK;
}

ts_status ts_read_tiff(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    ts_tiff tiff;
    TS_TRY(ts_tiff_open(&tiff, file, error));
    ts_status status = read_page(&tiff, raster, error);
    ts_tiff_close(&tiff);
    return status;
}
#else
ts_status ts_read_tiff(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    (void)file, (void)raster;
    return ts_fail(error, TS_INVALID,
                   "cannot read TIFF files: this build was made without libtiff; build it with the "
                   "headers of libtiff 4.5 or later, or convert the image to PNG");
}
#endif
