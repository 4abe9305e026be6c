/* OpenEXR's parts, channels and chunks. */
#include "codec_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return check_codec(data, size, "exr", "");
}
