#include "knn/directory.h"

#include <math.h>
#include <stdlib.h>

enum {
    GROUP_CAPACITY = 48,
    /* A route compares at least this many centroids, and this many more for each that it wants. */
    LEAST_COMPARED = 160,
    COMPARED_FOR_EACH = 12,
};

void ts_directory_free(ts_directory *directory) {
    for (size_t i = 0; i < directory->means.count; i++)
        ts_rows_free(ts_directory_group(directory, i));
    ts_rows_free(&directory->means);
    ts_buffer_free(&directory->lists);
    ts_buffer_free(&directory->numbers);
    ts_buffer_free(&directory->groups);
    ts_buffer_free(&directory->unsaved);
}

size_t ts_directory_size(const ts_directory *directory) {
    size_t centroids = directory->live_count * (directory->space.row_size + sizeof(int64_t));
    return directory->lists.capacity + directory->numbers.capacity + centroids + centroids / 2;
}

static ts_status mark_unsaved(ts_directory *directory, size_t slot, ts_error *error) {
    ts_list *list = ts_directory_list(directory, slot);
    if (list->unsaved)
        return TS_OK;
    list->unsaved = true;
    return ts_buffer_append(&directory->unsaved, &slot, sizeof slot, error);
}

static size_t seek_group(const ts_directory *directory, uint32_t number) {
    return ts_ids_seek(directory->means.ids, directory->means.count, number);
}

static ts_status add_group(ts_directory *directory, size_t index, uint32_t number,
                           const uint8_t *mean, ts_error *error) {
    size_t later = directory->means.count - index;
    TS_TRY(ts_buffer_reserve(&directory->groups, sizeof(ts_rows), error));
    TS_TRY(ts_rows_insert(&directory->space, &directory->means, index, number, mean, error));
    ts_rows *group = ts_directory_group(directory, index);
    memmove(group + 1, group, later * sizeof *group);
    *group = (ts_rows){0};
    directory->groups.size += sizeof *group;
    return TS_OK;
}

/* Brings a group's mean up to date, or drops the group if it is empty. */
static ts_status refresh_group(ts_directory *directory, size_t index, ts_error *error) {
    const ts_space *space = &directory->space;
    ts_rows *group = ts_directory_group(directory, index);
    if (group->count > 0)
        return ts_rows_mean(space, group, ts_row(space, &directory->means, index), error);
    ts_rows_free(group);
    ts_rows_remove(space, &directory->means, index);
    memmove(group, group + 1, (directory->means.count - index) * sizeof *group);
    directory->groups.size -= sizeof *group;
    return TS_OK;
}

static ts_status join_group(ts_directory *directory, size_t slot, uint32_t number,
                            const uint8_t *centroid, ts_error *error) {
    size_t index = seek_group(directory, number);
    if (index == directory->means.count || directory->means.ids[index] != number)
        TS_TRY(add_group(directory, index, number, centroid, error));
    ts_rows *group = ts_directory_group(directory, index);
    size_t place = ts_ids_seek(group->ids, group->count, (int64_t)slot);
    TS_TRY(ts_rows_insert(&directory->space, group, place, (int64_t)slot, centroid, error));
    ts_directory_list(directory, slot)->group = number;
    ts_directory_list(directory, slot)->live = true;
    directory->live_count++;
    return TS_OK;
}

static uint32_t unused_group_number(const ts_directory *directory) {
    uint32_t number = 0;
    while (number < directory->means.count && directory->means.ids[number] == number)
        number++;
    return number;
}

static ts_status split_group(ts_directory *directory, size_t index, ts_error *error) {
    uint32_t number = unused_group_number(directory);
    ts_rows part = {0};
    ts_status status =
        ts_rows_split(&directory->space, ts_directory_group(directory, index), &part, error);
    directory->live_count -= part.count;
    if (status == TS_OK)
        status = refresh_group(directory, index, error);
    for (size_t i = 0; i < part.count && status == TS_OK; i++) {
        size_t slot = (size_t)part.ids[i];
        status = join_group(directory, slot, number, ts_row(&directory->space, &part, i), error);
        if (status == TS_OK)
            status = mark_unsaved(directory, slot, error);
    }
    ts_rows_free(&part);
    TS_TRY(status);
    return refresh_group(directory, seek_group(directory, number), error);
}

static ts_status add_slot(ts_directory *directory, int64_t number, ts_error *error) {
    if (number < 1 || number > TS_MAX_LIST)
        return ts_fail(error, TS_CORRUPT, "a list's number is out of range");
    ts_list list = {0};
    TS_TRY(ts_buffer_append(&directory->lists, &list, sizeof list, error));
    TS_TRY(ts_buffer_append(&directory->numbers, &number, sizeof number, error));
    directory->slot_count++;
    return TS_OK;
}

ts_status ts_directory_load(ts_directory *directory, int64_t number, const ts_centroid *centroid,
                            ts_error *error) {
    size_t slot = directory->slot_count;
    TS_TRY(add_slot(directory, number, error));
    ts_directory_list(directory, slot)->radius = centroid->radius;
    return join_group(directory, slot, centroid->group, centroid->values, error);
}

ts_status ts_directory_finish_loading(ts_directory *directory, ts_error *error) {
    for (size_t i = 0; i < directory->means.count; i++)
        TS_TRY(refresh_group(directory, i, error));
    return TS_OK;
}

bool ts_directory_find(const ts_directory *directory, int64_t number, size_t *slot) {
    *slot = ts_ids_seek((const int64_t *)directory->numbers.data, directory->slot_count, number);
    return *slot < directory->slot_count && ts_directory_number(directory, *slot) == number &&
           ts_directory_list(directory, *slot)->live;
}

const uint8_t *ts_directory_centroid(const ts_directory *directory, size_t slot) {
    size_t index = seek_group(directory, ts_directory_list(directory, slot)->group);
    const ts_rows *group = ts_directory_group(directory, index);
    return ts_row(&directory->space, group, ts_ids_seek(group->ids, group->count, (int64_t)slot));
}

ts_status ts_directory_add(ts_directory *directory, size_t *slot, ts_error *error) {
    /* Slots at the end whose lists are gone come back into use, as they do after reopening. */
    *slot = directory->slot_count;
    while (*slot > 0 && !ts_directory_list(directory, *slot - 1)->live)
        --*slot;
    directory->slot_count = *slot;
    directory->lists.size = *slot * sizeof(ts_list);
    directory->numbers.size = *slot * sizeof(int64_t);
    return add_slot(directory, *slot ? ts_directory_number(directory, *slot - 1) + 1 : 1, error);
}

ts_status ts_directory_remove(ts_directory *directory, size_t slot, ts_error *error) {
    ts_list *list = ts_directory_list(directory, slot);
    size_t index = seek_group(directory, list->group);
    ts_rows *group = ts_directory_group(directory, index);
    ts_rows_remove(&directory->space, group, ts_ids_seek(group->ids, group->count, (int64_t)slot));
    list->live = false;
    directory->live_count--;
    TS_TRY(refresh_group(directory, index, error));
    return mark_unsaved(directory, slot, error);
}

static uint32_t nearest_group_number(const ts_directory *directory, const uint8_t *centroid) {
    const ts_rows *means = &directory->means;
    if (means->count == 0)
        return 0;
    return (uint32_t)ts_rows_nearest(&directory->space, means, centroid).id;
}

ts_status ts_directory_set_centroid(ts_directory *directory, size_t slot, const uint8_t *centroid,
                                    double radius, ts_error *error) {
    uint32_t number = nearest_group_number(directory, centroid);
    if (ts_directory_list(directory, slot)->live)
        TS_TRY(ts_directory_remove(directory, slot, error));
    TS_TRY(join_group(directory, slot, number, centroid, error));
    ts_directory_list(directory, slot)->radius = radius;
    TS_TRY(mark_unsaved(directory, slot, error));
    size_t index = seek_group(directory, number);
    if (ts_directory_group(directory, index)->count > GROUP_CAPACITY)
        return split_group(directory, index, error);
    return refresh_group(directory, index, error);
}

ts_status ts_directory_widen(ts_directory *directory, size_t slot, double radius, ts_error *error) {
    ts_list *list = ts_directory_list(directory, slot);
    if (radius <= list->radius)
        return TS_OK;
    list->radius = radius;
    return mark_unsaved(directory, slot, error);
}

static ts_status offer_group(const ts_space *space, const ts_rows *group, const uint8_t *query,
                             ts_nearest *out, ts_error *error) {
    double distances[GROUP_CAPACITY];
    for (size_t first = 0; first < group->count; first += GROUP_CAPACITY) {
        size_t count =
            group->count - first < GROUP_CAPACITY ? group->count - first : GROUP_CAPACITY;
        ts_distances_to(space, query, ts_row(space, group, first), count, distances);
        for (size_t i = 0; i < count; i++)
            TS_TRY(ts_nearest_offer(out, (ts_hit){distances[i], group->ids[first + i]}, error));
    }
    return TS_OK;
}

static size_t take_least(double *distances, size_t count) {
    size_t best = 0;
    double least = distances[0];
    for (size_t i = 1; i < count; i++) {
        if (distances[i] < least) {
            least = distances[i];
            best = i;
        }
    }
    distances[best] = INFINITY;
    return best;
}

ts_status ts_directory_route(const ts_directory *directory, const uint8_t *query, size_t wanted,
                             ts_nearest *out, ts_error *error) {
    size_t group_count = directory->means.count, live = directory->live_count;
    ts_nearest_start(out, wanted, INFINITY);
    if (group_count == 0)
        return TS_OK;
    double *distances = malloc(group_count * sizeof *distances);
    if (!distances)
        return ts_no_memory(error);
    ts_distances_to(&directory->space, query, directory->means.values, group_count, distances);
    size_t budget = LEAST_COMPARED + COMPARED_FOR_EACH * (wanted < live ? wanted : live);
    ts_status status = TS_OK;
    for (size_t compared = 0; compared < budget && compared < live && status == TS_OK;) {
        const ts_rows *group = ts_directory_group(directory, take_least(distances, group_count));
        status = offer_group(&directory->space, group, query, out, error);
        compared += group->count;
    }
    free(distances);
    ts_nearest_sort(out);
    return status;
}

ts_status ts_directory_neighbours(const ts_directory *directory, const uint8_t *query,
                                  size_t wanted, ts_rows *out, ts_error *error) {
    ts_nearest near = {0};
    out->count = 0;
    ts_status status = ts_directory_route(directory, query, wanted, &near, error);
    if (status == TS_OK)
        status = ts_rows_reserve(&directory->space, out, near.count, error);
    for (size_t i = 0; i < near.count && status == TS_OK; i++)
        status = ts_rows_append(&directory->space, out, near.hits[i].id,
                                ts_directory_centroid(directory, (size_t)near.hits[i].id), error);
    ts_nearest_free(&near);
    return status;
}
