#include "library/search/upkeep.h"

#include <stdio.h>

#include "library/search/tuned.h"

void ts_upkeep_read_options(ts_options *options, ts_upkeep *out) {
    size_t choice = TS_COVER_WHOLE;
    out->chosen = ts_option_choice(options, "search", ts_coverage_names, &choice);
    out->coverage = (ts_coverage)choice;
}

static ts_status set_up_regions(const ts_library *library, ts_coverage stored, ts_coverage wanted,
                                ts_error *error) {
    if (wanted == TS_COVER_WHOLE && stored == TS_COVER_WHOLE) {
        /* DROP TABLE leaves a library's regions behind. */
        bool ours, has_table;
        int64_t left_behind = 0;
        TS_TRY(ts_coverage_owns_tables(library, &ours, error));
        TS_TRY(ts_library_has(library, "_covered", &has_table, error));
        if (ours && has_table)
            TS_TRY(ts_library_integer(library, "SELECT 1 FROM images_covered", NULL, &left_behind,
                                      error));
        if (!left_behind)
            return TS_OK;
    } else if (wanted == stored) {
        ts_regions_state state;
        TS_TRY(ts_coverage_state(library, &state, error));
        if (state != TS_REGIONS_UNUSABLE) {
            /* First, since forgetting a region fires the tuned index's trigger. */
            TS_TRY(ts_tuned_index_mend(library, error));
            return ts_coverage_mend(library, state == TS_REGIONS_UNFED, error);
        }
    }
    TS_TRY(ts_tuned_index_clear(library, error));
    TS_TRY(ts_coverage_reset(library, wanted, error));
    return ts_tuned_index_rebuild(library, error);
}

ts_status ts_upkeep_set_up(const ts_library *library, const ts_embed_settings *settings,
                           ts_upkeep *upkeep, ts_error *error) {
    ts_coverage stored;
    TS_TRY(ts_coverage_load(library, &stored, error));
    if (!upkeep->chosen)
        upkeep->coverage = stored;
    if (upkeep->coverage != TS_COVER_WHOLE && ts_embed_kind(settings).element == TS_SPARSE)
        return ts_fail(error, TS_INVALID,
                       "this method's vectors are sparse, and search=%s needs dense ones; use "
                       "another method, or search=whole",
                       ts_coverage_names[upkeep->coverage]);
    TS_TRY(set_up_regions(library, stored, upkeep->coverage, error));
    return upkeep->coverage == TS_COVER_WHOLE ? ts_tuned_index_mend(library, error) : TS_OK;
}

ts_status ts_upkeep_limit_caches(const ts_library *library, uint32_t megabytes, ts_error *error) {
    static const char *const suffixes[] = {"_regions_knn", "_tuned_knn", "_regions_tuned_knn"};
    for (size_t i = 0; i < TS_COUNT(suffixes); i++) {
        bool exists;
        char sql[128];
        TS_TRY(ts_library_has(library, suffixes[i], &exists, error));
        (void)snprintf(sql, sizeof sql, "INSERT INTO images%s(images%s) VALUES ('cache_mb=%u')",
                       suffixes[i], suffixes[i], (unsigned)megabytes);
        if (exists)
            TS_TRY(ts_library_script(library, sql, error));
    }
    return TS_OK;
}
