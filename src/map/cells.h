/* A picture as a grid of small cells, each with features of its own pixels. */
#ifndef TS_MAP_CELLS_H
#define TS_MAP_CELLS_H

#include "feature/sliced/sliced.h"
#include "feature/windows/grid.h"
#include "map/kernels.h"

enum { TS_CELL_SIDE = 8, TS_MAX_CELLS = 1 << 20 };

/* How much of a cell holds data, under a mask. */
typedef enum {
    TS_CELL_EMPTY,  /* under half of it */
    TS_CELL_FRINGE, /* at least half, but its filters reach pixels that do not */
    TS_CELL_WHOLE,
} ts_cell_data;

/* Cells count row by row. Those of the last row and column may be cut short by the picture. */
typedef struct {
    ts_cpu cpu;
    const ts_map_kernels *kernels;
    size_t columns, rows;
    ts_features *features; /* in units of about the least difference that is worth noticing */
    uint8_t *data;         /* each a ts_cell_data */
} ts_cells;

static inline size_t ts_cells_along(uint32_t pixels) {
    return ((size_t)pixels + TS_CELL_SIDE - 1) / TS_CELL_SIDE;
}

static inline size_t ts_cell_count(const ts_cells *cells) {
    return cells->columns * cells->rows;
}

/* Fails if a picture of this size has more than TS_MAX_CELLS. */
ts_status ts_cells_check_size(ts_size size, ts_error *error);

ts_box ts_cell_box(ts_size picture, size_t cell);

/* A window of side `size` for each cell: centred on it, but moved to lie `inset` pixels inside the
 * picture as far as there is room. The caller frees `out->across.starts`. */
ts_status ts_cell_windows(const ts_image *image, uint32_t size, uint32_t inset, ts_window_grid *out,
                          ts_error *error);

/* The caller frees `out`, also after a failure. */
ts_status ts_cells_describe(const ts_sliced *sliced, const ts_image *image, bool invariant,
                            bool color, const ts_cancel *cancel, ts_cells *out, ts_error *error);
void ts_cells_free(ts_cells *cells);

/* Weights along one axis, from a cell's own outwards. */
enum { TS_MAX_REACH = 4 };
typedef struct {
    int reach;
    float weights[TS_MAX_REACH + 1];
} ts_footprint;

/* The cell `across` and `down` from `cell`. False if that is outside the grid. */
static inline bool ts_cell_beside(const ts_cells *cells, size_t cell, int across, int down,
                                  size_t *out) {
    const size_t x = (uint32_t)cell % (uint32_t)cells->columns + (size_t)across;
    const size_t y = (uint32_t)cell / (uint32_t)cells->columns + (size_t)down;
    *out = y * cells->columns + x;
    return x < cells->columns && y < cells->rows;
}

/* The weighted mean of the features of a cell and of the whole cells round it. Returns the share of
 * the footprint's weight that was there. */
float ts_cells_pool(const ts_cells *cells, size_t cell, const ts_footprint *footprint,
                    ts_features *out);

#endif
