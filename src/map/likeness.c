/* A cell first gets the distance of the window centred on it. A window that straddles two textures
 * is like neither, so a cell's score is then a mean over the cells round it that look like it: a
 * joint bilateral filter, guided by the cells' own features. */
#include "map/likeness.h"

#include <math.h>
#include <stdlib.h>

#include "embed/regions.h"
#include "vector/distance.h"

/* The filter takes every STEP-th cell out to RADIUS. */
enum { STEP = 2, RADIUS = 6 };

static const ts_footprint GUIDE_FOOTPRINT = {1, {1, 0.25F}};

static ts_status measure_windows(ts_regions *pass, const ts_cells *cells,
                                 const ts_vector *reference, const ts_cancel *cancel,
                                 float *distances, ts_error *error) {
    const ts_distance_kernels *kernels = TS_PATH_SELECT(ts_distances, cells->cpu);
    for (size_t cell = 0; cell < ts_cell_count(cells); cell++)
        distances[cell] = NAN;
    for (;;) {
        ts_region region;
        ts_vector vector;
        double distance;
        TS_TRY(ts_regions_next(pass, cancel, &region, error));
        if (!region.vector)
            return TS_OK;
        TS_TRY(ts_vector_parse(region.vector, region.size, &vector, error));
        TS_TRY(ts_distance(kernels, &vector, reference, &(ts_metric){.name = TS_L1}, &distance,
                           error));
        if (cells->data[region.index] != TS_CELL_EMPTY)
            distances[region.index] = (float)distance;
    }
}

/* Replaces each cell's features with their mean over GUIDE_FOOTPRINT. A row waits in `pending`
 * until the next has read its old values. */
static ts_status smooth_features(ts_cells *cells, const ts_cancel *cancel, ts_error *error) {
    const size_t delay = cells->columns + 2;
    const size_t count = ts_cell_count(cells);
    ts_features *pending = malloc(delay * sizeof *pending);
    if (!pending)
        return ts_no_memory(error);
    ts_status status = TS_OK;
    for (size_t cell = 0; cell < count + delay && status == TS_OK; cell++) {
        if (cell >= delay)
            cells->features[cell - delay] = pending[cell % delay];
        if (cell < count)
            ts_cells_pool(cells, cell, &GUIDE_FOOTPRINT, &pending[cell % delay]);
        status = ts_cancel_step(cancel, cell, 256, error);
    }
    free(pending);
    return status;
}

/* Scales the features so that each differs as much between cells STEP apart, and the squared
 * distance between such cells is about 1. */
static void scale_features(ts_cells *cells) {
    double squares[TS_FEATURES] = {0};
    double pairs = 0;
    for (size_t cell = 0; cell < ts_cell_count(cells); cell++) {
        size_t other;
        if (!ts_cell_beside(cells, cell, cell % 2 ? STEP : 0, cell % 2 ? 0 : STEP, &other) ||
            cells->data[cell] != TS_CELL_WHOLE || cells->data[other] != TS_CELL_WHOLE)
            continue;
        pairs++;
        for (size_t i = 0; i < TS_FEATURES; i++) {
            const double change =
                cells->features[cell].values[i] - cells->features[other].values[i];
            squares[i] += change * change;
        }
    }
    float gains[TS_FEATURES];
    for (size_t i = 0; i < TS_FEATURES; i++)
        gains[i] = (float)(1 / sqrt(TS_FEATURES * (squares[i] / (pairs + 1) + 1)));
    for (size_t cell = 0; cell < ts_cell_count(cells); cell++)
        for (size_t i = 0; i < TS_FEATURES; i++)
            cells->features[cell].values[i] *= gains[i];
}

/* Falls with the eighth power of the distance between two cells' features. */
static float affinity(float squared_distance) {
    const float softened = squared_distance + 0.1F;
    const float square = softened * softened;
    return 1 / (square * square);
}

static float filtered(const ts_cells *cells, const float *distances, size_t cell) {
    const float own_weight = affinity(1); /* as much as a typical neighbour of the same texture */
    float sum = own_weight * distances[cell];
    float weights = own_weight;
    for (int down = -RADIUS; down <= RADIUS; down += STEP) {
        for (int across = -RADIUS; across <= RADIUS; across += STEP) {
            size_t other;
            if (!ts_cell_beside(cells, cell, across, down, &other) || other == cell ||
                isnan(distances[other]))
                continue;
            const float weight = affinity(
                cells->kernels->squared_distance(&cells->features[cell], &cells->features[other]));
            sum += weight * distances[other];
            weights += weight;
        }
    }
    return sum / weights;
}

static ts_status filter_distances(ts_cells *cells, const float *distances, const ts_cancel *cancel,
                                  float *scores, ts_error *error) {
    TS_TRY(smooth_features(cells, cancel, error));
    scale_features(cells);
    for (size_t cell = 0; cell < ts_cell_count(cells); cell++) {
        TS_TRY(ts_cancel_step(cancel, cell, 1024, error));
        scores[cell] = isnan(distances[cell]) ? NAN : filtered(cells, distances, cell);
    }
    return TS_OK;
}

ts_status ts_map_likeness(ts_embedder *embedder, const ts_image *image, ts_cells *cells,
                          const ts_likeness *likeness, const ts_cancel *cancel, float *scores,
                          ts_error *error) {
    ts_window_grid grid;
    ts_regions *pass;
    TS_TRY(ts_cell_windows(image, likeness->size, 0, &grid, error));
    TS_TRY(ts_regions_open_grid(embedder, likeness->settings, image, grid, &pass, error));
    float *distances = calloc(ts_cell_count(cells), sizeof *distances);
    ts_status status = distances ? TS_OK : ts_no_memory(error);
    if (status == TS_OK)
        status = measure_windows(pass, cells, &likeness->reference, cancel, distances, error);
    ts_regions_close(pass);
    if (status == TS_OK)
        status = filter_distances(cells, distances, cancel, scores, error);
    free(distances);
    return status;
}
