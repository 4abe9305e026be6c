#include "vtab/knn/table_cache.h"

#include <stdlib.h>

#include "host/functions.h"
#include "os/parallel.h"
#include "vtab/knn/store.h"

/* What a record's row takes beyond the record: its header and its id. */
enum { ROW_OVERHEAD = 32 };

typedef struct {
    ts_knn_cache *first;
    int64_t cache_mb; /* from texsim_cache_mb, or -1 */
} cache_list;

static void free_cache(ts_knn_cache *cache) {
    ts_knn_free(cache->knn);
    sqlite3_free(cache->schema);
    sqlite3_free(cache->name);
    free(cache);
}

static void free_list(void *context) {
    cache_list *list = context;
    while (list->first) {
        ts_knn_cache *cache = list->first;
        list->first = cache->next;
        free_cache(cache);
    }
    free(list);
}

static ts_status list_of(ts_connection *connection, cache_list **out, ts_error *error) {
    if (!connection->knn_caches) {
        cache_list *list = malloc(sizeof *list);
        if (!list)
            return ts_no_memory(error);
        *list = (cache_list){.cache_mb = -1};
        connection->knn_caches = list;
        connection->free_knn_caches = free_list;
    }
    *out = connection->knn_caches;
    return TS_OK;
}

static ts_knn_cache *find(const cache_list *list, const ts_index *index) {
    ts_knn_cache *cache = list ? list->first : NULL;
    while (cache && (sqlite3_stricmp(cache->schema, index->schema) != 0 ||
                     sqlite3_stricmp(cache->name, index->name) != 0))
        cache = cache->next;
    return cache;
}

static ts_status attach(ts_knn_vtab *table, ts_error *error) {
    cache_list *list;
    TS_TRY(list_of(table->index.connection, &list, error));
    ts_knn_cache *cache = find(list, &table->index);
    if (!cache) {
        cache = malloc(sizeof *cache);
        if (!cache)
            return ts_no_memory(error);
        *cache = (ts_knn_cache){.next = list->first,
                                .schema = sqlite3_mprintf("%s", table->index.schema),
                                .name = sqlite3_mprintf("%s", table->index.name),
                                .cache_mb = -1};
        if (!cache->schema || !cache->name) {
            free_cache(cache);
            return ts_no_memory(error);
        }
        list->first = cache;
    }
    cache->objects++;
    table->cache = cache;
    return TS_OK;
}

ts_status ts_knn_cache_claim(ts_knn_vtab *table, ts_error *error) {
    if (!table->cache)
        TS_TRY(attach(table, error));
    ts_knn_cache *cache = table->cache;
    if (cache->user != table)
        cache->refreshed = cache->knows_last_rowid = false;
    cache->user = table;
    return TS_OK;
}

void ts_knn_cache_doubt(ts_knn_vtab *table) {
    if (table->cache && table->cache->user == table)
        table->cache->user = NULL;
    table->knn = NULL;
}

static void forget(ts_knn_cache *cache) {
    ts_knn_free(cache->knn);
    cache->knn = NULL;
    cache->user = NULL;
    cache->cache_mb = -1;
}

void ts_knn_cache_release(ts_knn_vtab *table, bool gone) {
    const ts_index *index = &table->index;
    cache_list *list = index->connection->knn_caches;
    ts_knn_cache *cache = find(list, index);
    ts_knn_cache_doubt(table);
    if (table->cache)
        table->cache->objects--;
    if (!cache)
        return;
    bool attached = sqlite3_db_readonly(index->connection->db, index->schema) >= 0;
    if (attached && !gone)
        return;
    forget(cache);
    if (cache->objects > 0)
        return;
    ts_knn_cache **link = &list->first;
    while (*link != cache)
        link = &(*link)->next;
    *link = cache->next;
    free_cache(cache);
}

static size_t as_bytes(int64_t megabytes) {
    uint64_t size = (uint64_t)megabytes << 20;
    return size < SIZE_MAX / 2 ? (size_t)size : SIZE_MAX / 2;
}

/* The most particular setting holds: the command's, the function's, or the table's own. */
static size_t cache_size(const ts_knn_vtab *table) {
    const cache_list *list = table->index.connection->knn_caches;
    if (table->cache->cache_mb >= 0)
        return as_bytes(table->cache->cache_mb);
    return as_bytes(list->cache_mb >= 0 ? list->cache_mb : table->cache_mb);
}

/* The name may since have passed to another table. */
static ts_status renew_if_different(ts_knn_vtab *table, ts_error *error) {
    ts_knn_cache *cache = table->cache;
    ts_connection *connection = table->index.connection;
    if (cache->knn && ts_kind_equal(&cache->setup.kind, &table->index.kind) &&
        cache->setup.metric == table->metric)
        return TS_OK;
    ts_knn_free(cache->knn);
    cache->setup = (ts_knn_setup){.kind = table->index.kind,
                                  .metric = table->metric,
                                  .cpu = connection->cpu,
                                  .threads = ts_core_count(),
                                  .cancel = &connection->cancel};
    cache->knn = ts_knn_new(&cache->setup);
    cache->refreshed = false;
    return cache->knn ? TS_OK : ts_no_memory(error);
}

ts_status ts_knn_vtab_open(ts_knn_vtab *table, ts_knn **out, ts_error *error) {
    ts_index *index = &table->index;
    TS_TRY(ts_knn_cache_claim(table, error));
    TS_TRY(renew_if_different(table, error));
    ts_knn_cache *cache = table->cache;
    int limit = sqlite3_limit(index->connection->db, SQLITE_LIMIT_LENGTH, -1);
    ts_knn_settings settings = {.store = ts_knn_store_of(index), .cache_size = cache_size(table)};
    if (limit > ROW_OVERHEAD)
        settings.largest_record = (size_t)limit - ROW_OVERHEAD;
    ts_knn_configure(cache->knn, &settings);
    if (!cache->refreshed || !ts_knn_is_sound(cache->knn))
        TS_TRY(ts_knn_refresh(cache->knn, index->format, error));
    cache->refreshed = true;
    *out = table->knn = cache->knn;
    return TS_OK;
}

ts_status ts_knn_cache_limit(ts_knn_vtab *table, int64_t megabytes, ts_error *error) {
    TS_TRY(ts_knn_cache_claim(table, error));
    table->cache->cache_mb = megabytes;
    if (table->cache->knn)
        ts_knn_trim(table->cache->knn, as_bytes(megabytes));
    return TS_OK;
}

/* texsim_cache_mb(N) sets the limit for every table. Unlike the command, it is no write. */
ts_status ts_fn_cache_mb(const ts_call *call, ts_error *error) {
    cache_list *list;
    int64_t megabytes;
    TS_TRY(ts_value_integer(call->argv[0], "cache_mb", 0, TS_KNN_MAX_CACHE_MB, &megabytes, error));
    TS_TRY(list_of(call->connection, &list, error));
    list->cache_mb = megabytes;
    for (ts_knn_cache *cache = list->first; cache; cache = cache->next) {
        cache->cache_mb = -1;
        if (cache->knn)
            ts_knn_trim(cache->knn, as_bytes(megabytes));
    }
    sqlite3_result_int64(call->context, megabytes);
    return TS_OK;
}
