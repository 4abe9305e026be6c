#include "search/views.h"

#include <stdlib.h>

#include "base/array.h"

ts_status ts_views_add(ts_views *views, ts_view view, const uint8_t *vector, size_t size,
                       ts_error *error) {
    TS_TRY(ts_items_reserve(views, views->count + 1, error));
    view.at = views->bytes.size;
    view.size = size;
    TS_TRY(ts_buffer_append(&views->bytes, vector, size, error));
    views->items[views->count++] = view;
    return TS_OK;
}

void ts_views_free(ts_views *views) {
    free(views->items);
    ts_buffer_free(&views->bytes);
    *views = (ts_views){0};
}
