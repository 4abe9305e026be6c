#include "library/import/source.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "base/utf8.h"
#include "image/decode.h"
#include "library/import/folder.h"
#include "library/import/resolver.h"
#include "library/import/scratch.h"
#include "os/file.h"

enum { ADD_SEEN, GET_SEEN, STATEMENT_COUNT };

static const char tables[] = "CREATE TABLE seen(path TEXT PRIMARY KEY, line) WITHOUT ROWID";

static const char *const sql[STATEMENT_COUNT] = {
    [ADD_SEEN] = "INSERT OR IGNORE INTO seen VALUES (?1, ?2)",
    [GET_SEEN] = "SELECT line FROM seen WHERE path = ?1",
};

struct ts_source {
    const ts_connection *connection;
    ts_buffer name;
    ts_buffer databases; /* the ts_file_facts of each file that the connection locks */
    int64_t count;

    /* A folder. */
    ts_walk *walk;
    int64_t position;

    /* A CSV. */
    FILE *file;
    ts_csv *csv;
    ts_resolver resolver;
    ts_buffer probed;
    sqlite3 *seen;
    sqlite3_stmt *statements[STATEMENT_COUNT];
};

ts_status ts_entry_blame(ts_entry *entry, ts_status status, ts_error *error) {
    return status == TS_INVALID ? ts_buffer_append_text(&entry->fault, error->message, error)
                                : status;
}

void ts_entry_free(ts_entry *entry) {
    ts_buffer_free(&entry->path);
    ts_buffer_free(&entry->fields);
    ts_buffer_free(&entry->fault);
}

/* POSIX drops all of a process's locks on a file when any descriptor of it is closed. So a
 * database that lies among its images must not be opened, even for a look at its first bytes. */
static ts_status note_databases(ts_source *source, ts_error *error) {
    sqlite3 *db = source->connection->db;
    const char *schema;
    for (int i = 0; (schema = sqlite3_db_name(db, i)) != NULL; i++) {
        const char *path = sqlite3_db_filename(db, schema);
        ts_file_facts facts;
        ts_status status = path && *path ? ts_path_facts(path, &facts, error) : TS_INVALID;
        if (status == TS_OK && facts.inode != 0)
            status = ts_buffer_append(&source->databases, &facts, sizeof facts, error);
        if (status == TS_NO_MEMORY)
            return status;
    }
    return TS_OK;
}

static bool is_database(const ts_source *source, const char *path, const ts_file_facts *facts) {
    static const char *const endings[] = {".db",  ".db3", ".sqlite", ".sqlite3",
                                          "-shm", "-wal", "-journal"};
    const ts_file_facts *known = (const ts_file_facts *)(const void *)source->databases.data;
    for (size_t i = 0; i < source->databases.size / sizeof *known; i++)
        if (known[i].inode == facts->inode && known[i].device == facts->device)
            return true;
    return ts_path_ends_with(path, endings, TS_COUNT(endings));
}

static ts_status check_openable(const ts_source *source, const ts_buffer *path,
                                const ts_file_facts *facts, ts_error *error) {
    const char *text = (const char *)path->data;
    if (facts->type != TS_REGULAR_FILE)
        return ts_file_failure(text, facts->type == TS_FOLDER ? EISDIR : ENXIO, error);
    if (is_database(source, text, facts))
        return ts_fail(error, TS_INVALID, "cannot read '%.800s': it is a database", text);
    return TS_OK;
}

/* Hosts throw on TEXT that is not UTF-8, so such a path is refused, and left fit to be shown. */
static ts_status check_spelling(ts_buffer *path, ts_error *error) {
    char *text = (char *)path->data;
    bool valid = true;
    for (size_t at = 0; at < path->size;) {
        size_t length = ts_utf8_sequence(text + at, path->size - at);
        if (length == 0) {
            text[at++] = '?';
            valid = false;
        }
        at += length;
    }
    return valid ? TS_OK : ts_file_failure(text, EILSEQ, error);
}

/* A file counts as an image if its name or its first bytes say so. */
static ts_status check_is_image(const ts_source *source, const ts_buffer *path,
                                const ts_file_facts *facts, ts_error *error) {
    const char *text = (const char *)path->data;
    TS_TRY(check_openable(source, path, facts, error));
    if (ts_path_names_image(text))
        return TS_OK;
    FILE *file = NULL;
    uint64_t file_size;
    uint8_t start[TS_IMAGE_SNIFF_SIZE];
    TS_TRY(ts_file_open(text, &file, &file_size, error));
    size_t size = fread(start, 1, sizeof start, file);
    (void)fclose(file);
    if (ts_image_recognised(start, size))
        return TS_OK;
    return ts_fail(error, TS_INVALID, "'%.800s' is not an image", text);
}

static ts_status next_in_folder(ts_source *source, ts_entry *out, ts_error *error) {
    for (;; source->count--) {
        const char *path;
        const char *fault;
        TS_TRY(ts_walk_next(source->walk, &path, &fault, error));
        if (!path)
            return TS_OK;
        out->path.size = 0;
        TS_TRY(ts_buffer_append_text(&out->path, path, error));
        ts_status status = fault ? ts_fail(error, TS_INVALID, "%s", fault)
                                 : ts_path_facts(path, &out->facts, error);
        if (status == TS_OK)
            status = check_is_image(source, &out->path, &out->facts, error);
        if (status != TS_INVALID || fault || ts_path_names_image(path)) {
            if (status != TS_NO_MEMORY && check_spelling(&out->path, error) != TS_OK)
                status = TS_INVALID;
            out->line = ++source->position;
            TS_TRY(ts_entry_blame(out, status, error));
            return ts_buffer_append_text(&out->fields, "{}", error);
        }
        TS_TRY(ts_cancel_poll(&source->connection->cancel, error));
    }
}

static int step_with_path(sqlite3_stmt *statement, const ts_entry *entry) {
    int code = sqlite3_bind_text(statement, 1, (const char *)entry->path.data, -1, SQLITE_STATIC);
    return code == SQLITE_OK ? sqlite3_step(statement) : code;
}

static ts_status check_is_first(ts_source *source, const ts_entry *entry, ts_error *error) {
    sqlite3_stmt *add = source->statements[ADD_SEEN];
    sqlite3_stmt *get = source->statements[GET_SEEN];
    int code = sqlite3_bind_int64(add, 2, entry->line);
    if (code == SQLITE_OK)
        code = step_with_path(add, entry);
    if (code == SQLITE_DONE && sqlite3_changes(source->seen) == 0)
        code = step_with_path(get, entry);
    ts_status status = code == SQLITE_ROW
                           ? ts_fail(error, TS_INVALID, "repeats the path on line %lld",
                                     (long long)sqlite3_column_int64(get, 0))
                           : ts_scratch_check(source->seen, code, error);
    sqlite3_reset(add);
    sqlite3_reset(get);
    return status;
}

static ts_status check_row(ts_source *source, ts_span path, ts_entry *entry, ts_error *error) {
    if (path.size == 0)
        return ts_fail(error, TS_INVALID, "this row has no path");
    ts_status status = ts_resolve(&source->resolver, path, &entry->path, &entry->facts, error);
    if (status != TS_NO_MEMORY)
        TS_TRY(check_spelling(&entry->path, error));
    TS_TRY(status);
    TS_TRY(check_openable(source, &entry->path, &entry->facts, error));
    return check_is_first(source, entry, error);
}

ts_status ts_source_next(ts_source *source, ts_entry *out, ts_error *error) {
    out->line = 0;
    out->path.size = out->fields.size = out->fault.size = 0;
    if (source->walk)
        return next_in_folder(source, out, error);
    ts_span path;
    TS_TRY(ts_csv_next(source->csv, &out->line, &path, &out->fields, error));
    return out->line ? ts_entry_blame(out, check_row(source, path, out, error), error) : TS_OK;
}

static ts_status identify(void *context, ts_span path, uint64_t *identity, ts_error *error) {
    ts_source *source = context;
    ts_file_facts facts;
    ts_status status = ts_resolve(&source->resolver, path, &source->probed, &facts, error);
    *identity = 0;
    if (status == TS_OK)
        status = check_is_image(source, &source->probed, &facts, error);
    if (status != TS_OK)
        return status == TS_INVALID ? TS_OK : status;
    for (size_t i = 0; i < source->probed.size; i++)
        *identity = ts_hash_step(*identity, source->probed.data[i]) | 1;
    return TS_OK;
}

static ts_status open_csv(ts_source *source, const char *path, const ts_csv_settings *settings,
                          ts_error *error) {
    ts_resolver *resolver = &source->resolver;
    ts_file_facts facts;
    uint64_t size;
    TS_TRY(ts_resolve(resolver, (ts_span){path, strlen(path)}, &source->name, &facts, error));
    TS_TRY(check_openable(source, &source->name, &facts, error));
    TS_TRY(ts_buffer_append(&resolver->base, resolver->real_folder.data, resolver->real_folder.size,
                            error));
    TS_TRY(ts_file_open(ts_source_name(source), &source->file, &size, error));
    ts_csv_probe probe = {identify, source};
    ts_status status = ts_csv_open(source->file, settings, &probe, &source->connection->cancel,
                                   &source->csv, error);
    if (status == TS_INVALID && ts_path_names_image(path))
        return ts_fail(error, status, "'%.800s' is an image; give its folder, or a CSV", path);
    if (status == TS_INVALID)
        return ts_fail(error, status, "'%.600s': %s", path, error->message);
    TS_TRY(status);
    source->count = ts_csv_row_count(source->csv);
    return ts_scratch_open(tables, sql, STATEMENT_COUNT, &source->seen, source->statements, error);
}

static ts_status open_folder(ts_source *source, const char *path, const ts_csv_settings *settings,
                             ts_error *error) {
    if (settings->column[0] || settings->header || settings->delimiter || settings->encoding)
        return ts_fail(error, TS_INVALID,
                       "'%.800s' is a folder; column, header, delimiter and encoding are for a CSV",
                       path);
    TS_TRY(ts_path_real(path, &source->name, error));
    TS_TRY(ts_walk_open(ts_source_name(source), &source->connection->cancel, &source->walk, error));
    source->count = ts_walk_count(source->walk);
    return TS_OK;
}

ts_status ts_source_open(const ts_connection *connection, const char *path,
                         const ts_csv_settings *settings, ts_source **out, ts_error *error) {
    ts_source *source = *out = calloc(1, sizeof *source);
    if (!source)
        return ts_no_memory(error);
    source->connection = connection;
    ts_file_facts facts;
    TS_TRY(note_databases(source, error));
    TS_TRY(ts_path_facts(path, &facts, error));
    TS_TRY(facts.type == TS_FOLDER ? open_folder(source, path, settings, error)
                                   : open_csv(source, path, settings, error));
    return check_spelling(&source->name, error);
}

void ts_source_free(ts_source *source) {
    if (!source)
        return;
    ts_walk_free(source->walk);
    ts_csv_free(source->csv);
    if (source->file)
        (void)fclose(source->file);
    ts_scratch_close(source->seen, source->statements, STATEMENT_COUNT);
    ts_resolver_free(&source->resolver);
    ts_buffer_free(&source->probed);
    ts_buffer_free(&source->databases);
    ts_buffer_free(&source->name);
    free(source);
}

const char *ts_source_name(const ts_source *source) {
    return (const char *)source->name.data;
}

int64_t ts_source_count(const ts_source *source) {
    return source->count;
}

bool ts_source_has_fields(const ts_source *source) {
    return source->csv && ts_csv_has_fields(source->csv);
}
