/* The table of families, and the options that choose one. */
#include <float.h>
#include <math.h>

#include "lsh/family.h"

enum { DEFAULT_TABLES = 64 };

static const struct {
    const char *name;
    const ts_family *family;
} families[] = {
    {"bits", &ts_bits_family},
    {"cauchy", &ts_cauchy_family},
    {"gaussian", &ts_gaussian_family},
    {"hyperplane", &ts_hyperplane_family},
};

static void check_levels(ts_options *options, ts_lsh_settings *settings) {
    for (size_t i = 0; i < settings->level_count; i++) {
        if (fabs(settings->levels[i]) > FLT_MAX) {
            ts_options_refuse(options, "level %zu is beyond the range of f32", i + 1);
            return;
        }
        /* Rounded as a vector's values are, so that 0.7 is at the level 0.7. */
        settings->levels[i] = (float)settings->levels[i];
        if (i > 0 && settings->levels[i] < settings->levels[i - 1])
            ts_options_refuse(options, "levels must rise, as in levels=0.3:0.6");
    }
    if (settings->level_count && settings->width > 0)
        ts_options_refuse(options, "levels and width exclude each other; give one");
}

static void check_positions(ts_options *options, ts_lsh_settings *settings) {
    for (size_t i = 0; i < settings->position_count; i++)
        if (settings->positions[i] < 1 || settings->positions[i] != floor(settings->positions[i]))
            ts_options_refuse(
                options, "item %zu of positions is out of range; they are whole numbers from 1",
                i + 1);
    if (settings->hashes && settings->hashes != settings->position_count)
        ts_options_refuse(options, "hashes is %u but there are %zu positions; leave hashes out",
                          settings->hashes, settings->position_count);
    if (settings->tables > 1)
        ts_options_refuse(options, "positions describe one table; leave tables out");
    if (settings->width > 0)
        ts_options_refuse(options, "positions and width exclude each other; give one");
    settings->hashes = (uint32_t)settings->position_count;
    settings->tables = 1;
}

void ts_lsh_read_options(ts_options *options, ts_lsh_settings *out) {
    size_t row = 0;
    ts_option_choice(options, "family", families, &row);
    *out = (ts_lsh_settings){.family = families[row].family};
    ts_option_u32(options, "tables", 1, TS_LSH_MAX_TABLES, &out->tables);
    ts_option_u32(options, "hashes", 1, TS_LSH_MAX_HASHES, &out->hashes);
    ts_option_real(options, "width", 1e-30, 1e30, &out->width);
    int64_t seed = 0;
    ts_option_integer(options, "seed", 0, INT64_MAX, &seed);
    out->seed = (uint64_t)seed;
    ts_option_list(options, "levels", out->levels, TS_COUNT(out->levels), &out->level_count);
    ts_option_list(options, "positions", out->positions, TS_COUNT(out->positions),
                   &out->position_count);

    if (out->width > 0 && !out->family->takes_width)
        ts_options_refuse(options, "family=%s takes no width", families[row].name);
    if ((out->level_count || out->position_count) && !out->family->takes_levels)
        ts_options_refuse(options, "family=%s takes no levels or positions; use family=bits",
                          families[row].name);
    check_levels(options, out);
    if (out->position_count)
        check_positions(options, out);
    out->table_limit = out->tables ? out->tables : TS_LSH_MAX_TABLES;
    if (!out->tables)
        out->tables = DEFAULT_TABLES;
}

ts_status ts_lsh_accept(const ts_lsh_settings *settings, const ts_kind *kind, ts_error *error) {
    if (kind->element == TS_SPARSE && (settings->level_count || settings->position_count))
        return ts_fail(error, TS_INVALID,
                       "levels and positions need a dense vector, and this one is sparse; leave "
                       "them out");
    if (settings->position_count && !settings->level_count && kind->element != TS_BITS)
        return ts_fail(error, TS_INVALID, "positions need levels, as in levels=0.3:0.6");
    uint32_t levels = settings->level_count ? (uint32_t)settings->level_count : 1;
    for (size_t i = 0; i < settings->position_count; i++)
        if (settings->positions[i] > kind->length * levels)
            return ts_fail(error, TS_INVALID,
                           "position %.0f is out of range; %u values with %u levels give "
                           "positions 1 to %u",
                           settings->positions[i], kind->length, levels, kind->length * levels);
    return TS_OK;
}
