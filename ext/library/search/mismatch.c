#include "library/search/mismatch.h"

#include <stdio.h>

enum { METHOD, ROTATION, COLOR, CONTRAST, OPTION_COUNT };

/* The options of gabor_embed that a kind shows, as "key=value". Null where it shows none. */
typedef struct {
    const char *option[OPTION_COUNT];
} origin;

static origin origin_of(const ts_kind *kind) {
    static const origin origins[TS_DESCRIPTOR_COUNT] = {
        [TS_GABOR_SLICED] = {{"method=sliced", "rotation=sensitive", "color=off"}},
        [TS_GABOR_SLICED_INVARIANT] = {{"method=sliced", "rotation=invariant", "color=off"}},
        [TS_GABOR_SLICED_COLOR] = {{"method=sliced", "rotation=sensitive", "color=on"}},
        [TS_GABOR_SLICED_INVARIANT_COLOR] = {{"method=sliced", "rotation=invariant", "color=on"}},
        [TS_GABOR_MOMENTS] = {{"method=moments"}},
        [TS_QUADTREE] = {{"method=quadtree"}},
    };
    origin found = origins[kind->descriptor];
    /* A quadtree's tag also holds its seed and scales, so it cannot be read back. */
    if (found.option[METHOD] && kind->descriptor != TS_QUADTREE)
        found.option[CONTRAST] =
            kind->tag == TS_TAG_NORMALIZED ? "contrast=normalize" : "no contrast=normalize";
    return found;
}

/* Lists the options in which `own` differs from `other`. */
static void list_differences(const origin *own, const origin *other, char *out, size_t size) {
    out[0] = '\0';
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        const char *option = own->option[i];
        if (!option || !other->option[i] || strcmp(option, other->option[i]) == 0)
            continue;
        size_t used = strlen(out);
        (void)snprintf(out + used, size - used, "%s%s", used > 0 ? " and " : "", option);
    }
}

const char *ts_describe_mismatch(const ts_kind *query, const ts_kind *library,
                                 char out[TS_MISMATCH_TEXT]) {
    origin query_origin = origin_of(query), library_origin = origin_of(library);
    char query_text[TS_KIND_TEXT], library_text[TS_KIND_TEXT];
    list_differences(&query_origin, &library_origin, query_text, sizeof query_text);
    list_differences(&library_origin, &query_origin, library_text, sizeof library_text);
    if (query_text[0]) {
        (void)snprintf(out, TS_MISMATCH_TEXT, "the query has %s, and the library %s", query_text,
                       library_text);
        return out;
    }
    bool both_quadtrees = query->descriptor == TS_QUADTREE && library->descriptor == TS_QUADTREE;
    (void)snprintf(out, TS_MISMATCH_TEXT, "the query is %s, and the library %s%s",
                   ts_kind_describe(query, query_text), ts_kind_describe(library, library_text),
                   both_quadtrees ? ": seed, scales or contrast differs" : "");
    return out;
}
