#include "embed/stages.h"

#include "base/random.h"
#include "emd/exact.h"

enum {
    MOST_DIMS = 4096,
    MOST_PROJECTED_VALUES = 1 << 26, /* 256 MiB */
};

static ts_points as_points(const ts_vector *points) {
    return (ts_points){points->payload, points->count, points->kind.length};
}

static uint64_t hash_settings(const ts_kind *source, uint64_t first, uint64_t second) {
    uint8_t header[TS_HEADER_SIZE];
    ts_kind_encode(source, header);
    return ts_hash_step(ts_hash_step(ts_load_u64(header), first), second);
}

uint64_t ts_read_seed(ts_options *options) {
    int64_t seed = 0;
    ts_option_integer(options, "seed", 0, INT64_MAX, &seed);
    return (uint64_t)seed;
}

ts_projection ts_projection_default(uint64_t seed) {
    return (ts_projection){TS_HADAMARD, 2, seed};
}

ts_projection ts_projection_read(ts_options *options) {
    static const char *const transforms[] = {
        [TS_HADAMARD] = "hadamard", [TS_GAUSSIAN] = "gaussian"};
    ts_projection projection = ts_projection_default(ts_read_seed(options));
    size_t transform;
    ts_option_u32(options, "dims", 1, MOST_DIMS, &projection.dims);
    if (ts_option_choice(options, "transform", transforms, &transform))
        projection.transform = (ts_transform)transform;
    return projection;
}

ts_kind ts_projection_kind(const ts_projection *projection, const ts_kind *source) {
    uint64_t settings = hash_settings(source, projection->transform, projection->dims);
    return (ts_kind){TS_POINTS, TS_PROJECTED, projection->dims, ts_tag(projection->seed, settings)};
}

ts_status ts_stage_project(const ts_projection *projection, const ts_vector *points,
                           const ts_cancel *cancel, ts_buffer *out, ts_error *error) {
    if (points->count > MOST_PROJECTED_VALUES / projection->dims)
        return ts_fail(error, TS_INVALID,
                       "%u points of %u values; the limit is %d values in all; lower dims",
                       points->count, projection->dims, MOST_PROJECTED_VALUES);
    ts_points source = as_points(points);
    ts_kind kind = ts_projection_kind(projection, &points->kind);
    TS_TRY(ts_vector_create(&kind, points->count, out, error));
    return ts_project(projection, &source, cancel, (void *)(out->data + TS_HEADER_SIZE), error);
}

/* A cell is about one grey level of a Gabor feature, and the grid reaches to 32,768. */
ts_quadtree ts_quadtree_default(uint64_t seed) {
    return (ts_quadtree){1.0 / 256, 1 << 24, seed};
}

ts_quadtree ts_quadtree_read(ts_options *options) {
    ts_quadtree tree = ts_quadtree_default(ts_read_seed(options));
    /* Within this range every cell's value is a normal f32. */
    ts_option_real(options, "cell", 1e-24, 1e24, &tree.cell);
    ts_option_u32(options, "grid", 2, TS_QUADTREE_MAX_GRID, &tree.grid);
    if (tree.grid & (tree.grid - 1))
        ts_options_refuse(options, "option grid is '%u', expected a power of two from 2 to %d",
                          tree.grid, TS_QUADTREE_MAX_GRID);
    return tree;
}

ts_kind ts_quadtree_kind(const ts_quadtree *tree, const ts_kind *source) {
    uint64_t settings = hash_settings(source, ts_load_u64(&tree->cell), tree->grid);
    return (ts_kind){TS_SPARSE, TS_QUADTREE, 0, ts_tag(tree->seed, settings)};
}

ts_status ts_stage_quadtree(const ts_quadtree *tree, const ts_vector *points,
                            const ts_cancel *cancel, ts_buffer *out, ts_error *error) {
    ts_points source = as_points(points);
    ts_kind kind = ts_quadtree_kind(tree, &points->kind);
    ts_buffer found = {0};
    ts_status status = ts_quadtree_embed(tree, &source, TS_MAX_VALUES, cancel, &found, error);
    const ts_quadtree_cell *cells = (const void *)found.data;
    size_t count = found.size / sizeof *cells;
    if (status == TS_OK)
        status = ts_vector_create(&kind, count, out, error);
    for (size_t i = 0; i < count && status == TS_OK; i++) {
        uint8_t *entry = out->data + TS_HEADER_SIZE + i * TS_SPARSE_ENTRY_SIZE;
        ts_store_u64(entry, cells[i].key);
        ts_store_f32(entry + sizeof cells[i].key, cells[i].value);
    }
    ts_buffer_free(&found);
    return status;
}

ts_status ts_stage_exact(const ts_vector *a, const ts_vector *b, ts_cpu cpu,
                         const ts_cancel *cancel, double *out, ts_error *error) {
    TS_TRY(ts_kind_match(&a->kind, &b->kind, error));
    ts_points first = as_points(a);
    ts_points second = as_points(b);
    return ts_emd_exact(&first, &second, cpu, cancel, out, error);
}
