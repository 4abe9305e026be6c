/* The Netpbm formats alone. */
#include "image_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size > 0 && data[0] == 'P')
        check_decoding(data, size);
    return 0;
}
