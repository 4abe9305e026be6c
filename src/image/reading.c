#include "image/reading.h"

#include <math.h>
#include <string.h>

#include "base/number.h"

/* Samples of this magnitude count as having no data. */
static const double LARGEST_SAMPLE = 1e30;

/* Reads "N" or "R+G+B". */
static bool parse_bands(const char *text, ts_bands *out) {
    for (uint32_t i = 0; i < 3; i++) {
        text += strspn(text, " ");
        size_t digits = strspn(text, "0123456789");
        int64_t band;
        if (!ts_parse_integer(text, digits, &band) || band < 1 || band > TS_MAX_BANDS)
            return false;
        out->index[i] = (uint32_t)band - 1;
        out->count = i + 1;
        text += digits + strspn(text + digits, " ");
        if (*text == '\0')
            return out->count != 2;
        if (*text++ != '+')
            return false;
    }
    return false;
}

static void read_bands(ts_options *options, ts_bands *out) {
    char text[64];
    if (ts_option_text(options, "bands", text, sizeof text) && !parse_bands(text, out))
        ts_options_refuse(options,
                          "option bands is '%s', expected one band or three, from 1 to %d, as in "
                          "bands=2 or bands=4+3+2",
                          text, TS_MAX_BANDS);
}

static void read_levels(ts_options *options, ts_reading *out) {
    char text[64];
    out->has_black = ts_option_real(options, "black", -LARGEST_SAMPLE, LARGEST_SAMPLE, &out->black);
    if (!ts_option_text(options, "white", text, sizeof text))
        return;
    out->auto_white = ts_span_is((ts_span){text, strlen(text)}, "auto");
    if (out->auto_white)
        return;
    out->has_white = ts_parse_real(text, strlen(text), &out->white);
    if (!out->has_white || fabs(out->white) > LARGEST_SAMPLE)
        ts_options_refuse(options,
                          "option white is '%s', expected a number from -1e30 to 1e30, or auto in "
                          "an import",
                          text);
    else if (out->white <= out->black)
        ts_options_refuse(options, "option white is '%s', expected a number above black (%s)", text,
                          ts_format_real(out->black, (char[TS_NUMBER_TEXT]){0}));
}

void ts_reading_read_options(ts_options *options, ts_reading *out) {
    static const char *const contrasts[] = {"keep", "normalize"};
    static const char *const alphas[] = {
        [TS_ALPHA_ON_WHITE] = "white", [TS_ALPHA_IGNORED] = "ignore", [TS_ALPHA_MASKS] = "mask"};
    static const char *const decodes[] = {"full", "fast"};
    size_t contrast = 0, alpha = TS_ALPHA_ON_WHITE, decode = 0;
    *out = (ts_reading){0};
    ts_option_u32(options, "page", 1, TS_MAX_PAGES, &out->page);
    read_bands(options, &out->bands);
    read_levels(options, out);
    ts_option_choice(options, "contrast", contrasts, &contrast);
    ts_option_choice(options, "alpha", alphas, &alpha);
    ts_option_choice(options, "decode", decodes, &decode);
    out->normalize = contrast == 1;
    out->alpha = (ts_alpha_use)alpha;
    out->fast = decode == 1;
}

bool ts_reading_equal(const ts_reading *a, const ts_reading *b) {
    bool same_page = a->page == b->page || (a->page <= 1 && b->page <= 1);
    /* Where white is given, black is 0 unless it is given too. */
    bool same_black = a->black == b->black && (a->has_black == b->has_black || a->has_white);
    bool same_white =
        a->has_white == b->has_white && a->white == b->white && a->auto_white == b->auto_white;
    return same_page && memcmp(&a->bands, &b->bands, sizeof a->bands) == 0 && same_black &&
           same_white && a->normalize == b->normalize && a->alpha == b->alpha && a->fast == b->fast;
}
