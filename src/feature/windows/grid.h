/* Equal windows in rows and columns, and the points of the pyramid that each takes. */
#ifndef TS_FEATURE_WINDOWS_GRID_H
#define TS_FEATURE_WINDOWS_GRID_H

#include "image/pixels/image.h"

/* A larger window's sums would not fit 32 bits. */
enum { TS_MAX_SHARED_WINDOW = 512 };

/* Runs of one length along an axis, of pixels or of points. Their starts never fall. */
typedef struct {
    uint32_t *starts;
    size_t count;
    uint32_t length;
} ts_spans;

/* At least one window, in an image's upright pixels. All lie inside the image. */
typedef struct {
    ts_spans across, down;
} ts_window_grid;

/* The part of the image that the windows' filters can see. Its corner lies on every level's
 * lattice, so its points are those of the whole image. */
ts_box ts_grid_surroundings(const ts_window_grid *grid, const ts_image *image);

/* Fills `points`, whose arrays the caller provides, with the same windows on a level of the pyramid
 * of `box`. Each takes as many points as its crop would have: those nearest its centre. */
void ts_grid_on_level(const ts_window_grid *pixels, ts_box box, size_t depth,
                      ts_window_grid *points);

/* The most spans that start within `distance` after the start of one, itself included. */
size_t ts_spans_within(const ts_spans *spans, uint32_t distance);

/* Up to `count` of the spans, from `first`. */
static inline ts_spans ts_spans_part(const ts_spans *spans, size_t first, size_t count) {
    const size_t left = spans->count - first;
    return (ts_spans){spans->starts + first, count < left ? count : left, spans->length};
}

/* The size of the fewest parts, as even as can be and of at most `most`, that hold `count`. */
static inline size_t ts_even_part(size_t count, size_t most) {
    const size_t parts = (count + most - 1) / most;
    return (count + parts - 1) / parts;
}

/* How many columns of windows to take in one pass, so that its memory stays at a few megabytes. */
size_t ts_grid_strip(const ts_window_grid *grid);

/* Follows a scan down the rows of windows. A row opens where its sums start, and closes where they
 * end. Start from {0} and set `down` and `skip`. */
typedef struct {
    const ts_spans *down;
    uint32_t skip; /* rows of points at the top of a window that are left out */
    size_t opened, closed;
} ts_row_turner;

/* Whether the next row of windows opens, or closes, once `done` rows of points are summed. */
static inline bool ts_row_opens(const ts_row_turner *turner, size_t done) {
    const ts_spans *down = turner->down;
    return turner->opened < down->count && down->starts[turner->opened] + turner->skip == done;
}

static inline bool ts_row_closes(const ts_row_turner *turner, size_t done) {
    const ts_spans *down = turner->down;
    return turner->closed < down->count && down->starts[turner->closed] + down->length == done;
}

static inline bool ts_row_turns(const ts_row_turner *turner, size_t done) {
    return ts_row_opens(turner, done) || ts_row_closes(turner, done);
}

#endif
