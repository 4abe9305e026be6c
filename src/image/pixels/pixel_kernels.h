/* The loops over pixels, for each CPU path. Samples are bytes, or 16 bits if `wide`. */
#ifndef TS_IMAGE_PIXELS_PIXEL_KERNELS_H
#define TS_IMAGE_PIXELS_PIXEL_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "simd/cpu.h"

typedef struct {
    void (*grey)(const void *samples, bool wide, size_t count, float *out);
    void (*luma)(const void *rgb, bool wide, size_t count, float *out);
    void (*split)(const void *rgb, bool wide, size_t count, float *red, float *green, float *blue);
    /* sums[i] += weight * samples[i], with a weight below 65536. */
    void (*accumulate)(const void *samples, bool wide, size_t count, uint32_t weight,
                       uint32_t *sums);
    /* out[i] = sums[i] * factor, rounded; the sums are below 2^52, and are left at zero. */
    void (*scale)(uint64_t *sums, size_t count, double factor, uint16_t *out);
} ts_pixel_kernels;

TS_PATHS_DECLARE(ts_pixel_kernels, ts_pixels);

#endif
