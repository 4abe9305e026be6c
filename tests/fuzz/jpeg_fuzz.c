/* JPEG's markers, the walk over its codes, and reduced decoding. */
#include "codec_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return check_codec(data, size, "jpeg", "");
}
