#include "library/import/placing.h"

#include <stdlib.h>
#include <string.h>

#include "library/import/candidates.h"

/* Candidates are ranked on a sample of rows, and the first few are then counted on all. */
enum { SAMPLE_ROWS = 64, FINALISTS = 8 };

typedef struct {
    ts_csv *csv;
    ts_finder *finder;
    const ts_starts *starts;
    const ts_list_history *history;
    ts_warnings *warnings;

    int64_t rows;
    ts_buffer sample[SAMPLE_ROWS]; /* paths from all over the list */
    size_t sample_count;
    ts_candidates candidates;
    ts_buffer found, other_found;
} placer;

/* A pass over the list under one placement. */
typedef struct {
    placer *placer;
    const ts_placement *placement;
    int64_t found, known; /* rows whose file exists, and others whose file is in the library */
    bool asks_library;
} tally;

static ts_span span_of(const ts_buffer *text) {
    return (ts_span){ts_buffer_text(text), text->size};
}

/* A name that two files of one folder could have still shows that the folder is right. */
static ts_status finds(placer *self, const ts_placement *placement, ts_span path, ts_buffer *file,
                       bool *out, ts_error *error) {
    ts_file_facts facts;
    ts_match match = TS_NOT_FOUND;
    ts_status status = TS_OK;
    file->size = 0;
    if (path.size > 0)
        status = ts_find(self->finder, placement, path, file, &facts, &match, error);
    *out = match != TS_NOT_FOUND &&
           (match != TS_FOUND_TWICE || placement->dropped != TS_ANY_SUBFOLDER);
    return status == TS_INVALID ? TS_OK : status;
}

static ts_status count_row(void *context, int64_t row, ts_span path, ts_error *error) {
    (void)row;
    tally *count = context;
    placer *self = count->placer;
    const ts_list_history *history = self->history;
    bool found;
    bool known = false;
    TS_TRY(finds(self, count->placement, path, &self->found, &found, error));
    if (count->asks_library && history->has_file && self->found.size > 0 && count->known == 0)
        TS_TRY(history->has_file(history->context, ts_buffer_text(&self->found), &known, error));
    count->found += found;
    count->known += known;
    return TS_OK;
}

static bool is_half(int64_t found, int64_t rows) {
    return 2 * found >= rows;
}

/* Whether a placement finds half of the first rows or of all, or gives files that the library has.
 * Those may be on a drive that is not mounted, and namesakes must not be taken for them. */
static ts_status holds(placer *self, const ts_placement *placement, bool *out, ts_error *error) {
    tally first = {self, placement, .asks_library = !self->starts->chosen};
    TS_TRY(ts_csv_each_path(self->csv, SAMPLE_ROWS, count_row, &first, error));
    *out = first.known > 0 ||
           is_half(first.found, self->rows < SAMPLE_ROWS ? self->rows : SAMPLE_ROWS);
    if (*out || self->rows <= SAMPLE_ROWS)
        return TS_OK;
    tally all = {self, placement, .asks_library = false};
    TS_TRY(ts_csv_each_path(self->csv, self->rows, count_row, &all, error));
    *out = is_half(all.found, self->rows);
    return TS_OK;
}

static ts_status sample_row(void *context, int64_t row, ts_span path, ts_error *error) {
    placer *self = context;
    int64_t stride = (self->rows + SAMPLE_ROWS - 1) / SAMPLE_ROWS;
    if (row % stride != 0)
        return TS_OK;
    return ts_buffer_assign(&self->sample[self->sample_count++], path.text, path.size, error);
}

/* Most rows first, and then the placement that assumes least. */
static int compare_candidates(const void *left, const void *right) {
    const ts_candidate *a = left;
    const ts_candidate *b = right;
    if (a->found != b->found)
        return a->found > b->found ? -1 : 1;
    unsigned a_dropped = (unsigned)a->placement.dropped; /* TS_ANY_SUBFOLDER comes last */
    unsigned b_dropped = (unsigned)b->placement.dropped;
    if (a_dropped != b_dropped)
        return a_dropped < b_dropped ? -1 : 1;
    if (a->placement.root.size != b->placement.root.size)
        return a->placement.root.size > b->placement.root.size ? -1 : 1;
    return strcmp(ts_buffer_text(&a->placement.root), ts_buffer_text(&b->placement.root));
}

/* Leaves the finalists, best first, each with its count of all rows. */
static ts_status rank(placer *self, ts_error *error) {
    ts_candidates *candidates = &self->candidates;
    for (size_t i = 0; i < candidates->count; i++) {
        tally count = {self, &candidates->items[i].placement, .asks_library = false};
        TS_TRY(ts_cancel_poll(self->finder->listing.cancel, error));
        for (size_t row = 0; row < self->sample_count; row++)
            TS_TRY(count_row(&count, 0, span_of(&self->sample[row]), error));
        candidates->items[i].found = count.found;
    }
    qsort(candidates->items, candidates->count, sizeof(ts_candidate), compare_candidates);
    while (candidates->count > FINALISTS ||
           (candidates->count > 0 &&
            3 * candidates->items[candidates->count - 1].found <= candidates->items[0].found))
        candidates->count--;
    for (size_t i = 0; i < candidates->count && self->rows > SAMPLE_ROWS; i++) {
        tally count = {self, &candidates->items[i].placement, .asks_library = false};
        TS_TRY(ts_csv_each_path(self->csv, self->rows, count_row, &count, error));
        candidates->items[i].found = count.found;
    }
    qsort(candidates->items, candidates->count, sizeof(ts_candidate), compare_candidates);
    return TS_OK;
}

/* Of those that find half the rows, the one that keeps most of each path. One folder that has two
 * thirds of the names beats a search of several, which would make up the rest with namesakes. */
static const ts_candidate *choose(const placer *self) {
    const ts_candidates *candidates = &self->candidates;
    if (candidates->count == 0)
        return NULL;
    const ts_candidate *plain = NULL;
    for (size_t i = 0; i < candidates->count; i++) {
        const ts_candidate *each = &candidates->items[i];
        if (each->placement.dropped != TS_ANY_SUBFOLDER && is_half(each->found, self->rows) &&
            (!plain || each->placement.dropped < plain->placement.dropped))
            plain = each;
    }
    const ts_candidate *first = &candidates->items[0];
    if (!plain)
        return first;
    bool spread = first->placement.dropped == TS_ANY_SUBFOLDER &&
                  (self->starts->chosen || 3 * plain->found < 2 * self->rows);
    return spread ? first : plain;
}

/* Whether some row means one file under `a` and another under `b`. */
static ts_status disagree(placer *self, const ts_placement *a, const ts_placement *b, bool *out,
                          ts_error *error) {
    *out = false;
    for (size_t row = 0; row < self->sample_count && !*out; row++) {
        bool in_a;
        bool in_b;
        TS_TRY(finds(self, a, span_of(&self->sample[row]), &self->found, &in_a, error));
        TS_TRY(finds(self, b, span_of(&self->sample[row]), &self->other_found, &in_b, error));
        *out = in_a && in_b &&
               strcmp(ts_buffer_text(&self->found), ts_buffer_text(&self->other_found)) != 0;
    }
    return TS_OK;
}

/* A rival finds nine tenths as many rows, or half as many if the best does not find all. */
static ts_status check_unrivalled(placer *self, const ts_candidate *best, ts_error *error) {
    int64_t tenths = best->found == self->rows ? 9 : 5;
    for (size_t i = 0; i < self->candidates.count; i++) {
        const ts_candidate *other = &self->candidates.items[i];
        if (other == best || 10 * other->found < tenths * best->found ||
            (other->placement.dropped > 0 && other->placement.dropped > best->placement.dropped))
            continue;
        bool differ;
        TS_TRY(disagree(self, &best->placement, &other->placement, &differ, error));
        if (differ)
            return ts_fail(error, TS_INVALID,
                           "its names fit both '%.300s' and '%.300s'; choose with root=FOLDER",
                           ts_buffer_text(&best->placement.root),
                           ts_buffer_text(&other->placement.root));
    }
    if (!self->finder->listing.cut_short)
        return TS_OK;
    return ts_fail(error, TS_INVALID,
                   "its names fit '%.300s', but there are too many files nearby to rule out other "
                   "folders; confirm with root=FOLDER",
                   ts_buffer_text(&best->placement.root));
}

/* Replaces `out` with the folder above the list's, or empties it if that holds unrelated things. */
static ts_status parent_of(const ts_starts *starts, ts_buffer *out, ts_error *error) {
    const ts_buffer *own = &starts->items[0].root;
    TS_TRY(ts_buffer_assign(out, own->data, ts_path_parent_size(ts_buffer_text(own), own->size),
                            error));
    if (starts->chosen || ts_folder_is_common_ground(ts_buffer_text(out)))
        ts_buffer_truncate(out, 0);
    return TS_OK;
}

ts_status ts_list_nearby(const ts_starts *starts, bool with_siblings, ts_listing *listing,
                         ts_error *error) {
    for (size_t i = 0; i < starts->count; i++)
        TS_TRY(ts_listing_add_tree(listing, ts_buffer_text(&starts->items[i].root), error));
    if (!with_siblings || listing->cut_short)
        return TS_OK;
    ts_buffer parent = {0};
    ts_status status = parent_of(starts, &parent, error);
    if (status == TS_OK && parent.size > 0)
        status = ts_listing_add_tree(listing, ts_buffer_text(&parent), error);
    ts_buffer_free(&parent);
    return status;
}

static ts_status propose_under(placer *self, const ts_buffer *top, ts_error *error) {
    for (size_t row = 0; row < self->sample_count && top->size > 0; row++)
        TS_TRY(ts_candidates_propose(&self->candidates, self->finder, ts_buffer_text(top),
                                     span_of(&self->sample[row]), error));
    return TS_OK;
}

/* The working folder, where `find` would have started, and the tree of the folder above. */
static ts_status propose_further(placer *self, ts_error *error) {
    ts_buffer *folder = &self->found;
    ts_status status = ts_path_real(".", folder, error);
    if (status == TS_OK)
        status =
            ts_candidates_add(&self->candidates, ts_buffer_text(folder), folder->size, 0, error);
    if (status != TS_INVALID)
        TS_TRY(status);
    TS_TRY(parent_of(self->starts, folder, error));
    return propose_under(self, folder, error);
}

/* Looks under the starts, and then further. `best` may find too few rows, or be null. */
static ts_status search(placer *self, const ts_candidate **best, ts_error *error) {
    const ts_starts *starts = self->starts;
    TS_TRY(ts_csv_each_path(self->csv, self->rows, sample_row, self, error));
    TS_TRY(ts_list_nearby(starts, false, &self->finder->listing, error));
    for (size_t i = 0; i < starts->count; i++)
        TS_TRY(propose_under(self, &starts->items[i].root, error));
    TS_TRY(rank(self, error));
    *best = choose(self);
    if (starts->chosen || (*best && is_half((*best)->found, self->rows)))
        return TS_OK;
    TS_TRY(ts_list_nearby(starts, true, &self->finder->listing, error));
    TS_TRY(propose_further(self, error));
    TS_TRY(rank(self, error));
    *best = choose(self);
    return TS_OK;
}

static bool is_start(const ts_starts *starts, const ts_placement *placement) {
    for (size_t i = 0; i < starts->count; i++)
        if (strcmp(ts_buffer_text(&starts->items[i].root), ts_buffer_text(&placement->root)) == 0)
            return starts->chosen || placement->dropped == 0;
    return false;
}

static ts_status adopt(placer *self, const ts_placement *placement, ts_placement *out,
                       ts_error *error) {
    const char *root = ts_buffer_text(&placement->root);
    out->dropped = placement->dropped;
    TS_TRY(ts_buffer_assign_text(&out->root, root, error));
    if (placement->dropped == TS_ANY_SUBFOLDER) /* finding a name needs the whole tree */
        TS_TRY(ts_listing_add_tree(&self->finder->listing, root, error));
    if (is_start(self->starts, placement))
        return TS_OK;
    if (placement->dropped > 0)
        return ts_warn(self->warnings, error,
                       "the listed paths were read from '%.600s', without their first %d part%s; "
                       "root= chooses the folder",
                       root, placement->dropped, placement->dropped == 1 ? "" : "s");
    return ts_warn(self->warnings, error, "the listed %s '%.600s'; root= chooses the folder",
                   placement->dropped == 0 ? "paths were read from"
                                           : "names were looked up in the folders under",
                   root);
}

/* Points `out` at the placement that needs no search, if there is one. */
static ts_status find_evident(placer *self, const ts_placement **out, ts_error *error) {
    const ts_starts *starts = self->starts;
    const ts_placement *earlier = &self->history->placement;
    bool good = false;
    *out = NULL;
    if (!starts->chosen && earlier->root.size > 0 && !is_start(starts, earlier)) {
        if (earlier->dropped == TS_ANY_SUBFOLDER)
            TS_TRY(
                ts_listing_add_tree(&self->finder->listing, ts_buffer_text(&earlier->root), error));
        TS_TRY(holds(self, earlier, &good, error));
        *out = good ? earlier : NULL;
    }
    for (size_t i = 0; i < starts->count && *out != earlier; i++) {
        TS_TRY(holds(self, &starts->items[i], &good, error));
        if (good && *out) { /* root= could mean either, so they must be compared */
            *out = NULL;
            break;
        }
        if (good)
            *out = &starts->items[i];
    }
    return TS_OK;
}

static ts_status place(placer *self, ts_placement *out, ts_error *error) {
    const ts_starts *starts = self->starts;
    const ts_placement *evident;
    TS_TRY(find_evident(self, &evident, error));
    if (evident || self->rows == 0)
        return adopt(self, evident ? evident : &starts->items[0], out, error);

    const ts_candidate *best;
    for (size_t i = 0; i < starts->count; i++) {
        const ts_buffer *root = &starts->items[i].root;
        TS_TRY(ts_candidates_add(&self->candidates, ts_buffer_text(root), root->size, 0, error));
    }
    TS_TRY(search(self, &best, error));
    if (best && (starts->chosen || is_half(best->found, self->rows))) {
        TS_TRY(check_unrivalled(self, best, error));
        return adopt(self, &best->placement, out, error);
    }
    if (best && !is_start(starts, &best->placement))
        TS_TRY(ts_warn(self->warnings, error,
                       "%lld of the %lld listed names are under '%.600s'; give root= to use those",
                       (long long)best->found, (long long)self->rows,
                       ts_buffer_text(&best->placement.root)));
    return adopt(self, &starts->items[0], out, error);
}

ts_status ts_place_list(ts_csv *csv, ts_finder *finder, const ts_starts *starts,
                        const ts_list_history *history, ts_warnings *warnings, ts_placement *out,
                        ts_error *error) {
    placer *self = calloc(1, sizeof *self);
    if (!self)
        return ts_no_memory(error);
    self->csv = csv;
    self->finder = finder;
    self->starts = starts;
    self->history = history;
    self->warnings = warnings;
    self->rows = ts_csv_row_count(csv);
    ts_status status = place(self, out, error);
    for (size_t i = 0; i < SAMPLE_ROWS; i++)
        ts_buffer_free(&self->sample[i]);
    ts_candidates_free(&self->candidates);
    ts_buffer_free(&self->found);
    ts_buffer_free(&self->other_found);
    free(self);
    return status;
}
