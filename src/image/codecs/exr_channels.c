#include "image/codecs/exr_channels.h"

#include <math.h>

#include "base/options.h"

typedef struct {
    const char *const *names;
    uint32_t count;
    ts_span layer; /* with its dot; empty for the channels outside any layer */
} channel_list;

static ts_span layer_of(const char *name) {
    const char *dot = strrchr(name, '.');
    return (ts_span){name, dot ? (size_t)(dot + 1 - name) : 0};
}

static bool same_letters(const char *text, const char *capitals) {
    while (*capitals && (*text & ~0x20) == *capitals) {
        text++;
        capitals++;
    }
    return !*text && !*capitals;
}

/* Looks in the layer for a channel with either name, in either case. */
static bool find(const channel_list *list, const char *letter, const char *word, uint32_t *place) {
    for (uint32_t i = 0; i < list->count; i++) {
        if (strncmp(list->names[i], list->layer.text, list->layer.size) != 0)
            continue;
        const char *own = list->names[i] + list->layer.size;
        if (same_letters(own, letter) || same_letters(own, word)) {
            *place = i;
            return true;
        }
    }
    return false;
}

static bool find_in_layer(const channel_list *list, ts_exr_picture *out) {
    ts_exr_picture found = {.colours = 3, .is_light = true};
    uint32_t unused;
    if (!find(list, "R", "RED", &found.places[0]) || !find(list, "G", "GREEN", &found.places[1]) ||
        !find(list, "B", "BLUE", &found.places[2])) {
        /* Beside an X, Y is a coordinate. */
        if (!find(list, "Y", "LUMINANCE", &found.places[0]) || find(list, "X", "X", &unused))
            return false;
        found.colours = 1;
        found.has_chroma = find(list, "RY", "RY", &unused);
    }
    found.has_alpha = find(list, "A", "ALPHA", &found.places[found.colours]);
    *out = found;
    return true;
}

/* Renderers that put the finished picture in a layer call it one of these. */
static bool is_main_layer(const char *name) {
    return strstr(name, "Combined.") || strstr(name, "beauty.") || strstr(name, "rgba.");
}

ts_exr_picture ts_exr_find_picture(const char *const *names, uint32_t count) {
    ts_exr_picture picture = {.colours = 1}; /* failing all else, the first channel as data */
    if (find_in_layer(&(channel_list){names, count, {"", 0}}, &picture))
        return picture;
    for (uint32_t i = 0; i < count; i++)
        if (is_main_layer(names[i]) &&
            find_in_layer(&(channel_list){names, count, layer_of(names[i])}, &picture))
            return picture;
    for (uint32_t i = 0; i < count; i++)
        if (find_in_layer(&(channel_list){names, count, layer_of(names[i])}, &picture))
            return picture;
    return picture;
}

uint32_t ts_exr_place_of_band(const ts_exr_picture *picture, uint32_t band) {
    const uint32_t own = picture->colours + picture->has_alpha;
    if (band < own)
        return picture->places[band];
    for (uint32_t place = 0, others_before = band - own;; place++) {
        bool is_own = false;
        for (uint32_t c = 0; c < own; c++)
            is_own |= picture->places[c] == place;
        if (!is_own && others_before-- == 0)
            return place;
    }
}

float ts_exr_half_to_float(uint16_t half) {
    uint32_t exponent = half >> 10 & 31U, fraction = half & 1023U;
    uint32_t bits = (exponent + 127 - 15) << 23 | fraction << 13;
    float magnitude = ts_load_f32(&bits);
    if (exponent == 0)
        magnitude = (float)fraction * 0x1p-24F;
    else if (exponent == 31)
        magnitude = fraction ? NAN : INFINITY;
    return half >> 15 ? -magnitude : magnitude;
}
