#include "render/lettering.h"

#include <math.h>
#include <string.h>

#include "base/utf8.h"
#include "render/font.h"

/* A glyph is drawn in a box that has a spare column on its left. */
enum { BOX_WIDTH = 12, BASELINE = 12, INK = 32, SPACE_WIDTH = 4, REPLACEMENT = 0xFFFD };

typedef float coverage[TS_LINE_HEIGHT][BOX_WIDTH];

typedef struct {
    float x, y;
} point;

static uint16_t next_character(ts_span text, size_t *at) {
    const uint8_t *bytes = (const uint8_t *)text.text + *at;
    size_t size = ts_utf8_sequence(text.text + *at, text.size - *at);
    *at += size ? size : 1;
    if (size == 0 || size > 3)
        return REPLACEMENT;
    uint32_t character = size == 1 ? bytes[0] : bytes[0] & 0x7FU >> size;
    for (size_t i = 1; i < size; i++)
        character = character << 6 | (bytes[i] & 0x3FU);
    return (uint16_t)character;
}

/* Takes out the character after the first third, and leaves an ellipsis in its place. */
static void shorten(ts_text_line *line) {
    uint16_t *middle = line->characters + (line->count - 1) / 3;
    line->count--;
    memmove(middle, middle + 1, (size_t)(line->characters + line->count - middle) * sizeof *middle);
    *middle = TS_ELLIPSIS;
}

void ts_text_set(ts_span text, ts_text_line *out) {
    out->count = 0;
    for (size_t at = 0; at < text.size;) {
        uint16_t character = next_character(text, &at);
        if (character >= 0x300 && character < 0x370) /* combining accents, as in macOS's names */
            continue;
        if (out->count == TS_LINE_CAPACITY)
            shorten(out);
        out->characters[out->count++] = character;
    }
}

/* Reads the point at `*strokes`, which is not a space, and moves past it. */
static point next_point(const char **strokes, bool *pulls) {
    *pulls = **strokes == '~';
    const char *at = *strokes + *pulls;
    *strokes = at + 2;
    return (point){(float)(at[0] - '0'), (float)(at[1] >= 'a' ? 'a' - 1 - at[1] : at[1] - '0')};
}

static point extent(const char *strokes) {
    point most = {0, 0};
    for (bool pulls; *strokes; strokes += *strokes == ' ') {
        point at = next_point(&strokes, &pulls);
        most = (point){fmaxf(most.x, at.x), fmaxf(most.y, at.y)};
    }
    return most;
}

static uint32_t advance(uint16_t character) {
    const char *strokes = ts_font_glyph(character).strokes;
    return *strokes ? (uint32_t)extent(strokes).x + 2 + (extent(strokes).x == 0) : SPACE_WIDTH;
}

uint32_t ts_text_width(const ts_text_line *line) {
    uint32_t width = 1;
    for (size_t i = 0; i < line->count; i++)
        width += advance(line->characters[i]);
    return width;
}

static point between(point a, point b, float part) {
    return (point){a.x + (b.x - a.x) * part, a.y + (b.y - a.y) * part};
}

static void draw_segment(coverage ink, point a, point b) {
    point along = {b.x - a.x, b.y - a.y};
    float length = along.x * along.x + along.y * along.y;
    float reach = length > 0 ? 1.08F : 1.25F; /* a dot needs more weight than a line */
    for (int y = (int)fminf(a.y, b.y) - 1; y <= (int)fmaxf(a.y, b.y) + 1; y++)
        for (int x = (int)fminf(a.x, b.x) - 1; x <= (int)fmaxf(a.x, b.x) + 1; x++) {
            if (x < -1 || x + 1 >= BOX_WIDTH || y > BASELINE || BASELINE - y >= TS_LINE_HEIGHT)
                continue;
            point to = {(float)x - a.x, (float)y - a.y};
            float part = length > 0 ? (to.x * along.x + to.y * along.y) / length : 0;
            point off =
                between(to, (point){to.x - along.x, to.y - along.y}, fminf(fmaxf(part, 0), 1));
            float *pixel = &ink[BASELINE - y][x + 1];
            *pixel = fmaxf(*pixel, fminf(reach - sqrtf(off.x * off.x + off.y * off.y), 1));
        }
}

static void draw_curve(coverage ink, point start, point pull, point end) {
    enum { STEPS = 6 };
    point from = start;
    for (int step = 1; step <= STEPS; step++) {
        float part = (float)step / STEPS;
        point to = between(between(start, pull, part), between(pull, end, part), part);
        draw_segment(ink, from, to);
        from = to;
    }
}

static point moved(point at, point by) {
    return (point){at.x + by.x, at.y + by.y};
}

static void draw_strokes(coverage ink, const char *strokes, point offset) {
    for (; *strokes; strokes += *strokes == ' ') {
        bool pulled, pulls;
        point last = moved(next_point(&strokes, &pulled), offset), pen = last;
        bool pen_down = !pulled;
        if (!*strokes || *strokes == ' ')
            draw_segment(ink, pen, pen);
        while (*strokes && *strokes != ' ') {
            point next = moved(next_point(&strokes, &pulls), offset);
            point end = !pulls ? next : pulled ? between(last, next, 0.5F) : pen;
            if (pulled && pen_down)
                draw_curve(ink, pen, last, end);
            else if (!pulls && pen_down)
                draw_segment(ink, pen, end);
            pen = end;
            pen_down = true;
            last = next;
            pulled = pulls;
        }
    }
}

static void draw_glyph(coverage ink, ts_glyph glyph) {
    draw_strokes(ink, glyph.strokes, (point){0, 0});
    if (!glyph.accent)
        return;
    point size = extent(glyph.strokes);
    bool raised = size.y > 6 && extent(glyph.accent).y > 0;
    draw_strokes(ink, glyph.accent, (point){ceilf(size.x / 2) - 2, raised ? 3 : 0});
}

void ts_text_draw(const ts_text_line *line, ts_image *image, uint32_t left, uint32_t top,
                  uint32_t width) {
    ts_text_line shown = *line;
    while (shown.count > 0 && ts_text_width(&shown) > width)
        shorten(&shown);
    uint32_t right = left + width, pen = left + (width - ts_text_width(&shown)) / 2;
    for (size_t i = 0; i < shown.count; pen += advance(shown.characters[i++])) {
        coverage ink = {{0}};
        draw_glyph(ink, ts_font_glyph(shown.characters[i]));
        for (size_t y = 0; y < TS_LINE_HEIGHT; y++) {
            uint8_t *sample =
                (uint8_t *)image->pixels + ((top + y) * image->width + pen) * image->channels;
            for (size_t x = 0; x < BOX_WIDTH && pen + x < right; x++)
                for (size_t c = 0; c < image->channels; c++, sample++)
                    *sample = (uint8_t)((float)*sample + (float)(INK - *sample) * ink[y][x] + 0.5F);
        }
    }
}
