/* The embedding of EMD into L1 by nested, randomly shifted grids. */
#ifndef TS_EMD_QUADTREE_H
#define TS_EMD_QUADTREE_H

#include "base/buffer.h"
#include "base/cancel.h"
#include "emd/points.h"

enum { TS_QUADTREE_MAX_GRID = 1 << 30, TS_QUADTREE_MAX_POINTS = 65536 };

typedef struct {
    double cell;   /* the side of the finest cells, in the points' units */
    uint32_t grid; /* how many of them span the grid, which is centred on 0; a power of two */
    uint64_t seed;
} ts_quadtree;

typedef struct {
    uint64_t key; /* the level in the top 6 bits, above a hash of the cell's position */
    float value;
} ts_quadtree_cell;

/* Appends a ts_quadtree_cell to `out` for each cell that has a value, in rising key order. Fails if
 * there are more than `limit`. The caller frees `out`, also after a failure. */
ts_status ts_quadtree_embed(const ts_quadtree *tree, const ts_points *points, size_t limit,
                            const ts_cancel *cancel, ts_buffer *out, ts_error *error);

#endif
