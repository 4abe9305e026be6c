#include "image/tiff/tidy_jpeg.h"

#include "image/codecs/codec.h"

enum { MARK = 0xFF, SOF0 = 0xC0, SOF1 = 0xC1, SOI = 0xD8, EOI = 0xD9, SOS = 0xDA, APP0 = 0xE0 };

/* The size of the segment at `at`, or 0 if none starts there. */
static size_t segment_size(const uint8_t *jpeg, size_t size, size_t at) {
    if (size - at < 4 || jpeg[at] != MARK || jpeg[at + 1] == 0 || jpeg[at + 1] == MARK)
        return 0;
    size_t length = jpeg[at + 1] == SOI ? 2 : 2 + (size_t)ts_load_be16(jpeg + at + 2);
    return length <= size - at ? length : 0;
}

size_t ts_tidy_jpeg(uint8_t *jpeg, size_t size) {
    static const uint8_t all_coefficients[] = {0, 63, 0};
    enum { SHORTEST_SCAN_HEADER = 10 };
    size_t at = 0, kept = 0;
    bool sequential = false;
    for (uint8_t marker = 0; at < size && marker != SOS;) {
        size_t length = segment_size(jpeg, size, at);
        if (length == 0) {
            at++;
            continue;
        }
        marker = jpeg[at + 1];
        sequential |= marker == SOF0 || marker == SOF1;
        if (marker == SOS && sequential && length >= SHORTEST_SCAN_HEADER)
            memcpy(jpeg + at + length - sizeof all_coefficients, all_coefficients,
                   sizeof all_coefficients);
        if (marker != APP0) {
            memmove(jpeg + kept, jpeg + at, length);
            kept += length;
        }
        at += length;
    }
    memmove(jpeg + kept, jpeg + at, size - at);
    kept += size - at;
    jpeg[kept++] = MARK;
    jpeg[kept++] = EOI;
    return kept;
}
