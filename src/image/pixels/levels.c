#include "image/pixels/levels.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/number.h"

enum { WIDE_WHITE = UINT16_MAX, WORD_VALUES = 1 << 16, BYTE_TO_WORD = 257, TEN_BIT_WHITE = 1023 };

static uint32_t rescale(uint32_t value, uint32_t from, uint32_t to) {
    return value >= from ? to : (value * to + from / 2) / from;
}

/* The least value from `value` up that was seen, or WORD_VALUES. */
static uint32_t next_seen(const uint8_t *seen, uint32_t value) {
    const uint8_t *found = memchr(seen + value, 1, WORD_VALUES - value);
    return found ? (uint32_t)(found - seen) : WORD_VALUES;
}

/* Every bit that is set in some value. */
static uint32_t bits_used(const uint8_t *seen) {
    uint32_t bits = 0;
    for (uint32_t value = next_seen(seen, 0); value < WORD_VALUES;) {
        bits |= value;
        /* While the bits in use are the lowest ones, no value up to them adds any. */
        bool lowest_bits = (bits & (bits + 1)) == 0;
        value = next_seen(seen, (lowest_bits ? bits : value) + 1);
    }
    return bits;
}

/* Whether every value up to `maximum` is an 8-bit one scaled to it. */
static bool scaled_from_bytes(const uint8_t *seen, uint32_t maximum) {
    for (uint32_t value = next_seen(seen, 0); value < maximum; value = next_seen(seen, value + 1))
        if (rescale(rescale(value, maximum, 255), 255, maximum) != value)
            return false;
    return true;
}

/* The white of 16-bit samples whose file does not say how many of the bits it uses. */
static uint32_t guess_maximum(const uint8_t *seen) {
    if (scaled_from_bytes(seen, WIDE_WHITE))
        return WIDE_WHITE;
    uint32_t bits = bits_used(seen), shift = 0;
    if (bits % 256 == 0)
        return 255 << 8;
    while (bits >> shift > 255)
        shift += 2;
    if (shift == 2 && (bits % 16 == 0 || scaled_from_bytes(seen, 4095)))
        shift = 4; /* a dark picture widened to 12 bits, not a bright one of 10 */
    if (bits % (1U << shift) == 0)
        return 255U << shift;
    bool twelve_high_bits = shift > 4 && bits % 16 == 0;
    return twelve_high_bits ? 4095 << 4 : (256U << shift) - 1;
}

/* Forgets a few values that would add over two bits to the depth that holds all others. */
static void forget_strays(uint8_t *seen, const uint64_t *counts) {
    uint32_t bulk_high = ts_bulk_of(counts).high, depth = 256;
    if (bulk_high == 0) /* the few others are the picture */
        return;
    while (depth <= bulk_high)
        depth *= 4;
    if (4 * depth < WORD_VALUES)
        memset(seen + (size_t)4 * depth, 0, WORD_VALUES - 4 * depth);
}

/* `seen` is null for 8-bit samples. */
static ts_integer_scale integer_scale(double black, double white, const uint8_t *seen) {
    bool is_depth = black == 0 && white <= WIDE_WHITE && floor(white) == white;
    bool bytes = is_depth && (white <= 255 || (seen && scaled_from_bytes(seen, (uint32_t)white)));
    return (ts_integer_scale){black, white, bytes};
}

static uint32_t own_white(const ts_raster *form, const uint8_t *seen) {
    if (form->maximum)
        return form->maximum;
    return seen ? guess_maximum(seen) : UINT8_MAX;
}

ts_status ts_scale_apply_options(ts_scale *scale, const ts_level_options *options,
                                 ts_error *error) {
    char black[TS_NUMBER_TEXT], white[TS_NUMBER_TEXT];
    if (options->has_white)
        *scale = (ts_scale){options->black, options->white, TS_SCALE_OPTION};
    if (!options->has_black)
        return TS_OK;
    scale->black = options->black;
    if (scale->black < scale->white)
        return TS_OK;
    return ts_fail(error, TS_INVALID,
                   "option black is %s, but this image's white is %s; give white= too",
                   ts_format_real(scale->black, black), ts_format_real(scale->white, white));
}

static ts_status decide_integers(ts_levels *levels, ts_error *error) {
    const ts_raster *form = &levels->form;
    const uint8_t *seen = levels->seen;
    if (levels->counts)
        forget_strays(levels->seen, levels->counts);
    bool guessed = seen && !form->maximum;
    ts_scale scale = {0, own_white(form, seen), guessed ? TS_SCALE_GUESSED : TS_SCALE_DEPTH};
    TS_TRY(ts_scale_apply_options(&scale, &levels->options, error));
    if (levels->scale.source == TS_SCALE_UNKNOWN)
        levels->scale = scale;
    levels->colours = integer_scale(scale.black, scale.white, seen);
    if (seen && form->alpha == TS_ALPHA_STRAIGHT)
        seen += WORD_VALUES;
    levels->alpha = levels->colours;
    if (form->alpha != TS_ALPHA_NONE)
        levels->alpha = integer_scale(0, own_white(form, seen), seen);
    levels->pass = TS_PASSES_DONE;
    return TS_OK;
}

/* Floats become 16-bit words. Whole numbers that fit keep their values, and so leave the decision
 * to the rule for words. */
static ts_status decide_floats(ts_levels *levels, ts_error *error) {
    ts_floats *floats = &levels->floats;
    ts_level_options *options = &levels->options;
    bool declared = levels->form.maximum != 0;
    bool whole_words = ts_floats_choose_scale(floats, &levels->form);
    levels->form.type = TS_SAMPLE_U16;
    levels->form.maximum = floats->gain == 1 ? 0 : WIDE_WHITE;
    bool has_options = options->has_black || options->has_white;
    if (whole_words)
        return TS_OK;
    levels->scale =
        (ts_scale){floats->black, floats->white, declared ? TS_SCALE_DEPTH : TS_SCALE_GUESSED};
    TS_TRY(ts_scale_apply_options(&levels->scale, options, error));
    *options = (ts_level_options){0};
    if (!has_options)
        return TS_OK;
    floats->black = levels->scale.black;
    floats->gain = fmin(WIDE_WHITE / (levels->scale.white - levels->scale.black), 1e300);
    levels->form.maximum = WIDE_WHITE;
    return TS_OK;
}

static ts_status start_words(ts_levels *levels, ts_error *error) {
    levels->pass = TS_PASS_WORDS;
    levels->seen = calloc(levels->form.alpha == TS_ALPHA_STRAIGHT ? 2 : 1, WORD_VALUES);
    if (levels->options.trim_words)
        levels->counts = calloc(WORD_VALUES, sizeof *levels->counts);
    if (!levels->seen || (levels->options.trim_words && !levels->counts))
        return ts_no_memory(error);
    return TS_OK;
}

ts_status ts_levels_start(ts_levels *levels, const ts_raster *form, const ts_level_options *options,
                          ts_error *error) {
    *levels = (ts_levels){.options = *options, .form = *form, .pass = TS_PASS_RANGE};
    levels->form.samples = NULL;
    levels->form.gaps = NULL;
    /* Such a scale is meant for the deeper files of a library, and would leave this one black. */
    if (form->type == TS_SAMPLE_U8 && options->has_white && options->white >= TEN_BIT_WHITE)
        levels->options = (ts_level_options){0};
    if (form->type == TS_SAMPLE_U8)
        return decide_integers(levels, error);
    if (form->type == TS_SAMPLE_U16)
        return start_words(levels, error);
    bool trim = (options->trim_floats || form->approximate) && !options->has_white;
    return ts_floats_start(&levels->floats, trim, error);
}

void ts_levels_free(ts_levels *levels) {
    ts_floats_free(&levels->floats);
    free(levels->seen);
    free(levels->counts);
    levels->seen = NULL;
    levels->counts = NULL;
}

/* Colours under zero alpha must not sway the choice of scale. Premultiplied alpha is on the same
 * scale as its colours. */
static void tally_words(ts_levels *levels, const ts_raster *piece) {
    const uint16_t *words = piece->samples;
    uint8_t *seen = levels->seen;
    size_t step = ts_raster_channels(piece), end = ts_raster_pixels(piece) * step;
    size_t colours = piece->colours;
    bool straight = piece->alpha == TS_ALPHA_STRAIGHT;
    if (!straight && !levels->counts) {
        for (size_t i = 0; i < end; i++)
            seen[words[i]] = 1;
        return;
    }
    for (size_t i = 0; i < end; i += step) {
        if (straight)
            seen[WORD_VALUES + words[i + colours]] = 1;
        if (straight && words[i + colours] == 0)
            continue;
        for (size_t c = 0; c < (straight ? colours : step); c++) {
            seen[words[i + c]] = 1;
            if (levels->counts)
                levels->counts[words[i + c]]++;
        }
    }
}

ts_status ts_levels_tally(ts_levels *levels, ts_raster *piece, ts_error *error) {
    assert(ts_levels_undecided(levels));
    if (levels->pass == TS_PASS_RANGE) {
        ts_floats_tally_range(&levels->floats, piece);
    } else if (levels->pass == TS_PASS_MEANS) {
        ts_floats_tally_means(&levels->floats, piece);
    } else {
        if (piece->type == TS_SAMPLE_F32)
            TS_TRY(ts_floats_to_words(&levels->floats, piece, error));
        tally_words(levels, piece);
    }
    return TS_OK;
}

ts_status ts_levels_end_pass(ts_levels *levels, ts_error *error) {
    if (levels->pass == TS_PASS_WORDS)
        return decide_integers(levels, error);
    if (levels->pass == TS_PASS_MEANS)
        return start_words(levels, error);
    TS_TRY(decide_floats(levels, error));
    levels->pass = TS_PASS_MEANS;
    return levels->floats.has_gaps ? TS_OK : start_words(levels, error);
}

static inline uint16_t level(ts_integer_scale scale, uint32_t value) {
    double top = scale.bytes ? UINT8_MAX : WIDE_WHITE;
    double exact = (value - scale.black) * top / (scale.white - scale.black);
    exact = exact < 0 ? 0 : exact;
    exact = exact > top ? top : exact;
    return (uint16_t)((int32_t)(exact + 0.5) * (scale.bytes ? BYTE_TO_WORD : 1));
}

static bool changes(ts_integer_scale scale, double full) {
    return scale.black != 0 || scale.white != full;
}

static void level_words(const ts_levels *levels, ts_raster *piece) {
    uint16_t *words = piece->samples;
    size_t step = ts_raster_channels(piece), end = ts_raster_pixels(piece) * step;
    if (piece->alpha == TS_ALPHA_NONE)
        step = 1; /* one scale for all, in a loop that is vectorised */
    for (size_t c = 0; c < step; c++) {
        ts_integer_scale scale = c < piece->colours ? levels->colours : levels->alpha;
        if (changes(scale, WIDE_WHITE))
            for (size_t i = c; i < end; i += step)
                words[i] = level(scale, words[i]);
    }
    if (!levels->colours.bytes || !levels->alpha.bytes)
        return;
    uint8_t *bytes = piece->samples;
    for (size_t i = 0; i < end; i++)
        bytes[i] = (uint8_t)(words[i] >> 8);
    piece->type = TS_SAMPLE_U8;
}

static void level_bytes(const ts_levels *levels, const ts_raster *piece) {
    uint8_t *bytes = piece->samples, table[256];
    size_t step = ts_raster_channels(piece), end = ts_raster_pixels(piece) * step;
    for (size_t c = 0; c < step; c++) {
        ts_integer_scale scale = c < piece->colours ? levels->colours : levels->alpha;
        if (!changes(scale, UINT8_MAX))
            continue;
        for (uint32_t value = 0; value < sizeof table; value++)
            table[value] = (uint8_t)(level(scale, value) >> 8);
        for (size_t i = c; i < end; i += step)
            bytes[i] = table[bytes[i]];
    }
}

/* The same values, in words. */
static ts_status widen(ts_raster *piece, ts_error *error) {
    size_t count = ts_raster_pixels(piece) * ts_raster_channels(piece);
    const uint8_t *bytes = piece->samples;
    uint16_t *words = malloc(count * sizeof *words);
    if (!words)
        return ts_no_memory(error);
    for (size_t i = 0; i < count; i++)
        words[i] = bytes[i];
    free(piece->samples);
    piece->samples = words;
    piece->type = TS_SAMPLE_U16;
    return TS_OK;
}

ts_status ts_levels_apply(const ts_levels *levels, ts_raster *piece, ts_error *error) {
    assert(!ts_levels_undecided(levels));
    if (piece->type == TS_SAMPLE_F32)
        TS_TRY(ts_floats_to_words(&levels->floats, piece, error));
    if (piece->type == TS_SAMPLE_U8 && !levels->colours.bytes)
        TS_TRY(widen(piece, error));
    if (piece->type == TS_SAMPLE_U16)
        level_words(levels, piece);
    else
        level_bytes(levels, piece);
    piece->maximum = 0;
    return TS_OK;
}
