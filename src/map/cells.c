#include "map/cells.h"

#include <assert.h>
#include <stdlib.h>

#include "base/pages.h"
#include "feature/windows/measures.h"

/* How far the filters of the two finest levels reach, but for their tails. Cells at the picture's
 * edge are measured this far inside it, since a slanting texture beside its mirror image is a flaw.
 */
enum { FILTER_REACH = 4 };

enum { COLOR_FEATURES = 2 };

/* The descriptor's measures that serve as features, after those of colour. */
typedef struct {
    size_t count;
    size_t measures[TS_FEATURES];
    float gains[TS_FEATURES];
    ts_cells *cells;
    size_t first_column; /* of the strip being measured */
} selection;

static uint32_t least(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

ts_status ts_cells_check_size(ts_size size, ts_error *error) {
    if (ts_cells_along(size.width) * ts_cells_along(size.height) <= TS_MAX_CELLS)
        return TS_OK;
    return ts_fail(error, TS_INVALID,
                   "a picture of %ux%u has more than %d cells of %d pixels a side, which is the "
                   "limit; reduce it with max_side=8192",
                   size.width, size.height, TS_MAX_CELLS, TS_CELL_SIDE);
}

ts_box ts_cell_box(ts_size picture, size_t cell) {
    const size_t columns = ts_cells_along(picture.width);
    const uint32_t x = (uint32_t)(cell % columns) * TS_CELL_SIDE;
    const uint32_t y = (uint32_t)(cell / columns) * TS_CELL_SIDE;
    return (ts_box){x, y, least(picture.width - x, TS_CELL_SIDE),
                    least(picture.height - y, TS_CELL_SIDE)};
}

static ts_spans centred_spans(uint32_t side, uint32_t size, uint32_t inset, uint32_t *starts) {
    const ts_spans spans = {starts, ts_cells_along(side), least(size, side)};
    const uint32_t first = least(inset, (side - spans.length) / 2);
    const uint32_t last = side - spans.length - first;
    for (uint32_t i = 0; i < spans.count; i++) {
        const uint32_t centre = i * TS_CELL_SIDE + TS_CELL_SIDE / 2;
        starts[i] = centre < first + size / 2 ? first : least(centre - size / 2, last);
    }
    return spans;
}

ts_status ts_cell_windows(const ts_image *image, uint32_t size, uint32_t inset, ts_window_grid *out,
                          ts_error *error) {
    const size_t columns = ts_cells_along(image->width);
    uint32_t *starts = malloc((columns + ts_cells_along(image->height)) * sizeof *starts);
    if (!starts)
        return ts_no_memory(error);
    out->across = centred_spans(image->width, size, inset, starts);
    out->down = centred_spans(image->height, size, inset, starts + columns);
    return TS_OK;
}

/* Takes `count` measures, `step` apart, in which a difference of `unit` is just worth noticing. */
static void take(selection *self, size_t first, size_t count, size_t step, float unit) {
    for (size_t i = 0; i < count; i++, self->count++) {
        assert(self->count < TS_FEATURES);
        self->measures[self->count] = first + i * step;
        self->gains[self->count] = 1 / unit;
    }
}

/* Each band's first harmonics over angle. */
static void take_harmonics(selection *self, size_t depth, bool invariant) {
    const size_t harmonics = 2;
    for (size_t band = 0; band < TS_BANDS; band++) {
        const size_t ring = ts_level_measures(depth) + TS_AT_RINGS + band * TS_RING_MEASURES;
        if (invariant)
            take(self, ring + 1, harmonics, 1, 0.02F);
        else
            take(self, TS_ISOTROPIC_MEASURES + depth * TS_BANDS + band, 2 * harmonics,
                 (size_t)TS_LEVELS * TS_BANDS, 0.01F);
    }
}

/* The coarser levels, the lags and the patterns are mostly noise or surroundings in so small a
 * cell.
 */
static void select_measures(selection *self, bool invariant) {
    take(self, 0, 3, TS_QUANTILES / 2, 1); /* the darkest, middle and lightest greys */
    for (size_t depth = 0; depth < 3; depth++)
        take(self, ts_level_measures(depth) + TS_AT_RINGS, TS_BANDS, TS_RING_MEASURES, 0.02F);
    assert(self->count == TS_PLAIN_FEATURES);
    for (size_t depth = 0; depth < 2; depth++) {
        const size_t level = ts_level_measures(depth);
        take_harmonics(self, depth, invariant);
        take(self, level + TS_AT_ENERGIES, 2, TS_QUANTILES - 1, 0.5F);
        take(self, level + TS_AT_POLARITY, TS_POLARITY_STEPS, 1, 20);
        take(self, level + TS_AT_ENERGY_SHARES, 2, 1, 0.01F);
        take(self, level + TS_AT_RELIEF, TS_RELIEF_STEPS, 1, 1);
    }
}

static void keep_batch(void *context, const ts_window_batch *batch) {
    const selection *self = context;
    ts_features *out = self->cells->features + batch->row * self->cells->columns +
                       self->first_column + batch->column;
    for (size_t w = 0; w < batch->count; w++)
        for (size_t i = COLOR_FEATURES; i < self->count; i++)
            out[w].values[i] = batch->measures[self->measures[i]][w] * self->gains[i];
}

static ts_status measure_textures(const ts_sliced *sliced, const ts_image *image, bool invariant,
                                  const ts_cancel *cancel, ts_cells *cells, ts_error *error) {
    selection chosen = {.count = COLOR_FEATURES, .cells = cells};
    select_measures(&chosen, invariant);
    ts_window_grid grid;
    TS_TRY(ts_cell_windows(image, TS_CELL_SIDE, FILTER_REACH, &grid, error));
    const size_t strip_columns = ts_grid_strip(&grid);
    ts_status status = TS_OK;
    for (; chosen.first_column < cells->columns && status == TS_OK;
         chosen.first_column += strip_columns) {
        const ts_window_grid strip = {
            ts_spans_part(&grid.across, chosen.first_column, strip_columns), grid.down};
        status = ts_measure_window_textures(sliced, image, &strip,
                                            (ts_batch_visitor){keep_batch, &chosen}, cancel, error);
    }
    free(grid.across.starts);
    return status;
}

/* The cell's mean redness and yellowness, in grey levels. */
static void measure_color(const ts_image *image, ts_box box, float out[COLOR_FEATURES]) {
    float redness = 0;
    float yellowness = 0;
    for (uint32_t y = box.y; y < box.y + box.height; y++) {
        float red[TS_CELL_SIDE], green[TS_CELL_SIDE], blue[TS_CELL_SIDE];
        ts_image_rgb_row(image, box.x, y, box.width, red, green, blue);
        for (uint32_t x = 0; x < box.width; x++) {
            redness += red[x] - green[x];
            yellowness += (red[x] + green[x]) / 2 - blue[x];
        }
    }
    out[0] = redness / (float)(box.width * box.height);
    out[1] = yellowness / (float)(box.width * box.height);
}

/* The share of data in a cell's box and `margin` pixels round it. */
static double share_of_data(const ts_image *image, ts_box box, uint32_t margin) {
    const uint32_t left = box.x - least(box.x, margin);
    const uint32_t top = box.y - least(box.y, margin);
    const uint32_t width = least(box.x + box.width + margin, image->width) - left;
    const uint32_t height = least(box.y + box.height + margin, image->height) - top;
    uint32_t count = 0;
    for (uint32_t y = top; y < top + height; y++) {
        uint8_t row[TS_CELL_SIDE + 2 * FILTER_REACH];
        ts_image_mask_row(image, left, y, width, row);
        for (uint32_t x = 0; x < width; x++)
            count += row[x];
    }
    return (double)count / (width * height);
}

static ts_cell_data data_in(const ts_image *image, ts_box box) {
    if (!image->mask || share_of_data(image, box, FILTER_REACH) == 1)
        return TS_CELL_WHOLE;
    return share_of_data(image, box, 0) < 0.5 ? TS_CELL_EMPTY : TS_CELL_FRINGE;
}

ts_status ts_cells_describe(const ts_sliced *sliced, const ts_image *image, bool invariant,
                            bool color, const ts_cancel *cancel, ts_cells *out, ts_error *error) {
    *out = (ts_cells){.cpu = sliced->cpu,
                      .kernels = TS_PATH_SELECT(ts_map_kernels, sliced->cpu),
                      .columns = ts_cells_along(image->width),
                      .rows = ts_cells_along(image->height)};
    TS_TRY(ts_cells_check_size((ts_size){image->width, image->height}, error));
    const size_t size = ts_cell_count(out) * sizeof *out->features;
    out->features = ts_pages_advise(calloc(1, size), size);
    out->data = malloc(ts_cell_count(out));
    if (!out->features || !out->data)
        return ts_no_memory(error);
    TS_TRY(measure_textures(sliced, image, invariant, cancel, out, error));
    for (size_t cell = 0; cell < ts_cell_count(out); cell++) {
        TS_TRY(ts_cancel_step(cancel, cell, 256, error));
        const ts_box box = ts_cell_box((ts_size){image->width, image->height}, cell);
        out->data[cell] = (uint8_t)data_in(image, box);
        if (color && image->channels == 3)
            measure_color(image, box, out->features[cell].values);
    }
    return TS_OK;
}

void ts_cells_free(ts_cells *cells) {
    free(cells->features);
    free(cells->data);
    *cells = (ts_cells){0};
}

float ts_cells_pool(const ts_cells *cells, size_t cell, const ts_footprint *footprint,
                    ts_features *out) {
    enum { MOST = (2 * TS_MAX_REACH + 1) * (2 * TS_MAX_REACH + 1) };
    const ts_features *found[MOST];
    float weights[MOST];
    size_t count = 0;
    float present = 0;
    float possible = 0;
    for (int down = -footprint->reach; down <= footprint->reach; down++) {
        for (int across = -footprint->reach; across <= footprint->reach; across++) {
            const float weight = footprint->weights[abs(down)] * footprint->weights[abs(across)];
            size_t other;
            possible += weight;
            if (!ts_cell_beside(cells, cell, across, down, &other) ||
                (other != cell && cells->data[other] != TS_CELL_WHOLE))
                continue;
            found[count] = &cells->features[other];
            weights[count] = weight;
            present += weight;
            count++;
        }
    }
    for (size_t i = 0; i < count; i++)
        weights[i] /= present;
    cells->kernels->blend(found, weights, count, out);
    return present / possible;
}
