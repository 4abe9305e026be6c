#include "feature/layout/layout.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "base/maths.h"

enum { WAVES = 16 }; /* along each axis; wave k has k half periods across the picture */

_Static_assert(TS_LAYOUT_SIZE == WAVES * WAVES - 1, "a value for each coefficient but the mean");

/* In grey levels. A shorter signature is rounding error. */
static const double FLAT = 1e-6;

/* Each wave at the centre of one of `size` pixels, over `size`. Too few pixels cannot show a wave.
 */
static void sample_waves(uint32_t pixel, uint32_t size, double out[WAVES]) {
    for (uint32_t k = 0; k < WAVES; k++)
        out[k] = k < size ? ts_cos_turns(k * (pixel + 0.5) / (2.0 * size)) / size : 0;
}

typedef struct {
    float *grey;            /* a row of the picture */
    double (*waves)[WAVES]; /* for each column */
    double coefficients[WAVES][WAVES];
} transform;

/* The lowest coefficients of the discrete cosine transform. */
static ts_status add_rows(const ts_image *image, const ts_cancel *cancel, transform *self,
                          ts_error *error) {
    for (uint32_t x = 0; x < image->width; x++)
        sample_waves(x, image->width, self->waves[x]);
    for (uint32_t y = 0; y < image->height; y++) {
        TS_TRY(ts_cancel_step(cancel, y, (size_t)WAVES * (image->width + WAVES), error));
        double across[WAVES] = {0};
        double down[WAVES];
        ts_image_grey_row(image, 0, y, image->width, self->grey);
        for (uint32_t x = 0; x < image->width; x++)
            for (size_t u = 0; u < WAVES; u++)
                across[u] += self->grey[x] * self->waves[x][u];
        sample_waves(y, image->height, down);
        for (size_t v = 0; v < WAVES; v++)
            for (size_t u = 0; u < WAVES; u++)
                self->coefficients[v][u] += down[v] * across[u];
    }
    return TS_OK;
}

/* Transposing a picture swaps the coefficients a and b, at (u, v) and (v, u), and mirroring it
 * negates those with an odd wave along that axis. These two values survive both. */
static void invariants(size_t u, size_t v, double a, double b, double *sum, double *difference) {
    if (u % 2 != v % 2) { /* a and b change sign apart */
        a = fabs(a);
        b = fabs(b);
    }
    *sum = u % 2 == 0 && v % 2 == 0 ? a + b : fabs(a + b);
    *difference = fabs(a - b);
}

static void write_signature(const transform *self, float out[TS_LAYOUT_SIZE]) {
    double values[TS_LAYOUT_SIZE];
    size_t count = 0;
    for (size_t v = 1; v < WAVES; v++) {
        for (size_t u = 0; u <= v; u++) {
            /* Slow waves are the strongest, and the most alike between unrelated pictures. */
            const double weight = sqrt(sqrt((double)(u * u + v * v)));
            double sum, difference;
            invariants(u, v, self->coefficients[v][u], self->coefficients[u][v], &sum, &difference);
            values[count++] = weight * sum;
            if (u != v)
                values[count++] = weight * difference;
        }
    }
    assert(count == TS_LAYOUT_SIZE);
    double squares = 0;
    for (size_t i = 0; i < TS_LAYOUT_SIZE; i++)
        squares += values[i] * values[i];
    const double length = sqrt(squares);
    for (size_t i = 0; i < TS_LAYOUT_SIZE; i++)
        out[i] = length > FLAT ? (float)(values[i] / length) : 0;
}

ts_status ts_layout_signature(const ts_image *image, const ts_cancel *cancel,
                              float out[TS_LAYOUT_SIZE], ts_error *error) {
    transform self = {0};
    self.grey = malloc(image->width * sizeof *self.grey);
    self.waves = malloc(image->width * sizeof *self.waves);
    ts_status status = self.grey && self.waves ? TS_OK : ts_no_memory(error);
    if (status == TS_OK)
        status = add_rows(image, cancel, &self, error);
    if (status == TS_OK)
        write_signature(&self, out);
    free(self.grey);
    free(self.waves);
    return status;
}
