/* Any EXIF block gives an orientation from 1 to 8. */
#include <assert.h>

#include "image/codecs/codec.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint8_t orientation = ts_exif_orientation(data, size);
    assert(orientation >= 1 && orientation <= 8);
    return 0;
}
