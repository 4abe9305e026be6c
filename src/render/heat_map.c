/* A sweep down the picture. A cell enters at its first row and leaves after its last, and a running
 * total along each row gives the cells over each pixel. Sums are of integers, so the order of the
 * cells cannot change the picture. */
#include "render/heat_map.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

enum { LEVELS_PER_STEP = 256, TOP_LEVEL = (TS_SCALE_STEPS - 1) * LEVELS_PER_STEP };

/* The cells over a pixel, or their change from the pixel on its left. */
typedef struct {
    int64_t level_sum, count;
} cover;

/* Event 2i + 1 is cell i entering, and 2i + 2 is it leaving. Each row has a linked list of its
 * events, which ends with 0. */
typedef struct {
    const ts_heat_cell *cells;
    const ts_heat_scale *scale;
    uint32_t *first_event; /* of each row, and of one past the last */
    uint32_t *next_event;
    cover *changes; /* at each column, and at one past the last */
    uint64_t grey_sum, painted;
} sweep;

static uint8_t blend(uint32_t colour, uint32_t grey, uint32_t opacity) {
    return (uint8_t)((colour * opacity + grey * (256 - opacity) + 128) / 256);
}

ts_rgb ts_heat_colour(const ts_heat_scale *scale, size_t step, uint32_t grey) {
    assert(step < TS_SCALE_STEPS);
    ts_rgb colour = scale->colours[step];
    return (ts_rgb){blend(colour.red, grey, scale->opacity),
                    blend(colour.green, grey, scale->opacity),
                    blend(colour.blue, grey, scale->opacity)};
}

static int64_t level_of(const ts_heat_scale *scale, double score) {
    if (score <= scale->low)
        return 0;
    if (score >= scale->high)
        return TOP_LEVEL;
    /* Halved, so that the range of any two finite scores is finite. */
    double part = (score / 2 - scale->low / 2) / (scale->high / 2 - scale->low / 2);
    return (int64_t)(fmin(part, 1) * TOP_LEVEL);
}

static void add_event(sweep *self, uint32_t event, uint32_t row) {
    self->next_event[event] = self->first_event[row];
    self->first_event[row] = event;
}

static void apply_events(sweep *self, uint32_t row) {
    for (uint32_t event = self->first_event[row]; event; event = self->next_event[event]) {
        const ts_heat_cell *cell = &self->cells[(event - 1) / 2];
        int64_t sign = event % 2 ? 1 : -1;
        int64_t level = sign * level_of(self->scale, cell->score);
        cover *left = &self->changes[cell->box.x], *right = left + cell->box.width;
        left->level_sum += level;
        left->count += sign;
        right->level_sum -= level;
        right->count -= sign;
    }
}

static void paint_row(sweep *self, uint8_t *pixel, uint32_t width) {
    cover here = {0, 0};
    size_t step = 0;
    for (uint32_t x = 0; x < width; x++, pixel += 3) {
        cover change = self->changes[x];
        here.level_sum += change.level_sum;
        here.count += change.count;
        if (here.count == 0)
            continue;
        if (change.level_sum != 0 || change.count != 0)
            step = (size_t)(here.level_sum / here.count + LEVELS_PER_STEP / 2) / LEVELS_PER_STEP;
        uint32_t grey = (77U * pixel[0] + 150U * pixel[1] + 29U * pixel[2] + 128) / 256;
        ts_rgb colour = ts_heat_colour(self->scale, step, grey);
        pixel[0] = colour.red;
        pixel[1] = colour.green;
        pixel[2] = colour.blue;
        self->grey_sum += grey;
        self->painted++;
    }
    assert(here.count + self->changes[width].count == 0);
}

static ts_status run_sweep(sweep *self, size_t count, ts_image *canvas, const ts_cancel *cancel,
                           ts_error *error) {
    for (uint32_t i = 0; i < count; i++) {
        ts_box box = self->cells[i].box;
        assert(box.x + box.width <= canvas->width && box.y + box.height <= canvas->height);
        add_event(self, 2 * i + 1, box.y);
        add_event(self, 2 * i + 2, box.y + box.height);
    }
    for (uint32_t y = 0; y < canvas->height; y++) {
        TS_TRY(ts_cancel_step(cancel, y, canvas->width, error));
        apply_events(self, y);
        paint_row(self, ts_canvas_pixel(canvas, 0, y), canvas->width);
    }
    return TS_OK;
}

ts_status ts_heat_map_paint(ts_image *canvas, const ts_heat_cell *cells, size_t count,
                            const ts_heat_scale *scale, const ts_cancel *cancel,
                            uint32_t *mean_grey, ts_error *error) {
    assert(canvas->channels == 3 && count < UINT32_MAX / 2);
    sweep self = {.cells = cells, .scale = scale};
    self.first_event = calloc((size_t)canvas->height + 1, sizeof *self.first_event);
    self.next_event = calloc(2 * count + 1, sizeof *self.next_event);
    self.changes = calloc((size_t)canvas->width + 1, sizeof *self.changes);
    ts_status status = self.first_event && self.next_event && self.changes
                           ? run_sweep(&self, count, canvas, cancel, error)
                           : ts_no_memory(error);
    free(self.first_event);
    free(self.next_event);
    free(self.changes);
    *mean_grey = self.painted ? (uint32_t)(self.grey_sum / self.painted) : 0;
    return status;
}
