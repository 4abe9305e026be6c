#include "learn/cluster/lloyd.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

enum {
    PASSES_OVER_PLACED = 12,
    PASSES_OVER_ALL = 3,
    SETTLED = 1000, /* passes stop when under one row in this many moves */
};

typedef struct {
    const ts_crew *crew;
    const ts_grouping *grouping;
    size_t columns;
    size_t joined;     /* the members that are in the sums */
    double *sums;      /* a row for each group */
    uint32_t *sizes;   /* for each group */
    uint32_t *nearest; /* for each member */
    ts_floats centroids, panels;
    ts_floats blocks; /* each worker's present rows */
} refiner;

/* Adds a member to a group's sum, with `sign` 1, or takes it away, with -1. */
static void tally(refiner *self, size_t member, uint32_t group, int sign) {
    float *point = ts_floats_row(&self->blocks, 0);
    double *sum = self->sums + group * self->columns;
    ts_cluster_point(self->grouping->rows, self->grouping->members[member], point);
    for (size_t j = 0; j < self->columns; j++)
        sum[j] += sign * (double)point[j];
    self->sizes[group] += (uint32_t)sign;
}

static ts_status update_centroids(refiner *self, ts_error *error) {
    for (size_t group = 0; group < self->grouping->groups; group++) {
        assert(self->sizes[group] > 0);
        float *centroid = ts_floats_row(&self->centroids, group);
        for (size_t j = 0; j < self->columns; j++)
            centroid[j] = (float)(self->sums[group * self->columns + j] / self->sizes[group]);
    }
    return ts_panels_make(&self->centroids, &self->panels, error);
}

static void find_nearest(void *context, size_t first, size_t end, unsigned worker) {
    const refiner *self = context;
    const size_t block = (size_t)worker * TS_CREW_BLOCK;
    float least[TS_CREW_BLOCK];
    for (size_t i = 0; i < end - first; i++) {
        ts_cluster_point(self->grouping->rows, self->grouping->members[first + i],
                         ts_floats_row(&self->blocks, block + i));
        least[i] = INFINITY;
    }
    for (size_t panel = 0; panel < self->panels.rows; panel++) {
        for (size_t i = 0; i < end - first; i++) {
            float squares[TS_PANEL_POINTS];
            const size_t count =
                ts_panel_distances(self->crew->kernels, &self->panels, panel, self->centroids.rows,
                                   ts_floats_row(&self->blocks, block + i), squares);
            for (size_t j = 0; j < count; j++) {
                if (squares[j] < least[i]) {
                    least[i] = squares[j];
                    self->nearest[first + i] = (uint32_t)(panel * TS_PANEL_POINTS + j);
                }
            }
        }
    }
}

/* Moves the first `count` members to their `nearest` groups. One thread does it, in order, so the
 * sums are always the same. */
static ts_status move_members(refiner *self, size_t count, size_t *moved, ts_error *error) {
    *moved = 0;
    for (size_t member = 0; member < count; member++) {
        TS_TRY(ts_cancel_step(self->crew->cancel, member, self->columns, error));
        uint32_t *group = &self->grouping->group_of[self->grouping->members[member]];
        if (member < self->joined) {
            if (*group == self->nearest[member] || self->sizes[*group] == 1)
                continue;
            tally(self, member, *group, -1);
        }
        *group = self->nearest[member];
        tally(self, member, *group, 1);
        ++*moved;
    }
    self->joined = count;
    return TS_OK;
}

static ts_status refine(refiner *self, size_t count, int passes, ts_error *error) {
    size_t moved = count;
    for (int pass = 0; pass < passes && moved * SETTLED >= count; pass++) {
        TS_TRY(update_centroids(self, error));
        TS_TRY(ts_crew_run(self->crew, count, find_nearest, self, error));
        TS_TRY(move_members(self, count, &moved, error));
    }
    return TS_OK;
}

static ts_status run(refiner *self, ts_error *error) {
    const ts_grouping *grouping = self->grouping;
    self->sums = calloc(grouping->groups * self->columns, sizeof *self->sums);
    self->sizes = calloc(grouping->groups, sizeof *self->sizes);
    self->nearest = calloc(grouping->member_count, sizeof *self->nearest);
    if (!self->sums || !self->sizes || !self->nearest)
        return ts_no_memory(error);
    TS_TRY(ts_floats_make(grouping->groups, self->columns, &self->centroids, error));
    TS_TRY(ts_floats_make((size_t)self->crew->threads * TS_CREW_BLOCK, self->columns, &self->blocks,
                          error));
    for (; self->joined < grouping->placed; self->joined++)
        tally(self, self->joined, grouping->group_of[grouping->members[self->joined]], 1);
    TS_TRY(refine(self, grouping->placed, PASSES_OVER_PLACED, error));
    if (grouping->member_count == grouping->placed)
        return TS_OK;
    return refine(self, grouping->member_count, PASSES_OVER_ALL, error);
}

ts_status ts_lloyd(const ts_crew *crew, const ts_grouping *grouping, ts_error *error) {
    refiner self = {.crew = crew, .grouping = grouping, .columns = grouping->rows->kind.length};
    ts_status status = run(&self, error);
    free(self.sums);
    free(self.sizes);
    free(self.nearest);
    free(self.centroids.values);
    free(self.panels.values);
    free(self.blocks.values);
    return status;
}
