#include "feature/sliced/bands.h"

#include <math.h>

#include "base/maths.h"

static const double ENVELOPE_SIGMA = 1.5;
static const double FREQUENCIES[TS_BANDS] = {0.276, 0.39}; /* cycles per pixel */

static void set_tap(ts_tap *tap, double weight) {
    for (size_t i = 0; i < TS_MAX_LANES; i++)
        tap->lanes[i] = (int16_t)floor(weight * 32768 + 0.5);
}

/* Returns the wave's response to a constant, before `gain`. */
static double design_wave(double frequency, double gain, ts_wave *wave) {
    double envelope[TS_HALF_TAPS];
    double area = 0;
    for (int t = 0; t < TS_HALF_TAPS; t++) {
        envelope[t] = ts_exp(-(t + 0.5) * (t + 0.5) / (2 * ENVELOPE_SIGMA * ENVELOPE_SIGMA));
        area += 2 * envelope[t];
    }
    double leak = 0;
    for (int t = 0; t < TS_HALF_TAPS; t++) {
        double cosine = envelope[t] / area * ts_cos_turns(frequency * (t + 0.5));
        set_tap(&wave->cosine[t], gain * cosine);
        set_tap(&wave->sine[t], gain * envelope[t] / area * ts_sin_turns(frequency * (t + 0.5)));
        leak += 2 * cosine;
    }
    return leak;
}

void ts_bands_design(ts_band bands[TS_BANDS]) {
    for (int b = 0; b < TS_BANDS; b++) {
        for (int k = 0; k < TS_AXIS_WAVES; k++) {
            double angle = 0.5 * k / TS_ANGLES;
            double down = design_wave(FREQUENCIES[b] * ts_sin_turns(angle), 1, &bands[b].down[k]);
            double across =
                design_wave(FREQUENCIES[b] * ts_cos_turns(angle), 2, &bands[b].across[k]);
            set_tap(&bands[b].leak[k], down * across);
        }
    }
}
