#include "library/import/list.h"

#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "library/paths.h"
#include "os/file.h"
#include "os/path_spelling.h"

enum { ADD_SEEN, GET_SEEN, FORGET_SEEN, ADD_EXACT, IS_EXACT, STATEMENT_COUNT };

static const char tables[] = "CREATE TABLE seen(path TEXT PRIMARY KEY, line) WITHOUT ROWID;"
                             "CREATE TABLE exact(path TEXT PRIMARY KEY) WITHOUT ROWID";

static const char *const sql[STATEMENT_COUNT] = {
    [ADD_SEEN] = "INSERT OR IGNORE INTO seen VALUES (?1, ?2)",
    [GET_SEEN] = "SELECT line FROM seen WHERE path = ?1",
    [FORGET_SEEN] = "DELETE FROM seen",
    [ADD_EXACT] = "INSERT OR IGNORE INTO exact VALUES (?1)",
    [IS_EXACT] = "SELECT 1 FROM exact WHERE path = ?1",
};

struct ts_list {
    ts_list_context context;
    FILE *file;
    ts_csv *csv;
    ts_finder finder;
    ts_starts starts;
    ts_placement placement;
    ts_scratch scratch;
    ts_buffer probed, label;
    bool with_siblings; /* whether the probe by name looks there too */
    bool probe_ready;
    bool exact_listed; /* the table `exact` has the files that rows name exactly */
    bool warned[TS_FOUND_TWICE];
};

void ts_list_read_options(ts_options *options, ts_list_settings *out) {
    ts_csv_read_options(options, &out->csv);
    out->root[0] = out->ending[0] = '\0';
    ts_option_text(options, "root", out->root, sizeof out->root);
    ts_option_text(options, "ending", out->ending, sizeof out->ending);
}

/* Gives the file in list->probed an identity, if it is an image. */
static ts_status identify_probed(ts_list *list, ts_status found, const ts_file_facts *facts,
                                 uint64_t *identity, ts_error *error) {
    ts_status status = found;
    if (status == TS_OK)
        status = ts_check_is_image(ts_buffer_text(&list->probed), facts, error);
    if (status != TS_OK)
        return status == TS_INVALID ? TS_OK : status;
    for (size_t i = 0; i < list->probed.size; i++)
        *identity = ts_hash_step(*identity, list->probed.data[i]) | 1;
    return TS_OK;
}

static ts_status identify_as_written(void *context, ts_span path, uint64_t *identity,
                                     ts_error *error) {
    ts_list *list = context;
    *identity = 0;
    for (size_t i = 0; i < list->starts.count && *identity == 0; i++) {
        ts_file_facts facts;
        ts_status found = ts_find_exactly(&list->finder, &list->starts.items[i], path,
                                          &list->probed, &facts, error);
        TS_TRY(identify_probed(list, found, &facts, identity, error));
    }
    return TS_OK;
}

static ts_status keep_first_namesake(void *context, const char *folder, const char *name,
                                     ts_error *error) {
    ts_buffer *path = context;
    if (path->size > 0)
        return TS_OK;
    TS_TRY(ts_buffer_assign_text(path, folder, error));
    return ts_path_append(path, name, error);
}

/* Takes a cell for a path if it finds a file in any case or with any ending, or if a file nearby
 * has its name. */
static ts_status identify_by_name(void *context, ts_span path, uint64_t *identity,
                                  ts_error *error) {
    ts_list *list = context;
    ts_finder *finder = &list->finder;
    ts_file_facts facts;
    ts_match match;
    *identity = 0;
    if (!list->probe_ready)
        TS_TRY(ts_list_nearby(&list->starts, list->with_siblings, &finder->listing, error));
    list->probe_ready = true;
    ts_status found =
        ts_find(finder, &list->starts.items[0], path, &list->probed, &facts, &match, error);
    if (match == TS_FOUND_TWICE || found == TS_INVALID) {
        TS_TRY(ts_path_unwrap(path, &list->label, error));
        const char *name = ts_path_name(ts_buffer_text(&list->label));
        ts_name_query query = {NULL, {name, strlen(name)}, false, finder->ending};
        list->probed.size = 0;
        TS_TRY(
            ts_listing_each(&finder->listing, &query, keep_first_namesake, &list->probed, error));
        found = ts_path_facts(ts_buffer_text(&list->probed), &facts, error);
    }
    return identify_probed(list, found, &facts, identity, error);
}

/* Headings, endings and paths as written decide the layout if they can. Names alone come after,
 * first of the files under the list's folder and then of those beside it. */
static ts_status open_csv(ts_list *list, const ts_csv_settings *settings, ts_error *error) {
    const ts_cancel *cancel = list->context.cancel;
    ts_csv_probe probe = {identify_as_written, list, false};
    ts_status status = ts_csv_open(list->file, settings, &probe, cancel, &list->csv, error);
    probe = (ts_csv_probe){identify_by_name, list, true};
    for (int tries = 0; tries < 2 && status == TS_INVALID; tries++) {
        list->with_siblings = tries == 1;
        list->probe_ready = false;
        status = ts_csv_open(list->file, settings, &probe, cancel, &list->csv, error);
    }
    return status;
}

/* Adds `folder` to the starts, if it is a folder and a new one. */
static ts_status add_start(ts_starts *starts, const char *folder, ts_error *error) {
    ts_buffer *root = &starts->items[starts->count].root;
    ts_file_facts facts;
    ts_status status = ts_path_facts(folder, &facts, error);
    if (status == TS_OK)
        status = facts.type == TS_FOLDER ? ts_path_real(folder, root, error) : TS_INVALID;
    if (status != TS_OK)
        return status == TS_INVALID ? TS_OK : status;
    if (starts->count == 0 ||
        strcmp(ts_buffer_text(root), ts_buffer_text(&starts->items[0].root)) != 0)
        starts->count++;
    return TS_OK;
}

/* A relative root= may start at the working folder, as the source does, or at the list's. */
static ts_status find_starts(ts_list *list, const char *path, const char *root, ts_error *error) {
    ts_starts *starts = &list->starts;
    ts_buffer *joined = &list->probed;
    ts_buffer *plain = &list->label;
    starts->chosen = *root != '\0';
    TS_TRY(ts_buffer_assign(joined, path, (size_t)(ts_path_name(path) - path), error));
    if (!starts->chosen) {
        starts->count = 1;
        return ts_path_real(ts_buffer_text(joined), &starts->items[0].root, error);
    }
    TS_TRY(ts_path_unwrap((ts_span){root, strlen(root)}, plain, error));
    TS_TRY(add_start(starts, ts_path_is_gone(root) ? ts_buffer_text(plain) : root, error));
    if (!ts_path_is_absolute(ts_buffer_text(plain))) {
        TS_TRY(ts_path_append(joined, ts_buffer_text(plain), error));
        TS_TRY(add_start(starts, ts_buffer_text(joined), error));
    }
    if (starts->count == 0)
        return ts_fail(error, TS_INVALID, "option root is '%.600s', which is not a folder", root);
    return TS_OK;
}

static void set_ending(ts_finder *finder, const char *ending) {
    ending += *ending == '.';
    for (size_t i = 0; ending[i]; i++)
        finder->ending[i] =
            (char)(ending[i] >= 'A' && ending[i] <= 'Z' ? ending[i] - 'A' + 'a' : ending[i]);
}

ts_status ts_list_open(const char *path, const ts_list_settings *settings,
                       const ts_list_context *context, const ts_list_history *history,
                       ts_list **out, ts_error *error) {
    ts_list *list = *out = calloc(1, sizeof *list);
    if (!list)
        return ts_no_memory(error);
    list->context = *context;
    set_ending(&list->finder, settings->ending);
    TS_TRY(find_starts(list, path, settings->root, error));
    list->finder.listing.cancel = context->cancel;
    list->finder.listing.unlimited = list->starts.chosen;

    uint64_t size;
    TS_TRY(ts_file_open(path, &list->file, &size, error));
    TS_TRY(open_csv(list, &settings->csv, error));
    if (context->labels && ts_csv_has_field(list->csv, "label"))
        return ts_fail(error, TS_INVALID, "it has a column headed label; leave out label=folder");
    if (ts_csv_doubtful_line(list->csv) > 0)
        TS_TRY(ts_warn(context->warnings, error,
                       "the list was read as Windows-1252, but line %lld could be in another code "
                       "page; encoding= settles it",
                       (long long)ts_csv_doubtful_line(list->csv)));
    TS_TRY(ts_place_list(list->csv, &list->finder, &list->starts, history, context->warnings,
                         &list->placement, error));
    return ts_scratch_open(&list->scratch, tables, sql, STATEMENT_COUNT, error);
}

void ts_list_free(ts_list *list) {
    if (!list)
        return;
    ts_csv_free(list->csv);
    if (list->file)
        (void)fclose(list->file);
    ts_scratch_close(&list->scratch);
    ts_finder_free(&list->finder);
    ts_buffer_free(&list->starts.items[0].root);
    ts_buffer_free(&list->starts.items[1].root);
    ts_buffer_free(&list->placement.root);
    ts_buffer_free(&list->probed);
    ts_buffer_free(&list->label);
    free(list);
}

const ts_csv *ts_list_csv(const ts_list *list) {
    return list->csv;
}

const ts_placement *ts_list_placement(const ts_list *list) {
    return &list->placement;
}

static ts_status note_if_exact(void *context, int64_t row, ts_span path, ts_error *error) {
    (void)row;
    ts_list *list = context;
    ts_file_facts facts;
    ts_status status =
        ts_find_exactly(&list->finder, &list->placement, path, &list->probed, &facts, error);
    if (status != TS_OK)
        return status == TS_INVALID ? TS_OK : status;
    ts_scratch_value value = {.text = ts_buffer_text(&list->probed)};
    return ts_scratch_run(&list->scratch, ADD_EXACT, &value, NULL, error);
}

/* A file found by a looser match is this row's only if no other row names it exactly. */
static ts_status accept_loose_match(ts_list *list, ts_match match, ts_entry *entry,
                                    ts_error *error) {
    const char *path = ts_buffer_text(&entry->path);
    if (!list->exact_listed)
        TS_TRY(ts_csv_each_path(list->csv, INT64_MAX, note_if_exact, list, error));
    list->exact_listed = true;
    sqlite3_stmt *row;
    TS_TRY(
        ts_scratch_run(&list->scratch, IS_EXACT, &(ts_scratch_value){.text = path}, &row, error));
    if (row)
        return ts_fail(error, TS_INVALID,
                       "no file has exactly this name, and '%.800s' is another row's", path);
    if (list->warned[match] || (match == TS_FOUND_WITH_ENDING && list->finder.ending[0]))
        return TS_OK;
    list->warned[match] = true;
    if (match == TS_FOUND_WITH_ENDING)
        return ts_warn(list->context.warnings, error,
                       "names without an ending were matched to files with one, as line %lld to "
                       "'%.600s'; ending= chooses it",
                       (long long)entry->line, path);
    return ts_warn(list->context.warnings, error,
                   "names were matched to files in another letter case, as line %lld to '%.600s'",
                   (long long)entry->line, path);
}

static ts_status check_is_first(ts_list *list, const ts_entry *entry, ts_error *error) {
    ts_scratch_value values[] = {{.text = ts_buffer_text(&entry->path)}, {.number = entry->line}};
    sqlite3_stmt *row = NULL;
    TS_TRY(ts_scratch_run(&list->scratch, ADD_SEEN, values, NULL, error));
    if (sqlite3_changes(list->scratch.db) == 0)
        TS_TRY(ts_scratch_run(&list->scratch, GET_SEEN, values, &row, error));
    if (!row)
        return TS_OK;
    return ts_fail(error, TS_INVALID, "repeats the path on line %lld",
                   (long long)sqlite3_column_int64(row, 0));
}

static ts_status check_row(ts_list *list, ts_span path, ts_entry *entry, ts_error *error) {
    if (path.size == 0)
        return ts_fail(error, TS_INVALID, "this row has no path");
    ts_match match;
    ts_status status =
        ts_find(&list->finder, &list->placement, path, &entry->path, &entry->facts, &match, error);
    if (status == TS_OK || status == TS_INVALID)
        TS_TRY(ts_check_spelling(&entry->path, error));
    TS_TRY(status);
    TS_TRY(ts_check_openable(ts_buffer_text(&entry->path), &entry->facts, error));
    if (match == TS_FOUND_IN_OTHER_CASE || match == TS_FOUND_WITH_ENDING)
        TS_TRY(accept_loose_match(list, match, entry, error));
    return check_is_first(list, entry, error);
}

/* The way to the file's folder from the list's, or from root= if that was given. */
static ts_status add_label(ts_list *list, ts_entry *entry, ts_error *error) {
    const ts_buffer *start =
        list->starts.chosen ? &list->placement.root : &list->starts.items[0].root;
    TS_TRY(ts_path_to_stored(start, ts_buffer_text(&entry->path), &list->label, error));
    ts_buffer_truncate(&list->label,
                       ts_path_parent_size(ts_buffer_text(&list->label), list->label.size));
    return ts_entry_label(entry, ts_buffer_text(&list->label), error);
}

ts_status ts_list_next(ts_list *list, ts_entry *out, ts_error *error) {
    ts_span path;
    TS_TRY(ts_csv_next(list->csv, &out->line, &path, &out->fields, error));
    if (out->line == 0)
        return TS_OK;
    ts_status status = check_row(list, path, out, error);
    if (status == TS_OK && list->context.labels)
        return add_label(list, out, error);
    return ts_entry_blame(out, status, error);
}

ts_status ts_list_rewind(ts_list *list, ts_error *error) {
    ts_csv_rewind(list->csv);
    return ts_scratch_run(&list->scratch, FORGET_SEEN, NULL, NULL, error);
}
