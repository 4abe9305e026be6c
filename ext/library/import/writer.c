#include "library/import/writer.h"

#include <assert.h>

#include "library/paths.h"

/* A batch is measured in work and not in time, so that its rows, and with them the indexes' stored
 * form, are the same at any thread count. A row costs 1, and 1 more for each PIXELS_PER_UNIT.
 * Batches double from the first size to the last, which is a few seconds' work. */
enum { PIXELS_PER_UNIT = 1 << 15, FIRST_BATCH = 64, LAST_BATCH = 32768 };

/* A statement that fires triggers journals every page that it touches, and neighbouring rows touch
 * the same pages. So one statement inserts a group of rows, unless their fields are long. */
enum { GROUP_ROWS = 32, LONG_FIELDS = 16384 };

/* Taking the read lock costs as much as looking a file up, so one lock serves this many. */
enum { LOOKUPS_PER_LOCK = 256 };

enum {
    FIND,
    STORE_FIELDS,
    STORE_MOVE,
    STORE_FAULT,
    RECORD,
    RECORD_IF_STORED,
    HOLD_READ_LOCK,
    STORE_GROUP,
    STATEMENT_COUNT
};
static_assert((int)STATEMENT_COUNT == TS_WRITER_STATEMENTS, "the header counts them");

/* Each parameter has one meaning in all the statements. A group repeats PATH to VEC. */
enum {
    PATH = 1,
    FIELDS,
    SIZE,
    MTIME,
    WIDTH,
    HEIGHT,
    VEC,
    LINE,
    FAULT,
    SOURCE,
    SOURCE_ID,
    OLD_PATH
};

/* The columns of FIND. */
enum { IS_CURRENT, HAS_SAME_FIELDS, IS_RECORDED };

/* In these, %s stands for the fields that the row is to have. */
static const char *const sql[STORE_GROUP] = {
    [FIND] = ("SELECT size = ?3 AND mtime_ns = ?4 AND vec IS NOT NULL, fields IS %s, "
              "EXISTS (SELECT 1 FROM images_import_paths WHERE source = ?11 AND path = ?1) "
              "FROM images WHERE path = ?1"),
    [STORE_FIELDS] = "UPDATE images SET fields = %s WHERE path = ?1",
    [STORE_MOVE] = "UPDATE images SET path = ?1, mtime_ns = ?4, fields = %s WHERE path = ?12",
    [STORE_FAULT] = "INSERT INTO images_errors(line, path, error, source) VALUES (?8, ?1, ?9, ?10)",
    [RECORD] = "INSERT OR IGNORE INTO images_import_paths VALUES (?11, ?1)",
    [RECORD_IF_STORED] =
        "INSERT OR IGNORE INTO images_import_paths SELECT ?11, path FROM images WHERE path = ?1",
    [HOLD_READ_LOCK] = "SELECT max(id) FROM images",
};

/* Fields that are not a JSON object are the user's own, and are left alone. */
#define MERGED(new)                                                                                \
    "CASE WHEN fields ISNULL THEN " new " WHEN json_valid(fields) AND ltrim(fields) LIKE '{%' "    \
                                        "THEN json_patch(fields, " new ") ELSE fields END"

static const struct {
    const char *in_update, *in_upsert;
} new_fields[] = {
    [TS_FIELDS_NONE] = {"fields", "fields"},
    [TS_FIELDS_ADD] = {MERGED("?2"), MERGED("excluded.fields")},
    [TS_FIELDS_REPLACE] = {"?2", "excluded.fields"},
};

/* Null when out of memory. Rows that are left unbound are passed over. */
static char *group_sql(ts_fields_use use) {
    sqlite3_str *text = sqlite3_str_new(NULL);
    sqlite3_str_appendall(text, "INSERT INTO images AS stored(path, fields, size, mtime_ns, width, "
                                "height, vec) SELECT * FROM (VALUES ");
    for (int i = 0; i < GROUP_ROWS; i++)
        sqlite3_str_appendf(text, "%s(?, ?, ?, ?, ?, ?, ?)", i ? ", " : "");
    sqlite3_str_appendall(text,
                          ") WHERE column1 IS NOT NULL ON CONFLICT(path) DO UPDATE SET "
                          "size = excluded.size, mtime_ns = excluded.mtime_ns, "
                          "width = excluded.width, height = excluded.height, vec = excluded.vec");
    if (use != TS_FIELDS_NONE)
        sqlite3_str_appendf(text, ", fields = %s", new_fields[use].in_upsert);
    return sqlite3_str_finish(text);
}

ts_status ts_writer_prepare(ts_writer *writer, ts_error *error) {
    ts_fields_use use = ts_source_fields_use(writer->origin->source);
    ts_status status = TS_OK;
    for (int i = 0; i < STATEMENT_COUNT && status == TS_OK; i++) {
        char *text =
            i == STORE_GROUP ? group_sql(use) : sqlite3_mprintf(sql[i], new_fields[use].in_update);
        if (!text)
            return ts_no_memory(error);
        status = ts_library_prepare(writer->origin->library, text, &writer->statements[i], error);
        sqlite3_free(text);
    }
    return status;
}

void ts_writer_free(ts_writer *writer) {
    for (size_t i = 0; i < TS_WRITER_STATEMENTS; i++)
        sqlite3_finalize(writer->statements[i]);
    ts_buffer_free(&writer->stored);
}

static int bind_text_or_null(sqlite3_stmt *statement, int at, const ts_buffer *text) {
    return sqlite3_bind_text64(statement, at, text->size ? (const char *)text->data : NULL,
                               text->size, SQLITE_TRANSIENT, SQLITE_UTF8);
}

static int bind_one(const ts_writer *writer, sqlite3_stmt *statement, int at, int meaning,
                    const ts_item *item) {
    const ts_entry *entry = &item->entry;
    const ts_embedding *embedding = &item->embedding;
    switch (meaning) {
    case PATH:
        return bind_text_or_null(statement, at, &writer->stored);
    case FIELDS:
        return bind_text_or_null(statement, at, &entry->fields);
    case SIZE:
        return sqlite3_bind_int64(statement, at, entry->facts.size);
    case MTIME:
        return sqlite3_bind_int64(statement, at, entry->facts.mtime_ns);
    case WIDTH:
        return sqlite3_bind_int64(statement, at, embedding->width);
    case HEIGHT:
        return sqlite3_bind_int64(statement, at, embedding->height);
    case VEC:
        return sqlite3_bind_blob64(statement, at, embedding->vector.data, embedding->vector.size,
                                   SQLITE_TRANSIENT);
    case LINE:
        return sqlite3_bind_int64(statement, at, entry->line);
    case FAULT:
        return bind_text_or_null(statement, at, &entry->fault);
    case SOURCE:
        return sqlite3_bind_text(statement, at, ts_buffer_text(&writer->origin->name), -1,
                                 SQLITE_STATIC);
    case SOURCE_ID:
        return sqlite3_bind_int64(statement, at, writer->origin->id);
    default:
        return sqlite3_bind_text(statement, at, writer->moved_from, -1, SQLITE_STATIC);
    }
}

/* Binds the parameters that the statement uses, or the next row of the group. */
static ts_status bind_item(ts_writer *writer, int which, const ts_item *item, ts_error *error) {
    sqlite3_stmt *statement = writer->statements[which];
    bool is_group = which == STORE_GROUP;
    int count = is_group ? VEC : sqlite3_bind_parameter_count(statement);
    int before = is_group ? writer->grouped * VEC : 0;
    int code = SQLITE_OK;
    TS_TRY(ts_path_to_stored(&writer->origin->base, ts_buffer_text(&item->entry.path),
                             &writer->stored, error));
    for (int meaning = 1; meaning <= count && code == SQLITE_OK; meaning++)
        if (is_group || sqlite3_bind_parameter_name(statement, meaning))
            code = bind_one(writer, statement, before + meaning, meaning, item);
    return ts_host_check(writer->batch->db, code, error);
}

static void release_read_lock(const ts_writer *writer) {
    sqlite3_reset(writer->statements[HOLD_READ_LOCK]);
}

/* A statement that is paused at its row keeps the lock. An open batch has one already. */
static ts_status hold_read_lock(ts_writer *writer, ts_error *error) {
    sqlite3_stmt *holder = writer->statements[HOLD_READ_LOCK];
    writer->lookups++;
    if (writer->lookups % LOOKUPS_PER_LOCK == 0)
        release_read_lock(writer);
    if (writer->batch->holder || sqlite3_stmt_busy(holder))
        return TS_OK;
    return ts_host_check(writer->batch->db, sqlite3_step(holder), error);
}

static ts_status run_in_batch(const ts_writer *writer, int which, ts_error *error) {
    sqlite3_stmt *statement = writer->statements[which];
    release_read_lock(writer); /* or SQLite would not wait for the write lock */
    TS_TRY(ts_batch_open(writer->batch, error));
    ts_status status = ts_host_check(writer->batch->db, sqlite3_step(statement), error);
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
    return status;
}

static ts_status write_item(ts_writer *writer, int which, const ts_item *item, ts_error *error) {
    TS_TRY(bind_item(writer, which, item, error));
    return run_in_batch(writer, which, error);
}

static ts_status insert_group(ts_writer *writer, ts_error *error) {
    if (writer->grouped == 0)
        return TS_OK;
    writer->grouped = 0;
    return run_in_batch(writer, STORE_GROUP, error);
}

ts_status ts_writer_screen(void *context, ts_item *item, ts_error *error) {
    ts_writer *writer = context;
    sqlite3_stmt *row = writer->statements[FIND];
    TS_TRY(hold_read_lock(writer, error));
    TS_TRY(bind_item(writer, FIND, item, error));
    int code = sqlite3_step(row);
    item->has_row = code == SQLITE_ROW;
    item->is_recorded = item->has_row && sqlite3_column_int(row, IS_RECORDED);
    if (item->has_row && sqlite3_column_int(row, IS_CURRENT))
        item->need =
            sqlite3_column_int(row, HAS_SAME_FIELDS) ? TS_ITEM_UNCHANGED : TS_ITEM_NEW_FIELDS;
    ts_status status = ts_host_check(writer->batch->db, code, error);
    sqlite3_reset(row);
    return status;
}

/* A file that fails may have a row from before, which is this source's all the same. */
static ts_status store_fault(ts_writer *writer, const ts_item *item, bool record, ts_error *error) {
    TS_TRY(ts_report_failure(writer->report, &item->entry, error));
    if (record)
        TS_TRY(write_item(writer, RECORD_IF_STORED, item, error));
    return write_item(writer, STORE_FAULT, item, error);
}

static ts_status store_embedded(ts_writer *writer, const ts_item *item, ts_error *error) {
    writer->work += (uint64_t)item->embedding.width * item->embedding.height / PIXELS_PER_UNIT;
    writer->moved_from = NULL;
    if (writer->moves && !item->has_row)
        TS_TRY(ts_moves_find(writer->moves, &item->entry, &item->embedding.vector,
                             &writer->moved_from, error));
    if (writer->moved_from) {
        writer->report->moved++;
        return write_item(writer, STORE_MOVE, item, error);
    }
    writer->report->imported++;
    if (!item->has_row)
        writer->report->added++;
    TS_TRY(bind_item(writer, STORE_GROUP, item, error));
    writer->grouped++;
    bool full = writer->grouped == GROUP_ROWS || item->entry.fields.size > LONG_FIELDS;
    return full ? insert_group(writer, error) : TS_OK;
}

static ts_status store(ts_writer *writer, const ts_item *item, ts_error *error) {
    bool record =
        !item->is_recorded && !ts_origin_covers(writer->origin, ts_buffer_text(&item->entry.path));
    bool writes = record || item->need != TS_ITEM_UNCHANGED;
    /* Unchanged files count once the batch has writes, or a few among millions would wait to the
     * end. */
    if (writes || writer->work > 0)
        writer->work++;
    if (item->entry.fault.size > 0)
        return store_fault(writer, item, record, error);
    if (record)
        TS_TRY(write_item(writer, RECORD, item, error));
    if (item->need == TS_ITEM_EMBED)
        return store_embedded(writer, item, error);
    writer->report->unchanged++;
    return item->need == TS_ITEM_NEW_FIELDS ? write_item(writer, STORE_FIELDS, item, error) : TS_OK;
}

static ts_status store_all(ts_writer *writer, ts_stream *stream, ts_error *error) {
    for (uint64_t batch_size = FIRST_BATCH;;) {
        const ts_item *item;
        TS_TRY(ts_stream_next(stream, &item, error));
        if (!item)
            return insert_group(writer, error);
        TS_TRY(store(writer, item, error));
        if (writer->work < batch_size)
            continue;
        TS_TRY(insert_group(writer, error));
        TS_TRY(ts_batch_close(writer->batch, TS_OK, error));
        writer->work = 0;
        if (batch_size < LAST_BATCH)
            batch_size *= 2;
    }
}

ts_status ts_writer_store_all(ts_writer *writer, ts_stream *stream, ts_error *error) {
    ts_status status = store_all(writer, stream, error);
    release_read_lock(writer);
    return status;
}
