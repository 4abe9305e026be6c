/* Which rows of a library came from the source being imported: all under a whole folder, and those
 * that images_import_paths records for it. */
#ifndef TS_EXT_LIBRARY_IMPORT_ORIGIN_H
#define TS_EXT_LIBRARY_IMPORT_ORIGIN_H

#include "library/import/schema.h"
#include "library/import/source.h"

/* Start from {0}, with `library` and `source` set. */
typedef struct {
    const ts_library *library;
    const ts_source *source;
    ts_buffer base; /* as ts_library_base gives it */
    ts_buffer name; /* the source's, as stored */
    int64_t id;     /* in images_import_sources, once it is registered */
    ts_buffer stored, path;
} ts_origin;

void ts_origin_free(ts_origin *origin);

/* What earlier imports of the source have left. It writes nothing. The caller frees the root. */
ts_status ts_origin_history(ts_origin *origin, const ts_schema_found *found, ts_list_history *out,
                            ts_error *error);

/* Records the source and its placement, and forgets its earlier errors. */
ts_status ts_origin_register(ts_origin *origin, ts_error *error);

/* Whether the file at a real path is the source's own without being recorded. */
bool ts_origin_covers(const ts_origin *origin, const char *path);

/* At least the number of the source's rows. */
ts_status ts_origin_count(ts_origin *origin, int64_t *out, ts_error *error);

/* Calls `visit` with each of the source's rows, and the real path of its file. */
typedef ts_status ts_origin_visit(void *context, int64_t id, const char *path, ts_error *error);
ts_status ts_origin_each(ts_origin *origin, ts_origin_visit *visit, void *context, ts_error *error);

/* Whose row a stored path is. A source that no longer exists has no claim. */
typedef enum { TS_UNCLAIMED, TS_OF_OTHER_SOURCE, TS_OF_THIS_SOURCE } ts_claim;
ts_status ts_origin_claim(ts_origin *origin, const char *stored, ts_claim *out, ts_error *error);

#endif
