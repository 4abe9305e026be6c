#include "render/legend.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/number.h"
#include "render/lettering.h"

enum {
    LEAST_WIDTH = 128,
    WIDTH_PER_MAGNIFICATION =
        1000, /* a wide picture is looked at reduced, so its legend is larger */
    MOST_MAGNIFICATION = 8,
    MARGIN = 8,
    BAR_TOP = 6,
    BAR_HEIGHT = 12,
    TICK_HEIGHT = 3,
    LABEL_TOP = BAR_TOP + BAR_HEIGHT + TICK_HEIGHT,
    HEIGHT = LABEL_TOP + TS_LINE_HEIGHT + 1,
    LABEL_GAP = 24,
    MOST_INTERVALS = 4,
};

/* `value` to the place of the third digit of `range`, which keeps the labels short and distinct. */
static void set_label(double value, double range, ts_text_line *out) {
    enum { MOST_DIGITS = 15 };
    double magnitude = fabs(value);
    int digits = 3;
    for (double reach = range; reach < magnitude && range > 0 && digits < MOST_DIGITS; reach *= 10)
        digits++;
    char text[TS_NUMBER_TEXT];
    if (range >= 100 && magnitude < 1e9)
        snprintf(text, sizeof text, "%ld", lround(value));
    else
        snprintf(text, sizeof text, "%.*g", range > 0 ? digits : 6, value);
    /* The host's locale may have put a comma for the point. */
    char *comma = strchr(text, ',');
    if (comma)
        *comma = '.';
    ts_text_set((ts_span){text, strlen(text)}, out);
}

/* Labels `intervals` + 1 evenly spaced scores, and returns the width of the widest label. */
static uint32_t set_labels(const ts_heat_scale *scale, uint32_t intervals, ts_text_line *labels) {
    uint32_t widest = 0;
    for (uint32_t i = 0; i <= intervals; i++) {
        double part = (double)i / intervals;
        set_label(scale->low * (1 - part) + scale->high * part, scale->high - scale->low,
                  &labels[i]);
        uint32_t width = ts_text_width(&labels[i]);
        if (width > widest)
            widest = width;
    }
    return widest;
}

/* Draws a tick at column `x` with its label below, moved inwards if it would leave the bar. */
static void draw_label(ts_image *strip, const ts_text_line *label, uint32_t x) {
    uint32_t width = ts_text_width(label), most_width = (strip->width - 2 * MARGIN) / 2;
    if (width > most_width)
        width = most_width;
    uint32_t left = x > MARGIN + width / 2 ? x - width / 2 : MARGIN;
    if (left + width > strip->width - MARGIN)
        left = strip->width - MARGIN - width;
    ts_canvas_fill(strip, (ts_box){x, BAR_TOP + BAR_HEIGHT, 1, TICK_HEIGHT}, (ts_rgb){32, 32, 32});
    ts_text_draw(label, strip, left, LABEL_TOP, width);
}

static void draw_strip(ts_image *strip, const ts_heat_scale *scale, uint32_t grey) {
    uint32_t last = strip->width - 2 * MARGIN - 1;
    bool flat = scale->low == scale->high;
    for (uint32_t x = 0; x <= last; x++) {
        size_t step = flat ? 0 : (x * (TS_SCALE_STEPS - 1) + last / 2) / last;
        ts_canvas_fill(strip, (ts_box){MARGIN + x, BAR_TOP, 1, BAR_HEIGHT},
                       ts_heat_colour(scale, step, grey));
    }
    /* An end label lies wholly to one side of its tick, so it needs half as much room again. */
    ts_text_line labels[MOST_INTERVALS + 1];
    uint32_t intervals = flat ? 1 : MOST_INTERVALS;
    while (set_labels(scale, intervals, labels) * 3 / 2 + LABEL_GAP > last / intervals &&
           intervals > 1)
        intervals /= 2;
    for (uint32_t i = 0; i <= intervals; i++)
        draw_label(strip, &labels[i], MARGIN + last * i / intervals);
}

ts_status ts_legend_append(ts_image *canvas, const ts_heat_scale *scale, uint32_t grey,
                           ts_error *error) {
    uint32_t width = canvas->width > LEAST_WIDTH ? canvas->width : LEAST_WIDTH;
    uint32_t magnification = 1 + width / WIDTH_PER_MAGNIFICATION;
    if (magnification > MOST_MAGNIFICATION)
        magnification = MOST_MAGNIFICATION;
    ts_image strip, whole;
    TS_TRY(ts_canvas_new(width / magnification, HEIGHT, 3, &strip, error));
    ts_status status =
        ts_canvas_new(width, canvas->height + HEIGHT * magnification, 3, &whole, error);
    if (status == TS_OK) {
        draw_strip(&strip, scale, grey);
        ts_canvas_paste(&whole, canvas, 0, 0, 1);
        ts_canvas_paste(&whole, &strip, 0, canvas->height, magnification);
        ts_image_free(canvas);
        *canvas = whole;
    }
    ts_image_free(&strip);
    return status;
}
