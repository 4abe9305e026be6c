/* Gives fit_sliced.py the measures that the default descriptor takes of an encoded image. */
#include <string.h>

#include "feature/sliced/bands.h"
#include "feature/sliced/measures.h"
#include "image/decode.h"

#define EXPORTED __attribute__((visibility("default")))

EXPORTED const int measure_counts[3] = {TS_ISOTROPIC_MEASURES, TS_ORIENTED_MEASURES,
                                        TS_COLOR_MEASURES};

/* Writes the isotropic, oriented and colour measures in a row. Returns 0 on success. */
EXPORTED int measure(const uint8_t *file, size_t size, double *out) {
    ts_error error;
    ts_cpu cpu;
    ts_image image;
    TS_TRY(ts_cpu_choose(NULL, &cpu, &error));
    TS_TRY(ts_image_decode(file, size, cpu, NULL, &image, &error));
    const ts_sliced_kernels *kernels = TS_PATH_SELECT(ts_sliced_kernels, cpu);
    ts_band bands[TS_BANDS];
    ts_bands_design(bands);
    ts_texture_measures texture;
    ts_status status = ts_measure_texture(kernels, bands, &image, NULL, &texture, &error);
    if (status == TS_OK) {
        memcpy(out, &texture, sizeof texture);
        double *color = out + TS_ISOTROPIC_MEASURES + TS_ORIENTED_MEASURES;
        status =
            ts_measure_color(TS_PATH_SELECT(ts_color_kernels, cpu), &image, NULL, color, &error);
    }
    ts_image_free(&image);
    return (int)status;
}
