/* The container of HEIC and AVIF (ISO/IEC 23008-12): its items, and what is said of each. */
#ifndef TS_IMAGE_CODECS_HEIF_ITEMS_H
#define TS_IMAGE_CODECS_HEIF_ITEMS_H

#include "base/buffer.h"
#include "image/codecs/codec.h"

/* Bytes that are read from the front, big-endian. Past the end it gives zeros and sets `overrun`.
 */
typedef struct {
    const uint8_t *at;
    size_t left;
    bool overrun;
} ts_heif_cursor;

uint64_t ts_heif_take(ts_heif_cursor *from, size_t size);

typedef struct {
    char type[5];
    ts_heif_cursor body;
} ts_heif_box;

typedef struct ts_heif_item {
    uint32_t id;
    char type[5];
    bool is_part; /* hidden, or a tile, thumbnail or auxiliary picture of another item */
    bool premultiplied;
    const struct ts_heif_item *alpha;
    ts_heif_cursor location;   /* its entry in the iloc box, after the id */
    ts_heif_cursor properties; /* their indexes, each of `index_size` bytes */
    size_t index_size;
    ts_heif_cursor inputs; /* the ids of a derived picture's sources, each of `id_size` bytes */
    size_t id_size;
} ts_heif_item;

typedef struct {
    ts_heif_item *items; /* in order of id */
    size_t item_count;
    ts_heif_box *properties;
    size_t property_count;
    const ts_heif_item *primary;
    ts_heif_cursor inline_data; /* the idat box */
    struct {
        size_t version, offset_size, length_size, base_size, index_size;
    } locations; /* the layout of the iloc box */
} ts_heif_items;

/* Fills a zeroed `out`, which the caller frees also after a failure. */
ts_status ts_heif_items_read(const ts_encoded *file, ts_heif_items *out, ts_error *error);
void ts_heif_items_free(ts_heif_items *all);

/* Null if there is none. */
const ts_heif_item *ts_heif_find(const ts_heif_items *all, uint64_t id);

/* Moves `list`, a copy of the item's `properties`, to the next one. Null at the end. */
const ts_heif_box *ts_heif_next_property(const ts_heif_items *all, const ts_heif_item *item,
                                         ts_heif_cursor *list);

/* The item's first property of that type, or null. */
const ts_heif_box *ts_heif_property(const ts_heif_items *all, const ts_heif_item *item,
                                    const char *type);

/* Appends the item's bytes. */
ts_status ts_heif_append_data(const ts_encoded *file, const ts_heif_items *all,
                              const ts_heif_item *item, ts_buffer *out, ts_error *error);

static inline bool ts_heif_is(const char *type, const char *wanted) {
    return memcmp(type, wanted, 4) == 0;
}

#endif
