#include "library/import/finder.h"

#include <string.h>

#include "os/path_spelling.h"

void ts_finder_free(ts_finder *finder) {
    ts_listing_free(&finder->listing);
    ts_resolver_free(&finder->resolver);
    ts_buffer_free(&finder->plain);
    ts_buffer_free(&finder->folder);
    ts_buffer_free(&finder->match);
    ts_buffer_free(&finder->other_match);
}

/* Unwraps a path into finder->plain, and points `kept` past the dropped parts, but never its name.
 */
static ts_status keep(ts_finder *finder, const ts_placement *placement, ts_span path,
                      const char **kept, ts_error *error) {
    TS_TRY(ts_path_unwrap(path, &finder->plain, error));
    const char *rest = ts_buffer_text(&finder->plain);
    for (int i = 0; i < placement->dropped; i++) {
        ts_span part = ts_path_first_part(rest);
        ts_span next = ts_path_first_part(part.text + part.size);
        rest = next.size > 0 ? next.text : part.text;
    }
    *kept = rest;
    return TS_OK;
}

ts_status ts_find_exactly(ts_finder *finder, const ts_placement *placement, ts_span path,
                          ts_buffer *out, ts_file_facts *facts, ts_error *error) {
    TS_TRY(ts_buffer_assign_text(&finder->resolver.base, ts_buffer_text(&placement->root), error));
    if (placement->dropped > 0 && !ts_path_is_web_address(path)) {
        TS_TRY(keep(finder, placement, path, &path.text, error));
        path.size = strlen(path.text);
    }
    return ts_resolve(&finder->resolver, path, out, facts, error);
}

/* Keeps the first two matches that lie in finder->folder. */
static ts_status note_match(void *context, const char *folder, const char *name, ts_error *error) {
    ts_finder *finder = context;
    if (!ts_path_lies_in(folder, ts_buffer_text(&finder->folder), finder->folder.size) ||
        finder->matches == 2)
        return TS_OK;
    ts_buffer *match = finder->matches == 0 ? &finder->match : &finder->other_match;
    finder->matches++;
    TS_TRY(ts_buffer_assign_text(match, folder, error));
    return ts_path_append(match, name, error);
}

/* Moves finder->folder into its subfolder `part`, in any letter case if there is none as written.
 * Afterwards finder->matches is 1 if that worked. */
static ts_status enter(ts_finder *finder, ts_span part, ts_error *error) {
    ts_buffer *next = &finder->match;
    TS_TRY(ts_buffer_assign_text(next, ts_buffer_text(&finder->folder), error));
    if (next->size > 0)
        TS_TRY(ts_path_append(next, "", error));
    TS_TRY(ts_buffer_append(next, part.text, part.size, error));
    finder->matches = ts_path_is_gone(ts_buffer_text(next)) ? 0 : 1;
    ts_name_query query = {ts_buffer_text(&finder->folder), part, true, ""};
    if (finder->matches == 0 && finder->folder.size > 0)
        TS_TRY(ts_listing_each(&finder->listing, &query, note_match, finder, error));
    if (finder->matches != 1)
        return TS_OK;
    return ts_buffer_assign_text(&finder->folder, ts_buffer_text(next), error);
}

/* Counts in finder->matches the files that `kept` could mean. */
static ts_status look_up(ts_finder *finder, const ts_placement *placement, const char *kept,
                         ts_error *error) {
    const char *start = ts_buffer_text(&placement->root);
    if (ts_path_is_absolute(kept))
        start = kept[0] == '/' ? "/" : "";
    TS_TRY(ts_buffer_assign_text(&finder->folder, start, error));
    const char *name = ts_path_name(kept);
    bool anywhere = placement->dropped == TS_ANY_SUBFOLDER;
    for (ts_span part = ts_path_first_part(kept); part.text < name;
         part = ts_path_first_part(part.text + part.size)) {
        anywhere = false;
        TS_TRY(enter(finder, part, error));
        if (finder->matches != 1)
            return TS_OK;
    }
    finder->matches = 0;
    ts_name_query query = {anywhere ? NULL : ts_buffer_text(&finder->folder),
                           {name, strlen(name)},
                           false,
                           finder->ending};
    return ts_listing_each(&finder->listing, &query, note_match, finder, error);
}

static ts_status fail_twice(const ts_finder *finder, const char *kept, ts_error *error) {
    const char *first = ts_buffer_text(&finder->match);
    const char *second = ts_buffer_text(&finder->other_match);
    size_t folder_size = (size_t)(ts_path_name(first) - first);
    const char *remedy = "list its whole name";
    if (strncmp(first, second, folder_size) != 0 || ts_path_name(second) != second + folder_size)
        remedy = "list its folder too, or choose one with root=";
    else if (!ts_path_names_image(kept) && !finder->ending[0])
        remedy = "choose with ending=, or list its whole name";
    return ts_fail(error, TS_INVALID, "'%.200s' could be '%.300s' or '%.300s'; %s", kept, first,
                   second, remedy);
}

ts_status ts_find(ts_finder *finder, const ts_placement *placement, ts_span path, ts_buffer *out,
                  ts_file_facts *facts, ts_match *match, ts_error *error) {
    *match = TS_NOT_FOUND;
    ts_status status = ts_find_exactly(finder, placement, path, out, facts, error);
    if (status == TS_OK && facts->type != TS_FOLDER)
        *match = TS_FOUND_EXACTLY;
    if (*match == TS_FOUND_EXACTLY || (status != TS_OK && status != TS_INVALID) ||
        ts_path_is_web_address(path))
        return status;

    ts_error miss = *error;
    const char *kept;
    TS_TRY(keep(finder, placement, path, &kept, error));
    TS_TRY(look_up(finder, placement, kept, error));
    if (finder->matches == 0) {
        *error = miss;
        return status;
    }
    if (finder->matches > 1) {
        *match = TS_FOUND_TWICE;
        return fail_twice(finder, kept, error);
    }
    const char *found = ts_buffer_text(&finder->match);
    TS_TRY(ts_resolve(&finder->resolver, (ts_span){found, finder->match.size}, out, facts, error));
    if (ts_path_names_image(found) && !ts_path_names_image(kept))
        *match = TS_FOUND_WITH_ENDING;
    else if (placement->dropped == TS_ANY_SUBFOLDER && strcmp(ts_path_name(found), kept) == 0)
        *match = TS_FOUND_EXACTLY;
    else
        *match = TS_FOUND_IN_OTHER_CASE;
    return TS_OK;
}
