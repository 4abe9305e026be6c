#include "vtab/knn/rowids.h"

#include <stdlib.h>

#include "base/number.h"
#include "host/newer.h"

#define JSON_SPACE " \t\r\n"

static bool rowid_from_real(double real, int64_t *out) {
    if (!(real >= -0x1p63 && real < 0x1p63))
        return false;
    *out = (int64_t)real;
    return (double)*out == real;
}

bool ts_rowid_from_value(sqlite3_value *value, int64_t *out) {
    int type = sqlite3_value_numeric_type(value);
    if (type == SQLITE_FLOAT)
        return rowid_from_real(sqlite3_value_double(value), out);
    *out = sqlite3_value_int64(value);
    return type == SQLITE_INTEGER;
}

ts_status ts_rowids_add(ts_rowids *set, int64_t rowid, ts_error *error) {
    if (set->count == set->capacity) {
        size_t capacity = 2 * set->capacity + 16;
        int64_t *ids =
            capacity < SIZE_MAX / sizeof *ids ? realloc(set->ids, capacity * sizeof *ids) : NULL;
        if (!ids)
            return ts_no_memory(error);
        set->ids = ids;
        set->capacity = capacity;
    }
    set->ids[set->count++] = rowid;
    return TS_OK;
}

ts_status ts_rowids_add_list(ts_rowids *set, sqlite3_value *list, ts_error *error) {
    ts_newer_calls newer = ts_newer();
    sqlite3_value *value;
    int code = newer.vtab_in_first(list, &value);
    for (; code == SQLITE_OK; code = newer.vtab_in_next(list, &value)) {
        int64_t rowid;
        if (ts_rowid_from_value(value, &rowid))
            TS_TRY(ts_rowids_add(set, rowid, error));
    }
    return code == SQLITE_DONE ? TS_OK : ts_host_fail(error, code, "%s", sqlite3_errstr(code));
}

static ts_status bad_json(const char *json, const char *at, ts_error *error) {
    return ts_fail(error, TS_INVALID,
                   "among is not a JSON array of ids, at character %zu; write '[1, 2]' or (SELECT "
                   "json_group_array(id) FROM ...)",
                   (size_t)(at - json) + 1);
}

/* Reads one element and moves past it. */
static ts_status add_element(ts_rowids *set, const char *json, const char **at, ts_error *error) {
    const char *start = *at;
    size_t size = strcspn(start, ",]" JSON_SPACE);
    *at += size;
    if (size == 4 && strncmp(start, "null", size) == 0)
        return TS_OK;
    if (size > 2 && start[0] == '"' && start[size - 1] == '"') {
        start++;
        size -= 2;
    }
    /* Not through a double, which cannot hold every rowid. */
    int64_t rowid;
    if (ts_parse_integer(start, size, &rowid))
        return ts_rowids_add(set, rowid, error);
    double real;
    if (!ts_parse_real(start, size, &real))
        return bad_json(json, start, error);
    return rowid_from_real(real, &rowid) ? ts_rowids_add(set, rowid, error) : TS_OK;
}

/* Moves past white space, and then past `wanted` if it is there. */
static bool take(const char **at, char wanted) {
    *at += strspn(*at, JSON_SPACE);
    if (**at != wanted)
        return false;
    ++*at;
    *at += strspn(*at, JSON_SPACE);
    return true;
}

ts_status ts_rowids_add_json(ts_rowids *set, const char *json, size_t size, ts_error *error) {
    const char *at = json;
    if (!take(&at, '['))
        return bad_json(json, at, error);
    if (*at != ']') {
        do
            TS_TRY(add_element(set, json, &at, error));
        while (take(&at, ','));
    }
    return take(&at, ']') && at == json + size ? TS_OK : bad_json(json, at, error);
}

static int compare_rowids(const void *a, const void *b) {
    int64_t x = *(const int64_t *)a;
    int64_t y = *(const int64_t *)b;
    return (x > y) - (x < y);
}

void ts_rowids_sort(ts_rowids *set) {
    size_t sorted = 1;
    while (sorted < set->count && set->ids[sorted - 1] < set->ids[sorted])
        sorted++;
    if (sorted >= set->count)
        return;
    qsort(set->ids, set->count, sizeof *set->ids, compare_rowids);
    size_t kept = 1;
    for (size_t i = 1; i < set->count; i++)
        if (set->ids[i] != set->ids[kept - 1])
            set->ids[kept++] = set->ids[i];
    set->count = kept;
}

bool ts_rowids_contain(const ts_rowids *set, int64_t rowid) {
    return set->count > 0 && bsearch(&rowid, set->ids, set->count, sizeof rowid, compare_rowids);
}

void ts_rowids_intersect(ts_rowids *set, const ts_rowids *other) {
    size_t kept = 0;
    for (size_t i = 0; i < set->count; i++)
        if (ts_rowids_contain(other, set->ids[i]))
            set->ids[kept++] = set->ids[i];
    set->count = kept;
}

bool ts_rowids_equal(const ts_rowids *a, const ts_rowids *b) {
    return a->count == b->count &&
           (a->count == 0 || memcmp(a->ids, b->ids, a->count * sizeof *a->ids) == 0);
}

void ts_rowids_free(ts_rowids *set) {
    free(set->ids);
    *set = (ts_rowids){0};
}
