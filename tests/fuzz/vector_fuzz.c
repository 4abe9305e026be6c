/* Whatever parses as a vector can be printed, and is at distance 0 from itself. */
#include <assert.h>

#include "vector/convert.h"
#include "vector/distance.h"

static void measure(const ts_vector *a, const ts_vector *b) {
    for (ts_metric metric = {TS_L1, 3}; metric.name <= TS_MINKOWSKI; metric.name++) {
        double distance;
        ts_error error;
        if (ts_distance(&ts_distances_scalar, a, b, &metric, &distance, &error) == TS_OK)
            assert(distance >= 0 && (a != b || distance < 1e-12));
    }
}

/* The first byte says where the rest is cut in two. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    ts_vector a;
    ts_vector b;
    ts_error error;
    if (size == 0 || data[0] >= size || ts_vector_parse(data + 1, data[0], &a, &error) != TS_OK)
        return 0;
    char description[TS_KIND_TEXT];
    ts_buffer json = {0};
    ts_status status = ts_vector_to_json(&a, &json, &error);
    assert(status == TS_OK && *ts_kind_describe(&a.kind, description));
    ts_buffer_free(&json);
    if (a.kind.element == TS_POINTS)
        return 0;
    measure(&a, &a);
    if (ts_vector_parse(data + 1 + data[0], size - 1 - data[0], &b, &error) == TS_OK)
        measure(&a, &b);
    return 0;
}
