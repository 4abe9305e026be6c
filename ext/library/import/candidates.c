#include "library/import/candidates.h"

#include <string.h>

#include "os/path_spelling.h"
#include "text/fold.h"

enum { MOST_FOLDERS = 64 };

/* One listed path, to be explained. */
typedef struct {
    ts_candidates *candidates;
    const char *top;
    bool rooted;
    ts_span folders[MOST_FOLDERS];
    int folder_count;
} proposer;

void ts_candidates_free(ts_candidates *candidates) {
    for (size_t i = 0; i < TS_MOST_CANDIDATES; i++)
        ts_buffer_free(&candidates->items[i].placement.root);
    ts_buffer_free(&candidates->plain);
    ts_buffer_free(&candidates->part);
    ts_buffer_free(&candidates->other_part);
}

ts_status ts_candidates_add(ts_candidates *candidates, const char *root, size_t size, int dropped,
                            ts_error *error) {
    for (size_t i = 0; i < candidates->count; i++) {
        const ts_placement *known = &candidates->items[i].placement;
        if (known->dropped == dropped && known->root.size == size &&
            memcmp(known->root.data, root, size) == 0)
            return TS_OK;
    }
    if (candidates->count == TS_MOST_CANDIDATES || size == 0)
        return TS_OK;
    ts_placement *placement = &candidates->items[candidates->count].placement;
    TS_TRY(ts_buffer_assign(&placement->root, root, size, error));
    placement->dropped = dropped;
    candidates->count++;
    return TS_OK;
}

static ts_status same_name(ts_candidates *candidates, ts_span a, ts_span b, bool *same,
                           ts_error *error) {
    TS_TRY(ts_text_fold(a, &candidates->part, error));
    TS_TRY(ts_text_fold(b, &candidates->other_part, error));
    *same = strcmp(ts_buffer_text(&candidates->part), ts_buffer_text(&candidates->other_part)) == 0;
    return TS_OK;
}

/* For a bare name: its folder, or any folder under one of those above. */
static ts_status propose_for_name(const proposer *self, const char *folder, ts_error *error) {
    size_t size = strlen(folder);
    TS_TRY(ts_candidates_add(self->candidates, folder, size, 0, error));
    while (size > strlen(self->top)) {
        size = ts_path_parent_size(folder, size);
        TS_TRY(ts_candidates_add(self->candidates, folder, size, TS_ANY_SUBFOLDER, error));
    }
    return TS_OK;
}

/* The path keeps as many of its last folders as the file's own path ends with. */
static ts_status propose(void *context, const char *folder, const char *name, ts_error *error) {
    (void)name;
    const proposer *self = context;
    size_t top_size = strlen(self->top);
    if (!ts_path_lies_in(folder, self->top, top_size))
        return TS_OK;
    if (self->folder_count == 0 && !self->rooted)
        return propose_for_name(self, folder, error);

    size_t size = strlen(folder);
    int dropped = self->folder_count;
    int fewest_dropped = self->rooted ? 1 : 0;
    for (; dropped > fewest_dropped && size > top_size; dropped--) {
        size_t parent = ts_path_parent_size(folder, size);
        size_t start = folder[parent] == '/' ? parent + 1 : parent;
        bool same;
        TS_TRY(same_name(self->candidates, self->folders[dropped - 1],
                         (ts_span){folder + start, size - start}, &same, error));
        if (!same)
            break;
        size = parent;
    }
    /* images/1.png does not mean masks/1.png. Another machine's folders may have any names. */
    if (dropped == self->folder_count && !self->rooted && size > top_size)
        return TS_OK;
    return ts_candidates_add(self->candidates, folder, size, dropped, error);
}

ts_status ts_candidates_propose(ts_candidates *candidates, ts_finder *finder, const char *top,
                                ts_span path, ts_error *error) {
    if (ts_path_is_web_address(path))
        return TS_OK;
    TS_TRY(ts_path_unwrap(path, &candidates->plain, error));
    const char *plain = ts_buffer_text(&candidates->plain);
    const char *name = ts_path_name(plain);
    proposer self = {.candidates = candidates, .top = top, .rooted = ts_path_is_rooted(plain)};
    for (ts_span part = ts_path_first_part(plain); part.text < name;
         part = ts_path_first_part(part.text + part.size)) {
        if (self.folder_count == MOST_FOLDERS)
            return TS_OK;
        self.folders[self.folder_count++] = part;
    }
    ts_name_query query = {NULL, {name, strlen(name)}, false, finder->ending};
    return ts_listing_each(&finder->listing, &query, propose, &self, error);
}
