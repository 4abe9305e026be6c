/* Each cell is scored in several views, by the distance from its whitened features to the nearest
 * in a bank of other cells. */
#include "map/flaws.h"

#include <math.h>
#include <stdlib.h>

#include "map/sample.h"

enum {
    FITTED_CELLS = 2048,
    /* The banks' sizes are fixed, so that time grows only as the picture does. */
    OWN_BANK = 512,
    FLAWLESS_BANK = 8192,
    /* Percents of a picture's own cells that are taken as usual, in two rounds. */
    COARSE_KEPT = 85,
    FINE_KEPT = 97,
    APART = 6, /* cells, so that a small flaw is not compared with itself */
};

typedef struct {
    ts_footprint footprint;
    size_t features; /* how many of the first it looks at */
    float weight;
} view;

/* The cell alone finds small flaws, and a mean over 32 pixels finds wide and faint ones. A speck
 * changes only a few of the features, so the plain ones also get a view to themselves. */
enum { FINE, COARSE, PLAIN, VIEW_COUNT };
static const view VIEWS[VIEW_COUNT] = {
    [FINE] = {{0, {1}}, TS_FEATURES, 0.68F},
    [COARSE] = {{2, {1, 1, 0.5F}}, TS_FEATURES, 0.1F},
    [PLAIN] = {{0, {1}}, TS_PLAIN_FEATURES, 0.22F},
};

/* The cells that a picture's are compared with, in one view. */
typedef struct {
    const ts_footprint *footprint;
    ts_cell_whitening whitening;
    ts_shelf *shelves;
    size_t shelf_count;
} bank;

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

static ts_code encode(const bank *self, const ts_cells *cells, size_t cell) {
    ts_features pooled;
    ts_code code = {.x = (int32_t)(cell % cells->columns), .y = (int32_t)(cell / cells->columns)};
    /* A mean of fewer cells, as in a corner, strays further by chance. */
    const float present = ts_cells_pool(cells, cell, self->footprint, &pooled);
    cells->kernels->whiten(&pooled, &self->whitening.mean, self->whitening.matrix,
                           TS_CODE_UNIT * sqrtf(present), &code);
    return code;
}

static void shelve(const ts_code *code, ts_shelf *shelf, size_t place) {
    shelf->x[place] = code->x;
    shelf->y[place] = code->y;
    for (size_t i = 0; i < TS_FEATURES; i++) {
        shelf->pairs[i / 2][place][i % 2] = code->values[i];
        shelf->squares[place] += code->values[i] * code->values[i];
    }
}

/* The sample's first cells come again to fill the last shelf. */
static ts_status fill_shelves(bank *self, const ts_cells *cells, ts_cell_sample sample,
                              ts_error *error) {
    self->shelf_count = (sample.count + TS_SHELF_PLACES - 1) / TS_SHELF_PLACES;
    self->shelves = calloc(self->shelf_count, sizeof *self->shelves);
    if (!self->shelves)
        return ts_no_memory(error);
    for (size_t i = 0; i < self->shelf_count * TS_SHELF_PLACES; i++) {
        const ts_code code = encode(self, cells, sample.cells[i % sample.count]);
        shelve(&code, &self->shelves[i / TS_SHELF_PLACES], i % TS_SHELF_PLACES);
    }
    return TS_OK;
}

/* The shelves' places are so many random samples of the picture. The mean distance to the nearest
 * in each is small only for something that is common, and not for a flaw that occurs twice. */
static double typical(const int32_t nearest[TS_SHELF_PLACES]) {
    double sum = 0;
    double found = 0;
    for (size_t place = 0; place < TS_SHELF_PLACES; place++) {
        if (nearest[place] == INT32_MAX)
            continue;
        sum += nearest[place];
        found++;
    }
    return found > 0 ? sum / found : 0;
}

static double smallest(const int32_t nearest[TS_SHELF_PLACES]) {
    int32_t best = INT32_MAX;
    for (size_t place = 0; place < TS_SHELF_PLACES; place++)
        best = nearest[place] < best ? nearest[place] : best;
    return best;
}

/* One map's work. */
typedef struct {
    const ts_cells *cells;
    const ts_cells *source; /* of the banks: `cells` or the flawless sample */
    ts_cell_sample sample;  /* of `source` */
    ts_cell_sample usual;   /* the part of `sample` that whitenings are fitted to */
    const ts_cancel *cancel;
    float *sums; /* of each cell's scores, over the views */
} job;

static ts_status add_scores(const job *self, const bank *others, const view *at, ts_error *error) {
    const ts_cells *cells = self->cells;
    const bool own = self->source == cells;
    const size_t longer = cells->columns > cells->rows ? cells->columns : cells->rows;
    const int32_t apart = own ? (int32_t)least(APART, longer / 4 + 1) : 0;
    for (size_t cell = 0; cell < ts_cell_count(cells); cell++) {
        TS_TRY(ts_cancel_step(self->cancel, cell, (others->shelf_count + 8) * TS_FEATURES, error));
        if (cells->data[cell] != TS_CELL_WHOLE)
            continue;
        const ts_code code = encode(others, cells, cell);
        int32_t nearest[TS_SHELF_PLACES];
        cells->kernels->nearest(&code, at->features, others->shelves, others->shelf_count, apart,
                                nearest);
        const double squares = own ? typical(nearest) : smallest(nearest);
        self->sums[cell] += at->weight * (float)sqrt(squares / (double)at->features) / TS_CODE_UNIT;
    }
    return TS_OK;
}

static ts_status add_view(const job *self, const view *at, ts_error *error) {
    ts_cell_sample banked = self->sample;
    if (self->source == self->cells) {
        /* A pooled cell of a large flaw has its like elsewhere in that flaw. */
        if (at->footprint.reach > 0)
            banked = self->usual;
        banked.count = least(banked.count, OWN_BANK);
    }
    bank others = {.footprint = &at->footprint};
    TS_TRY(
        ts_sample_whitening(self->source, &at->footprint, self->usual, &others.whitening, error));
    for (size_t i = 0; i < TS_FEATURES; i++)
        for (size_t j = at->features; j < TS_FEATURES; j++)
            others.whitening.matrix[i].values[j] = 0;
    TS_TRY(fill_shelves(&others, self->source, banked, error));
    const ts_status status = add_scores(self, &others, at, error);
    free(others.shelves);
    return status;
}

/* The mean of a whole cell's sum and, with less weight, of those round it. */
static float smoothed(const ts_cells *cells, const float *sums, size_t cell) {
    static const float weights[2] = {1, 0.25F};
    float sum = 0;
    float present = 0;
    for (int down = -1; down <= 1; down++) {
        for (int across = -1; across <= 1; across++) {
            size_t other;
            if (!ts_cell_beside(cells, cell, across, down, &other) ||
                cells->data[other] != TS_CELL_WHOLE)
                continue;
            const float weight = weights[abs(down)] * weights[abs(across)];
            sum += weight * sums[other];
            present += weight;
        }
    }
    return sum / present;
}

static ts_status add_views(job *self, ts_error *error) {
    const bool own = self->source == self->cells;
    TS_TRY(ts_sample_cells(self->source, own ? FITTED_CELLS : FLAWLESS_BANK, &self->sample, error));
    if (self->sample.count == 0 && own)
        return TS_OK;
    if (self->sample.count == 0)
        return ts_fail(error, TS_INVALID, "the reference has no cell that is all data");
    TS_TRY(ts_sample_cells(self->source, FITTED_CELLS, &self->usual, error));
    if (own) {
        TS_TRY(ts_sample_trim(self->source, &VIEWS[COARSE].footprint, COARSE_KEPT, &self->usual,
                              error));
        TS_TRY(
            ts_sample_trim(self->source, &VIEWS[FINE].footprint, FINE_KEPT, &self->usual, error));
    }
    for (size_t i = 0; i < VIEW_COUNT; i++)
        TS_TRY(add_view(self, &VIEWS[i], error));
    return TS_OK;
}

ts_status ts_map_flaws(const ts_cells *cells, const ts_cells *flawless, const ts_cancel *cancel,
                       float *scores, ts_error *error) {
    job self = {.cells = cells, .source = flawless ? flawless : cells, .cancel = cancel};
    self.sums = calloc(ts_cell_count(cells), sizeof *self.sums);
    if (!self.sums)
        return ts_no_memory(error);
    const ts_status status = add_views(&self, error);
    for (size_t cell = 0; cell < ts_cell_count(cells) && status == TS_OK; cell++)
        scores[cell] = cells->data[cell] == TS_CELL_WHOLE ? smoothed(cells, self.sums, cell) : NAN;
    free(self.usual.cells);
    free(self.sample.cells);
    free(self.sums);
    return status;
}
