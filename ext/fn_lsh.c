/* lsh_bucket and lsh_sketch. */
#include <stdlib.h>

#include "functions.h"
#include "lsh/hasher.h"
#include "values.h"

enum {
    AUXDATA_SLOT = -0x74786C73, /* negative, so that it lasts for the whole statement */
    KEPT = 8,
};

/* A hasher, and what it was made from. */
typedef struct {
    bool sketches;
    ts_kind kind;
    ts_buffer options;
    ts_hasher *hasher;
    uint32_t extent; /* the bits of a sketch, or the number of tables */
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
    if (fresh->sketches) {
        ts_sketch_read_options(&options, &settings, &fresh->extent);
    } else {
        ts_lsh_read_options(&options, &settings);
        fresh->extent = settings.table_limit;
    }
    TS_TRY(ts_options_finish(&options, error));
    TS_TRY(ts_buffer_append(&fresh->options, text.text, text.size, error));
    return ts_hasher_new(&settings, &fresh->kind, &fresh->hasher, error);
}

static ts_status find_recipe(recipe_cache *cache, bool sketches, const ts_kind *kind, ts_span text,
                             recipe **out, ts_error *error) {
    for (size_t i = 0; i < KEPT; i++) {
        recipe *old = *out = &cache->recipes[i];
        if (old->hasher && old->sketches == sketches && ts_kind_equal(&old->kind, kind) &&
            old->options.size == text.size && memcmp(old->options.data, text.text, text.size) == 0)
            return TS_OK;
    }
    recipe *fresh = *out = &cache->recipes[cache->made++ % KEPT];
    clear_recipe(fresh);
    *fresh = (recipe){.sketches = sketches, .kind = *kind};
    return make_hasher(fresh, text, error);
}

/* Gives a hasher loaded with the first argument. */
static ts_status load_hasher(const ts_call *call, bool sketches, recipe **out, ts_error *error) {
    ts_vector vector;
    TS_TRY(ts_value_vector(call->argv[0], &vector, error));
    int options_at = sketches ? 1 : 2;
    ts_span text = {"", 0};
    if (call->argc > options_at)
        TS_TRY(ts_value_text(call->argv[options_at], "options as TEXT, 'key=value, key=value'",
                             &text, error));
    recipe_cache *cache = statement_cache(call->context);
    if (!cache)
        return ts_no_memory(error);
    TS_TRY(find_recipe(cache, sketches, &vector.kind, text, out, error));
    ts_hasher_load((*out)->hasher, &vector);
    return TS_OK;
}

ts_status ts_fn_lsh_bucket(const ts_call *call, ts_error *error) {
    recipe *found;
    int64_t table;
    uint32_t bucket;
    TS_TRY(load_hasher(call, false, &found, error));
    TS_TRY(ts_value_integer(call->argv[1], "table_no", 0, found->extent - 1, &table, error));
    TS_TRY(ts_hasher_bucket(found->hasher, (uint32_t)table, &bucket, error));
    sqlite3_result_int64(call->context, bucket);
    return TS_OK;
}

ts_status ts_fn_lsh_sketch(const ts_call *call, ts_error *error) {
    recipe *found;
    TS_TRY(load_hasher(call, true, &found, error));
    ts_buffer sketch = {0};
    ts_status status = ts_hasher_sketch(found->hasher, found->extent, &sketch, error);
    return ts_result_blob(call->context, status, &sketch);
}
