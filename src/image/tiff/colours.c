#include "image/tiff/colours.h"

#ifdef TS_WITH_TIFF
#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "image/pixels/lab.h"
#include "image/tiff/metadata.h"

enum { GDAL_METADATA = 42112, GDAL_NODATA = 42113 };

static double declared_no_data(const ts_tiff_handle *page) {
    ts_span text = ts_tiff_text(page, GDAL_NODATA);
    double value;
    return ts_parse_real(text.text, text.size, &value) ? value : NAN;
}

/* Samples of 16 bits that declare a value for no data are read as floats, where it becomes NaN. */
static ts_status choose_type(const ts_tiff_handle *page, const ts_tiff_layout *layout,
                             ts_tiff_colours *out, ts_error *error) {
    uint16_t bits = layout->bits, format = layout->sample_format;
    bool natural = format == SAMPLEFORMAT_UINT || format == SAMPLEFORMAT_VOID;
    bool whole_words = bits == 16 || bits == 32 || bits == 64;
    if (natural && (bits < 16 || (bits == 16 && isnan(out->no_data)))) {
        out->stored.type = bits > 8 ? TS_SAMPLE_U16 : TS_SAMPLE_U8;
        out->stored.maximum = bits == 16 ? 0 : (1U << bits) - 1;
        return TS_OK;
    }
    out->stored.type = TS_SAMPLE_F32;
    bool readable = whole_words && (natural || format == SAMPLEFORMAT_IEEEFP);
    if (format == SAMPLEFORMAT_INT)
        readable = whole_words || bits == 8;
    if (!readable)
        return ts_unsupported(page->file, "complex samples or an unusual sample size", error);
    return TS_OK;
}

static uint32_t colours_of(ts_tiff_space space) {
    if (space == TS_TIFF_GREY || space == TS_TIFF_PALETTE)
        return 1;
    return space == TS_TIFF_CMYK ? 4 : 3;
}

/* The first sample that is declared to be alpha is used, unless it is being read as a colour. Other
 * extra samples are not. */
static void choose_alpha(const ts_tiff_handle *page, const ts_tiff_layout *layout,
                         ts_tiff_colours *out) {
    uint32_t own_colours = colours_of(layout->space), colours = out->stored.colours;
    bool assumed = page->undeclared_samples && layout->samples == 4 && own_colours == 3;
    uint16_t count = 0, first = 0;
    const uint16_t *kinds = NULL;
    page->call->TIFFGetField(page->tiff, TIFFTAG_EXTRASAMPLES, &count, &kinds);
    while (first < count && kinds[first] == EXTRASAMPLE_UNSPECIFIED && !assumed)
        first++;
    if (first == count || count > layout->samples - own_colours)
        return;
    uint32_t sample = (uint32_t)(layout->samples - count + first);
    for (uint32_t c = 0; c < colours; c++)
        if (out->samples[c] == sample)
            return;
    out->samples[colours] = sample;
    out->stored.alpha =
        kinds[first] == EXTRASAMPLE_ASSOCALPHA ? TS_ALPHA_PREMULTIPLIED : TS_ALPHA_STRAIGHT;
}

static ts_status read_palette(const ts_tiff_handle *page, const ts_tiff_layout *layout,
                              ts_tiff_colours *out, ts_error *error) {
    const uint16_t *maps[3];
    if (out->stored.type == TS_SAMPLE_F32 ||
        !page->call->TIFFGetField(page->tiff, TIFFTAG_COLORMAP, &maps[0], &maps[1], &maps[2]))
        return ts_damaged(page->file, "it has no usable palette", error);
    size_t entries = (size_t)1 << layout->bits;
    out->palette = malloc(entries * sizeof *out->palette);
    if (!out->palette)
        return ts_no_memory(error);
    int shift = 0; /* some writers leave the entries at 8 bits */
    for (size_t i = 0; i < entries; i++)
        if ((maps[0][i] | maps[1][i] | maps[2][i]) > UINT8_MAX)
            shift = 8;
    for (size_t i = 0; i < entries; i++)
        for (size_t c = 0; c < 3; c++)
            out->palette[i][c] = (uint8_t)(maps[c][i] >> shift);
    return TS_OK;
}

static void choose_samples(const ts_tiff_handle *page, const ts_tiff_layout *layout,
                           const ts_bands *bands, ts_tiff_colours *out) {
    ts_bands named = {.count = 3};
    if (!bands->count && ts_tiff_has_bands(layout) &&
        ts_gdal_rgb_bands(ts_tiff_text(page, GDAL_METADATA), layout->samples, named.index))
        bands = &named;
    out->space = layout->space;
    if (bands->count)
        out->space = bands->count == 1 ? TS_TIFF_GREY : TS_TIFF_RGB;
    out->stored.colours = colours_of(out->space);
    for (uint32_t c = 0; c < out->stored.colours; c++)
        out->samples[c] = bands->count ? bands->index[c] : c;
}

ts_status ts_tiff_choose_colours(const ts_tiff_handle *page, const ts_tiff_layout *layout,
                                 const ts_bands *bands, ts_tiff_colours *out, ts_error *error) {
    uint16_t photometric = layout->photometric;
    bool log_luv = photometric == PHOTOMETRIC_LOGL || photometric == PHOTOMETRIC_LOGLUV;
    out->no_data = (float)declared_no_data(page);
    if (layout->space == TS_TIFF_UNKNOWN && log_luv)
        return ts_unsupported(page->file, "LogLuv colours in another coding", error);
    if (layout->space == TS_TIFF_UNKNOWN ||
        (layout->space == TS_TIFF_LAB && layout->bits == 16 && !isnan(out->no_data)))
        return ts_unsupported(page->file, "this colour space and depth", error);
    if (layout->samples < colours_of(layout->space))
        return ts_unsupported(page->file, "fewer samples than its colour space has", error);
    choose_samples(page, layout, bands, out);
    if (layout->space == TS_TIFF_CONVERTED) {
        out->stored.alpha = TS_ALPHA_PREMULTIPLIED;
        return TS_OK;
    }
    out->stored.inverted = photometric == PHOTOMETRIC_MINISWHITE;
    out->stored.approximate = log_luv;
    choose_alpha(page, layout, out);
    TS_TRY(choose_type(page, layout, out, error));
    if (layout->bits < 16 && out->stored.type == TS_SAMPLE_F32)
        out->no_data = NAN; /* stored vectors count that value as data */
    return out->space == TS_TIFF_PALETTE ? read_palette(page, layout, out, error) : TS_OK;
}

bool ts_tiff_marks_gaps(const ts_tiff_colours *colours) {
    return colours->stored.type != TS_SAMPLE_F32 && colours->no_data >= 0 &&
           colours->no_data <= UINT16_MAX && floorf(colours->no_data) == colours->no_data;
}

static inline uint32_t integer_at(const ts_raster *raster, size_t index) {
    if (raster->type == TS_SAMPLE_U8)
        return ((const uint8_t *)raster->samples)[index];
    return ((const uint16_t *)raster->samples)[index];
}

/* With so few values, one colour alone often has the declared one by chance. */
static void mark_gaps(const ts_raster *raster, uint32_t no_data) {
    size_t step = ts_raster_channels(raster), pixels = ts_raster_pixels(raster);
    for (size_t i = 0; i < pixels; i++) {
        size_t matching = 0;
        while (matching < raster->colours && integer_at(raster, i * step + matching) == no_data)
            matching++;
        raster->gaps[i] |= matching == raster->colours;
    }
}

static ts_status apply_palette(const ts_tiff_colours *colours, ts_raster *raster, ts_error *error) {
    ts_raster rgb = *raster;
    rgb.type = TS_SAMPLE_U8;
    rgb.colours = 3;
    rgb.maximum = 0;
    if (raster->samples) {
        TS_TRY(ts_raster_allocate(&rgb, error));
        size_t step = ts_raster_channels(raster), end = ts_raster_pixels(raster) * step;
        uint32_t opaque = raster->maximum ? raster->maximum : UINT16_MAX;
        uint8_t *out = rgb.samples;
        for (size_t i = 0; i < end; i += step, out += step + 2) {
            memcpy(out, colours->palette[integer_at(raster, i)], 3);
            if (step == 2)
                out[3] = (uint8_t)(integer_at(raster, i + 1) * UINT8_MAX / opaque);
        }
        free(raster->samples);
    }
    *raster = rgb;
    return TS_OK;
}

/* To the primaries and white of sRGB. */
static void rgb_from_xyz(const ts_raster *raster) {
    static const float matrix[3][3] = {{3.240479F, -1.537150F, -0.498535F},
                                       {-0.969256F, 1.875991F, 0.041556F},
                                       {0.055648F, -0.204043F, 1.057311F}};
    float *pixel = raster->samples;
    for (size_t i = ts_raster_pixels(raster); i > 0; i--, pixel += ts_raster_channels(raster)) {
        float x = pixel[0], y = pixel[1], z = pixel[2];
        for (size_t c = 0; c < 3; c++)
            pixel[c] = matrix[c][0] * x + matrix[c][1] * y + matrix[c][2] * z;
    }
}

ts_status ts_tiff_convert_colours(const ts_tiff_colours *colours, ts_raster *raster,
                                  ts_error *error) {
    if (raster->samples && ts_tiff_marks_gaps(colours))
        mark_gaps(raster, (uint32_t)colours->no_data);
    if (colours->space == TS_TIFF_PALETTE)
        return apply_palette(colours, raster, error);
    if (colours->space == TS_TIFF_LAB)
        ts_raster_from_lab(raster);
    if (colours->space == TS_TIFF_XYZ && raster->samples)
        rgb_from_xyz(raster);
    return TS_OK;
}
#endif
