/* lsh_bucket and lsh_sketch. */
#include <stdlib.h>

#include "host/functions.h"
#include "host/values.h"
#include "lsh/hasher.h"
#include "lsh/sketch.h"

enum {
    AUXDATA_SLOT = -0x74786C73, /* negative, so that it lasts for the whole statement */
    KEPT = 8,
    DEFAULT_SKETCH_BITS = 256,
};

/* A hasher, and what it was made from. */
typedef struct {
    ts_kind kind;
    ts_buffer options;
    ts_hasher *hasher;
    uint32_t table_limit;
} recipe;

typedef struct {
    recipe recipes[KEPT];
    size_t made;
} recipe_cache;

static void clear_recipe(recipe *old) {
    ts_buffer_free(&old->options);
    ts_hasher_free(old->hasher);
    old->hasher = NULL;
}

static void free_cache(void *data) {
    recipe_cache *cache = data;
    for (size_t i = 0; cache && i < KEPT; i++)
        clear_recipe(&cache->recipes[i]);
    free(cache);
}

static recipe_cache *statement_cache(sqlite3_context *context) {
    if (!sqlite3_get_auxdata(context, AUXDATA_SLOT))
        sqlite3_set_auxdata(context, AUXDATA_SLOT, calloc(1, sizeof(recipe_cache)), free_cache);
    return sqlite3_get_auxdata(context, AUXDATA_SLOT);
}

static ts_status make_hasher(recipe *fresh, ts_span text, ts_error *error) {
    ts_options options;
    ts_lsh_settings settings;
    ts_options_start(&options);
    ts_options_add(&options, text.text, text.size);
    ts_lsh_read_options(&options, &settings);
    fresh->table_limit = settings.table_limit;
    TS_TRY(ts_options_finish(&options, error));
    TS_TRY(ts_buffer_append(&fresh->options, text.text, text.size, error));
    return ts_hasher_new(&settings, &fresh->kind, &fresh->hasher, error);
}

static ts_status find_recipe(recipe_cache *cache, const ts_kind *kind, ts_span text, recipe **out,
                             ts_error *error) {
    for (size_t i = 0; i < KEPT; i++) {
        recipe *old = *out = &cache->recipes[i];
        if (old->hasher && ts_kind_equal(&old->kind, kind) && old->options.size == text.size &&
            memcmp(old->options.data, text.text, text.size) == 0)
            return TS_OK;
    }
    recipe *fresh = *out = &cache->recipes[cache->made++ % KEPT];
    clear_recipe(fresh);
    *fresh = (recipe){.kind = *kind};
    return make_hasher(fresh, text, error);
}

ts_status ts_fn_lsh_bucket(const ts_call *call, ts_error *error) {
    ts_vector vector;
    TS_TRY(ts_value_vector(call->argv[0], &vector, error));
    ts_span text = {"", 0};
    if (call->argc > 2)
        TS_TRY(
            ts_value_text(call->argv[2], "options as TEXT, 'key=value, key=value'", &text, error));
    recipe_cache *cache = statement_cache(call->context);
    if (!cache)
        return ts_no_memory(error);
    recipe *found;
    int64_t table;
    uint32_t bucket;
    TS_TRY(find_recipe(cache, &vector.kind, text, &found, error));
    TS_TRY(ts_value_integer(call->argv[1], "table_no", 0, found->table_limit - 1, &table, error));
    ts_hasher_load(found->hasher, &vector);
    TS_TRY(ts_hasher_bucket(found->hasher, (uint32_t)table, &bucket, error));
    sqlite3_result_int64(call->context, bucket);
    return TS_OK;
}

ts_status ts_fn_lsh_sketch(const ts_call *call, ts_error *error) {
    ts_vector vector;
    ts_options options;
    TS_TRY(ts_value_vector(call->argv[0], &vector, error));
    TS_TRY(ts_value_options(call->argc > 1 ? call->argv[1] : NULL, &options, error));
    uint32_t bits = DEFAULT_SKETCH_BITS;
    int64_t seed = 0;
    ts_option_u32(&options, "bits", 1, TS_MAX_VALUES, &bits);
    ts_option_integer(&options, "seed", 0, INT64_MAX, &seed);
    TS_TRY(ts_options_finish(&options, error));
    ts_buffer sketch = {0};
    ts_status status = ts_sketch(&vector, bits, (uint64_t)seed, &sketch, error);
    return ts_result_blob(call->context, status, &sketch);
}
