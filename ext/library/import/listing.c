#include "library/import/listing.h"

#include <string.h>

#include "os/path.h"
#include "text/fold.h"

enum { ADD_FOLDER, ADD_NAME, QUEUE, NEXT_QUEUED, FIND_IN_FOLDER, FIND_ANYWHERE, STATEMENT_COUNT };
enum { COST_OF_A_NAME = 4096, MOST_MATCHES = 1000 };

/* A name's key is its folded stem and ending. Only an image's ending is split off. */
static const char tables[] =
    "CREATE TABLE folders(id INTEGER PRIMARY KEY, path TEXT UNIQUE);"
    "CREATE TABLE names(stem, folder, name, ending, is_folder, PRIMARY KEY(stem, folder, name)) "
    "WITHOUT ROWID;"
    "CREATE TABLE queue(id INTEGER PRIMARY KEY, path TEXT, real TEXT UNIQUE, depth)";

#define FIND                                                                                       \
    "SELECT path, name FROM folders JOIN names ON folder = id "                                    \
    "WHERE stem = ?1 AND ?2 IN ('', ending) AND is_folder = ?3"

static const char *const sql[STATEMENT_COUNT] = {
    [ADD_FOLDER] = "INSERT OR IGNORE INTO folders(path) VALUES (?1)",
    [ADD_NAME] = "INSERT OR IGNORE INTO names VALUES (?1, ?4, ?5, ?2, ?3)",
    [QUEUE] = "INSERT OR IGNORE INTO queue(path, real, depth) VALUES (?1, ?2, ?3)",
    [NEXT_QUEUED] = "SELECT path, depth FROM queue WHERE id = ?1",
    [FIND_IN_FOLDER] = FIND " AND path = ?4",
    [FIND_ANYWHERE] = FIND,
};

/* One folder being read. */
typedef struct {
    ts_listing *listing;
    const char *path;
    int64_t id;    /* 0 if its names are there already */
    int64_t depth; /* of the subfolders to queue; 0 queues none */
} reader;

void ts_listing_free(ts_listing *listing) {
    ts_scratch_close(&listing->scratch);
    ts_buffer_free(&listing->key);
    ts_buffer_free(&listing->folder);
    ts_buffer_free(&listing->name);
    ts_buffer_free(&listing->path);
    ts_buffer_free(&listing->real);
}

static ts_status open_once(ts_listing *listing, ts_error *error) {
    if (listing->scratch.db)
        return TS_OK;
    return ts_scratch_open(&listing->scratch, tables, sql, STATEMENT_COUNT, error);
}

/* Sets the first three `values`, which last until the next call. */
static ts_status make_key(ts_listing *listing, ts_span name, bool is_folder,
                          ts_scratch_value *values, ts_error *error) {
    TS_TRY(ts_text_fold(name, &listing->key, error));
    char *stem = (char *)listing->key.data;
    char *dot = !is_folder && ts_path_names_image(stem) ? strrchr(stem, '.') : NULL;
    if (dot)
        *dot = '\0';
    values[0] = (ts_scratch_value){.text = stem};
    values[1] = (ts_scratch_value){.text = dot ? dot + 1 : ""};
    values[2] = (ts_scratch_value){.number = is_folder};
    return TS_OK;
}

/* A folder is queued once, however many links lead to it. */
static ts_status queue(ts_listing *listing, const char *path, int64_t depth, ts_error *error) {
    ts_status status = ts_path_real(path, &listing->real, error);
    if (status != TS_OK)
        return status == TS_INVALID ? TS_OK : status;
    ts_scratch_value values[] = {
        {.text = path}, {.text = ts_buffer_text(&listing->real)}, {.number = depth}};
    return ts_scratch_run(&listing->scratch, QUEUE, values, NULL, error);
}

static ts_status add_name(void *context, const char *name, bool is_folder, ts_error *error) {
    const reader *self = context;
    ts_listing *listing = self->listing;
    TS_TRY(ts_cancel_step(listing->cancel, listing->names++, COST_OF_A_NAME, error));
    if (self->id > 0) {
        ts_scratch_value values[5] = {[3] = {.number = self->id}, [4] = {.text = name}};
        TS_TRY(make_key(listing, (ts_span){name, strlen(name)}, is_folder, values, error));
        TS_TRY(ts_scratch_run(&listing->scratch, ADD_NAME, values, NULL, error));
    }
    if (!is_folder || self->depth == 0)
        return TS_OK;
    TS_TRY(ts_buffer_assign_text(&listing->path, self->path, error));
    TS_TRY(ts_path_append(&listing->path, name, error));
    return queue(listing, ts_buffer_text(&listing->path), self->depth, error);
}

/* One that cannot be read counts as empty. */
static ts_status add_folder(ts_listing *listing, const char *path, int64_t queued_depth,
                            ts_error *error) {
    sqlite3 *db = listing->scratch.db;
    reader self = {listing, path, 0, queued_depth};
    TS_TRY(ts_scratch_run(&listing->scratch, ADD_FOLDER, &(ts_scratch_value){.text = path}, NULL,
                          error));
    if (sqlite3_changes(db) > 0)
        self.id = sqlite3_last_insert_rowid(db);
    if (self.id == 0 && self.depth == 0)
        return TS_OK;
    ts_status status = ts_folder_list(path, add_name, &self, error);
    return status == TS_INVALID ? TS_OK : status;
}

ts_status ts_listing_add_tree(ts_listing *listing, const char *root, ts_error *error) {
    TS_TRY(open_once(listing, error));
    TS_TRY(queue(listing, root, 0, error));
    for (;; listing->folders_searched++) {
        sqlite3_stmt *row;
        ts_scratch_value id = {.number = listing->folders_searched + 1};
        TS_TRY(ts_scratch_run(&listing->scratch, NEXT_QUEUED, &id, &row, error));
        listing->cut_short = row && !listing->unlimited && listing->names > TS_LISTING_MOST_NAMES;
        if (!row || listing->cut_short)
            return TS_OK;
        int64_t depth = sqlite3_column_int64(row, 1);
        TS_TRY(ts_column_text(row, 0, &listing->folder, error));
        TS_TRY(add_folder(listing, ts_buffer_text(&listing->folder),
                          depth < TS_LISTING_DEPTH ? depth + 1 : 0, error));
    }
}

ts_status ts_listing_each(ts_listing *listing, const ts_name_query *query, ts_listing_visit *visit,
                          void *context, ts_error *error) {
    TS_TRY(open_once(listing, error));
    if (query->folder)
        TS_TRY(add_folder(listing, query->folder, 0, error));
    ts_scratch_value values[4] = {[3] = {.text = query->folder}};
    TS_TRY(make_key(listing, query->name, query->is_folder, values, error));
    if (!*values[1].text && !query->is_folder)
        values[1].text = query->ending;
    sqlite3_stmt *row;
    TS_TRY(ts_scratch_run(&listing->scratch, query->folder ? FIND_IN_FOLDER : FIND_ANYWHERE, values,
                          &row, error));
    for (int matches = 0; row && matches < MOST_MATCHES; matches++) {
        TS_TRY(ts_column_text(row, 0, &listing->folder, error));
        TS_TRY(ts_column_text(row, 1, &listing->name, error));
        TS_TRY(visit(context, ts_buffer_text(&listing->folder), ts_buffer_text(&listing->name),
                     error));
        TS_TRY(ts_scratch_next(&listing->scratch, &row, error));
    }
    return TS_OK;
}
