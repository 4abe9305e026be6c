/* The default descriptor's bytes for every window of a grid. */
#ifndef TS_FEATURE_WINDOWS_VECTORS_H
#define TS_FEATURE_WINDOWS_VECTORS_H

#include "feature/sliced/sliced.h"
#include "feature/windows/grid.h"

/* Where each window's TS_SLICED_TEXTURE_SIZE bytes go. */
typedef struct {
    uint8_t *first;
    size_t across, down; /* bytes from a window to the next */
} ts_vector_grid;

/* As ts_sliced_texture of each window's crop, except that the filters see the pixels round the
 * window in place of its mirror image, and that masks are not read. */
ts_status ts_sliced_windows(const ts_sliced *sliced, const ts_image *image,
                            const ts_window_grid *grid, bool invariant, bool color,
                            const ts_cancel *cancel, ts_vector_grid out, ts_error *error);

#endif
