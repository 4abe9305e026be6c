/* The frames of GIF and WebP, and GIF's codes. */
#include "codec_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return check_codec(data, size, "gif", "webp");
}
