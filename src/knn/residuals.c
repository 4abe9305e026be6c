#include "knn/residuals.h"

#include <assert.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { BATCH = 64 }; /* rows whose dot products are taken in one call */

/* Rounding errors mostly cancel in a dot product. An estimate allows this many deviations. */
#define DEVIATIONS 3

/* The bytes of a row's nibbles in one plane. */
static size_t nibbles_size(const ts_knn_space *space) {
    size_t pair = 2 * (size_t)TS_NIBBLE_ALIGN;
    return (space->length + pair - 1) / pair * TS_NIBBLE_ALIGN;
}

static size_t first_stride(const ts_knn_space *space) {
    return sizeof(ts_residual) + nibbles_size(space);
}

static size_t second_plane(const ts_knn_space *space, const ts_summary *summary) {
    return ts_summary_blocks(summary->capacity) * TS_CODE_ROWS * first_stride(space);
}

static ts_summary_layout layout(const ts_knn_space *space) {
    return (ts_summary_layout){0, TS_CODE_ROWS * first_stride(space),
                               TS_CODE_ROWS * nibbles_size(space)};
}

/* Scratch for one vector: its values as doubles, and then its codes, padded with zeros. */
static double *new_point(const ts_knn_space *space) {
    return calloc(1, space->length * sizeof(double) + 2 * nibbles_size(space));
}

static int8_t *codes_after(const ts_knn_space *space, double *point) {
    return (int8_t *)(point + space->length);
}

static void set_point(const ts_knn_space *space, const uint8_t *values, double *point) {
    enum { LANES = 8 };
    for (size_t i = 0; i < space->length; i++)
        point[i] = ts_load_f32(values + i * sizeof(float));
    if (!space->metric->directional)
        return;
    double lanes[LANES] = {0}, square = 0;
    size_t whole = space->length - space->length % LANES;
    for (size_t i = 0; i < whole; i += LANES)
        for (size_t j = 0; j < LANES; j++)
            lanes[j] += point[i + j] * point[i + j];
    for (size_t i = whole; i < space->length; i++)
        square += point[i] * point[i];
    for (size_t j = 0; j < LANES; j++)
        square += lanes[j];
    /* Zero stays at the origin, which is nearer to every unit vector than its separation says. */
    double scale = square > 0 ? 1 / sqrt(square) : 0;
    for (size_t i = 0; i < space->length; i++)
        point[i] *= scale;
}

static void pack(const int8_t *restrict codes, size_t size, uint8_t *restrict tops,
                 uint8_t *restrict rests) {
    for (size_t at = 0; at < size; at++) {
        uint8_t first = (uint8_t)(codes[at] + 128), second = (uint8_t)(codes[size + at] + 128);
        tops[at] = (uint8_t)(first >> 4 | (second & 0xF0));
        rests[at] = (uint8_t)((first & 15) | second << 4);
    }
}

static ts_status add(const ts_summary_basis *basis, const ts_rows *rows, ts_summary *summary,
                     ts_error *error) {
    assert(summary->count + rows->count <= summary->capacity);
    const ts_knn_space *space = basis->space;
    double *point = new_point(space);
    if (!point)
        return ts_no_memory(error);
    int8_t *codes = codes_after(space, point);
    size_t size = nibbles_size(space);
    for (size_t i = 0; i < rows->count; i++, summary->count++) {
        set_point(space, ts_row(space, rows, i), point);
        ts_residual residual =
            space->kernels->quantise(point, basis->centroid, space->length, codes);
        uint8_t *first = summary->data + summary->count * first_stride(space);
        memcpy(first, &residual, sizeof residual);
        pack(codes, size, first + sizeof residual,
             summary->data + second_plane(space, summary) + summary->count * size);
    }
    free(point);
    return TS_OK;
}

static ts_status prepare(const ts_summary_basis *basis, const uint8_t *values,
                         ts_summary_query *out, ts_error *error) {
    if (!out->scratch)
        out->scratch = new_point(basis->space);
    if (!out->scratch)
        return ts_no_memory(error);
    set_point(basis->space, values, out->scratch);
    return TS_OK;
}

/* The query against one list. */
typedef struct {
    const ts_knn_space *space;
    const ts_summary *summary;
    const int8_t *codes;
    ts_residual residual;
    double code_total;
    size_t size, stride; /* of a row's nibbles, and of a row in the first plane */
} comparison;

static comparison start(const ts_summary_basis *basis, const ts_summary *summary,
                        const ts_summary_query *query) {
    const ts_knn_space *space = basis->space;
    int8_t *codes = codes_after(space, query->scratch);
    ts_residual residual =
        space->kernels->quantise(query->scratch, basis->centroid, space->length, codes);
    int32_t total = 0;
    for (size_t i = 0; i < space->length; i++)
        total += codes[i];
    return (comparison){
        space, summary, codes, residual, total, nibbles_size(space), first_stride(space)};
}

static const ts_residual *residual_of(const comparison *c, size_t index) {
    return (const ts_residual *)(c->summary->data + index * c->stride);
}

/* The dot products with the top nibbles of the next rows, at most BATCH. Returns their number. */
static size_t top_dots(const comparison *c, size_t first, int32_t *out) {
    size_t count = c->summary->count - first < BATCH ? c->summary->count - first : BATCH;
    const uint8_t *tops = (const uint8_t *)(residual_of(c, first) + 1);
    c->space->kernels->nibble_dots(c->codes, c->size, tops, c->stride, count, out);
    return count;
}

/* These give the dot product in steps of both codes. */
static double coarse_dot(const comparison *c, int32_t top) {
    return 16.0 * top - 120.5 * c->code_total;
}

static double fine_dot(const comparison *c, size_t index, int32_t top) {
    const uint8_t *rests = c->summary->data + second_plane(c->space, c->summary) + index * c->size;
    int32_t rest;
    c->space->kernels->nibble_dots(c->codes, c->size, rests, 0, 1, &rest);
    return 16.0 * top + rest - 128 * c->code_total;
}

/* The squared separation, less `share` of the most that the codes' errors can have added. */
static double square(const comparison *c, const ts_residual *row, double dot, double row_error,
                     double share) {
    const ts_residual *query = &c->residual;
    double squares = query->norm * query->norm + row->norm * row->norm;
    double slack = (query->norm + query->fine_error) * row_error + query->fine_error * row->norm;
    return squares * (1 - TS_SEPARATION_DOUBT) -
           2 * (dot * query->scale * row->scale + share * slack);
}

static size_t sift(const ts_summary_basis *basis, const ts_summary *summary,
                   const ts_summary_query *query, double reach, uint32_t *rows) {
    comparison c = start(basis, summary, query);
    double limit = reach * reach;
    size_t found = 0;
    for (size_t first = 0; first < summary->count; first += BATCH) {
        int32_t tops[BATCH];
        size_t count = top_dots(&c, first, tops);
        for (size_t i = 0; i < count; i++) {
            const ts_residual *row = residual_of(&c, first + i);
            if (square(&c, row, coarse_dot(&c, tops[i]), row->coarse_error, 1) > limit ||
                square(&c, row, fine_dot(&c, first + i, tops[i]), row->fine_error, 1) > limit)
                continue;
            rows[found++] = (uint32_t)(first + i);
        }
    }
    return found;
}

/* An estimate is a separation that the row is unlikely to be below. */
static void estimate(const ts_summary_basis *basis, const ts_summary *summary,
                     const ts_summary_query *query, float *out) {
    comparison c = start(basis, summary, query);
    double share = DEVIATIONS / sqrt((double)basis->space->length);
    for (size_t first = 0; first < summary->count; first += BATCH) {
        int32_t tops[BATCH];
        size_t count = top_dots(&c, first, tops);
        for (size_t i = 0; i < count; i++) {
            const ts_residual *row = residual_of(&c, first + i);
            double least = square(&c, row, coarse_dot(&c, tops[i]), row->coarse_error, share);
            double separation = least > 0 ? sqrt(least) : 0;
            out[first + i] = separation < FLT_MAX ? (float)separation : FLT_MAX;
        }
    }
}

static double cutoff(double reach, double worst, size_t probes) {
    (void)worst, (void)probes;
    return reach;
}

const ts_summary_type ts_residual_summaries = {
    .least_row_size = 64 * sizeof(float),
    .layout = layout,
    .add = add,
    .prepare = prepare,
    .sift = sift,
    .estimate = estimate,
    .cutoff = cutoff,
};
