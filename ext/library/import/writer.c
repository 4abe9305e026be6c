#include "library/import/writer.h"

/* A batch is measured in work and not in time, so that its rows, and with them the indexes' stored
 * form, are the same at any thread count. A row costs 1, and 1 more for each PIXELS_PER_UNIT.
 * Batches double from the first size to the last, which is a few seconds' work. */
enum { PIXELS_PER_UNIT = 1 << 15, FIRST_BATCH = 64, LAST_BATCH = 8192 };

/* A statement that fires triggers journals every page that it touches, and neighbouring rows touch
 * the same pages. So one statement inserts a group of rows, unless their fields are long. */
enum { GROUP_ROWS = 32, LONG_FIELDS = 16384 };

enum { FIND, STORE_FIELDS, STORE_FAULT, STORE_GROUP };

/* Each parameter has one meaning in all the statements. A group repeats PATH to VEC. */
enum { PATH = 1, FIELDS, SIZE, MTIME, WIDTH, HEIGHT, VEC, LINE, FAULT, SOURCE };

static const char *const sql[] = {
    [FIND] = ("SELECT ?2 IS NULL OR fields IS ?2 FROM images "
              "WHERE path = ?1 AND size = ?3 AND mtime_ns = ?4 AND vec IS NOT NULL"),
    [STORE_FIELDS] = "UPDATE images SET fields = ?2 WHERE path = ?1",
    [STORE_FAULT] = "INSERT INTO images_errors(line, path, error, source) VALUES (?8, ?1, ?9, ?10)",
};

/* Null when out of memory. Rows that are left unbound are passed over. */
static char *group_sql(bool has_fields) {
    sqlite3_str *text = sqlite3_str_new(NULL);
    sqlite3_str_appendall(text, "INSERT INTO images AS stored(path, fields, size, mtime_ns, width, "
                                "height, vec) SELECT column1, coalesce(column2, '{}'), column3, "
                                "column4, column5, column6, column7 FROM (VALUES ");
    for (int i = 0; i < GROUP_ROWS; i++)
        sqlite3_str_appendf(text, "%s(?, ?, ?, ?, ?, ?, ?)", i ? ", " : "");
    sqlite3_str_appendf(text,
                        ") WHERE column1 IS NOT NULL ON CONFLICT(path) DO UPDATE SET %s"
                        "size = excluded.size, mtime_ns = excluded.mtime_ns, "
                        "width = excluded.width, height = excluded.height, vec = excluded.vec",
                        has_fields ? "fields = excluded.fields, " : "");
    return sqlite3_str_finish(text);
}

ts_status ts_writer_prepare(ts_writer *writer, const ts_library *library, ts_error *error) {
    for (size_t i = 0; i < TS_COUNT(sql); i++)
        TS_TRY(ts_library_prepare(library, sql[i], &writer->statements[i], error));
    char *text = group_sql(ts_source_has_fields(writer->source));
    ts_status status =
        text ? ts_library_prepare(library, text, &writer->statements[STORE_GROUP], error)
             : ts_no_memory(error);
    sqlite3_free(text);
    return status;
}

void ts_writer_free(ts_writer *writer) {
    for (size_t i = 0; i < TS_WRITER_STATEMENTS; i++)
        sqlite3_finalize(writer->statements[i]);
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
        return bind_text_or_null(statement, at, &entry->path);
    case FIELDS: /* a folder or a bare list leaves alone the fields that a row has */
        return ts_source_has_fields(writer->source)
                   ? bind_text_or_null(statement, at, &entry->fields)
                   : SQLITE_OK;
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
    default:
        return sqlite3_bind_text(statement, at, ts_source_name(writer->source), -1, SQLITE_STATIC);
    }
}

static ts_status bind_item(const ts_writer *writer, int which, const ts_item *item,
                           ts_error *error) {
    sqlite3_stmt *statement = writer->statements[which];
    int count = which == STORE_GROUP ? VEC : sqlite3_bind_parameter_count(statement);
    int before = which == STORE_GROUP ? writer->grouped * VEC : 0;
    int code = SQLITE_OK;
    for (int meaning = 1; meaning <= count && code == SQLITE_OK; meaning++)
        code = bind_one(writer, statement, before + meaning, meaning, item);
    return ts_host_check(writer->batch->db, code, error);
}

/* `answer` becomes the first value, or -1 if there is no row. */
static ts_status run(const ts_writer *writer, int which, int *answer, ts_error *error) {
    sqlite3_stmt *statement = writer->statements[which];
    int code = sqlite3_step(statement);
    *answer = code == SQLITE_ROW ? sqlite3_column_int(statement, 0) : -1;
    ts_status status = ts_host_check(writer->batch->db, code, error);
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
    return status;
}

static ts_status run_in_batch(const ts_writer *writer, int which, ts_error *error) {
    int ignored;
    TS_TRY(ts_batch_open(writer->batch, error));
    return run(writer, which, &ignored, error);
}

static ts_status insert_group(ts_writer *writer, ts_error *error) {
    if (writer->grouped == 0)
        return TS_OK;
    writer->grouped = 0;
    return run_in_batch(writer, STORE_GROUP, error);
}

ts_status ts_writer_screen(void *context, ts_item *item, ts_error *error) {
    int same_fields;
    TS_TRY(bind_item(context, FIND, item, error));
    TS_TRY(run(context, FIND, &same_fields, error));
    if (same_fields >= 0)
        item->need = same_fields ? TS_ITEM_UNCHANGED : TS_ITEM_NEW_FIELDS;
    return TS_OK;
}

/* Adds the item's cost to `work`. */
static ts_status store(ts_writer *writer, const ts_item *item, uint64_t *work, ts_error *error) {
    if (item->need == TS_ITEM_UNCHANGED) {
        writer->unchanged++;
        *work += *work > 0; /* or a few writes among millions of these would wait to the end */
        return TS_OK;
    }
    ++*work;
    if (item->entry.fault.size > 0 || item->need == TS_ITEM_NEW_FIELDS) {
        int which = item->entry.fault.size > 0 ? STORE_FAULT : STORE_FIELDS;
        ++*(which == STORE_FAULT ? &writer->failed : &writer->unchanged);
        TS_TRY(bind_item(writer, which, item, error));
        return run_in_batch(writer, which, error);
    }
    writer->imported++;
    *work += (uint64_t)item->embedding.width * item->embedding.height / PIXELS_PER_UNIT;
    TS_TRY(bind_item(writer, STORE_GROUP, item, error));
    bool full = ++writer->grouped == GROUP_ROWS || item->entry.fields.size > LONG_FIELDS;
    return full ? insert_group(writer, error) : TS_OK;
}

ts_status ts_writer_store_all(ts_writer *writer, ts_stream *stream, ts_error *error) {
    for (uint64_t work = 0, batch_size = FIRST_BATCH;;) {
        const ts_item *item;
        TS_TRY(ts_stream_next(stream, &item, error));
        if (!item)
            return insert_group(writer, error);
        TS_TRY(store(writer, item, &work, error));
        if (work >= batch_size) {
            TS_TRY(insert_group(writer, error));
            TS_TRY(ts_batch_close(writer->batch, TS_OK, error));
            batch_size *= batch_size < LAST_BATCH ? 2 : 1;
            work = 0;
        }
    }
}
