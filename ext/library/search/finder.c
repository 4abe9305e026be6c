/* An index gives its rows in order of plain distance, and no weight is below 1. So a search with
 * one view can stop at the ranking's bound, and each search narrows those that follow. */
#include "library/search/finder.h"

#include <stdio.h>

#include "library/search/pictures.h"
#include "library/search/statement.h"
#include "vector/distance.h"

typedef enum { NATIVE, REGIONS, INDEX_COUNT } index_name;

typedef struct {
    const ts_search_target *target;
    const ts_search_request *request;
    const ts_search_query *query;
    ts_ranking *ranking;

    ts_pictures pictures;
    sqlite3_stmt *searches[INDEX_COUNT];
    sqlite3_stmt *scan, *region, *count;
    ts_buffer scratch;
} finder;

/* One of the query's views, looking in one index. */
typedef struct {
    index_name index;
    size_t view;
} view_search;

/* A view of a library's picture. */
typedef struct {
    int64_t window; /* 0 if the view is of all of it */
    ts_box box;
    double reduction;
} stored_view;

static bool is_candidate(const finder *self, const ts_picture *picture) {
    return picture->exists && !(self->query->is_row && picture->id == self->query->id);
}

static ts_status offer(finder *self, size_t view, const ts_picture *picture, stored_view stored,
                       double distance, ts_error *error) {
    const ts_search_request *request = self->request;
    ts_viewpoint from = ts_query_viewpoint(self->query, view);
    ts_viewpoint to = {stored.reduction, picture->native, stored.window == 0};
    ts_match match = {.key = {picture->id, request->each_region ? stored.window : 0},
                      .distance = distance * ts_pair_weight(from, to),
                      .zoom = ts_pair_zoom(from, to),
                      .box = stored.box,
                      .window = stored.window};
    /* A library with no other sizes offers one comparison for each row, whatever its zoom. */
    bool has_choice = self->target->coverage != TS_COVER_WHOLE;
    if (request->same_zoom && has_choice && !ts_is_same_zoom(match.zoom))
        return TS_OK;
    return ts_ranking_offer(self->ranking, &match, error);
}

static ts_status offer_native(finder *self, size_t view, const ts_picture *picture, double distance,
                              ts_error *error) {
    if (!is_candidate(self, picture))
        return TS_OK;
    return offer(self, view, picture, (stored_view){0, picture->box, picture->native}, distance,
                 error);
}

static ts_status offer_region(finder *self, view_search from, ts_hit hit, ts_error *error) {
    enum { X, Y, WIDTH, HEIGHT, WHOLE, REDUCTION };
    static const char sql[] = "SELECT x, y, width, height, whole, reduction FROM images_regions "
                              "WHERE id = ?1 AND reduction >= 1";
    ts_picture picture;
    TS_TRY(ts_picture_of_region(&self->pictures, hit.id, &picture, error));
    if (!is_candidate(self, &picture))
        return TS_OK;
    /* Most hits are further windows of a picture that has a better one, and need no lookup. */
    if (!self->request->each_region &&
        !ts_ranking_would_keep(self->ranking, (ts_key){picture.id, 0}, hit.distance))
        return TS_OK;
    bool found;
    TS_TRY(ts_statement_start(self->target->library, sql, &self->region, &hit.id, 1, error));
    TS_TRY(ts_statement_step(self->region, &found, error));
    if (!found)
        return TS_OK;
    sqlite3_stmt *row = self->region;
    stored_view stored = {.window = sqlite3_column_int(row, WHOLE) ? 0 : hit.id,
                          .box = {ts_statement_pixels(row, X), ts_statement_pixels(row, Y),
                                  ts_statement_pixels(row, WIDTH),
                                  ts_statement_pixels(row, HEIGHT)},
                          .reduction = sqlite3_column_double(row, REDUCTION)};
    return offer(self, from.view, &picture, stored, hit.distance, error);
}

static ts_status offer_hit(finder *self, view_search from, ts_hit hit, ts_error *error) {
    if (from.index == REGIONS)
        return offer_region(self, from, hit, error);
    ts_picture picture;
    TS_TRY(ts_picture_by_id(&self->pictures, hit.id, &picture, error));
    return offer_native(self, from.view, &picture, hit.distance, error);
}

static ts_status start_search(finder *self, view_search from, int64_t k, ts_error *error) {
    static const char *const tables[INDEX_COUNT][2] = {
        [NATIVE] = {"images_knn", "images_tuned_knn"},
        [REGIONS] = {"images_regions_knn", "images_regions_tuned_knn"}};
    int64_t probes = self->request->probes;
    /* With probes an index widens its search until it has k rows, which a radius would prevent. */
    char sql[160];
    (void)snprintf(sql, sizeof sql, "SELECT rowid, distance FROM %s(?3, ?1) WHERE %s",
                   tables[from.index][self->target->lens != NULL],
                   probes > 0 ? "probes = ?2" : "distance <= ?4");
    sqlite3_stmt **search = &self->searches[from.index];
    TS_TRY(
        ts_statement_start(self->target->library, sql, search, (int64_t[]){k, probes}, 2, error));
    const ts_views *views = &self->query->views;
    const ts_view *view = &views->items[from.view];
    TS_TRY(ts_statement_bind_blob(*search, 3, ts_view_vector(views, view), view->size, error));
    if (probes > 0)
        return TS_OK;
    int code = sqlite3_bind_double(*search, 4, self->ranking->bound);
    return ts_host_check(self->target->library->db, code, error);
}

/* Offers the k nearest rows of an index. `finished` says that no further one can count. */
static ts_status search_nearest(finder *self, view_search from, int64_t k, bool *finished,
                                ts_error *error) {
    TS_TRY(start_search(self, from, k, error));
    sqlite3_stmt *search = self->searches[from.index];
    ts_hit hit = {0};
    for (int64_t count = 0; count < k; count++) {
        bool found;
        TS_TRY(ts_statement_step(search, &found, error));
        if (found)
            hit = (ts_hit){sqlite3_column_double(search, 1), sqlite3_column_int64(search, 0)};
        *finished = !found || hit.distance > self->ranking->bound;
        if (*finished)
            break;
        TS_TRY(offer_hit(self, from, hit, error));
    }
    TS_TRY(ts_ranking_tighten(self->ranking, error));
    *finished |= hit.distance > self->ranking->bound;
    return TS_OK;
}

static ts_status search_index(finder *self, view_search from, ts_error *error) {
    /* A picture's windows overlap, and many of them come before the next picture's first. */
    enum { WINDOWS_PER_MATCH = 32, GROWTH = 8 };
    int64_t k = (int64_t)self->ranking->wanted + 2;
    if (from.index == REGIONS)
        k *= self->target->coverage == TS_COVER_REGIONS ? WINDOWS_PER_MATCH : 4;
    for (bool finished = false; !finished; k *= GROWTH)
        TS_TRY(search_nearest(self, from, k, &finished, error));
    return TS_OK;
}

static ts_status compare_row(finder *self, const ts_picture *picture, int vec_column,
                             ts_error *error) {
    const ts_views *views = &self->query->views;
    ts_vector stored;
    TS_TRY(ts_statement_vector(self->scan, vec_column, &stored, error));
    TS_TRY(ts_search_target_focus(self->target, &stored, &self->scratch, error));
    for (size_t i = 0; i < views->count; i++) {
        ts_vector query;
        double distance;
        const ts_view *view = &views->items[i];
        TS_TRY(ts_vector_parse(ts_view_vector(views, view), view->size, &query, error));
        TS_TRY(ts_distance(self->target->connection->distances, &query, &stored,
                           &(ts_metric){.name = TS_L1}, &distance, error));
        if (distance <= self->ranking->bound)
            TS_TRY(offer_native(self, i, picture, distance, error));
    }
    return TS_OK;
}

/* Stands in for an index that the library lacks, or that has parted from it. */
static ts_status scan_table(finder *self, ts_error *error) {
    const ts_library *library = self->target->library;
    TS_TRY(ts_library_prepare(library,
                              "SELECT id, width, height, vec FROM images WHERE vec IS NOT NULL",
                              &self->scan, error));
    for (;;) {
        bool found;
        TS_TRY(ts_statement_step(self->scan, &found, error));
        if (!found)
            return ts_ranking_tighten(self->ranking, error);
        ts_picture picture = ts_picture_from_row(self->target, self->scan, 0);
        ts_status status = compare_row(self, &picture, 3, error);
        if (status == TS_INVALID)
            ts_error_set(error, "in row %lld of '%s', %s", (long long)picture.id, library->table,
                         error->message);
        TS_TRY(status);
    }
}

/* Wanting more pictures than there are would leave no bound, and every window would be read. */
static ts_status limit_to_pictures(finder *self, size_t *wanted, ts_error *error) {
    static const char sql[] = "SELECT count(*) FROM (SELECT 1 FROM images WHERE vec IS NOT NULL "
                              "AND NOT (?2 AND id = ?3) LIMIT ?1)";
    const int64_t parameters[] = {(int64_t)*wanted, self->query->is_row, self->query->id};
    bool found;
    TS_TRY(ts_statement_start(self->target->library, sql, &self->count, parameters, 3, error));
    TS_TRY(ts_statement_step(self->count, &found, error));
    int64_t count = sqlite3_column_int64(self->count, 0);
    *wanted = count > 0 ? (size_t)count : 1;
    return TS_OK;
}

static ts_status find(finder *self, size_t wanted, ts_error *error) {
    const ts_search_target *target = self->target;
    size_t view_count = self->query->views.count;
    if (target->coverage != TS_COVER_WHOLE && !self->request->each_region)
        TS_TRY(limit_to_pictures(self, &wanted, error));
    ts_ranking_start(self->ranking, wanted);
    if (!target->indexed)
        TS_TRY(scan_table(self, error));
    for (size_t view = 0; target->indexed && view < view_count; view++)
        TS_TRY(search_index(self, (view_search){NATIVE, view}, error));
    for (size_t view = 0; target->coverage != TS_COVER_WHOLE && view < view_count; view++)
        TS_TRY(search_index(self, (view_search){REGIONS, view}, error));
    ts_ranking_finish(self->ranking);
    return TS_OK;
}

ts_status ts_find_matches(const ts_search_target *target, const ts_search_request *request,
                          const ts_search_query *query, size_t wanted, ts_ranking *out,
                          ts_error *error) {
    finder self = {target, request, query, out, .pictures = {.target = target}};
    ts_status status = find(&self, wanted, error);
    ts_statements_finalize(self.searches, INDEX_COUNT);
    sqlite3_finalize(self.scan);
    sqlite3_finalize(self.region);
    sqlite3_finalize(self.count);
    ts_pictures_free(&self.pictures);
    ts_buffer_free(&self.scratch);
    return status;
}
