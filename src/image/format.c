#include "image/format.h"

#include "image/codecs/exr.h"
#include "image/codecs/heif.h"
#include "image/codecs/jp2.h"
#include "image/codecs/jpeg_turbo.h"
#include "image/codecs/jxl.h"

static bool is_tiff(const uint8_t *start, size_t size) {
    enum { CLASSIC = 42, BIG = 43 };
    bool little_endian = ts_has_text(start, size, "II");
    if (size < 4 || !(little_endian || ts_has_text(start, size, "MM")))
        return false;
    uint32_t version = little_endian ? ts_load_u16(start + 2) : ts_load_be16(start + 2);
    return version == CLASSIC || version == BIG;
}

static bool is_webp(const uint8_t *start, size_t size) {
    return size >= 12 && ts_has_text(start, size, "RIFF") && ts_has_text(start + 8, 4, "WEBP");
}

/* In the order of trying, and of messages. TGA is last because it has no signature. */
static const ts_format formats[] = {
    {"jpeg", "JPEG", ts_read_jpeg, .signatures = {"\xFF\xD8\xFF"}},
    {"png", "PNG", ts_read_png, .signatures = {"\x89PNG\r\n\x1A\n"}},
    {"gif", "GIF", ts_read_gif, .signatures = {"GIF87a", "GIF89a"}},
    {"tiff", "TIFF", ts_read_tiff, .matches = is_tiff, .available = ts_tiff_available},
    {"webp", "WebP", ts_read_webp, .matches = is_webp, .available = ts_webp_available},
    {"heic", "HEIC", ts_read_heif, .matches = ts_is_heic, .available = ts_heic_available},
    {"avif", "AVIF", ts_read_heif, .matches = ts_is_avif, .available = ts_avif_available},
    {"jp2", "JPEG 2000", ts_read_jp2, .matches = ts_is_jp2, .available = ts_jp2_available},
    {"jxl", "JPEG XL", ts_read_jxl, .matches = ts_is_jxl, .available = ts_jxl_available},
    {"exr", "OpenEXR", ts_read_exr, .signatures = {"v/1\1"}, .available = ts_exr_available},
    {"pnm", "PNM", ts_read_pnm, .matches = ts_is_pnm},
    {"bmp", "BMP", ts_read_bmp, .matches = ts_is_bmp},
    {"psd", "PSD", ts_read_psd, .signatures = {"8BPS"}},
    {"hdr", "Radiance HDR", ts_read_hdr, .signatures = {"#?RADIANCE", "#?RGBE"}},
    {"tga", "TGA", ts_read_tga, .matches = ts_is_tga},
};

const ts_format *ts_format_at(size_t index) {
    return index < TS_COUNT(formats) ? &formats[index] : NULL;
}

static bool is_of(const ts_format *format, const uint8_t *start, size_t size) {
    for (size_t i = 0; i < TS_COUNT(format->signatures); i++)
        if (format->signatures[i] && ts_has_text(start, size, format->signatures[i]))
            return true;
    return format->matches && format->matches(start, size);
}

static const ts_format *find(const uint8_t *start, size_t size) {
    for (size_t i = 0; i < TS_COUNT(formats); i++)
        if (is_of(&formats[i], start, size))
            return &formats[i];
    return NULL;
}

static ts_status refuse_unknown(ts_error *error) {
    const size_t last = TS_COUNT(formats) - 1;
    ts_error_set(error, "not an image in a known format; expected %s", formats[0].title);
    for (size_t i = 1; i < last; i++)
        ts_error_set(error, "%s, %s", error->message, formats[i].title);
    return ts_fail(error, TS_INVALID, "%s or %s", error->message, formats[last].title);
}

/* Foreign formats are tried first, because some camera raw files start as a TIFF does. */
ts_status ts_format_identify(const uint8_t *start, size_t size, const ts_format **out,
                             ts_error *error) {
    if (size == 0)
        return ts_fail(error, TS_INVALID, "the image is empty (0 bytes)");
    const ts_foreign_format *foreign = ts_foreign_format_of(start, size);
    if (foreign)
        return ts_fail(error, TS_INVALID, "cannot read %s files; %s", foreign->name,
                       foreign->is_image ? "convert the image to PNG, JPEG or TIFF"
                                         : "give an image such as a PNG, JPEG or TIFF");
    *out = find(start, size);
    return *out ? TS_OK : refuse_unknown(error);
}

bool ts_format_is_image(const uint8_t *start, size_t size) {
    const ts_foreign_format *foreign = ts_foreign_format_of(start, size);
    return foreign ? foreign->is_image : find(start, size) != NULL;
}

bool ts_format_fast_available(void) {
    return ts_jpeg_reduced_available();
}
