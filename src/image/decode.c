/* Tells a file's format by its contents, and takes it from its codec to a ts_image. */
#include "image/decode.h"

#include <stdlib.h>

#include "image/codecs/codec.h"

typedef struct {
    const char *name, *title;
    ts_codec *read;
    const char *signature;
    bool (*matches)(const uint8_t *start, size_t size); /* where there is no plain signature */
} format;

static bool is_tiff(const uint8_t *start, size_t size) {
    enum { CLASSIC = 42, BIG = 43 };
    uint32_t version = size < 4                         ? 0
                       : ts_has_text(start, size, "II") ? ts_load_u16(start + 2)
                       : ts_has_text(start, size, "MM") ? ts_load_be16(start + 2)
                                                        : 0;
    return version == CLASSIC || version == BIG;
}

static bool is_webp(const uint8_t *start, size_t size) {
    return size >= 12 && ts_has_text(start, size, "RIFF") && ts_has_text(start + 8, 4, "WEBP");
}

static const format formats[] = {
    {"jpeg", "JPEG", ts_read_jpeg, "\xFF\xD8\xFF", NULL},
    {"png", "PNG", ts_read_png, "\x89PNG\r\n\x1A\n", NULL},
    {"pnm", "PNM", ts_read_pnm, NULL, ts_is_pnm},
    {"gif", "GIF", ts_read_gif, "GIF87a", NULL},
    {"gif", "GIF", ts_read_gif, "GIF89a", NULL},
    {"tiff", "TIFF", ts_read_tiff, NULL, is_tiff},
    {"webp", "WebP", ts_read_webp, NULL, is_webp},
    {"bmp", "BMP", ts_read_bmp, NULL, ts_is_bmp},
    {"psd", "PSD", ts_read_psd, "8BPS", NULL},
    {"hdr", "Radiance HDR", ts_read_hdr, "#?RADIANCE", NULL},
    {"hdr", "Radiance HDR", ts_read_hdr, "#?RGBE", NULL},
    {"tga", "TGA", ts_read_tga, NULL, ts_is_tga}, /* last: it has no signature */
};

static const format *find_format(const uint8_t *start, size_t size) {
    for (const format *row = formats; row < formats + TS_COUNT(formats); row++)
        if (row->signature ? ts_has_text(start, size, row->signature) : row->matches(start, size))
            return row;
    return NULL;
}

bool ts_image_reads(const char *name) {
    return strcmp(name, "tiff") == 0 ? ts_tiff_available()
                                     : strcmp(name, "webp") == 0 && ts_webp_available();
}

bool ts_image_recognised(const uint8_t *start, size_t size) {
    const ts_foreign_format *foreign = ts_foreign_format_of(start, size);
    return foreign ? foreign->is_image : find_format(start, size) != NULL;
}

static ts_status identify(const uint8_t *file, size_t size, const format **out, ts_error *error) {
    if (size == 0)
        return ts_fail(error, TS_INVALID, "the image is empty (0 bytes)");
    const ts_foreign_format *foreign = ts_foreign_format_of(file, size);
    if (foreign)
        return ts_fail(error, TS_INVALID, "cannot read %s files; %s", foreign->name,
                       foreign->is_image ? "convert the image to PNG, JPEG or TIFF"
                                         : "give an image such as a PNG, JPEG or TIFF");
    *out = find_format(file, size);
    if (!*out)
        return ts_fail(error, TS_INVALID,
                       "not an image in a known format; expected JPEG, PNG, GIF, BMP, TGA, PSD, "
                       "HDR, TIFF, WebP or PNM");
    return TS_OK;
}

static ts_status read_raster(ts_encoded file, ts_raster *raster, ts_image_facts *facts,
                             ts_error *error) {
    const format *found;
    TS_TRY(identify(file.data, file.size, &found, error));
    file.format = found->title;
    ts_status status = found->read(&file, raster, error);
    /* A small file that asks for more memory than there is must not stop a whole import. */
    if (status == TS_NO_MEMORY &&
        ts_check_claim(&file, raster, (uint64_t)file.size * 64, error) != TS_OK)
        status = ts_fail(
            error, TS_INVALID,
            "the %s file claims %ux%u pixels in only %zu bytes, more than there is memory for",
            file.format, raster->width, raster->height, file.size);
    uint32_t pages = raster->pages ? raster->pages : 1;
    if (status == TS_OK && file.page >= pages)
        status = ts_fail(error, TS_INVALID, "option page is %u, but the %s file has %u page%s",
                         file.page + 1, file.format, pages, pages == 1 ? "" : "s");
    if (status != TS_OK) {
        free(raster->samples);
        return status;
    }
    bool transposed = ts_orientation_transposes(raster->orientation);
    uint32_t width = raster->full_width ? raster->full_width : raster->width;
    uint32_t height = raster->full_height ? raster->full_height : raster->height;
    *facts = (ts_image_facts){.format = found->name,
                              .width = transposed ? height : width,
                              .height = transposed ? width : height,
                              .channels = raster->file_channels,
                              .bits = raster->file_bits,
                              .pages = pages,
                              .bands = raster->bands ? raster->bands : raster->file_channels};
    return TS_OK;
}

ts_status ts_image_inspect(const uint8_t *file, size_t size, ts_image_facts *out, ts_error *error) {
    ts_raster raster = {0};
    return read_raster((ts_encoded){.data = file, .size = size, .header_only = true}, &raster, out,
                       error);
}

ts_status ts_image_read(const uint8_t *file, size_t size, const ts_reading *reading,
                        uint32_t max_side, ts_cpu cpu, const ts_cancel *cancel, ts_image *out,
                        ts_image_facts *facts, ts_error *error) {
    ts_raster raster = {0};
    ts_image_facts unwanted;
    *out = (ts_image){0};
    ts_encoded encoded = {.data = file,
                          .size = size,
                          .cancel = cancel,
                          .page = reading->page ? reading->page - 1 : 0,
                          .bands = reading->bands,
                          .fast = reading->fast,
                          .least_side = reading->fast ? max_side : 0};
    TS_TRY(read_raster(encoded, &raster, facts ? facts : &unwanted, error));
    ts_raster_level(&raster);
    ts_raster_flatten(&raster);
    bool transposed = ts_orientation_transposes(raster.orientation);
    *out = (ts_image){.width = transposed ? raster.height : raster.width,
                      .height = transposed ? raster.width : raster.height,
                      .channels = raster.colours,
                      .cpu = cpu,
                      .pixels = raster.samples,
                      .wide = raster.type == TS_SAMPLE_U16,
                      .orientation = raster.orientation};
    return TS_OK;
}

ts_status ts_image_decode(const uint8_t *file, size_t size, ts_cpu cpu, const ts_cancel *cancel,
                          ts_image *out, ts_error *error) {
    return ts_image_read(file, size, &(ts_reading){0}, 0, cpu, cancel, out, NULL, error);
}
