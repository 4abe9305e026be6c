#include "image/foreign.h"

#include "image/codecs/heif.h"

#define AT(offset, text) offset, text, sizeof(text) - 1

static const ts_foreign_format signatures[] = {
    {"Canon raw (CR3)", true, AT(4, "ftypcrx ")},
    {"JPEG XR", true, AT(0, "II\xBC\x01")},
    {"DDS", true, AT(0, "DDS \x7C\0")},
    {"KTX", true, AT(0, "\xABKTX ")},
    {"QOI", true, AT(0, "qoif\0")},
    {"ICO", true, AT(0, "\0\0\1\0")},
    {"GIMP (XCF)", true, AT(0, "gimp xcf ")},
    {"FITS", true, AT(0, "SIMPLE  =")},
    {"Zeiss CZI", true, AT(0, "ZISRAWFILE")},
    {"Nikon ND2", true, AT(0, "\xDA\xCE\xBE\x0A")},
    {"Olympus OIR", true, AT(0, "OLYMPUSRAWFORMAT")},
    {"Olympus ETS", true, AT(0, "SIS\0\x40\0\0\0")},
    {"MRC", true, AT(208, "MAP \x44")},
    {"MRC", true, AT(208, "MAP \x11")},
    {"NIfTI", true, AT(344, "n+1\0")},
    {"NIfTI", true, AT(4, "n+2\0\r\n")},
    {"NRRD", true, AT(0, "NRRD000")},
    {"ERDAS Imagine", true, AT(0, "EHFA_HEADER_TAG")},
    {"NITF", true, AT(0, "NITF02.")},
    {"MrSID", true, AT(0, "msid")},
    {"DPX", true, AT(0, "SDPX\0")},
    {"DPX", true, AT(0, "XPDS\0")},
    {"Cineon", true, AT(0, "\x80\x2A\x5F\xD7")},
    {"SGI", true, AT(0, "\x01\xDA\0\1")},
    {"SGI", true, AT(0, "\x01\xDA\1\1")},
    {"Sun raster", true, AT(0, "\x59\xA6\x6A\x95")},
    {"ASTC", true, AT(0, "\x13\xAB\xA1\x5C")},
    {"PowerVR (PVR)", true, AT(0, "PVR\3")},
    {"Valve texture (VTF)", true, AT(0, "VTF\0\7")},
    {"BPG", true, AT(0, "BPG\xFB")},
    {"Sigma raw (X3F)", true, AT(0, "FOVb")},
    {"Canon raw (CRW)", true, AT(6, "HEAPCCDR")},
    {"Canon raw (CR2)", true, AT(0, "II*\0\x10\0\0\0CR\2")},
    {"Fujifilm raw (RAF)", true, AT(0, "FUJIFILMCCD-RAW")},
    {"Olympus raw (ORF)", true, AT(0, "IIRO\x08\0")},
    {"Panasonic raw (RW2)", true, AT(0, "IIU\0")},
    {"HDF5 (as Imaris and netCDF write)", false, AT(0, "\x89HDF\r\n")},
    {"PDF", false, AT(0, "%PDF-")},
    {"PostScript", false, AT(0, "%!PS")},
    {"ZIP", false, AT(0, "PK\3\4")},
    {"gzip", false, AT(0, "\x1F\x8B\x08")},
    {"Git LFS pointer", false, AT(0, "version https://git-lfs")},
};

/* Those that take more than a signature to tell. */
static const ts_foreign_format leica = {.name = "Leica LIF", .is_image = true};
static const ts_foreign_format gatan = {.name = "Gatan DM3 or DM4", .is_image = true};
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

/* Its version, the file's size in 4 or 8 bytes, a mark of byte order, and a sorted group of tags.
 */
static bool is_gatan(const uint8_t *start, size_t size) {
    uint32_t version = size >= 18 ? ts_load_be32(start) : 0;
    if (version != 3 && version != 4)
        return false;
    return memcmp(start + (version == 3 ? 8 : 12), "\0\0\0\1\1", 5) == 0;
}

const ts_foreign_format *ts_foreign_format_of(const uint8_t *start, size_t size) {
    for (const ts_foreign_format *row = signatures; row < signatures + TS_COUNT(signatures); row++)
        if (size >= row->offset + row->signature_size &&
            memcmp(start + row->offset, row->signature, row->signature_size) == 0)
            return row;
    if (size > 8 && ts_has_text(start + 4, 4, "ftyp"))
        return ts_is_heic(start, size) || ts_is_avif(start, size) ? NULL : &video;
    if (size > 8 && ts_load_u32(start) == 0x70 && start[8] == 0x2A)
        return &leica;
    if (is_gatan(start, size))
        return &gatan;
    /* A DICOM slide may start as a TIFF does, and is then read as one. */
    if (size > 132 && start[0] == 0 && ts_has_text(start + 128, size - 128, "DICM"))
        return &dicom;
    return markup_format(start, size);
}
