/* Brings the directory and the cache into step with the store, by the lists' stamps. */
#include <stdlib.h>

#include "knn/cache.h"
#include "knn/store.h"

typedef struct {
    int64_t number;
    uint64_t stamp;
} stamped_list;

typedef TS_ARRAY_OF(stamped_list) stamped_lists;

static ts_status wrong_stamps(ts_error *error) {
    return ts_fail(error, TS_CORRUPT, "its lists and their stamps do not agree");
}

static ts_status read_stamps(void *context, int64_t key, const uint8_t *record, size_t size,
                             ts_error *error) {
    stamped_lists *stored = context;
    ts_note note;
    TS_TRY(ts_note_decode("a record of stamps", record, size, &note, error));
    if (key < 0 || key > TS_MAX_LIST / TS_STAMPS_IN_NOTE || note.count > TS_STAMPS_IN_NOTE ||
        note.size != note.count * sizeof(uint64_t))
        return wrong_stamps(error);
    TS_TRY(ts_items_reserve(stored, stored->count + note.count, error));
    for (uint32_t i = 0; i < note.count; i++) {
        uint64_t stamp = ts_load_u64(note.body + i * sizeof stamp);
        if (stamp != 0)
            stored->items[stored->count++] = (stamped_list){key * TS_STAMPS_IN_NOTE + i, stamp};
    }
    return TS_OK;
}

/* Unloads each list whose stamp is not the stored one, and leaves in `stored` those to be loaded.
 */
static void unload_changed(ts_knn *knn, stamped_lists *stored) {
    ts_directory *directory = &knn->directory;
    size_t next = 0, changed = 0;
    for (size_t slot = 0; slot < directory->lists.count; slot++) {
        const ts_list *list = ts_knn_list(knn, slot);
        int64_t number = directory->numbers.items[slot];
        if (!list->live)
            continue;
        while (next < stored->count && stored->items[next].number < number)
            stored->items[changed++] = stored->items[next++];
        if (next < stored->count && stored->items[next].number == number &&
            stored->items[next].stamp == list->stamp) {
            next++;
            continue;
        }
        ts_cache_drop(knn, slot);
        ts_directory_unload(directory, slot);
    }
    while (next < stored->count)
        stored->items[changed++] = stored->items[next++];
    stored->count = changed;
}

static ts_status load_centroid(void *context, int64_t number, const uint8_t *record, size_t size,
                               ts_error *error) {
    ts_directory *directory = context;
    ts_centroid centroid;
    TS_TRY(ts_centroid_decode(&directory->space, record, size, &centroid, error));
    return ts_directory_load(directory, number, &centroid, error);
}

/* Rows without a centroid would be passed over in silence, so look between the numbers in use. */
static ts_status refuse_strays(ts_knn *knn, ts_error *error) {
    const ts_directory *directory = &knn->directory;
    int64_t covered = -1;
    for (size_t slot = 0; slot <= directory->lists.count; slot++) {
        bool last = slot == directory->lists.count;
        int64_t start = last ? INT64_MAX : directory->numbers.items[slot] << TS_END_BITS;
        int64_t stray = -1;
        if (covered < start - 1)
            TS_TRY(ts_store_last_key(knn, (ts_knn_range){TS_KNN_PIECES, covered + 1, start - 1},
                                     &stray, error));
        if (stray >= 0)
            return ts_fail(error, TS_CORRUPT, "a list has no centroid");
        covered = start | TS_SUMMARY_END;
    }
    return TS_OK;
}

static ts_status load_all(ts_knn *knn, ts_error *error) {
    ts_directory_clear(&knn->directory);
    TS_TRY(ts_store_scan(knn, ts_whole_table(TS_KNN_CENTROIDS), load_centroid, &knn->directory,
                         error));
    return refuse_strays(knn, error);
}

static ts_status load_changed(ts_knn *knn, const stamped_lists *changed, ts_error *error) {
    for (size_t i = 0; i < changed->count; i++) {
        int64_t number = changed->items[i].number;
        TS_TRY(ts_store_scan(knn, (ts_knn_range){TS_KNN_CENTROIDS, number, number}, load_centroid,
                             &knn->directory, error));
    }
    return TS_OK;
}

static ts_status follow_stamps(ts_knn *knn, stamped_lists *stored, ts_error *error) {
    ts_directory *directory = &knn->directory;
    TS_TRY(ts_store_scan(knn, ts_whole_table(TS_KNN_STAMPS), read_stamps, stored, error));
    size_t total = stored->count;
    unload_changed(knn, stored);
    TS_TRY(directory->live_count == 0 ? load_all(knn, error) : load_changed(knn, stored, error));
    for (size_t i = 0; i < stored->count; i++) {
        size_t slot;
        if (!ts_directory_find(directory, stored->items[i].number, &slot))
            return wrong_stamps(error);
        ts_knn_list(knn, slot)->stamp = stored->items[i].stamp;
    }
    return directory->live_count == total ? TS_OK : wrong_stamps(error);
}

typedef struct {
    ts_knn *knn;
    bool found;
} plan_reader;

static ts_status read_plan(void *context, int64_t key, const uint8_t *record, size_t size,
                           ts_error *error) {
    plan_reader *reader = context;
    ts_knn *knn = reader->knn;
    ts_note note;
    TS_TRY(ts_note_decode("its plan", record, size, &note, error));
    bool sound = key == 0 && note.size > 0 && note.size == knn->space->length;
    for (size_t i = 0; sound && i < note.size; i++)
        sound = note.body[i] < 2 * TS_ROW_SUMS;
    if (!sound)
        return ts_fail(error, TS_CORRUPT, "its plan is unreadable");
    reader->found = true;
    knn->planned_lists = note.count;
    if (knn->plan && memcmp(knn->plan, note.body, note.size) == 0)
        return TS_OK;
    uint8_t *plan = malloc(note.size);
    if (!plan)
        return ts_no_memory(error);
    ts_cache_set_plan(knn, memcpy(plan, note.body, note.size), note.count);
    return TS_OK;
}

static ts_status follow_plan(ts_knn *knn, ts_error *error) {
    plan_reader reader = {.knn = knn};
    TS_TRY(ts_store_scan(knn, ts_whole_table(TS_KNN_PLAN), read_plan, &reader, error));
    if (!reader.found && knn->plan)
        ts_cache_set_plan(knn, NULL, 0);
    return TS_OK;
}

static void forget_lists(ts_knn *knn) {
    ts_cache_clear(knn);
    ts_cache_set_plan(knn, NULL, 0);
    ts_directory_clear(&knn->directory);
    knn->restamped.count = 0;
}

ts_status ts_knn_refresh(ts_knn *knn, int64_t format, ts_error *error) {
    assert(format >= 1 && format <= TS_KNN_FORMAT);
    if (!knn->sound || format != knn->format || format < 2)
        forget_lists(knn);
    knn->format = format;
    knn->sound = false;
    knn->pending.none = format < 2;
    knn->pending.loaded = false;
    stamped_lists stored = {0};
    ts_status status = format < 2 ? load_all(knn, error) : follow_stamps(knn, &stored, error);
    free(stored.items);
    TS_TRY(status);
    TS_TRY(ts_directory_finish_loading(&knn->directory, error));
    if (ts_knn_stores_summaries(knn))
        TS_TRY(follow_plan(knn, error));
    knn->sound = true;
    return TS_OK;
}
