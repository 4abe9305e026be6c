#include "image/codecs/codec.h"

enum { HEADER_SIZE = 8, ENTRY_SIZE = 12, ORIENTATION_TAG = 0x112, TYPE_SHORT = 3, TYPE_LONG = 4 };

static uint32_t load16(const uint8_t *at, bool big) {
    return big ? ts_load_be16(at) : ts_load_u16(at);
}

static uint32_t load32(const uint8_t *at, bool big) {
    return big ? ts_load_be32(at) : ts_load_u32(at);
}

uint8_t ts_exif_orientation(const uint8_t *exif, size_t size) {
    if (size >= 6 && ts_has_text(exif, size, "Exif")) {
        exif += 6;
        size -= 6;
    }
    bool big = ts_has_text(exif, size, "MM");
    if (size < HEADER_SIZE || !(big || ts_has_text(exif, size, "II")))
        return 1;
    size_t at = load32(exif + 4, big);
    if (at > size - 2)
        return 1;
    uint32_t entries = load16(exif + at, big);
    for (at += 2; entries > 0 && size - at >= ENTRY_SIZE; entries--, at += ENTRY_SIZE) {
        if (load16(exif + at, big) != ORIENTATION_TAG)
            continue;
        uint32_t type = load16(exif + at + 2, big);
        uint32_t value = type == TYPE_SHORT  ? load16(exif + at + 8, big)
                         : type == TYPE_LONG ? load32(exif + at + 8, big)
                                             : 1;
        return value >= 1 && value <= 8 ? (uint8_t)value : 1;
    }
    return 1;
}
