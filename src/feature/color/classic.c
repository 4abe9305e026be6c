#include "feature/color/classic.h"

#include <stdlib.h>

enum { RUN = 512, RUNS_PER_POLL = 256 };

typedef struct {
    uint32_t from, to;
} extent;

/* Some neighbouring pixels of one row. */
typedef struct {
    uint32_t count;
    float red[RUN], green[RUN], blue[RUN];
} pixel_run;

static ts_status visit_runs(const ts_image *image, extent columns, extent rows,
                            void (*visit)(const pixel_run *run, void *context), void *context,
                            const ts_cancel *cancel, ts_error *error) {
    pixel_run run;
    size_t visited = 0;
    for (uint32_t y = rows.from; y < rows.to; y++) {
        for (uint32_t x = columns.from; x < columns.to; x += RUN) {
            if (visited++ % RUNS_PER_POLL == 0)
                TS_TRY(ts_cancel_poll(cancel, error));
            run.count = columns.to - x < RUN ? columns.to - x : RUN;
            ts_image_rgb_row(image, x, y, run.count, run.red, run.green, run.blue);
            visit(&run, context);
        }
    }
    return TS_OK;
}

static void add_channels(const pixel_run *run, void *context) {
    double *sums = context;
    for (uint32_t i = 0; i < run->count; i++) {
        sums[0] += run->blue[i];
        sums[1] += run->green[i];
        sums[2] += run->red[i];
    }
}

/* A side of one pixel belongs to both halves. */
static extent half(uint32_t size, bool second) {
    if (second)
        return (extent){size / 2, size};
    return (extent){0, size > 1 ? size / 2 : 1};
}

ts_status ts_color_quadrants(const ts_image *image, const ts_cancel *cancel,
                             float out[TS_QUADRANTS_SIZE], ts_error *error) {
    for (size_t quarter = 0; quarter < 4; quarter++) {
        double sums[3] = {0};
        TS_TRY(visit_runs(image, half(image->width, quarter % 2), half(image->height, quarter / 2),
                          add_channels, sums, cancel, error));
        double total = sums[0] + sums[1] + sums[2];
        for (size_t channel = 0; channel < 3; channel++)
            *out++ = (float)(total > 0 ? sums[channel] / total : 1.0 / 3);
    }
    return TS_OK;
}

typedef struct {
    uint32_t bins;
    uint32_t *counts;
} histogram;

static void count_cells(const pixel_run *run, void *context) {
    const histogram *cube = context;
    int32_t bins = (int32_t)cube->bins;
    float scale = (float)bins / 256;
    for (uint32_t i = 0; i < run->count; i++) {
        int32_t red = (int32_t)(run->red[i] * scale);
        int32_t green = (int32_t)(run->green[i] * scale);
        int32_t blue = (int32_t)(run->blue[i] * scale);
        cube->counts[(red * bins + green) * bins + blue]++;
    }
}

ts_status ts_color_histogram(const ts_image *image, uint32_t bins, const ts_cancel *cancel,
                             float *out, ts_error *error) {
    size_t cells = (size_t)bins * bins * bins;
    histogram cube = {bins, calloc(cells, sizeof(uint32_t))};
    if (!cube.counts)
        return ts_no_memory(error);
    ts_status status = visit_runs(image, (extent){0, image->width}, (extent){0, image->height},
                                  count_cells, &cube, cancel, error);
    for (size_t i = 0; i < cells; i++)
        out[i] = (float)(cube.counts[i] / ((double)image->width * image->height));
    free(cube.counts);
    return status;
}
