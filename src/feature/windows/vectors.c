#include "feature/windows/vectors.h"

#include "feature/windows/measures.h"

typedef struct {
    const ts_sliced *sliced;
    const ts_window_kernels *kernels;
    bool invariant, color;
    ts_vector_grid out;
} writer;

static void write_half(const writer *self, const ts_window_batch *batch,
                       const ts_batch_values *components, size_t half, float amplitude) {
    const ts_vector_grid out = self->out;
    uint8_t *first = out.first + batch->row * out.down + batch->column * out.across;
    self->kernels->spread(components, self->sliced->signs[half], amplitude, batch->count,
                          first + half * TS_COMPONENTS, out.across);
}

static void write_textures(void *context, const ts_window_batch *batch) {
    const writer *self = context;
    const size_t oriented = self->invariant ? 0 : ts_oriented_whitening.components;
    const size_t isotropic = TS_COMPONENTS - oriented;
    _Alignas(ts_tap) ts_batch_values components[TS_COMPONENTS];
    self->kernels->whiten(&ts_isotropic_whitening, batch->measures, isotropic, components);
    self->kernels->whiten(&ts_oriented_whitening, batch->measures + TS_ISOTROPIC_MEASURES, oriented,
                          components + isotropic);
    write_half(self, batch, components, 0, TS_TEXTURE_AMPLITUDE);
    if (!self->color)
        write_half(self, batch, components, 1, TS_TEXTURE_AMPLITUDE);
}

static void write_colors(void *context, const ts_window_batch *batch) {
    const writer *self = context;
    _Alignas(ts_tap) ts_batch_values components[TS_COMPONENTS] = {{0}};
    self->kernels->whiten(&ts_color_whitening, batch->measures, ts_color_whitening.components,
                          components);
    write_half(self, batch, components, 1, TS_COLOR_AMPLITUDE);
}

ts_status ts_sliced_windows(const ts_sliced *sliced, const ts_image *image,
                            const ts_window_grid *grid, bool invariant, bool color,
                            const ts_cancel *cancel, ts_vector_grid out, ts_error *error) {
    writer self = {sliced, TS_PATH_SELECT(ts_window_kernels, sliced->cpu), invariant, color, out};
    const size_t strip_columns = ts_grid_strip(grid);
    for (size_t column = 0; column < grid->across.count; column += strip_columns) {
        const ts_window_grid strip = {ts_spans_part(&grid->across, column, strip_columns),
                                      grid->down};
        self.out.first = out.first + column * out.across;
        TS_TRY(ts_measure_window_textures(
            sliced, image, &strip, (ts_batch_visitor){write_textures, &self}, cancel, error));
        if (color)
            TS_TRY(ts_measure_window_colors(
                sliced, image, &strip, (ts_batch_visitor){write_colors, &self}, cancel, error));
    }
    return TS_OK;
}
