#include "library/search/target.h"

#include "library/embedding.h"
#include "library/search/statement.h"
#include "library/search/tuned.h"
#include "library/step.h"

static ts_status find_kind(ts_search_target *target, ts_error *error) {
    sqlite3_stmt *sample = NULL;
    bool found = false;
    ts_vector vector;
    target->kind = ts_embed_kind(&target->settings);
    TS_TRY(ts_library_prepare(target->library, "SELECT vec FROM images WHERE vec IS NOT NULL",
                              &sample, error));
    ts_status status = ts_statement_step(sample, &found, error);
    if (found)
        status = ts_statement_vector(sample, 0, &vector, error);
    if (found && status == TS_OK)
        target->kind = vector.kind;
    sqlite3_finalize(sample);
    if (status == TS_INVALID)
        ts_error_set(error, "in the first row of '%s', %s", target->library->table, error->message);
    return status;
}

static ts_status find_index(ts_search_target *target, ts_error *error) {
    if (target->lens)
        return ts_tuned_index_in_step(target->library, &target->indexed, error);
    ts_index_state state;
    TS_TRY(ts_library_index_state(target->library, TS_LIBRARY_KNN, &state, error));
    target->indexed = state == TS_INDEX_IN_STEP;
    return TS_OK;
}

/* A scan of the table can stand in for its own index, and nothing can for the regions'. */
static ts_status check_regions(const ts_search_target *target, ts_error *error) {
    ts_regions_state state;
    TS_TRY(ts_coverage_state(target->library, &state, error));
    if (state == TS_REGIONS_IN_STEP && (target->indexed || !target->lens))
        return TS_OK;
    return ts_fail(error, TS_INVALID,
                   "the %s of '%s' are out of step with it, as after the table was rebuilt or "
                   "copied, or an index dropped; run texsim_import on it again, which mends them",
                   ts_coverage_names[target->coverage], target->library->table);
}

ts_status ts_search_target_open(ts_connection *connection, const ts_search_request *request,
                                ts_search_target *out, ts_error *error) {
    const ts_library *library = &request->library;
    *out = (ts_search_target){.connection = connection, .library = library};
    TS_TRY(ts_library_require(library, error));
    TS_TRY(ts_embedding_load(library, &out->settings, error));
    TS_TRY(find_kind(out, error));
    TS_TRY(ts_coverage_load(library, &out->coverage, error));
    if (request->tuned)
        TS_TRY(ts_tuned_load_lens(library, connection->cpu, &out->lens, error));
    TS_TRY(find_index(out, error));
    return out->coverage == TS_COVER_WHOLE ? TS_OK : check_regions(out, error);
}

void ts_search_target_close(ts_search_target *target) {
    ts_lens_free(target->lens);
    target->lens = NULL;
}

ts_status ts_search_target_focus(const ts_search_target *target, ts_vector *vector,
                                 ts_buffer *scratch, ts_error *error) {
    if (!target->lens)
        return TS_OK;
    TS_TRY(ts_lens_apply(target->lens, vector, scratch, error));
    return ts_vector_parse(scratch->data, scratch->size, vector, error);
}
