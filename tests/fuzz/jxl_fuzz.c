/* JPEG XL's frames and bands. */
#include "codec_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return check_codec(data, size, "jxl", "");
}
