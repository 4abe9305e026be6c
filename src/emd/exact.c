/* The solver takes whole-number costs, so distances are scaled and rounded to choose the plan. The
 * plan is then priced with the true distances. */
#include "emd/exact.h"

#include <math.h>
#include <stdlib.h>

#include "emd/transport.h"

typedef struct {
    const ts_points *sources, *sinks;
    const ts_transport_kernels *kernels;
    size_t stride;
    double *source;  /* one of them */
    double *grouped; /* the sinks, as the cost kernel takes them */
    float *costs;
    ts_shipment *plan;
} problem;

static double distance(const problem *work, size_t source, size_t sink) {
    double squares = 0;
    for (size_t axis = 0; axis < work->sources->dims; axis++) {
        double difference =
            ts_point_value(work->sources, source, axis) - ts_point_value(work->sinks, sink, axis);
        squares += difference * difference;
    }
    return sqrt(squares);
}

/* No pair is further apart than this, by the triangle inequality through the first of each set. */
static double longest_distance(const problem *work) {
    double to_first_sink = 0;
    double from_first_source = 0;
    for (size_t i = 0; i < work->sources->count; i++)
        to_first_sink = fmax(to_first_sink, distance(work, i, 0));
    for (size_t i = 0; i < work->sinks->count; i++)
        from_first_source = fmax(from_first_source, distance(work, 0, i));
    return to_first_sink + distance(work, 0, 0) + from_first_source;
}

static void group_sinks(const problem *work) {
    const ts_points *sinks = work->sinks;
    for (size_t i = 0; i < sinks->count; i++) {
        size_t lane = i % TS_TRANSPORT_STEP;
        double *group = work->grouped + (i - lane) * sinks->dims;
        for (size_t axis = 0; axis < sinks->dims; axis++)
            group[axis * TS_TRANSPORT_STEP + lane] = ts_point_value(sinks, i, axis);
    }
}

/* Solves with every distance over `cap` taken as `cap`. */
static ts_status solve_capped(const problem *work, double cap, const ts_cancel *cancel, double *out,
                              ts_error *error) {
    const size_t dims = work->sources->dims;
    ts_transport transport = {(uint32_t)work->sources->count, (uint32_t)work->sinks->count,
                              work->stride, work->costs};
    for (size_t i = 0; i < transport.sources; i++) {
        TS_TRY(ts_cancel_step(cancel, i, work->stride * dims, error));
        for (size_t axis = 0; axis < dims; axis++)
            work->source[axis] = ts_point_value(work->sources, i, axis);
        work->kernels->costs(work->source, work->grouped, dims, work->stride,
                             TS_TRANSPORT_MAX_COST / cap, TS_TRANSPORT_MAX_COST,
                             work->costs + i * work->stride);
    }
    TS_TRY(ts_transport_solve(&transport, work->kernels, cancel, work->plan, error));
    double total = 0;
    for (size_t i = 0; i + 1 < transport.sources + transport.sinks; i++)
        if (work->plan[i].units)
            total += work->plan[i].units * distance(work, work->plan[i].source, work->plan[i].sink);
    *out = total / ((double)transport.sources * transport.sinks);
    return TS_OK;
}

/* The least mass that a best plan needs to put on an arc: 1 / lcm(sources, sinks). */
static double least_mass(size_t sources, size_t sinks) {
    size_t divisor = sources;
    for (size_t rest = sinks; rest > 0;) {
        size_t next = divisor % rest;
        divisor = rest;
        rest = next;
    }
    return (double)divisor / ((double)sources * (double)sinks);
}

/* When the answer is tiny beside the longest distance, as with a far outlier in both sets, rounding
 * blurs the short distances that decide it. An arc whose least load costs more than a whole known
 * plan is never used, so capping it loses nothing, and the scale can be finer. */
static ts_status solve(const problem *work, const ts_cancel *cancel, double *out, ts_error *error) {
    group_sinks(work);
    *out = 0;
    for (double cap = longest_distance(work); cap > 0;) {
        TS_TRY(solve_capped(work, cap, cancel, out, error));
        double tighter = 2 * *out / least_mass(work->sources->count, work->sinks->count);
        bool precise = *out >= cap * 0x1p-16;
        cap = precise || tighter > cap / 2 ? 0 : tighter;
    }
    return TS_OK;
}

ts_status ts_emd_exact(const ts_points *a, const ts_points *b, ts_cpu cpu, const ts_cancel *cancel,
                       double *out, ts_error *error) {
    bool in_order = a->count == b->count
                        ? memcmp(a->values, b->values, a->count * a->dims * sizeof(float)) < 0
                        : a->count < b->count;
    problem work = {.sources = in_order ? a : b,
                    .sinks = in_order ? b : a,
                    .kernels = TS_PATH_SELECT(ts_transport_paths, cpu)};
    if (work.sinks->count > TS_EXACT_MAX_POINTS)
        return ts_fail(error, TS_INVALID,
                       "%zu points; the limit is %d; use fewer, or estimate with emd_embed",
                       work.sinks->count, TS_EXACT_MAX_POINTS);
    work.stride =
        (work.sinks->count + TS_TRANSPORT_STEP - 1) / TS_TRANSPORT_STEP * TS_TRANSPORT_STEP;
    work.source = malloc(a->dims * sizeof *work.source);
    work.grouped = calloc(work.stride * a->dims, sizeof *work.grouped);
    work.costs = malloc(work.sources->count * work.stride * sizeof *work.costs);
    work.plan = malloc((a->count + b->count) * sizeof *work.plan);
    ts_status status = work.source && work.grouped && work.costs && work.plan
                           ? solve(&work, cancel, out, error)
                           : ts_no_memory(error);
    free(work.source);
    free(work.grouped);
    free(work.costs);
    free(work.plan);
    return status;
}
