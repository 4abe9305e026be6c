/* contrast=normalize. The rule reaches stored vectors, so it is frozen; docs/images.md states it. */
#include <math.h>
#include <stdlib.h>

#include "image/pixels/image.h"

ts_status ts_image_normalize(ts_image *image, const ts_cancel *cancel, ts_error *error) {
    size_t count = (size_t)image->width * image->height * image->channels;
    uint16_t *out = malloc(count * sizeof *out);
    if (!out)
        return ts_no_memory(error);
    const uint8_t *bytes = image->pixels;
    const uint16_t *words = image->pixels;
    double sum = 0, squares = 0;
    for (size_t i = 0; i < count; i++) {
        out[i] = image->wide ? words[i] : bytes[i];
        sum += out[i];
        squares += (double)out[i] * out[i];
    }
    double mean = sum / (double)count, variance = squares / (double)count - mean * mean;
    double gain = variance > 0 ? 40 * 257 / sqrt(variance) : 0;
    for (size_t i = 0; i < count; i++)
        out[i] = (uint16_t)fmin(fmax(32768 + (out[i] - mean) * gain, 0), UINT16_MAX);
    free(image->pixels);
    image->pixels = out;
    image->wide = true;
    return ts_cancel_poll(cancel, error);
}
