#include "image/image.h"

bool ts_image_reads(const char *format) {
    (void)format;
    return false;
}

bool ts_image_recognised(const uint8_t *start, size_t size) {
    return size > 2 && start[0] == 'P' && start[1] == '5';
}

ts_status ts_image_inspect(const uint8_t *file, size_t size, ts_image_facts *out, ts_error *error) {
    (void)file, (void)size, (void)out;
    return ts_fail(error, TS_INVALID, "this build has no image decoder");
}
