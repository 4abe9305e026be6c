/* contrast=normalize. The rule reaches stored vectors, so it is frozen; docs/images.md states it.
 */
#include <math.h>
#include <stdlib.h>

#include "image/pixels/image.h"

enum { WHITE = UINT16_MAX, MEAN = 128 * 257, DEVIATION = 32 * 257, PIXELS_PER_STRAY = 200 };

/* A grey becomes MEAN + (grey - mean) * gain. */
typedef struct {
    double mean, gain;
} stretch;

/* On the scale of 16 bits. */
static inline int32_t sample_at(const ts_image *image, size_t index) {
    if (image->wide)
        return ((const uint16_t *)image->pixels)[index];
    return ((const uint8_t *)image->pixels)[index] * 257;
}

static inline uint16_t grey_at(const ts_image *image, size_t pixel) {
    if (image->channels == 1)
        return (uint16_t)sample_at(image, pixel);
    int32_t sum = 299 * sample_at(image, 3 * pixel) + 587 * sample_at(image, 3 * pixel + 1) +
                  114 * sample_at(image, 3 * pixel + 2);
    return (uint16_t)((sum + 500) / 1000);
}

/* The bin that holds the value with `*rank` before it. `*rank` becomes its rank within that bin. */
static uint32_t find_bin(const uint32_t counts[256], size_t *rank) {
    uint32_t bin = 0;
    while (*rank >= counts[bin])
        *rank -= counts[bin++];
    return bin;
}

/* The least and greatest values once `trimmed` are left out at each end: a radix selection, by the
 * high byte and then the low. */
static void trimmed_range(const uint16_t *values, size_t count, size_t trimmed, uint32_t ends[2]) {
    uint32_t by_high[256] = {0}, by_low[2][256] = {{0}}, high_bytes[2];
    size_t ranks[2] = {trimmed, count - 1 - trimmed};
    for (size_t i = 0; i < count; i++)
        by_high[values[i] >> 8]++;
    for (size_t end = 0; end < 2; end++)
        high_bytes[end] = find_bin(by_high, &ranks[end]);
    for (size_t i = 0; i < count; i++)
        for (size_t end = 0; end < 2; end++)
            if (values[i] >> 8 == high_bytes[end])
                by_low[end][values[i] & 255]++;
    for (size_t end = 0; end < 2; end++)
        ends[end] = high_bytes[end] << 8 | find_bin(by_low[end], &ranks[end]);
}

/* From the winsorised mean and deviation. The sums are exact, so the pixels' order is immaterial.
 */
static stretch measure(const uint16_t *greys, size_t count) {
    if (count == 0)
        return (stretch){MEAN, 1};
    uint32_t ends[2];
    size_t trimmed = count / PIXELS_PER_STRAY;
    trimmed_range(greys, count, trimmed, ends);
    /* On a flat ground, the few other pixels are the picture. */
    while (ends[0] == ends[1] && trimmed > 0) {
        trimmed /= 4;
        trimmed_range(greys, count, trimmed, ends);
    }
    const uint16_t low = (uint16_t)ends[0], high = (uint16_t)ends[1];
    uint64_t sum = 0, squares = 0;
    for (size_t i = 0; i < count; i++) {
        uint16_t grey = greys[i] < low ? low : greys[i];
        uint32_t above_low = (uint32_t)((grey > high ? high : grey) - low);
        sum += above_low;
        squares += (uint64_t)above_low * above_low;
    }
    double mean = (double)sum / (double)count;
    double variance = (double)squares / (double)count - mean * mean;
    return (stretch){low + mean, variance > 0 ? DEVIATION / sqrt(variance) : 1};
}

static inline uint16_t stretched(stretch by, uint16_t grey) {
    double level = MEAN + (grey - by.mean) * by.gain;
    level = level < 0 ? 0 : level;
    level = level > WHITE ? WHITE : level;
    return (uint16_t)(level + 0.5);
}

/* A colour's distance from grey grows by the same gain, or by as much as stays in range. Clipping a
 * channel instead would change the grey. */
static void stretch_colour(const ts_image *image, size_t pixel, stretch by, uint16_t out[3]) {
    int32_t grey = grey_at(image, pixel), chroma[3], above = 0, below = 0;
    for (size_t c = 0; c < 3; c++) {
        chroma[c] = sample_at(image, 3 * pixel + c) - grey;
        above = chroma[c] > above ? chroma[c] : above;
        below = -chroma[c] > below ? -chroma[c] : below;
    }
    double level = stretched(by, (uint16_t)grey), gain = by.gain;
    if (above * gain > WHITE - level)
        gain = (WHITE - level) / above;
    if (below * gain > level)
        gain = level / below;
    for (size_t c = 0; c < 3; c++)
        out[c] = (uint16_t)(level + chroma[c] * gain + 0.5);
}

ts_status ts_image_normalize(ts_image *image, const ts_cancel *cancel, ts_error *error) {
    const ts_image old = *image; /* a copy that the new pixels cannot alias */
    TS_TRY(ts_cancel_poll(cancel, error));
    size_t pixels = (size_t)image->width * image->height, count = 0;
    uint16_t *out = malloc(pixels * image->channels * sizeof *out);
    if (!out)
        return ts_no_memory(error);
    for (size_t i = 0; i < pixels; i++)
        if (!old.mask || old.mask[i])
            out[count++] = grey_at(&old, i);
    stretch by = measure(out, count);
    if (image->channels == 1)
        for (size_t i = 0; i < pixels; i++)
            out[i] = stretched(by, grey_at(&old, i));
    else
        for (size_t i = 0; i < pixels; i++)
            stretch_colour(&old, i, by, out + 3 * i);
    free(image->pixels);
    image->pixels = out;
    image->wide = true;
    ts_image_settle_mask(image);
    return TS_OK;
}
