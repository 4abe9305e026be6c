#include "image/foreign.h"

#include "image/codecs/codec.h"

#define AT(offset, text) offset, text, sizeof(text) - 1

static const ts_foreign_format signatures[] = {
    {"HEIC", true, AT(4, "ftyphei")},
    {"HEIC", true, AT(4, "ftyphev")},
    {"AVIF", true, AT(4, "ftypavi")},
    {"Canon raw (CR3)", true, AT(4, "ftypcrx ")},
    {"JPEG XL", true, AT(0, "\xFF\x0A")},
    {"JPEG XL", true, AT(0, "\0\0\0\x0CJXL ")},
    {"JPEG 2000", true, AT(0, "\0\0\0\x0CjP  ")},
    {"JPEG 2000", true, AT(0, "\xFF\x4F\xFF\x51")},
    {"JPEG XR", true, AT(0, "II\xBC\x01")},
    {"OpenEXR", true, AT(0, "\x76\x2F\x31\x01")},
    {"DDS", true, AT(0, "DDS \x7C\0")},
    {"KTX", true, AT(0, "\xABKTX ")},
    {"QOI", true, AT(0, "qoif\0")},
    {"ICO", true, AT(0, "\0\0\1\0")},
    {"GIMP (XCF)", true, AT(0, "gimp xcf ")},
    {"FITS", true, AT(0, "SIMPLE  =")},
    {"Canon raw (CR2)", true, AT(0, "II*\0\x10\0\0\0CR\2")},
    {"Fujifilm raw (RAF)", true, AT(0, "FUJIFILMCCD-RAW")},
    {"Olympus raw (ORF)", true, AT(0, "IIRO\x08\0")},
    {"Panasonic raw (RW2)", true, AT(0, "IIU\0")},
    {"PDF", false, AT(0, "%PDF-")},
    {"PostScript", false, AT(0, "%!PS")},
    {"ZIP", false, AT(0, "PK\3\4")},
    {"gzip", false, AT(0, "\x1F\x8B\x08")},
    {"Git LFS pointer", false, AT(0, "version https://git-lfs")},
};

/* Those that take more than a signature to tell. */
static const ts_foreign_format avif = {.name = "AVIF", .is_image = true};
static const ts_foreign_format heif = {.name = "HEIC (HEIF)", .is_image = true};
static const ts_foreign_format video = {.name = "video (MP4 or MOV)"};
static const ts_foreign_format dicom = {.name = "DICOM", .is_image = true};
static const ts_foreign_format svg = {.name = "SVG", .is_image = true};
static const ts_foreign_format html = {.name = "HTML"};

static bool mentions(const uint8_t *start, size_t size, const char *text) {
    for (size_t at = 0; at < size && at < TS_IMAGE_SNIFF_SIZE; at++)
        if (ts_has_text(start + at, size - at, text))
            return true;
    return false;
}

static const ts_foreign_format *markup_format(const uint8_t *start, size_t size) {
    size_t at = ts_has_text(start, size, "\xEF\xBB\xBF") ? 3 : 0;
    while (at < size && start[at] && strchr(" \t\r\n", start[at]))
        at++;
    if (at == size || start[at] != '<')
        return NULL;
    if (mentions(start, size, "<html") || mentions(start, size, "<HTML") ||
        mentions(start, size, " html>"))
        return &html;
    return mentions(start, size, "<svg") || mentions(start, size, "DOCTYPE svg") ? &svg : NULL;
}

const ts_foreign_format *ts_foreign_format_of(const uint8_t *start, size_t size) {
    for (const ts_foreign_format *row = signatures; row < signatures + TS_COUNT(signatures); row++)
        if (size >= row->offset + row->signature_size &&
            memcmp(start + row->offset, row->signature, row->signature_size) == 0)
            return row;
    if (size > 8 && ts_has_text(start + 4, size - 4, "ftyp")) {
        size_t brands = ts_load_be32(start) < size ? ts_load_be32(start) : size;
        if (mentions(start, brands, "avif"))
            return &avif;
        return mentions(start, brands, "mif1") || mentions(start, brands, "msf1") ? &heif : &video;
    }
    if (size > 132 && start[0] == 0 && ts_has_text(start + 128, size - 128, "DICM"))
        return &dicom;
    return markup_format(start, size);
}
