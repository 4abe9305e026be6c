#include "image/codecs/heif_color.h"

#include <assert.h>

enum { IDENTITY = 0, YCGCO = 8, FROM_PRIMARIES = 12, RUN = 256 };

/* The shares of red and blue in luma. Zeros if the matrix is not of that kind. */
typedef struct {
    float red, blue;
} luma_weights;

static luma_weights weights_of(const ts_heif_coding *coding) {
    static const luma_weights by_matrix[] = {
        [1] = {0.2126F, 0.0722F}, [2] = {0.299F, 0.114F}, [4] = {0.30F, 0.11F},
        [5] = {0.299F, 0.114F},   [6] = {0.299F, 0.114F}, [7] = {0.212F, 0.087F},
        [9] = {0.2627F, 0.0593F}};
    static const luma_weights by_primaries[] = {[1] = {0.2126F, 0.0722F},
                                                [2] = {0.2126F, 0.0722F},
                                                [9] = {0.2627F, 0.0593F},
                                                [12] = {0.2290F, 0.0793F}};
    if (coding->matrix == FROM_PRIMARIES && coding->primaries < TS_COUNT(by_primaries))
        return by_primaries[coding->primaries];
    return coding->matrix < TS_COUNT(by_matrix) ? by_matrix[coding->matrix] : (luma_weights){0, 0};
}

bool ts_heif_coding_is_known(const ts_heif_coding *coding) {
    return coding->matrix == IDENTITY || coding->matrix == YCGCO || weights_of(coding).red > 0;
}

/* A colour is the sum over the planes of (sample - zero) * gain * share. */
typedef struct {
    float zeros[3], gains[3];
    float shares[3][3]; /* by colour, then plane */
    float white;
} conversion;

static conversion conversion_of(const ts_heif_frame *frame, bool luma_alone) {
    const ts_heif_coding *coding = &frame->coding;
    const float step = (float)(1U << (frame->bits - 8)), white = 256 * step - 1;
    conversion plan = {.white = white, .shares = {{1, 0, 0}, {1, 0, 0}, {1, 0, 0}}};
    for (size_t plane = 0; plane < 3; plane++) {
        bool is_chroma = plane > 0 && coding->matrix != IDENTITY;
        float footroom = coding->full_range ? 0 : 16, span = is_chroma ? 224 : 219;
        plan.zeros[plane] = (is_chroma ? 128 : footroom) * step;
        plan.gains[plane] = coding->full_range ? 1 : white / (span * step);
    }
    if (luma_alone)
        return plan;
    const luma_weights k = weights_of(coding);
    const float red = 2 * (1 - k.red), blue = 2 * (1 - k.blue), green = 1 - k.red - k.blue;
    const float gbr[3][3] = {{0, 0, 1}, {1, 0, 0}, {0, 1, 0}};
    const float ycgco[3][3] = {{1, -1, 1}, {1, 1, 0}, {1, -1, -1}};
    const float ycbcr[3][3] = {
        {1, 0, red}, {1, -k.blue * blue / green, -k.red * red / green}, {1, blue, 0}};
    if (coding->matrix == IDENTITY)
        memcpy(plan.shares, gbr, sizeof gbr);
    else if (coding->matrix == YCGCO)
        memcpy(plan.shares, ycgco, sizeof ycgco);
    else
        memcpy(plan.shares, ycbcr, sizeof ycbcr);
    return plan;
}

/* A chroma sample is repeated over the pixels that it covers. */
static void load_run(const ts_heif_frame *frame, const conversion *plan, size_t plane, size_t x,
                     size_t y, size_t count, float *out) {
    const uint32_t across = plane ? frame->shift_across : 0, down = plane ? frame->shift_down : 0;
    const uint8_t *row = frame->planes[plane] + (y >> down) * frame->strides[plane];
    const float zero = plan->zeros[plane], gain = plan->gains[plane];
    if (frame->bits > 8)
        for (size_t i = 0; i < count; i++)
            out[i] = ((float)ts_load_u16(row + 2 * ((x + i) >> across)) - zero) * gain;
    else
        for (size_t i = 0; i < count; i++)
            out[i] = ((float)row[(x + i) >> across] - zero) * gain;
}

/* Stores one colour of `count` pixels, the first in the raster's sample `at`. */
static void store_run(const conversion *plan, size_t colour, float planes[3][RUN], size_t count,
                      const ts_raster *raster, size_t at) {
    const float *shares = plan->shares[colour];
    const int32_t white = (int32_t)plan->white;
    const size_t step = ts_raster_channels(raster);
    int32_t levels[RUN];
    for (size_t i = 0; i < count; i++) {
        float sum = shares[0] * planes[0][i] + shares[1] * planes[1][i] + shares[2] * planes[2][i];
        int32_t level = (int32_t)(sum + 0.5F);
        level = level > 0 ? level : 0;
        levels[i] = level < white ? level : white;
    }
    uint8_t *bytes = raster->samples;
    uint16_t *words = raster->samples;
    if (raster->type == TS_SAMPLE_U16)
        for (size_t i = 0; i < count; i++)
            words[at + i * step] = (uint16_t)levels[i];
    else
        for (size_t i = 0; i < count; i++)
            bytes[at + i * step] = (uint8_t)levels[i];
}

void ts_heif_paint(const ts_heif_frame *frame, ts_box part, const ts_raster *raster, uint32_t x,
                   uint32_t y) {
    assert((frame->bits > 8) == (raster->type == TS_SAMPLE_U16));
    assert(x + part.width <= raster->width && y + part.height <= raster->height);
    const bool luma_alone = raster->colours == 1 || !frame->planes[1];
    const conversion plan = conversion_of(frame, luma_alone);
    float planes[3][RUN] = {{0}};
    for (size_t row = 0; row < part.height; row++)
        for (size_t done = 0; done < part.width; done += RUN) {
            size_t count = part.width - done < RUN ? part.width - done : RUN;
            size_t at = ((y + row) * raster->width + x + done) * ts_raster_channels(raster);
            for (size_t plane = 0; plane < (luma_alone ? 1 : 3); plane++)
                load_run(frame, &plan, plane, part.x + done, part.y + row, count, planes[plane]);
            for (size_t colour = 0; colour < raster->colours; colour++)
                store_run(&plan, colour, planes, count, raster, at + colour);
        }
}
