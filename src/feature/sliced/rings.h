/* Tests of each pixel against its ring of 8 neighbours. Only kernels.simd.c includes this. */
#ifndef TS_FEATURE_SLICED_RINGS_H
#define TS_FEATURE_SLICED_RINGS_H

#include "feature/sliced/filters.h"

/* Pixels are in 1/64 of a grey level. Those that differ by no more than this count as equal. */
enum { TIE = 20 };

/* A byte for each pixel: the two of a block's row share a 16-bit lane. */
typedef struct {
    byte_lanes sign, above, below;
} rings;

INLINE ring_lanes shift_in(ring_lanes bits, lanes test) {
    return (bits << 1) - (ring_lanes)test;
}

/* Tests the neighbours of the pixels in the middle one of three split rows. */
INLINE rings test_neighbours(const int16_t *const window[3], size_t x, size_t half, lanes spread) {
    static const int right[8] = {1, 1, 0, -1, -1, -1, 0, 1};
    static const int down[8] = {0, 1, 1, 1, 0, -1, -1, -1};
    ring_lanes sign = {0};
    ring_lanes above = {0};
    ring_lanes below = {0};
    UNROLLED for (int p = 1; p >= 0; p--) {
        const lanes centre = column(window[1] + x, half, p);
        lanes rise[8];
        UNROLLED for (size_t k = 0; k < 8; k++) {
            rise[k] = column(window[1 + down[k]] + x, half, p + right[k]) - centre;
        }
        UNROLLED for (size_t k = 0; k < 8; k++) {
            /* Bilinear interpolation brings the diagonal neighbours onto the unit circle. */
            if (k % 2)
                rise[k] =
                    (rise[k] >> 1) + scale(rise[k - 1] + rise[(k + 1) % 8], FRACTION(0.2071068));
            sign = shift_in(sign, rise[k] > TIE);
            above = shift_in(above, rise[k] > spread);
            below = shift_in(below, -spread > rise[k]);
        }
    }
    return (rings){(byte_lanes)sign, (byte_lanes)above, (byte_lanes)below};
}

/* A ring that is one arc has its length as its class, 0 to 8. The others are class 9, 10 or 11
 * when fewer than four, four, or more of their bits are set. */
INLINE byte_lanes classify(byte_lanes ring) {
    const byte_lanes count = bits_set(ring);
    const byte_lanes before = (ring + ring) - (byte_lanes)((signed_bytes)ring < 0);
    const byte_lanes starts = ring & ~before;
    const byte_lanes one_arc = (byte_lanes)((starts & (starts - 1)) == 0);
    const byte_lanes broken =
        (byte_lanes)(9 - ((signed_bytes)count > 3) - ((signed_bytes)count > 4));
    return (count & one_arc) | (broken & ~one_arc);
}

#endif
