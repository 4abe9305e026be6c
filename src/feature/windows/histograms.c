#include "feature/windows/histograms.h"

#include <assert.h>

static size_t length_of(const ts_window_histograms *self) {
    return self->histograms * TS_BINS + self->extras;
}

static size_t results_per_row(const ts_window_histograms *self) {
    return (self->histograms * TS_QUANTILES + self->extras) * ts_batch_pitch(self->grid);
}

void ts_histograms_lay_out(ts_window_histograms *self, ts_workspace *space) {
    const size_t windows = self->grid->across.count;
    const size_t most_segments = 2 * windows + 1;
    const size_t size = length_of(self) * sizeof(uint32_t);
    self->places = ts_workspace_take(space, self->points + 1, sizeof(uint32_t));
    self->running = ts_workspace_take(space, most_segments, size);
    self->before = ts_workspace_take(space, most_segments, size);
    self->openings = ts_workspace_take(space, self->open_rows * windows, size);
    self->window = ts_workspace_take(space, 1, size);
    self->results =
        ts_workspace_take(space, self->kept_rows * results_per_row(self), sizeof(float));
}

void ts_histograms_start(ts_window_histograms *self) {
    const ts_spans *across = &self->grid->across;
    const uint32_t length = (uint32_t)length_of(self);
    for (size_t w = 0; w < across->count; w++) {
        self->places[across->starts[w]] = length;
        self->places[across->starts[w] + across->length] = length;
    }
    for (size_t x = 1; x <= self->points; x++)
        self->places[x] += self->places[x - 1];
    self->turner = (ts_row_turner){.down = &self->grid->down};
    ts_histograms_advance(self, 0);
}

/* Window `w`'s columns, from the top of the scan down to here. */
static void total_so_far(const ts_window_histograms *self, size_t w, uint32_t *out) {
    const ts_spans *across = &self->grid->across;
    const uint32_t *first = self->before + self->places[across->starts[w]];
    const uint32_t *end = self->before + self->places[across->starts[w] + across->length];
    self->kernels->subtract(end, first, length_of(self), out);
}

static uint32_t *opening(const ts_window_histograms *self, size_t row, size_t w) {
    return self->openings +
           (row % self->open_rows * self->grid->across.count + w) * length_of(self);
}

static void close_row(ts_window_histograms *self, size_t row) {
    const size_t pitch = ts_batch_pitch(self->grid);
    const uint32_t points = self->grid->across.length * self->grid->down.length;
    float *results = self->results + row % self->kept_rows * results_per_row(self);
    for (size_t w = 0; w < self->grid->across.count; w++) {
        const uint32_t *counts = self->window;
        float *out = results + w;
        total_so_far(self, w, self->window);
        self->kernels->subtract(counts, opening(self, row, w), length_of(self), self->window);
        for (size_t i = 0; i < self->histograms;
             i++, counts += TS_BINS, out += TS_QUANTILES * pitch)
            self->kernels->quantiles(counts, points, out, pitch);
        for (size_t i = 0; i < self->extras; i++)
            out[i * pitch] = (float)counts[i];
    }
}

void ts_histograms_advance(ts_window_histograms *self, size_t done) {
    ts_row_turner *turner = &self->turner;
    if (!ts_row_turns(turner, done))
        return;
    const size_t length = length_of(self);
    for (size_t at = length; at < self->places[self->points]; at += length)
        self->kernels->add(self->before + at, self->running + at, length,
                           self->before + at + length);
    for (; ts_row_closes(turner, done); turner->closed++)
        close_row(self, turner->closed);
    for (; ts_row_opens(turner, done); turner->opened++) {
        assert(turner->opened - turner->closed < self->open_rows);
        for (size_t w = 0; w < self->grid->across.count; w++)
            total_so_far(self, w, opening(self, turner->opened, w));
    }
}

const float *ts_histograms_results(const ts_window_histograms *self, size_t row) {
    assert(row < self->turner.closed && self->turner.closed - row <= self->kept_rows);
    return self->results + row % self->kept_rows * results_per_row(self);
}
