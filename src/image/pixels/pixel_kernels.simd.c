#include "image/pixels/pixel_kernels.h"

#include <string.h>

#include "simd/intrinsics.h"

static inline float from_word(uint16_t sample) {
    return (float)sample / 257;
}

/* In this form, equal channels give exactly their value. */
static inline float luma_of(float red, float green, float blue) {
    return green + (0.299F * (red - green) + 0.114F * (blue - green));
}

#if defined(TS_PATH_AVX2) || defined(TS_PATH_AVX512)
#define HAS_RGB_VECTORS
typedef struct {
    __m256 red, green, blue;
} rgb_vectors;

/* Eight pixels. The upper lane starts at byte 8, so that no byte past them is read. */
static inline rgb_vectors load_rgb(const uint8_t *rgb) {
    __m256i bytes = _mm256_loadu2_m128i((const void *)(rgb + 8), (const void *)rgb);
    __m256i red = _mm256_or_si256(_mm256_setr_epi32(0, 3, 6, 9, 4, 7, 10, 13),
                                  _mm256_set1_epi32((int)0x80808000));
    __m256i green = _mm256_add_epi32(red, _mm256_set1_epi32(1));
    __m256i blue = _mm256_add_epi32(red, _mm256_set1_epi32(2));
    return (rgb_vectors){_mm256_cvtepi32_ps(_mm256_shuffle_epi8(bytes, red)),
                         _mm256_cvtepi32_ps(_mm256_shuffle_epi8(bytes, green)),
                         _mm256_cvtepi32_ps(_mm256_shuffle_epi8(bytes, blue))};
}
#endif

static void grey(const void *restrict samples, bool wide, size_t count, float *restrict out) {
    const uint8_t *bytes = samples;
    const uint16_t *words = samples;
    if (wide)
        for (size_t i = 0; i < count; i++)
            out[i] = from_word(words[i]);
    else
        for (size_t i = 0; i < count; i++)
            out[i] = bytes[i];
}

static void luma(const void *restrict rgb, bool wide, size_t count, float *restrict out) {
    const uint8_t *bytes = rgb;
    const uint16_t *words = rgb;
    size_t i = 0;
    if (wide) {
        for (; i < count; i++)
            out[i] = luma_of(from_word(words[3 * i]), from_word(words[3 * i + 1]),
                             from_word(words[3 * i + 2]));
        return;
    }
#ifdef HAS_RGB_VECTORS
    for (; i + 8 <= count; i += 8) {
        rgb_vectors v = load_rgb(bytes + 3 * i);
        _mm256_storeu_ps(out + i,
                         v.green + (0.299F * (v.red - v.green) + 0.114F * (v.blue - v.green)));
    }
#endif
    for (; i < count; i++)
        out[i] = luma_of(bytes[3 * i], bytes[3 * i + 1], bytes[3 * i + 2]);
}

static void split(const void *restrict rgb, bool wide, size_t count, float *restrict red,
                  float *restrict green, float *restrict blue) {
    const uint8_t *bytes = rgb;
    const uint16_t *words = rgb;
    size_t i = 0;
    if (wide) {
        for (; i < count; i++) {
            red[i] = from_word(words[3 * i]);
            green[i] = from_word(words[3 * i + 1]);
            blue[i] = from_word(words[3 * i + 2]);
        }
        return;
    }
#ifdef HAS_RGB_VECTORS
    for (; i + 8 <= count; i += 8) {
        rgb_vectors v = load_rgb(bytes + 3 * i);
        _mm256_storeu_ps(red + i, v.red);
        _mm256_storeu_ps(green + i, v.green);
        _mm256_storeu_ps(blue + i, v.blue);
    }
#endif
    for (; i < count; i++) {
        red[i] = bytes[3 * i];
        green[i] = bytes[3 * i + 1];
        blue[i] = bytes[3 * i + 2];
    }
}

static void accumulate(const void *restrict samples, bool wide, size_t count, uint32_t weight,
                       uint32_t *restrict sums) {
    const uint8_t *bytes = samples;
    const uint16_t *words = samples;
    if (wide)
        for (size_t i = 0; i < count; i++)
            sums[i] += (uint32_t)(uint16_t)weight * words[i];
    else
        for (size_t i = 0; i < count; i++)
            sums[i] += (uint32_t)(uint16_t)weight * bytes[i];
}

static void scale(uint64_t *restrict sums, size_t count, double factor, uint16_t *restrict out) {
    /* A sum in the low bits of the double 2^52 adds to it exactly. Unlike a conversion, that can be
     * vectorised on every path. */
    const uint64_t bits_of_offset = UINT64_C(0x4330000000000000);
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = sums[i] | bits_of_offset;
        double offset_sum;
        memcpy(&offset_sum, &bits, sizeof offset_sum);
        out[i] = (uint16_t)(int32_t)((offset_sum - 0x1p52) * factor + 0.5);
        sums[i] = 0;
    }
}

const ts_pixel_kernels TS_PATH_NAME(ts_pixels) = {grey, luma, split, accumulate, scale};
