#include "feature/gabor/kernels.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

#if defined(TS_PATH_AVX2) || defined(TS_PATH_AVX512)
#define LANES ((size_t)8)
#else
#define LANES ((size_t)4)
#endif

/* Lanes never mix, so their number does not change the result. */
typedef float lanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

enum { COLUMNS = TS_GABOR_BLOCK / 2, CELL_SAMPLES = TS_GABOR_CELL / 2, REACH = TS_GABOR_MARGIN };

/* One row after the pass down the columns, and where each tap of the second pass finds it. */
typedef struct {
    float values[2][TS_GABOR_PHASE];
    const float *at_tap[2 * REACH + 1];
} line;

/* Sums down each column of one row of cells. */
typedef struct {
    float sum[TS_GABOR_ORIENTATIONS][COLUMNS];
    float squares[TS_GABOR_ORIENTATIONS][COLUMNS];
} strip;

/* Applies both filters of `taps` across the arrays source[-radius] to source[radius], at positions
 * `from` to `to`, rounded up to two vectors. */
static void convolve(const float *const *source, const ts_gabor_taps *taps, int radius, size_t from,
                     size_t to, float *even, float *odd) {
    for (size_t x = from; x < to; x += 2 * LANES) {
        const lanes *centre = (const lanes *)(source[0] + x);
        lanes even0 = centre[0] * taps->even[0];
        lanes even1 = centre[1] * taps->even[0];
        lanes odd0 = {0};
        lanes odd1 = {0};
        for (int k = 1; k <= radius; k++) {
            const lanes *after = (const lanes *)(source[k] + x);
            const lanes *before = (const lanes *)(source[-k] + x);
            even0 += (after[0] + before[0]) * taps->even[k];
            even1 += (after[1] + before[1]) * taps->even[k];
            odd0 += (after[0] - before[0]) * taps->odd[k];
            odd1 += (after[1] - before[1]) * taps->odd[k];
        }
        *(lanes *)(even + x) = even0;
        *(lanes *)(even + x + LANES) = even1;
        *(lanes *)(odd + x) = odd0;
        *(lanes *)(odd + x + LANES) = odd1;
    }
}

static void add_magnitudes(const float *real, const float *imaginary, size_t count,
                           size_t orientation, strip *sums) {
    for (size_t x = 0; x < count; x++) {
        float square = real[x] * real[x] + imaginary[x] * imaginary[x];
        sums->sum[orientation][x] += sqrtf(square);
        sums->squares[orientation][x] += square;
    }
}

/* Adds one row of responses, centred on the row rows[phase][0], to `sums`. */
static void filter_row(const float *const *const rows[2], size_t count, const ts_gabor_scale *scale,
                       line lines[2], strip *sums) {
    const int radius = scale->radius;
    const size_t spare = (size_t)(radius + 1) / 2;
    float blurred[COLUMNS];
    float from_even[2][COLUMNS];
    float from_odd[2][COLUMNS];
    float real[2][COLUMNS];
    float imaginary[2][COLUMNS];
    for (size_t wave = 0; wave < TS_GABOR_WAVES; wave++) {
        const ts_gabor_taps *along = &scale->taps[wave];
        const ts_gabor_taps *down = &scale->taps[TS_GABOR_WAVES - 1 - wave];
        for (size_t phase = 0; phase < 2; phase++)
            convolve(rows[phase], down, radius, REACH / 2 - spare, REACH / 2 + count + spare,
                     lines[0].values[phase], lines[1].values[phase]);
        if (wave == 0) /* `down` is then the bare Gaussian */
            convolve(lines[0].at_tap + REACH, down, radius, 0, count, blurred, from_odd[0]);
        convolve(lines[0].at_tap + REACH, along, radius, 0, count, from_even[0], from_even[1]);
        convolve(lines[1].at_tap + REACH, along, radius, 0, count, from_odd[0], from_odd[1]);
        for (size_t x = 0; x < count; x++) {
            float even = from_even[0][x] - scale->flat_gain[wave] * blurred[x];
            real[0][x] = even - from_odd[1][x];
            real[1][x] = even + from_odd[1][x];
            imaginary[0][x] = from_odd[0][x] + from_even[1][x];
            imaginary[1][x] = from_odd[0][x] - from_even[1][x];
        }
        add_magnitudes(real[0], imaginary[0], count, wave, sums);
        if (wave > 0 && wave < TS_GABOR_WAVES - 1)
            add_magnitudes(real[1], imaginary[1], count, TS_GABOR_ORIENTATIONS - wave, sums);
    }
}

static float cell_total(const float *columns) {
    return (columns[0] + columns[1]) + (columns[2] + columns[3]);
}

static void filter(const ts_gabor_patch *patch, const ts_gabor_scale *scale,
                   ts_gabor_cell cells[TS_GABOR_CELLS][TS_GABOR_CELLS]) {
    const float *rows[2][TS_GABOR_PATCH];
    for (size_t y = 0; y < TS_GABOR_PATCH; y++)
        for (size_t phase = 0; phase < 2; phase++)
            rows[phase][y] = patch->pixels[y][phase];
    line lines[2] = {0};
    for (size_t i = 0; i < 2; i++)
        for (size_t tap = 0; tap < 2 * REACH + 1; tap++)
            lines[i].at_tap[tap] = &lines[i].values[tap % 2][tap / 2];

    for (size_t top = 0; top < patch->rows; top += CELL_SAMPLES) {
        strip sums = {0};
        for (size_t y = top; y < top + CELL_SAMPLES && y < patch->rows; y++) {
            const float *const *centres[2] = {&rows[0][REACH + 2 * y], &rows[1][REACH + 2 * y]};
            filter_row(centres, patch->columns, scale, lines, &sums);
        }
        for (size_t x = 0; x < patch->columns; x += CELL_SAMPLES) {
            ts_gabor_cell *cell = &cells[top / CELL_SAMPLES][x / CELL_SAMPLES];
            for (size_t k = 0; k < TS_GABOR_ORIENTATIONS; k++) {
                cell->sum[k] = cell_total(&sums.sum[k][x]);
                cell->squares[k] = cell_total(&sums.squares[k][x]);
            }
        }
    }
}

const ts_gabor_kernels TS_PATH_NAME(ts_gabor_paths) = {filter};
