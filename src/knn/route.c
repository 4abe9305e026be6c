#include "knn/route.h"

#include <math.h>
#include <stdlib.h>

enum {
    /* A route compares at least this many centroids, and this many more for each that it wants. */
    LEAST_COMPARED = 160,
    COMPARED_FOR_EACH = 12,
    WORTH_A_HEAP = 40, /* fewer are quicker to pick one by one */
};

void ts_route_free(ts_route *route) {
    ts_nearest_free(&route->lists);
    free(route->to_groups.items);
    free(route->to_centroids.items);
    free(route->slots.items);
    *route = (ts_route){0};
}

/* Takes the least separation out of the running, and gives it with its index as id. */
static ts_hit take_least(const ts_knn_space *space, double *separations, size_t count) {
    size_t index = space->kernels->least(separations, count);
    ts_hit least = {separations[index], (int64_t)index};
    assert(isfinite(least.distance));
    separations[index] = INFINITY;
    return least;
}

static ts_status compare_group(ts_route *route, const ts_knn_space *space, const ts_rows *group,
                               const uint8_t *values, ts_error *error) {
    size_t first = route->slots.count, count = first + group->count;
    TS_TRY(ts_items_reserve(&route->to_centroids, count, error));
    TS_TRY(ts_items_reserve(&route->slots, count, error));
    ts_separations(space, values, group->values, group->count, route->to_centroids.items + first);
    memcpy(route->slots.items + first, group->ids, group->count * sizeof *group->ids);
    route->slots.count = count;
    return TS_OK;
}

static ts_status choose(ts_route *route, const ts_knn_space *space, size_t wanted,
                        ts_error *error) {
    double *separations = route->to_centroids.items;
    size_t count = route->slots.count;
    if (wanted >= WORTH_A_HEAP) {
        ts_nearest_start(&route->lists, wanted, INFINITY);
        for (size_t i = 0; i < count; i++)
            TS_TRY(ts_nearest_offer(&route->lists, (ts_hit){separations[i], route->slots.items[i]},
                                    error));
        ts_nearest_sort(&route->lists);
        return TS_OK;
    }
    /* These come in order, which `lists` keeps as long as it is not full. */
    ts_nearest_start(&route->lists, SIZE_MAX, INFINITY);
    for (size_t i = 0; i < wanted; i++) {
        ts_hit hit = take_least(space, separations, count);
        hit.id = route->slots.items[hit.id];
        TS_TRY(ts_nearest_add(&route->lists, hit, error));
    }
    return TS_OK;
}

ts_status ts_route_find(ts_route *route, const ts_directory *directory, const uint8_t *values,
                        size_t wanted, ts_error *error) {
    const ts_knn_space *space = &directory->space;
    size_t group_count = directory->means.count, live = directory->live_count;
    wanted = wanted < live ? wanted : live;
    TS_TRY(ts_items_reserve(&route->to_groups, group_count, error));
    ts_separations(space, values, directory->means.values, group_count, route->to_groups.items);
    size_t budget = LEAST_COMPARED + COMPARED_FOR_EACH * wanted;
    route->slots.count = 0;
    while (route->slots.count < budget && route->slots.count < live) {
        ts_hit nearest = take_least(space, route->to_groups.items, group_count);
        TS_TRY(compare_group(route, space, &directory->groups.items[nearest.id], values, error));
    }
    return choose(route, space, wanted, error);
}

ts_status ts_route_centroids(const ts_route *route, const ts_directory *directory, ts_rows *out,
                             ts_error *error) {
    out->count = 0;
    TS_TRY(ts_rows_reserve(&directory->space, out, route->lists.count, error));
    for (size_t i = 0; i < route->lists.count; i++) {
        int64_t slot = route->lists.hits[i].id;
        TS_TRY(ts_rows_append(&directory->space, out, slot,
                              ts_directory_centroid(directory, (size_t)slot), error));
    }
    return TS_OK;
}
