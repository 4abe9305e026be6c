/* A view is the vector of a picture, or of a window in it, at one size. */
#ifndef TS_SEARCH_VIEWS_H
#define TS_SEARCH_VIEWS_H

#include "base/buffer.h"
#include "image/pixels/image.h"

typedef struct {
    ts_box box;       /* in the upright original's pixels */
    double reduction; /* how many of those pixels lie along one that was described */
    bool whole;       /* the box is all of the picture or query, and not a window */
    size_t at, size;  /* of the stored vector in the list's bytes */
} ts_view;

/* Start from {0}. */
typedef struct {
    ts_view *items;
    size_t count, capacity;
    ts_buffer bytes;
} ts_views;

/* Appends `view`, with a copy of its vector. */
ts_status ts_views_add(ts_views *views, ts_view view, const uint8_t *vector, size_t size,
                       ts_error *error);

void ts_views_free(ts_views *views);

static inline const uint8_t *ts_view_vector(const ts_views *views, const ts_view *view) {
    return views->bytes.data + view->at;
}

#endif
