/* The stages of the published pipeline, on stored point sets: their options, and the kinds that
 * keep results of different settings apart. The caller frees `out`, also after a failure. */
#ifndef TS_EMBED_STAGES_H
#define TS_EMBED_STAGES_H

#include "base/options.h"
#include "emd/project.h"
#include "emd/quadtree.h"
#include "simd/cpu.h"
#include "vector/vector.h"

/* The option `seed`, which is 0 unless given. */
uint64_t ts_read_seed(ts_options *options);

ts_projection ts_projection_default(uint64_t seed);
ts_projection ts_projection_read(ts_options *options);
ts_kind ts_projection_kind(const ts_projection *projection, const ts_kind *source);
ts_status ts_stage_project(const ts_projection *projection, const ts_vector *points,
                           const ts_cancel *cancel, ts_buffer *out, ts_error *error);

ts_quadtree ts_quadtree_default(uint64_t seed);
ts_quadtree ts_quadtree_read(ts_options *options);
ts_kind ts_quadtree_kind(const ts_quadtree *tree, const ts_kind *source);
ts_status ts_stage_quadtree(const ts_quadtree *tree, const ts_vector *points,
                            const ts_cancel *cancel, ts_buffer *out, ts_error *error);

/* Fails unless the point sets are comparable. */
ts_status ts_stage_exact(const ts_vector *a, const ts_vector *b, ts_cpu cpu,
                         const ts_cancel *cancel, double *out, ts_error *error);

#endif
