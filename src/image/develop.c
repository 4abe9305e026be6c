#include "image/develop.h"

#include "image/pixels/light.h"

ts_status ts_develop_request(const ts_reading *reading, uint32_t max_side, ts_cpu cpu,
                             const ts_cancel *cancel, ts_encoded *out, ts_error *error) {
    if (reading->auto_white)
        return ts_fail(error, TS_INVALID,
                       "white=auto is for texsim_import, which settles one value for all its "
                       "files; give a number, as in white=4095");
    *out = (ts_encoded){.cancel = cancel,
                        .cpu = cpu,
                        .page = reading->page ? reading->page - 1 : 0,
                        .bands = reading->bands,
                        .masks = reading->alpha == TS_ALPHA_MASKS,
                        .fast = reading->fast,
                        .least_side = reading->fast ? max_side : 0};
    return TS_OK;
}

static void count_left_out(const ts_raster *raster, const ts_reading *reading,
                           ts_image_facts *facts) {
    uint32_t pages_per_picture = raster->band_pages ? raster->band_pages : 1;
    uint32_t bands_read = (uint32_t)ts_raster_channels(raster);
    bool page_names_band = reading->page && pages_per_picture > 1;
    if (!reading->page && facts->pages > pages_per_picture)
        facts->pages_left_out = facts->pages / pages_per_picture - 1;
    if (!reading->bands.count && !page_names_band && raster->bands > bands_read)
        facts->bands_left_out = raster->bands - bands_read;
}

ts_image_facts ts_develop_facts(const char *format, const ts_raster *raster,
                                const ts_reading *reading) {
    ts_size stored = {raster->width, raster->height};
    if (raster->full_width)
        stored = (ts_size){raster->full_width, raster->full_height};
    ts_size upright = ts_size_turned(stored, raster->orientation);
    ts_image_facts facts = {.format = format,
                            .width = upright.width,
                            .height = upright.height,
                            .channels = raster->file_channels,
                            .bits = raster->file_bits,
                            .pages = raster->pages ? raster->pages : 1,
                            .bands = raster->bands ? raster->bands : raster->file_channels,
                            .stated_white = raster->stated_white};
    count_left_out(raster, reading, &facts);
    return facts;
}

/* For a codec that left the choice of bands to us. Alpha stays, unless it is one of them. */
static ts_status pick_bands(const ts_bands *bands, ts_raster *raster, ts_error *error) {
    uint32_t present = (uint32_t)ts_raster_channels(raster), sources[4];
    uint32_t on_offer = raster->file_channels < present ? raster->file_channels : present;
    ts_alpha alpha = raster->alpha;
    TS_TRY(ts_check_bands(bands, on_offer, error));
    for (uint32_t c = 0; c < bands->count; c++) {
        sources[c] = bands->index[c];
        if (sources[c] == raster->colours)
            alpha = TS_ALPHA_NONE;
    }
    sources[bands->count] = raster->colours;
    return ts_raster_keep_channels(raster, sources, bands->count, alpha, error);
}

ts_status ts_develop_channels(const ts_reading *reading, ts_raster *raster, ts_error *error) {
    static const uint32_t colours[] = {0, 1, 2, 3};
    if (reading->bands.count && !raster->bands)
        TS_TRY(pick_bands(&reading->bands, raster, error));
    if (reading->alpha == TS_ALPHA_IGNORED && raster->alpha != TS_ALPHA_NONE)
        TS_TRY(ts_raster_keep_channels(raster, colours, raster->colours, TS_ALPHA_NONE, error));
    return TS_OK;
}

ts_level_options ts_develop_level_options(const ts_reading *reading) {
    /* Normalising undoes any scale, but not the rounding that one stray float can force on all. */
    return (ts_level_options){.has_black = reading->has_black,
                              .has_white = reading->has_white,
                              .black = reading->black,
                              .white = reading->white,
                              .trim_floats = reading->normalize || reading->surveying,
                              .trim_words = reading->surveying};
}

void ts_develop_complete_facts(const ts_levels *levels, const ts_coverage *coverage,
                               ts_image_facts *facts) {
    facts->scale = levels->scale;
    if (coverage->pixels > 0) {
        facts->transparent = coverage->transparent / coverage->pixels;
        facts->no_data = coverage->no_data / coverage->pixels;
    }
}

static ts_status level_whole(const ts_reading *reading, ts_raster *raster, ts_levels *levels,
                             ts_error *error) {
    ts_level_options options = ts_develop_level_options(reading);
    ts_scale of_light = {0};
    if (raster->linear_light) {
        TS_TRY(ts_raster_encode_light(raster, &options, &of_light, error));
        options = (ts_level_options){0};
    }
    TS_TRY(ts_levels_start(levels, raster, &options, error));
    while (ts_levels_undecided(levels)) {
        TS_TRY(ts_levels_tally(levels, raster, error));
        TS_TRY(ts_levels_end_pass(levels, error));
    }
    if (of_light.source != TS_SCALE_UNKNOWN)
        levels->scale = of_light;
    return ts_levels_apply(levels, raster, error);
}

ts_status ts_develop(const ts_reading *reading, ts_raster *raster, ts_cpu cpu, ts_image *out,
                     ts_image_facts *facts, ts_error *error) {
    ts_levels levels = {0};
    ts_coverage coverage = {0};
    TS_TRY(ts_develop_channels(reading, raster, error));
    ts_status status = level_whole(reading, raster, &levels, error);
    ts_levels_free(&levels);
    TS_TRY(status);
    TS_TRY(ts_raster_flatten(raster, reading->alpha == TS_ALPHA_MASKS, cpu, &coverage, out, error));
    ts_develop_complete_facts(&levels, &coverage, facts);
    return TS_OK;
}
