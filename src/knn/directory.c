#include "knn/directory.h"

#include <math.h>
#include <stdlib.h>

#include "knn/split.h"

enum { GROUP_CAPACITY = 48 };

void ts_directory_clear(ts_directory *directory) {
    for (size_t i = 0; i < directory->groups.count; i++)
        ts_rows_free(&directory->groups.items[i]);
    ts_rows_free(&directory->means);
    free(directory->lists.items);
    free(directory->numbers.items);
    free(directory->groups.items);
    free(directory->unsaved.items);
    *directory = (ts_directory){.space = directory->space};
}

size_t ts_directory_size(const ts_directory *directory) {
    size_t centroids = directory->live_count * (directory->space.row_size + sizeof(int64_t));
    size_t slots = directory->lists.capacity * (sizeof(ts_list) + sizeof(int64_t));
    return slots + centroids + centroids / 2;
}

static ts_status mark_unsaved(ts_directory *directory, size_t slot, ts_error *error) {
    ts_list *list = ts_directory_list(directory, slot);
    if (!list->unsaved)
        TS_TRY_APPEND(&directory->unsaved, slot, error);
    list->unsaved = true;
    return TS_OK;
}

/* The index that the group with this number has, or would have. */
static size_t seek_group(const ts_directory *directory, uint32_t number) {
    const ts_rows *means = &directory->means;
    if (number < means->count && means->ids[number] == number)
        return number; /* as usual, no lower number is unused */
    return ts_ids_seek(means->ids, means->count, number);
}

static ts_rows *group_of(const ts_directory *directory, size_t slot) {
    assert(ts_directory_list(directory, slot)->live);
    return &directory->groups
                .items[seek_group(directory, ts_directory_list(directory, slot)->group)];
}

static ts_status add_group(ts_directory *directory, size_t index, uint32_t number,
                           const uint8_t *mean, ts_error *error) {
    TS_TRY(ts_items_reserve(&directory->groups, directory->groups.count + 1, error));
    TS_TRY(ts_rows_insert(&directory->space, &directory->means, index, number, mean, error));
    ts_rows *group = &directory->groups.items[index];
    memmove(group + 1, group, (directory->groups.count - index) * sizeof *group);
    *group = (ts_rows){0};
    directory->groups.count++;
    return TS_OK;
}

/* Brings a group's mean up to date, or drops the group if it is empty. */
static ts_status refresh_group(ts_directory *directory, uint32_t number, ts_error *error) {
    const ts_knn_space *space = &directory->space;
    size_t index = seek_group(directory, number);
    assert(directory->groups.count == directory->means.count && index < directory->groups.count);
    ts_rows *group = &directory->groups.items[index];
    if (group->count > 0)
        return ts_rows_mean(space, group, ts_row(space, &directory->means, index), error);
    ts_rows_free(group);
    ts_rows_remove(space, &directory->means, index);
    directory->groups.count--;
    memmove(group, group + 1, (directory->groups.count - index) * sizeof *group);
    return TS_OK;
}

/* These two leave the group's mean out of date. */
static ts_status join_group(ts_directory *directory, size_t slot, uint32_t number,
                            const uint8_t *centroid, ts_error *error) {
    ts_list *list = ts_directory_list(directory, slot);
    assert(!list->live);
    size_t index = seek_group(directory, number);
    if (index == directory->means.count || directory->means.ids[index] != number)
        TS_TRY(add_group(directory, index, number, centroid, error));
    ts_rows *group = &directory->groups.items[index];
    size_t place = ts_ids_seek(group->ids, group->count, (int64_t)slot);
    TS_TRY(ts_rows_insert(&directory->space, group, place, (int64_t)slot, centroid, error));
    list->group = number;
    list->live = true;
    directory->live_count++;
    return TS_OK;
}

static void leave_group(ts_directory *directory, size_t slot) {
    ts_rows *group = group_of(directory, slot);
    ts_rows_remove(&directory->space, group, ts_ids_seek(group->ids, group->count, (int64_t)slot));
    ts_directory_list(directory, slot)->live = false;
    directory->live_count--;
}

static uint32_t unused_group_number(const ts_directory *directory) {
    uint32_t number = 0;
    while (number < directory->means.count && directory->means.ids[number] == number)
        number++;
    return number;
}

/* Copies the centroids of the smaller of a group's two clusters to `out`. */
static ts_status choose_leavers(const ts_knn_space *space, const ts_rows *group, ts_rows *out,
                                ts_error *error) {
    ts_member *members = calloc(group->count, sizeof *members);
    if (!members)
        return ts_no_memory(error);
    ts_rows_as_members(space, group, TS_NO_SLOT, members);
    size_t larger = 0;
    ts_status status = ts_members_split(space, members, group->count, &larger, error);
    if (status == TS_OK)
        status = ts_rows_gather(space, members + larger, group->count - larger, out, error);
    free(members);
    return status;
}

static ts_status form_group(ts_directory *directory, const ts_rows *leavers, ts_error *error) {
    uint32_t number = unused_group_number(directory);
    for (size_t i = 0; i < leavers->count; i++) {
        size_t slot = (size_t)leavers->ids[i];
        leave_group(directory, slot);
        TS_TRY(join_group(directory, slot, number, ts_row(&directory->space, leavers, i), error));
        TS_TRY(mark_unsaved(directory, slot, error));
    }
    return refresh_group(directory, number, error);
}

static ts_status split_group(ts_directory *directory, const ts_rows *group, ts_error *error) {
    ts_rows leavers = {0};
    ts_status status = choose_leavers(&directory->space, group, &leavers, error);
    if (status == TS_OK)
        status = form_group(directory, &leavers, error);
    ts_rows_free(&leavers);
    return status;
}

/* Gives a list that is not live a slot, and moves later lists up by one. */
static ts_status insert_slot(ts_directory *directory, size_t slot, int64_t number,
                             ts_error *error) {
    size_t count = directory->lists.count;
    if (number < 1 || number > TS_MAX_LIST || count >= TS_NO_SLOT - 1)
        return ts_fail(error, TS_CORRUPT, "a list's number is out of range");
    TS_TRY(ts_items_reserve(&directory->lists, count + 1, error));
    TS_TRY(ts_items_reserve(&directory->numbers, count + 1, error));
    ts_list *list = &directory->lists.items[slot];
    int64_t *numbers = &directory->numbers.items[slot];
    memmove(list + 1, list, (count - slot) * sizeof *list);
    memmove(numbers + 1, numbers, (count - slot) * sizeof *numbers);
    *list = (ts_list){0};
    *numbers = number;
    directory->lists.count = directory->numbers.count = count + 1;
    for (size_t index = 0; slot < count && index < directory->groups.count; index++) {
        ts_rows *group = &directory->groups.items[index];
        for (size_t i = 0; i < group->count; i++)
            if (group->ids[i] >= (int64_t)slot)
                group->ids[i]++;
    }
    return TS_OK;
}

static size_t seek_slot(const ts_directory *directory, int64_t number) {
    return ts_ids_seek(directory->numbers.items, directory->numbers.count, number);
}

static bool has_number(const ts_directory *directory, size_t slot, int64_t number) {
    return slot < directory->numbers.count && directory->numbers.items[slot] == number;
}

bool ts_directory_find(const ts_directory *directory, int64_t number, size_t *slot) {
    *slot = seek_slot(directory, number);
    return has_number(directory, *slot, number) && ts_directory_list(directory, *slot)->live;
}

const uint8_t *ts_directory_centroid(const ts_directory *directory, size_t slot) {
    const ts_rows *group = group_of(directory, slot);
    size_t index = ts_ids_seek(group->ids, group->count, (int64_t)slot);
    assert(index < group->count && group->ids[index] == (int64_t)slot);
    return ts_row(&directory->space, group, index);
}

void ts_directory_unload(ts_directory *directory, size_t slot) {
    ts_list *list = ts_directory_list(directory, slot);
    assert(!list->summary && !list->rows.values);
    directory->stale_groups |= UINT64_C(1) << list->group % 64;
    leave_group(directory, slot);
    *list = (ts_list){0};
}

ts_status ts_directory_load(ts_directory *directory, int64_t number, const ts_centroid *centroid,
                            ts_error *error) {
    assert(directory->unsaved.count == 0);
    size_t slot = seek_slot(directory, number);
    if (!has_number(directory, slot, number))
        TS_TRY(insert_slot(directory, slot, number, error));
    assert(!ts_directory_list(directory, slot)->live);
    *ts_directory_list(directory, slot) = (ts_list){.radius = centroid->radius};
    directory->stale_groups |= UINT64_C(1) << centroid->group % 64;
    return join_group(directory, slot, centroid->group, centroid->values, error);
}

ts_status ts_directory_finish_loading(ts_directory *directory, ts_error *error) {
    for (size_t index = directory->means.count; index-- > 0;) {
        uint32_t number = (uint32_t)directory->means.ids[index];
        if (directory->stale_groups >> number % 64 & 1)
            TS_TRY(refresh_group(directory, number, error));
    }
    directory->stale_groups = 0;
    return TS_OK;
}

ts_status ts_directory_remove(ts_directory *directory, size_t slot, ts_error *error) {
    leave_group(directory, slot);
    TS_TRY(refresh_group(directory, ts_directory_list(directory, slot)->group, error));
    return mark_unsaved(directory, slot, error);
}

ts_status ts_directory_move(ts_directory *directory, size_t slot, const uint8_t *centroid,
                            ts_error *error) {
    uint32_t number = 0;
    if (directory->means.count > 0)
        number = (uint32_t)ts_rows_nearest(&directory->space, &directory->means, centroid).id;
    const ts_list *list = ts_directory_list(directory, slot);
    if (list->live && list->group == number)
        leave_group(directory, slot);
    else if (list->live)
        TS_TRY(ts_directory_remove(directory, slot, error));
    TS_TRY(join_group(directory, slot, number, centroid, error));
    TS_TRY(mark_unsaved(directory, slot, error));
    if (group_of(directory, slot)->count > GROUP_CAPACITY)
        TS_TRY(split_group(directory, group_of(directory, slot), error));
    return refresh_group(directory, number, error);
}

ts_status ts_directory_add(ts_directory *directory, const uint8_t *centroid, size_t *slot,
                           ts_error *error) {
    /* Slots at the end whose lists are gone come back into use, as they do after reopening. */
    size_t count = directory->lists.count;
    for (; count > 0 && !directory->lists.items[count - 1].live; count--)
        assert(!directory->lists.items[count - 1].unsaved);
    directory->lists.count = directory->numbers.count = *slot = count;
    int64_t number = count > 0 ? directory->numbers.items[count - 1] + 1 : 1;
    TS_TRY(insert_slot(directory, count, number, error));
    return ts_directory_move(directory, count, centroid, error);
}

ts_status ts_directory_set_radius(ts_directory *directory, size_t slot, double radius,
                                  ts_error *error) {
    assert(radius >= 0 && isfinite(radius));
    ts_directory_list(directory, slot)->radius = radius;
    return mark_unsaved(directory, slot, error);
}
