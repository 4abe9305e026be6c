/* Every format: its signature, our checks, and the codec behind them. */
#include "base/checksum.h"
#include "image/codecs/codec.h"
#include "image_checks.h"

/* Otherwise no changed PNG would get past its checksums. */
static void mend_png_checksums(uint8_t *data, size_t size) {
    for (size_t at = 8; at + 12 <= size && ts_load_be32(data + at) <= size - at - 12;) {
        size_t length = ts_load_be32(data + at);
        ts_store_u32(data + at + 8 + length,
                     __builtin_bswap32(ts_crc32(data + at + 4, length + 4)));
        at += length + 12;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint8_t *copy = malloc(size ? size : 1);
    assert(copy);
    memcpy(copy, data, size);
    if (ts_has_text(copy, size, "\x89PNG"))
        mend_png_checksums(copy, size);
    check_decoding(copy, size);
    free(copy);
    return 0;
}
