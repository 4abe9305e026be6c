/* A picture of any size, read box by box.
 *
 * A large TIFF is read from its file piece by piece, in bounded memory and with one scale of levels
 * for all of it. Any other picture is decoded once and held. One thread at a time may use a scene.
 */
#ifndef TS_IMAGE_SCENE_H
#define TS_IMAGE_SCENE_H

#include "image/facts.h"
#include "image/pixels/image.h"
#include "image/reading.h"

typedef struct ts_scene ts_scene;

typedef struct {
    ts_reading reading;
    /* Under decode=fast, the most pixels that any read will want along the whole picture's longer
     * side. 0 keeps all of them within reach. */
    uint32_t max_side;
    ts_cpu cpu;
} ts_scene_settings;

/* `size_limit` bounds a file that has to be read whole. On failure `*out` is null. */
ts_status ts_scene_open(const char *path, size_t size_limit, const ts_scene_settings *settings,
                        const ts_cancel *cancel, ts_scene **out, ts_error *error);

/* The bytes must outlive the scene, unless it is held. */
ts_status ts_scene_open_bytes(const uint8_t *file, size_t size, const ts_scene_settings *settings,
                              const ts_cancel *cancel, ts_scene **out, ts_error *error);

void ts_scene_close(ts_scene *scene); /* which may be null */

/* If the scene is not held, the shares that are transparent or have no data are estimates. */
const ts_image_facts *ts_scene_facts(const ts_scene *scene);

/* The whole picture if it is held in memory, or else null. Under decode=fast with a `max_side`, it
 * may be smaller than the facts say. */
const ts_image *ts_scene_held(const ts_scene *scene);

/* Area-averages `box`, which lies inside the picture, to `width` by `height`. Those are at least 1,
 * and at most the box's own; past the limits of a ts_image they are an error. Under decode=fast
 * with a `max_side`, the result is smaller if the reduced picture has too few pixels there. On
 * failure there is nothing to free. Boxes are read fastest row by row. */
ts_status ts_scene_read(ts_scene *scene, ts_box box, uint32_t width, uint32_t height,
                        const ts_cancel *cancel, ts_image *out, ts_error *error);

/* The same, keeping the shape, with neither side over `max_side`. 0 keeps every pixel. */
ts_status ts_scene_read_reduced(ts_scene *scene, ts_box box, uint32_t max_side,
                                const ts_cancel *cancel, ts_image *out, ts_error *error);

static inline ts_box ts_scene_box(const ts_scene *scene) {
    const ts_image_facts *facts = ts_scene_facts(scene);
    return (ts_box){0, 0, facts->width, facts->height};
}

#endif
