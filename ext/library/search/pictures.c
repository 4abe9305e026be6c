#include "library/search/pictures.h"

#include <stdlib.h>

#include "base/array.h"
#include "library/search/statement.h"

enum { BY_ID, BY_COVERED_ID };

static const char *const sql[] = {
    [BY_ID] = "SELECT id, width, height FROM images WHERE id = ?1 AND vec IS NOT NULL",
    [BY_COVERED_ID] = ("SELECT stored.id, width, height FROM images_covered AS covered "
                       "CROSS JOIN images AS stored ON stored.id = covered.image "
                       "WHERE covered.id = ?1 AND stored.vec = covered.vec"),
};

ts_picture ts_picture_from_row(const ts_search_target *target, sqlite3_stmt *row, int first) {
    uint32_t width = ts_statement_pixels(row, first + 1);
    uint32_t height = ts_statement_pixels(row, first + 2);
    return (ts_picture){.exists = true,
                        .id = sqlite3_column_int64(row, first),
                        .box = {0, 0, width, height},
                        .native = ts_native_reduction(width, height, target->settings.max_side)};
}

static ts_status remember(ts_pictures *pictures, ts_key key, const ts_picture *picture,
                          ts_error *error) {
    size_t count = pictures->keys.count;
    TS_TRY(ts_items_reserve(pictures, count + 1, error));
    pictures->items[count] = *picture;
    return ts_key_set_add(&pictures->keys, key, error);
}

static ts_status look_up(ts_pictures *pictures, int which, int64_t id, ts_picture *out,
                         ts_error *error) {
    ts_key key = {id, which};
    size_t number;
    if (ts_key_set_find(&pictures->keys, key, &number)) {
        *out = pictures->items[number];
        return TS_OK;
    }
    bool found;
    sqlite3_stmt **statement = &pictures->statements[which];
    TS_TRY(ts_statement_start(pictures->target->library, sql[which], statement, &id, 1, error));
    TS_TRY(ts_statement_step(*statement, &found, error));
    *out = found ? ts_picture_from_row(pictures->target, *statement, 0) : (ts_picture){0};
    return remember(pictures, key, out, error);
}

ts_status ts_picture_by_id(ts_pictures *pictures, int64_t id, ts_picture *out, ts_error *error) {
    return look_up(pictures, BY_ID, id, out, error);
}

ts_status ts_picture_of_region(ts_pictures *pictures, int64_t region, ts_picture *out,
                               ts_error *error) {
    return look_up(pictures, BY_COVERED_ID, region / TS_COVER_MOST_VIEWS, out, error);
}

void ts_pictures_free(ts_pictures *pictures) {
    ts_statements_finalize(pictures->statements, TS_COUNT(pictures->statements));
    ts_key_set_free(&pictures->keys);
    free(pictures->items);
}
