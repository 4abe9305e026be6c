/* The default descriptor's measures for every window of a grid, from one filtering of the image.
 * Memory grows with the windows in a row times the rows that overlap. Masks are not read. */
#ifndef TS_FEATURE_WINDOWS_MEASURES_H
#define TS_FEATURE_WINDOWS_MEASURES_H

#include "feature/sliced/filter_bank.h"
#include "feature/windows/kernels.h"

enum { TS_TEXTURE_MEASURES = TS_ISOTROPIC_MEASURES + TS_ORIENTED_MEASURES };

/* `count` windows of a grid's row, from `column`. The lanes after them hold no meaning. */
typedef struct {
    size_t row, column, count;
    const ts_batch_values *measures; /* in the order of sliced/measures.h */
} ts_window_batch;

/* Batches come row by row. */
typedef struct {
    void (*visit)(void *context, const ts_window_batch *batch);
    void *context;
} ts_batch_visitor;

ts_status ts_measure_window_textures(const ts_sliced *sliced, const ts_image *image,
                                     const ts_window_grid *grid, ts_batch_visitor visitor,
                                     const ts_cancel *cancel, ts_error *error);

ts_status ts_measure_window_colors(const ts_sliced *sliced, const ts_image *image,
                                   const ts_window_grid *grid, ts_batch_visitor visitor,
                                   const ts_cancel *cancel, ts_error *error);

static inline ts_window_batch ts_batch_at(const ts_window_grid *grid, size_t row, size_t column,
                                          const ts_batch_values *measures) {
    const size_t left = grid->across.count - column;
    return (ts_window_batch){row, column, left < TS_BATCH ? left : TS_BATCH, measures};
}

#endif
