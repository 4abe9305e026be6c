#include "library/import/source.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "library/import/folder.h"
#include "os/path_spelling.h"

struct ts_source {
    const ts_connection *connection;
    enum { LIST, FOLDER, PATTERN } type;
    ts_buffer given, name; /* the path as the user means it, and the real one */
    bool labels;

    ts_list *list;

    /* A folder or a pattern. */
    ts_placement top;
    ts_glob glob;
    ts_walk *walk;
    ts_buffer label;
    int64_t position, passed_over;
};

void ts_source_read_options(ts_options *options, ts_source_settings *out) {
    static const char *const labels[] = {"folder"};
    size_t ignored;
    ts_list_read_options(options, &out->list);
    out->labels = ts_option_choice(options, "label", labels, &ignored);
}

static ts_status find_list(ts_source *source, ts_error *error) {
    ts_resolver resolver = {0};
    ts_file_facts facts;
    ts_span path = {ts_buffer_text(&source->given), source->given.size};
    ts_status status = ts_resolve(&resolver, path, &source->name, &facts, error);
    ts_resolver_free(&resolver);
    TS_TRY(status);
    return ts_check_openable(ts_source_name(source), &facts, error);
}

/* A folder is a pattern with no parts. */
static ts_status find_folder(ts_source *source, size_t fixed_size, ts_error *error) {
    const char *given = ts_buffer_text(&source->given);
    ts_buffer *top = &source->top.root;
    TS_TRY(ts_buffer_assign(&source->name, given, fixed_size, error));
    TS_TRY(ts_path_real(fixed_size > 0 ? ts_source_name(source) : ".", top, error));
    TS_TRY(ts_buffer_assign(&source->name, top->data, top->size, error));
    if (!given[fixed_size])
        return TS_OK;
    TS_TRY(ts_path_append(&source->name, given + fixed_size, error));
    return ts_glob_compile(given + fixed_size, &source->glob, error);
}

/* Quotes, ~ and wildcards mean something only where no file has them in its name. */
static ts_status find(ts_source *source, const char *path, ts_error *error) {
    ts_buffer *given = &source->given;
    ts_file_facts facts;
    TS_TRY(ts_buffer_assign_text(given, path, error));
    ts_status status = ts_path_facts(path, &facts, error);
    if (status == TS_INVALID) {
        TS_TRY(ts_path_unwrap((ts_span){path, strlen(path)}, given, error));
        status = ts_path_facts(ts_buffer_text(given), &facts, error);
    }
    size_t fixed_size = ts_glob_fixed_size(ts_buffer_text(given));
    if (status == TS_INVALID && fixed_size < given->size) {
        source->type = PATTERN;
        return find_folder(source, fixed_size, error);
    }
    TS_TRY(status);
    source->type = facts.type == TS_FOLDER ? FOLDER : LIST;
    return source->type == FOLDER ? find_folder(source, given->size, error)
                                  : find_list(source, error);
}

ts_status ts_source_find(const ts_connection *connection, const char *path, ts_source **out,
                         ts_error *error) {
    ts_source *source = *out = calloc(1, sizeof *source);
    if (!source)
        return ts_no_memory(error);
    source->connection = connection;
    TS_TRY(find(source, path, error));
    return ts_check_spelling(&source->name, error);
}

/* GDAL keeps a picture's overviews and mask beside it, in TIFFs named after it. */
static bool is_side_file(ts_buffer *path) {
    static const char *const endings[] = {".ovr", ".msk"};
    if (!ts_path_ends_with(ts_buffer_text(path), endings, TS_COUNT(endings)))
        return false;
    uint8_t *dot = path->data + path->size - strlen(endings[0]);
    *dot = '\0';
    bool has_picture = !ts_path_is_gone(ts_buffer_text(path));
    *dot = '.';
    return has_picture;
}

/* Fills the entry from the walk's next file, and says whether to give it or pass it over. */
static ts_status examine_next(ts_source *source, ts_entry *out, bool *wanted, ts_error *error) {
    TS_TRY(ts_walk_next(source->walk, &out->path, &out->fault, &source->label, error));
    const char *path = ts_buffer_text(&out->path);
    *wanted = out->path.size == 0 || out->fault.size > 0;
    if (*wanted || is_side_file(&out->path))
        return TS_OK;
    ts_status status = ts_path_facts(path, &out->facts, error);
    if (status == TS_OK)
        status = ts_check_is_image(path, &out->facts, error);
    *wanted = status != TS_INVALID || ts_path_names_image(path);
    return *wanted ? ts_entry_blame(out, status, error) : TS_OK;
}

static ts_status next_in_folder(ts_source *source, ts_entry *out, ts_error *error) {
    bool wanted;
    TS_TRY(examine_next(source, out, &wanted, error));
    while (!wanted) {
        source->passed_over++;
        TS_TRY(ts_cancel_poll(&source->connection->cancel, error));
        TS_TRY(examine_next(source, out, &wanted, error));
    }
    if (out->path.size == 0)
        return TS_OK;
    out->line = ++source->position;
    TS_TRY(ts_entry_blame(out, ts_check_spelling(&out->path, error), error));
    TS_TRY(ts_buffer_assign_text(&out->fields, "{}", error));
    return source->labels ? ts_entry_label(out, ts_buffer_text(&source->label), error) : TS_OK;
}

ts_status ts_source_next(ts_source *source, ts_entry *out, ts_error *error) {
    out->line = 0;
    out->path.size = out->fields.size = out->fault.size = 0;
    if (source->type == LIST)
        return ts_list_next(source->list, out, error);
    return next_in_folder(source, out, error);
}

ts_status ts_source_rewind(ts_source *source, ts_error *error) {
    if (source->type == LIST)
        return ts_list_rewind(source->list, error);
    source->position = source->passed_over = 0;
    ts_walk_rewind(source->walk);
    return TS_OK;
}

/* A pattern that gives no image is as likely a mistyped name, or meant for several lists. */
static ts_status check_has_image(ts_source *source, ts_error *error) {
    ts_entry first = {0};
    ts_status status = next_in_folder(source, &first, error);
    ts_entry_free(&first);
    TS_TRY(status);
    if (first.line == 0)
        return ts_fail(error, TS_INVALID,
                       "cannot read '%.800s': no such file, and as a pattern it matches no image",
                       ts_buffer_text(&source->given));
    return ts_source_rewind(source, error);
}

static ts_status open_folder(ts_source *source, const ts_list_settings *list, ts_error *error) {
    const char *given = ts_buffer_text(&source->given);
    const char *type = source->type == FOLDER ? "folder" : "pattern";
    const ts_csv_settings *csv = &list->csv;
    if (csv->column[0] || csv->header || csv->delimiter || csv->encoding)
        return ts_fail(error, TS_INVALID,
                       "'%.800s' is a %s; column, header, delimiter and encoding are for a CSV",
                       given, type);
    if (list->root[0] || list->ending[0])
        return ts_fail(error, TS_INVALID, "'%.800s' is a %s; root and ending are for a CSV", given,
                       type);
    TS_TRY(ts_walk_open(ts_buffer_text(&source->top.root), &source->glob,
                        &source->connection->cancel, &source->walk, error));
    return source->type == PATTERN ? check_has_image(source, error) : TS_OK;
}

ts_status ts_source_open(ts_source *source, const ts_source_settings *settings,
                         const ts_list_history *history, ts_warnings *warnings, ts_error *error) {
    source->labels = settings->labels;
    if (source->type != LIST)
        return open_folder(source, &settings->list, error);
    const char *given = ts_buffer_text(&source->given);
    ts_list_context context = {&source->connection->cancel, warnings, settings->labels};
    ts_status status = ts_list_open(ts_source_name(source), &settings->list, &context, history,
                                    &source->list, error);
    if (status != TS_INVALID)
        return status;
    if (ts_path_names_image(given))
        return ts_fail(error, status, "'%.800s' is an image; give its folder, or a CSV", given);
    return ts_fail(error, status, "'%.250s': %s", given, error->message);
}

void ts_source_free(ts_source *source) {
    if (!source)
        return;
    ts_list_free(source->list);
    ts_walk_free(source->walk);
    ts_glob_free(&source->glob);
    ts_buffer_free(&source->top.root);
    ts_buffer_free(&source->label);
    ts_buffer_free(&source->given);
    ts_buffer_free(&source->name);
    free(source);
}

const char *ts_source_name(const ts_source *source) {
    return ts_buffer_text(&source->name);
}

bool ts_source_is_folder(const ts_source *source) {
    return source->type == FOLDER;
}

const ts_placement *ts_source_placement(const ts_source *source) {
    return source->type == LIST ? ts_list_placement(source->list) : &source->top;
}

int64_t ts_source_count(const ts_source *source) {
    if (source->type == LIST)
        return ts_csv_row_count(ts_list_csv(source->list));
    return ts_walk_count(source->walk) - source->passed_over;
}

ts_fields_use ts_source_fields_use(const ts_source *source) {
    if (source->type == LIST && ts_csv_has_fields(ts_list_csv(source->list)))
        return TS_FIELDS_REPLACE;
    return source->labels ? TS_FIELDS_ADD : TS_FIELDS_NONE;
}
