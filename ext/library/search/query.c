#include "library/search/query.h"

#include "image/decode.h"
#include "library/paths.h"
#include "library/search/mismatch.h"
#include "library/search/statement.h"

/* One query on its way to views. */
typedef struct {
    const ts_search_target *target;
    const ts_search_request *request;
    ts_views views; /* of the table's kind, unless `focused` */
    bool focused;   /* the query came through the lens already */

    ts_scene *scene;
    ts_buffer stored_path, path;
    sqlite3_stmt *row, *levels;
} reader;

/* With only native vectors to meet, the other sizes of a query can only match at another zoom. */
static bool wants_ladder(const reader *self) {
    return !self->request->same_zoom || self->target->coverage != TS_COVER_WHOLE;
}

static ts_status add_vector(reader *self, ts_view view, const ts_vector *vector, ts_error *error) {
    return ts_views_add(&self->views, view, vector->payload - TS_HEADER_SIZE,
                        TS_HEADER_SIZE + vector->size, error);
}

/* The library's settings, with any reading that the options give for the query's own file. */
static ts_status choose_settings(const reader *self, ts_embed_settings *out, ts_error *error) {
    const ts_search_target *target = self->target;
    *out = target->settings;
    if (self->request->has_reading) {
        out->reading = self->request->reading;
        out->reading.normalize |= target->settings.reading.normalize;
    }
    ts_kind kind = ts_embed_kind(out);
    if (ts_kind_equal(&kind, &target->kind))
        return TS_OK;
    char difference[TS_MISMATCH_TEXT];
    return ts_fail(error, TS_INVALID,
                   "cannot embed the query as the rows of '%s' were (%s); search with a vector "
                   "that was made as they were, or with a row's id",
                   target->library->table, ts_describe_mismatch(&kind, &target->kind, difference));
}

static ts_status describe_scene(reader *self, const ts_embed_settings *settings, ts_error *error) {
    ts_connection *connection = self->target->connection;
    ts_box box = ts_scene_box(self->scene);
    if (self->request->has_box) {
        ts_box part = self->request->box;
        if (!ts_box_inside(part, box.width, box.height))
            return ts_fail(error, TS_INVALID,
                           "box=%u+%u+%u+%u reaches outside the %ux%u picture; give X+Y+W+H with "
                           "X+W at most %u and Y+H at most %u",
                           part.x, part.y, part.width, part.height, box.width, box.height,
                           box.width, box.height);
        box = part;
    }
    ts_subject subject = {connection->embedder, settings, self->scene, &connection->cancel};
    TS_TRY(ts_ladder_add_native(&subject, box, &self->views, error));
    connection->images_embedded++;
    return wants_ladder(self) ? ts_ladder_add_all(&subject, box, &self->views, error) : TS_OK;
}

/* Reads the file at `path` if that is not null, and otherwise `bytes`. */
static ts_status read_picture(reader *self, const char *path, ts_bytes bytes, ts_error *error) {
    ts_connection *connection = self->target->connection;
    ts_embed_settings settings;
    TS_TRY(choose_settings(self, &settings, error));
    uint32_t needed_side = self->request->has_box ? 0 : settings.max_side;
    ts_scene_settings opening = {settings.reading, needed_side, connection->cpu};
    size_t longest_file = (size_t)sqlite3_limit(connection->db, SQLITE_LIMIT_LENGTH, -1);
    if (path)
        TS_TRY(
            ts_scene_open(path, longest_file, &opening, &connection->cancel, &self->scene, error));
    else
        TS_TRY(ts_scene_open_bytes(bytes.data, bytes.size, &opening, &connection->cancel,
                                   &self->scene, error));
    return describe_scene(self, &settings, error);
}

static ts_status read_stored_file(reader *self, ts_error *error) {
    TS_TRY(ts_library_locate(self->target->library, (const char *)self->stored_path.data,
                             &self->path, error));
    return read_picture(self, (const char *)self->path.data, (ts_bytes){0}, error);
}

/* A path that the library stores means that row's file, though it be relative to the database. */
static ts_status read_path(reader *self, sqlite3_value *value, ts_error *error) {
    const char *path;
    TS_TRY(ts_value_path(value, &path, error));
    TS_TRY(ts_library_query(self->target->library, "SELECT path FROM images WHERE path = ?1", path,
                            &self->stored_path, error));
    if (self->stored_path.data)
        return read_stored_file(self, error);
    ts_status status = read_picture(self, path, (ts_bytes){0}, error);
    bool is_number = *path && path[strspn(path, "0123456789")] == '\0';
    if (status == TS_INVALID && !self->scene)
        ts_error_set(error, "%s; the query is %s", error->message,
                     is_number ? "TEXT, and so a path: give a row's id as an INTEGER"
                               : "an image's path, its bytes, a vector or a row's id");
    return status;
}

static ts_status read_vector(reader *self, const ts_vector *vector, ts_error *error) {
    const ts_search_target *target = self->target;
    if (self->request->has_box || self->request->has_reading)
        return ts_fail(error, TS_INVALID,
                       "%s needs a picture, and the query is a vector; give a path, an image's "
                       "bytes or a row's id",
                       self->request->has_box ? "box" : "an option for reading files");
    self->focused = target->lens && ts_kind_equal(&vector->kind, ts_lens_result_kind(target->lens));
    if (self->focused || ts_kind_equal(&vector->kind, &target->kind))
        return add_vector(self, (ts_view){.whole = true}, vector, error);
    char difference[TS_MISMATCH_TEXT];
    return ts_fail(
        error, TS_INVALID,
        "the query is another kind of vector than '%s' holds (%s); give the image or its "
        "path, which is embedded with the library's options, or embed it with those",
        target->library->table, ts_describe_mismatch(&vector->kind, &target->kind, difference));
}

static ts_status read_blob(reader *self, sqlite3_value *value, ts_error *error) {
    ts_bytes bytes;
    TS_TRY(ts_value_blob(value, "an image or a vector", &bytes, error));
    if (!ts_looks_like_vector(bytes.data, bytes.size) ||
        ts_image_recognised(bytes.data, bytes.size))
        return read_picture(self, NULL, bytes, error);
    ts_vector vector;
    TS_TRY(ts_value_vector(value, &vector, error));
    return read_vector(self, &vector, error);
}

/* The other sizes of a row's picture, where the library stores them. */
static ts_status add_stored_levels(reader *self, int64_t id, ts_error *error) {
    static const char sql[] =
        "SELECT reduction, (SELECT vec FROM images_regions_knn WHERE rowid = region.id) "
        "FROM images_covered AS covered CROSS JOIN images_regions AS region "
        "ON region.id >= covered.id << 24 AND region.id < (covered.id + 1) << 24 "
        "WHERE image = ?1 AND whole AND reduction >= 1 ORDER BY region.id";
    TS_TRY(ts_statement_start(self->target->library, sql, &self->levels, &id, 1, error));
    for (;;) {
        bool found;
        ts_vector vector;
        TS_TRY(ts_statement_step(self->levels, &found, error));
        if (!found)
            return TS_OK;
        TS_TRY(ts_statement_vector(self->levels, 1, &vector, error));
        ts_view view = {.reduction = sqlite3_column_double(self->levels, 0), .whole = true};
        TS_TRY(add_vector(self, view, &vector, error));
    }
}

/* A row stands for itself with what the library stores, so its file is needed only for a box. */
static ts_status read_row(reader *self, int64_t id, ts_error *error) {
    enum { VEC, WIDTH, HEIGHT, PATH };
    const ts_search_target *target = self->target;
    const char *table = target->library->table;
    bool found;
    TS_TRY(ts_statement_start(target->library,
                              "SELECT vec, width, height, path FROM images WHERE id = ?1",
                              &self->row, &id, 1, error));
    TS_TRY(ts_statement_step(self->row, &found, error));
    if (!found)
        return ts_fail(
            error, TS_INVALID,
            "'%s' has no row with id %lld; give an id from that table, or a path as TEXT", table,
            (long long)id);
    if (self->request->has_box || self->request->has_reading) {
        const char *path = (const char *)sqlite3_column_text(self->row, PATH);
        TS_TRY(ts_buffer_append_text(&self->stored_path, path ? path : "", error));
        return read_stored_file(self, error);
    }
    ts_vector vector;
    ts_status status = ts_statement_vector(self->row, VEC, &vector, error);
    if (status == TS_INVALID)
        ts_error_set(error, "row %lld of '%s' has no vector (%s); import its file again",
                     (long long)id, table, error->message);
    TS_TRY(status);
    double native =
        ts_native_reduction(ts_statement_pixels(self->row, WIDTH),
                            ts_statement_pixels(self->row, HEIGHT), target->settings.max_side);
    TS_TRY(add_vector(self, (ts_view){.reduction = native, .whole = true}, &vector, error));
    return target->coverage == TS_COVER_WHOLE ? TS_OK : add_stored_levels(self, id, error);
}

static ts_status read_value(reader *self, sqlite3_value *value, ts_search_query *out,
                            ts_error *error) {
    switch (sqlite3_value_type(value)) {
    case SQLITE_TEXT:
        return read_path(self, value, error);
    case SQLITE_BLOB:
        return read_blob(self, value, error);
    default:
        out->is_row = true;
        TS_TRY(ts_value_integer(value, "the query's id", INT64_MIN, INT64_MAX, &out->id, error));
        return read_row(self, out->id, error);
    }
}

/* Copies the views to `out`, through the lens if there is one. */
static ts_status focus_views(const reader *self, ts_buffer *scratch, ts_views *out,
                             ts_error *error) {
    for (size_t i = 0; i < self->views.count; i++) {
        const ts_view *view = &self->views.items[i];
        ts_vector vector;
        TS_TRY(ts_vector_parse(ts_view_vector(&self->views, view), view->size, &vector, error));
        if (!self->focused)
            TS_TRY(ts_search_target_focus(self->target, &vector, scratch, error));
        TS_TRY(ts_views_add(out, *view, vector.payload - TS_HEADER_SIZE,
                            TS_HEADER_SIZE + vector.size, error));
    }
    return TS_OK;
}

ts_status ts_search_query_read(const ts_search_target *target, const ts_search_request *request,
                               sqlite3_value *value, ts_search_query *out, ts_error *error) {
    reader self = {.target = target, .request = request};
    ts_buffer scratch = {0};
    *out = (ts_search_query){0};
    ts_status status = read_value(&self, value, out, error);
    if (status == TS_OK)
        status = focus_views(&self, &scratch, &out->views, error);
    sqlite3_finalize(self.row);
    sqlite3_finalize(self.levels);
    ts_scene_close(self.scene);
    ts_views_free(&self.views);
    ts_buffer_free(&self.stored_path);
    ts_buffer_free(&self.path);
    ts_buffer_free(&scratch);
    return status;
}
