#include "feature/windows/sums.h"

#include <assert.h>
#include <string.h>

static size_t results_per_row(const ts_window_sums *self) {
    return TS_COLUMN_SUMS * ts_batch_pitch(self->grid);
}

void ts_sums_lay_out(ts_window_sums *self, ts_workspace *space) {
    const size_t columns = self->points + -self->points % TS_MAX_LANES;
    const size_t windows = self->grid->across.count;
    const size_t word = sizeof(uint32_t);
    self->columns.pairs = ts_workspace_take(space, columns / 2 * TS_COLUMN_SUMS, word);
    self->columns.evens = ts_workspace_take(space, columns / 2 * TS_COLUMN_SUMS, word);
    self->columns.classes = ts_workspace_take(space, columns, TS_COLUMN_QUEUE);
    self->edges = ts_workspace_take(space, 2 * windows * TS_SUM_GROUPS, word);
    self->prefix = ts_workspace_take(space, 2 * ts_prefix_half(self->points), word);
    self->so_far = ts_workspace_take(space, results_per_row(self), word);
    self->results = ts_workspace_take(space, self->kept_rows * results_per_row(self), word);
}

/* A lag that no window is long enough for has no pairs, and its sums stay 0. */
static void add_group(ts_window_sums *self, size_t first_sum, size_t sums, uint32_t skip_across,
                      uint32_t skip_down) {
    const ts_spans *across = &self->grid->across;
    if (skip_across >= across->length || skip_down >= self->grid->down.length)
        return;
    const size_t half = ts_prefix_half(self->points);
    uint32_t *from = self->edges + 2 * across->count * self->group_count;
    uint32_t *to = from + across->count;
    for (size_t w = 0; w < across->count; w++) {
        from[w] = ts_prefix_place(across->starts[w] + skip_across, half);
        to[w] = ts_prefix_place(across->starts[w] + across->length, half);
    }
    self->groups[self->group_count] =
        (ts_sum_group){.query = {first_sum, sums, self->points, from, to, across->count,
                                 ts_batch_pitch(self->grid)},
                       .turner = {.down = &self->grid->down, .skip = skip_down}};
    self->group_count++;
}

static bool has_odd_edge(const ts_spans *spans) {
    uint32_t bits = spans->length;
    for (size_t i = 0; i < spans->count; i++)
        bits |= spans->starts[i];
    return bits % 2;
}

void ts_sums_start(ts_window_sums *self) {
    self->columns.all_evens = has_odd_edge(&self->grid->across);
    add_group(self, 0, TS_SUM_LAGS, 0, 0);
    if (self->fine)
        add_group(self, TS_SUM_PATTERNS, TS_PATTERNS, 0, 0);
    for (size_t k = 0; k < TS_LAGS; k++) {
        add_group(self, TS_SUM_LAGS + k * TS_LAG_SUMS, TS_LAG_SUMS, 1U << k, 0);
        add_group(self, TS_SUM_LAGS_DOWN + k * TS_LAG_SUMS, TS_LAG_SUMS, 0, 1U << k);
    }
    ts_sums_advance(self, 0);
}

static uint32_t *results_of(const ts_window_sums *self, const ts_sum_group *group, size_t row) {
    return self->results + row % self->kept_rows * results_per_row(self) +
           group->query.first_sum * group->query.pitch;
}

static void turn(ts_window_sums *self, ts_sum_group *group, size_t done) {
    ts_row_turner *turner = &group->turner;
    const size_t values = group->query.sums * group->query.pitch;
    if (group->query.first_sum == TS_SUM_PATTERNS && self->columns.queued > 0)
        self->sliced_kernels->count_patterns_by_column(&self->columns, self->points);
    if (done > 0) /* at the top, `so_far` still holds its zeros */
        self->kernels->sum_spans(&self->columns, &group->query, self->prefix, self->so_far);
    for (; ts_row_closes(turner, done); turner->closed++) {
        uint32_t *results = results_of(self, group, turner->closed);
        self->kernels->subtract(self->so_far, results, values, results);
    }
    for (; ts_row_opens(turner, done); turner->opened++)
        memcpy(results_of(self, group, turner->opened), self->so_far, values * sizeof(uint32_t));
}

void ts_sums_advance(ts_window_sums *self, size_t done) {
    for (size_t i = 0; i < self->group_count; i++)
        if (ts_row_turns(&self->groups[i].turner, done))
            turn(self, &self->groups[i], done);
}

const uint32_t *ts_sums_results(const ts_window_sums *self, size_t row) {
    assert(row < self->groups[0].turner.closed);
    assert(self->groups[0].turner.opened - row <= self->kept_rows);
    return self->results + row % self->kept_rows * results_per_row(self);
}
