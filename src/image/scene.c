#include "image/scene.h"

#include <stdlib.h>

#include "image/decode.h"
#include "os/file.h"

struct ts_scene {
    ts_image_facts facts;
    ts_image held;
};

ts_status ts_scene_open_bytes(const uint8_t *file, size_t size, const ts_scene_settings *settings,
                              const ts_cancel *cancel, ts_scene **out, ts_error *error) {
    *out = NULL;
    ts_scene *scene = calloc(1, sizeof *scene);
    if (!scene)
        return ts_no_memory(error);
    ts_status status = ts_image_read(file, size, &settings->reading, settings->max_side,
                                     settings->cpu, cancel, &scene->held, &scene->facts, error);
    if (status == TS_OK)
        *out = scene;
    else
        ts_scene_close(scene);
    return status;
}

ts_status ts_scene_open(const char *path, size_t size_limit, const ts_scene_settings *settings,
                        const ts_cancel *cancel, ts_scene **out, ts_error *error) {
    ts_buffer file = {0};
    *out = NULL;
    ts_status status = ts_file_read(path, size_limit, &file, error);
    if (status == TS_OK)
        status = ts_scene_open_bytes(file.data, file.size, settings, cancel, out, error);
    ts_buffer_free(&file);
    return status;
}

void ts_scene_close(ts_scene *scene) {
    if (scene)
        ts_image_free(&scene->held);
    free(scene);
}

const ts_image_facts *ts_scene_facts(const ts_scene *scene) {
    return &scene->facts;
}

const ts_image *ts_scene_held(const ts_scene *scene) {
    return &scene->held;
}

ts_status ts_scene_read(ts_scene *scene, ts_box box, uint32_t width, uint32_t height,
                        const ts_cancel *cancel, ts_image *out, ts_error *error) {
    const ts_image *held = &scene->held;
    ts_box part = {(uint32_t)((uint64_t)box.x * held->width / scene->facts.width),
                   (uint32_t)((uint64_t)box.y * held->height / scene->facts.height),
                   (uint32_t)((uint64_t)box.width * held->width / scene->facts.width),
                   (uint32_t)((uint64_t)box.height * held->height / scene->facts.height)};
    part.width += part.width == 0;
    part.height += part.height == 0;
    return ts_image_resize_box(held, part, width < part.width ? width : part.width,
                               height < part.height ? height : part.height, cancel, out, error);
}

ts_status ts_scene_read_reduced(ts_scene *scene, ts_box box, uint32_t max_side,
                                const ts_cancel *cancel, ts_image *out, ts_error *error) {
    ts_size size = ts_size_reduced(box.width, box.height, max_side);
    return ts_scene_read(scene, box, size.width, size.height, cancel, out, error);
}
