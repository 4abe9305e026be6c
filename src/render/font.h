/* A small sans-serif font of pen strokes, on a grid of pixel centres.
 *
 * Strokes are separated by spaces. Each is a list of points, and a point is two characters: x from
 * '0', then y, which is '0' on the baseline, '6' at the height of an x, '9' at that of a capital,
 * and 'a' to 'c' below the baseline. A point after '~' pulls the line into a quadratic curve, and
 * two of those in a row pass through their midpoint. */
#ifndef TS_RENDER_FONT_H
#define TS_RENDER_FONT_H

#include <stdint.h>

enum { TS_ELLIPSIS = 0x2026 };

typedef struct {
    const char *strokes;
    const char *accent; /* or null; drawn around x = 2, above an x */
} ts_glyph;

/* ASCII, Latin-1's letters and common punctuation. Any other character is an empty box. */
ts_glyph ts_font_glyph(uint32_t character);

#endif
