#include "feature/lbp/lbp.h"

#include <math.h>
#include <stdlib.h>

#include "feature/lbp/kernels.h"

enum { REACH = TS_LBP_RADII, KEPT_ROWS = 2 * REACH + 1, ROWS_PER_POLL = 16 };

/* The last few rows read, each with its edge pixels repeated on both sides. */
typedef struct {
    const ts_image *image;
    float *rows;
    uint32_t *codes;
    uint32_t counts[TS_LBP_RADII][TS_LBP_CODES];
} scan;

static float *kept_row(const scan *work, uint32_t y) {
    return work->rows + y % KEPT_ROWS * ((size_t)work->image->width + REACH + REACH) + REACH;
}

static void load_row(const scan *work, uint32_t y) {
    float *row = kept_row(work, y);
    ptrdiff_t width = work->image->width;
    ts_image_grey_row(work->image, 0, y, work->image->width, row);
    for (ptrdiff_t i = 1; i <= REACH; i++) {
        row[-i] = row[0];
        row[width - 1 + i] = row[width - 1];
    }
}

/* Pixels whose circle leaves the image are not counted, unless that would leave none. */
static uint32_t border(uint32_t size, uint32_t radius) {
    return size > 2 * radius ? radius : 0;
}

static void count_row(scan *work, uint32_t y, uint32_t radius) {
    const ts_image *image = work->image;
    uint32_t top = border(image->height, radius);
    uint32_t left = border(image->width, radius);
    uint32_t count = image->width - 2 * left;
    if (y < top || y >= image->height - top)
        return;
    const float *rows[KEPT_ROWS];
    for (uint32_t i = 0; i < KEPT_ROWS; i++) {
        uint32_t source = y + i < REACH ? 0 : y + i - REACH;
        rows[i] = kept_row(work, source < image->height ? source : image->height - 1) + left;
    }
    TS_PATH_SELECT(ts_lbp_paths, image->cpu)->codes(rows + REACH, (int)radius, count, work->codes);
    for (uint32_t x = 0; x < count; x++)
        work->counts[radius - 1][work->codes[x]]++;
}

static ts_status count_codes(scan *work, uint32_t radii, const ts_cancel *cancel, ts_error *error) {
    uint32_t loaded = 0;
    for (uint32_t y = 0; y < work->image->height; y++) {
        if (y % ROWS_PER_POLL == 0)
            TS_TRY(ts_cancel_poll(cancel, error));
        while (loaded <= y + REACH && loaded < work->image->height)
            load_row(work, loaded++);
        for (uint32_t radius = 1; radius <= radii; radius++)
            count_row(work, y, radius);
    }
    return TS_OK;
}

static ts_status shares(const ts_image *image, uint32_t radii, const ts_cancel *cancel, float *out,
                        ts_error *error) {
    scan work = {.image = image,
                 .rows = malloc(((size_t)image->width + REACH + REACH) * KEPT_ROWS * sizeof(float)),
                 .codes = malloc(image->width * sizeof(uint32_t))};
    ts_status status =
        work.rows && work.codes ? count_codes(&work, radii, cancel, error) : ts_no_memory(error);
    free(work.rows);
    free(work.codes);
    for (uint32_t radius = 1; radius <= radii; radius++) {
        double pixels = (double)(image->width - 2 * border(image->width, radius)) *
                        (image->height - 2 * border(image->height, radius));
        for (size_t code = 0; code < TS_LBP_CODES; code++)
            *out++ = (float)(work.counts[radius - 1][code] / pixels);
    }
    return status;
}

ts_status ts_lbp_basic(const ts_image *image, const ts_cancel *cancel, float out[TS_LBP_CODES],
                       ts_error *error) {
    return shares(image, 1, cancel, out, error);
}

ts_status ts_lbp_multiscale(const ts_image *image, const ts_cancel *cancel,
                            float out[TS_LBP_MULTISCALE_SIZE], ts_error *error) {
    TS_TRY(shares(image, TS_LBP_RADII, cancel, out, error));
    for (size_t i = 0; i < TS_LBP_MULTISCALE_SIZE; i++)
        out[i] = sqrtf(out[i]);
    return TS_OK;
}
