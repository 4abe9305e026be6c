#include "learn/cluster/smooth.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

/* A neighbour's squared distance is at most this many times the nearest one's, so that two small
 * groups do not blend for want of other neighbours. */
static const float MOST_SQUARED_RATIO = 4;

typedef struct {
    const ts_floats *points, *squares;
    size_t neighbours;
    ts_floats *out;
    float reach[]; /* for each point, the squared distance of its farthest neighbour */
} smoother;

static void measure_reach(void *context, size_t first, size_t end, unsigned worker) {
    smoother *self = context;
    const size_t last = self->neighbours - 1;
    (void)worker;
    for (size_t point = first; point < end; point++) {
        const float *squares = ts_floats_row(self->squares, point);
        float nearest[TS_MOST_NEIGHBOURS];
        for (size_t i = 0; i < TS_MOST_NEIGHBOURS; i++)
            nearest[i] = INFINITY;
        for (size_t other = 0; other < self->points->rows; other++) {
            if (squares[other] >= nearest[last] || other == point)
                continue;
            size_t place = last;
            for (; place > 0 && nearest[place - 1] > squares[other]; place--)
                nearest[place] = nearest[place - 1];
            nearest[place] = squares[other];
        }
        self->reach[point] = fminf(nearest[last], MOST_SQUARED_RATIO * nearest[0]);
    }
}

static void average_neighbours(void *context, size_t first, size_t end, unsigned worker) {
    const smoother *self = context;
    const size_t columns = self->points->columns;
    (void)worker;
    for (size_t point = first; point < end; point++) {
        const float *squares = ts_floats_row(self->squares, point);
        float *mean = ts_floats_row(self->out, point);
        float count = 0; /* the point itself is always one */
        for (size_t other = 0; other < self->points->rows; other++) {
            if (squares[other] > self->reach[point] || squares[other] > self->reach[other])
                continue;
            for (size_t j = 0; j < columns; j++)
                mean[j] += ts_floats_row(self->points, other)[j];
            count++;
        }
        for (size_t j = 0; j < columns; j++)
            mean[j] /= count;
    }
}

ts_status ts_smooth(const ts_crew *crew, const ts_floats *points, const ts_floats *squares,
                    size_t neighbours, ts_floats *out, ts_error *error) {
    assert(neighbours >= 1 && neighbours <= TS_MOST_NEIGHBOURS && neighbours < points->rows);
    TS_TRY(ts_floats_make(points->rows, points->columns, out, error));
    smoother *self = malloc(sizeof *self + points->rows * sizeof(float));
    if (!self)
        return ts_no_memory(error);
    *self = (smoother){points, squares, neighbours, out};
    ts_status status = ts_crew_run(crew, points->rows, measure_reach, self, error);
    if (status == TS_OK)
        status = ts_crew_run(crew, points->rows, average_neighbours, self, error);
    free(self);
    return status;
}
