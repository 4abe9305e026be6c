#include "knn/metric.h"

#include <assert.h>
#include <math.h>

#include "knn/residuals.h"
#include "knn/sums.h"
#include "vector/distance.h"

static double same(double value) {
    return value;
}

/* The cosine distance is half the squared chord between two unit vectors. */
static double chord_of(double distance) {
    return distance < 0 ? distance : sqrt(2 * distance);
}

static double half_square(double chord) {
    return chord * chord / 2;
}

const ts_knn_metric ts_knn_metrics[TS_KNN_METRICS] = {
    [TS_KNN_L1] = {.name = "l1",
                   .kernels = TS_KERNELS_L1,
                   .separation_of = same,
                   .distance_of = same,
                   .u8_summaries = &ts_sum_summaries,
                   .f32_summaries = &ts_sum_summaries},
    [TS_KNN_L2] = {.name = "l2",
                   .kernels = TS_KERNELS_L2,
                   .distance = ts_dense_l2,
                   .separation_of = same,
                   .distance_of = same,
                   .f32_summaries = &ts_residual_summaries},
    [TS_KNN_COSINE] = {.name = "cosine",
                       .kernels = TS_KERNELS_CHORD,
                       .directional = true,
                       /* A cosine errs by up to 2e-11, and a short chord by the root of that. */
                       .doubt = 1e-5,
                       .distance = ts_dense_cosine,
                       .separation_of = chord_of,
                       .distance_of = half_square,
                       .f32_summaries = &ts_residual_summaries},
};

ts_knn_space ts_knn_space_of(const ts_kind *kind, const ts_knn_metric *metric, ts_cpu cpu) {
    assert(kind->element == TS_U8 || kind->element == TS_F32);
    const ts_separation_kernels *separations = TS_PATH_SELECT(ts_separation_paths, cpu);
    ts_knn_space space = {.length = kind->length,
                          .row_size = kind->length,
                          .metric = metric,
                          .row_kernels = &separations->u8[metric->kernels],
                          .kernels = TS_PATH_SELECT(ts_code_paths, cpu),
                          .summaries = metric->u8_summaries};
    if (kind->element == TS_F32) {
        space.floats = true;
        space.row_size *= sizeof(float);
        space.row_kernels = &separations->f32[metric->kernels];
        space.summaries = metric->f32_summaries;
    }
    if (space.summaries && space.row_size < space.summaries->least_row_size)
        space.summaries = NULL;
    return space;
}
