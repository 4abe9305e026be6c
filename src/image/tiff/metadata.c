#include "image/tiff/metadata.h"

#include <string.h>

#include "base/number.h"
#include "image/pixels/raster.h"

static const ts_stack NO_STACK = {.sizes = {1, 1, 1}, .strides = {1, 1, 1}};

static ts_span after(ts_span text, size_t count) {
    return (ts_span){text.text + count, text.size - count};
}

static bool starts_with(ts_span text, const char *word) {
    return text.size >= strlen(word) && memcmp(text.text, word, strlen(word)) == 0;
}

/* Takes from `*text` all before the first of the characters `stops`, or else all of it. */
static ts_span take_until(ts_span *text, const char *stops) {
    ts_span taken = {text->text, 0};
    while (taken.size < text->size && !strchr(stops, text->text[taken.size]))
        taken.size++;
    *text = after(*text, taken.size);
    return taken;
}

static void skip_any(ts_span *text, const char *characters) {
    while (text->size > 0 && strchr(characters, text->text[0]))
        *text = after(*text, 1);
}

/* A whole number up to TS_MAX_PAGES, or else `otherwise`. */
static uint32_t small_number(ts_span text, uint32_t otherwise) {
    int64_t value;
    if (text.size > 0 && ts_parse_integer(text.text, text.size, &value) && value >= 0 &&
        value <= TS_MAX_PAGES)
        return (uint32_t)value;
    return otherwise;
}

/* ---- As much of XML as these writers use ---- */

#define SPACES " \t\r\n"

typedef struct {
    ts_span name; /* without a namespace's prefix */
    ts_span attributes;
    ts_span content; /* up to the next tag */
} element;

/* Takes the next start tag from `*text`. */
static bool next_element(ts_span *text, element *out) {
    do {
        take_until(text, "<");
        if (text->size < 2)
            return false;
        *text = after(*text, 1);
    } while (strchr("/!?", text->text[0]));
    out->name = take_until(text, SPACES ":/>");
    if (starts_with(*text, ":")) {
        *text = after(*text, 1);
        out->name = take_until(text, SPACES "/>");
    }
    out->attributes = take_until(text, ">");
    skip_any(text, ">" SPACES);
    out->content = take_until(text, "<");
    return true;
}

/* Empty if the element lacks it. */
static ts_span attribute(const element *tag, const char *name) {
    for (ts_span rest = tag->attributes; rest.size > 0;) {
        skip_any(&rest, SPACES);
        ts_span key = take_until(&rest, SPACES "=");
        take_until(&rest, "\"'");
        if (rest.size == 0)
            break;
        const char quote[] = {rest.text[0], '\0'};
        rest = after(rest, 1);
        ts_span value = take_until(&rest, quote);
        if (ts_span_is(key, name))
            return value;
        skip_any(&rest, quote);
    }
    return (ts_span){"", 0};
}

/* ---- GDAL ---- */

/* Whether the items with this role give each colour one band of its own. */
static bool find_rgb(ts_span metadata, const char *role, uint32_t samples, uint32_t out[3]) {
    static const char *const colours[] = {"red", "green", "blue"};
    size_t found[3] = {0};
    for (element item; next_element(&metadata, &item);) {
        uint32_t sample = small_number(attribute(&item, "sample"), samples);
        if (sample >= samples || !ts_span_is(attribute(&item, "role"), role))
            continue;
        for (size_t c = 0; c < 3; c++)
            if (ts_span_is(item.content, colours[c])) {
                out[c] = sample;
                found[c]++;
            }
    }
    return found[0] == 1 && found[1] == 1 && found[2] == 1 && out[0] != out[1] &&
           out[1] != out[2] && out[0] != out[2];
}

bool ts_gdal_rgb_bands(ts_span metadata, uint32_t samples, uint32_t out[3]) {
    return find_rgb(metadata, "colorinterp", samples, out) ||
           find_rgb(metadata, "description", samples, out);
}

/* ---- Stacks ---- */

/* `order` has a letter for each axis, from the one that changes fastest. */
static bool set_strides(ts_stack *stack, ts_span order) {
    static const char letters[TS_AXES] = {'C', 'Z', 'T'};
    uint64_t stride = 1;
    bool placed[TS_AXES] = {0};
    if (order.size != TS_AXES)
        return false;
    for (size_t i = 0; i < TS_AXES; i++) {
        const char *letter = memchr(letters, order.text[i], TS_AXES);
        if (!letter || placed[letter - letters])
            return false;
        placed[letter - letters] = true;
        stack->strides[letter - letters] = (uint32_t)stride;
        stride *= stack->sizes[letter - letters];
        if (stride == 0 || stride > TS_MAX_PAGES)
            return false;
    }
    return true;
}

/* Lines of key=value. */
static ts_stack parse_imagej(ts_span description) {
    static const char *const keys[TS_AXES] = {"channels", "slices", "frames"};
    ts_stack stack = NO_STACK;
    uint32_t images = 0;
    while (description.size > 0) {
        ts_span value = take_until(&description, "\r\n"), key = take_until(&value, "=");
        skip_any(&description, "\r\n");
        skip_any(&value, "=");
        for (size_t axis = 0; axis < TS_AXES; axis++)
            if (ts_span_is(key, keys[axis]))
                stack.sizes[axis] = small_number(value, 0);
        if (ts_span_is(key, "images"))
            images = small_number(value, 0);
    }
    const ts_span order = {"CZT", TS_AXES};
    if (!set_strides(&stack, order))
        return NO_STACK;
    if (images > 0 && images != ts_stack_pages(&stack)) { /* a plain stack, as ImageJ reads it */
        stack = NO_STACK;
        stack.sizes[TS_AXIS_SLICE] = images;
    }
    stack.imagej = true;
    return stack;
}

/* The first image's Pixels element describes the stack. */
static ts_stack parse_ome(ts_span description, uint32_t samples) {
    element tag;
    bool in_ome = false;
    do {
        if (!next_element(&description, &tag))
            return NO_STACK;
        in_ome |= ts_span_is(tag.name, "OME");
    } while (!in_ome || !ts_span_is(tag.name, "Pixels"));
    ts_stack stack = {.sizes = {small_number(attribute(&tag, "SizeC"), 0) / samples,
                                small_number(attribute(&tag, "SizeZ"), 0),
                                small_number(attribute(&tag, "SizeT"), 0)},
                      .placements = description};
    ts_span order = attribute(&tag, "DimensionOrder");
    if (!starts_with(order, "XY") || !set_strides(&stack, after(order, 2)))
        stack = NO_STACK;
    stack.significant_bits = small_number(attribute(&tag, "SignificantBits"), 0);
    return stack;
}

ts_stack ts_stack_parse(ts_span description, uint32_t samples) {
    if (samples == 0)
        return NO_STACK;
    return starts_with(description, "ImageJ=") ? parse_imagej(description)
                                               : parse_ome(description, samples);
}

/* A TiffData element places a run of the stack's positions on a run of pages. */
static bool find_in_run(const ts_stack *stack, const element *run, uint32_t position,
                        uint32_t *page) {
    static const char *const firsts[TS_AXES] = {"FirstC", "FirstZ", "FirstT"};
    uint64_t start = 0;
    for (size_t axis = 0; axis < TS_AXES; axis++)
        start += (uint64_t)small_number(attribute(run, firsts[axis]), 0) * stack->strides[axis];
    ts_span first_page = attribute(run, "IFD");
    uint32_t length =
        small_number(attribute(run, "PlaneCount"), first_page.size > 0 ? 1 : TS_MAX_PAGES);
    if (position < start || position - start >= length)
        return false;
    *page = small_number(first_page, 0) + (uint32_t)(position - start);
    return true;
}

uint32_t ts_stack_page(const ts_stack *stack, uint32_t plane, uint32_t channel) {
    uint32_t stride = stack->strides[TS_AXIS_CHANNEL], channels = stack->sizes[TS_AXIS_CHANNEL];
    uint32_t position = plane % stride + (plane / stride * channels + channel) * stride;
    ts_span rest = stack->placements;
    bool placed = false;
    for (element tag; rest.size > 0 && next_element(&rest, &tag);) {
        uint32_t page;
        if (ts_span_is(tag.name, "Image"))
            break;
        if (!ts_span_is(tag.name, "TiffData"))
            continue;
        if (find_in_run(stack, &tag, position, &page))
            return page;
        placed = true;
    }
    return placed ? UINT32_MAX : position;
}
