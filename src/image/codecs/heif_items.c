#include "image/codecs/heif_items.h"

#include <stdlib.h>

enum { MOST_ITEMS = 1 << 17, MOST_PROPERTIES = 1 << 15 };

static ts_heif_cursor take_span(ts_heif_cursor *from, uint64_t size) {
    if (size > from->left) {
        *from = (ts_heif_cursor){.overrun = true};
        return *from;
    }
    ts_heif_cursor span = {from->at, (size_t)size, false};
    if (size > 0)
        from->at += size;
    from->left -= (size_t)size;
    return span;
}

uint64_t ts_heif_take(ts_heif_cursor *from, size_t size) {
    ts_heif_cursor span = take_span(from, size);
    uint64_t value = 0;
    for (size_t i = 0; i < span.left; i++)
        value = value << 8 | span.at[i];
    return value;
}

static void take_type(ts_heif_cursor *from, char type[5]) {
    for (size_t i = 0; i < 4; i++)
        type[i] = (char)ts_heif_take(from, 1);
    type[4] = '\0';
}

/* Most boxes start with a byte of version and three of flags. */
static uint32_t take_version(ts_heif_cursor *from, uint32_t *flags) {
    uint32_t word = (uint32_t)ts_heif_take(from, 4);
    if (flags)
        *flags = word & 0xFFFFFF;
    return word >> 24;
}

/* False at the end, or if the box does not fit, which sets `overrun`. */
static bool take_box(ts_heif_cursor *from, ts_heif_box *out) {
    enum { TO_THE_END = 0, LONG_SIZE = 1 };
    size_t room = from->left;
    if (room == 0)
        return false;
    uint64_t size = ts_heif_take(from, 4);
    take_type(from, out->type);
    if (size == LONG_SIZE)
        size = ts_heif_take(from, 8);
    else if (size == TO_THE_END)
        size = room;
    size_t header_size = room - from->left;
    out->body = take_span(from, size < header_size ? UINT64_MAX : size - header_size);
    return !from->overrun;
}

/* The body of the first box of that type; empty if there is none. */
static ts_heif_cursor find_box(ts_heif_cursor within, const char *type) {
    ts_heif_box box;
    while (take_box(&within, &box))
        if (ts_heif_is(box.type, type))
            return box.body;
    return (ts_heif_cursor){.overrun = within.overrun};
}

static size_t count_boxes(ts_heif_cursor within) {
    size_t count = 0;
    for (ts_heif_box box; take_box(&within, &box);)
        count++;
    return count;
}

static int compare_ids(const void *a, const void *b) {
    uint32_t first = ((const ts_heif_item *)a)->id, second = ((const ts_heif_item *)b)->id;
    return (first > second) - (first < second);
}

static ts_heif_item *find_item(const ts_heif_items *all, uint64_t id) {
    ts_heif_item key = {.id = (uint32_t)id};
    return bsearch(&key, all->items, all->item_count, sizeof key, compare_ids);
}

const ts_heif_item *ts_heif_find(const ts_heif_items *all, uint64_t id) {
    return find_item(all, id);
}

static ts_status list_items(const ts_encoded *file, ts_heif_cursor iinf, ts_heif_items *all,
                            ts_error *error) {
    enum { HIDDEN = 1 };
    ts_heif_take(&iinf, take_version(&iinf, NULL) == 0 ? 2 : 4);
    size_t count = count_boxes(iinf);
    if (count > MOST_ITEMS)
        return ts_unsupported(file, "more than 131,072 items", error);
    all->items = calloc(count + 1, sizeof *all->items);
    if (!all->items)
        return ts_no_memory(error);
    for (ts_heif_box box; take_box(&iinf, &box);) {
        uint32_t flags, version = take_version(&box.body, &flags);
        if (!ts_heif_is(box.type, "infe") || version < 2)
            continue;
        ts_heif_item *item = &all->items[all->item_count++];
        item->id = (uint32_t)ts_heif_take(&box.body, version == 2 ? 2 : 4);
        item->is_part = flags & HIDDEN;
        ts_heif_take(&box.body, 2); /* protection */
        take_type(&box.body, item->type);
    }
    qsort(all->items, all->item_count, sizeof *all->items, compare_ids);
    return TS_OK;
}

static ts_status list_properties(const ts_encoded *file, ts_heif_cursor ipco, ts_heif_items *all,
                                 ts_error *error) {
    size_t count = count_boxes(ipco);
    if (count > MOST_PROPERTIES)
        return ts_unsupported(file, "more than 32,768 properties", error);
    all->properties = calloc(count + 1, sizeof *all->properties);
    if (!all->properties)
        return ts_no_memory(error);
    while (take_box(&ipco, &all->properties[all->property_count]))
        all->property_count++;
    return TS_OK;
}

static bool assign_properties(ts_heif_cursor ipma, const ts_heif_items *all) {
    enum { WIDE_INDEXES = 1 };
    uint32_t flags, version = take_version(&ipma, &flags);
    size_t index_size = flags & WIDE_INDEXES ? 2 : 1;
    for (uint64_t count = ts_heif_take(&ipma, 4); count > 0 && !ipma.overrun; count--) {
        ts_heif_item *item = find_item(all, ts_heif_take(&ipma, version == 0 ? 2 : 4));
        ts_heif_cursor indexes = take_span(&ipma, ts_heif_take(&ipma, 1) * index_size);
        if (item) {
            item->properties = indexes;
            item->index_size = index_size;
        }
    }
    return !ipma.overrun;
}

/* An item's place: how it is stored, where its offsets start, and its extents. */
typedef struct {
    uint64_t method, reference, base;
    ts_heif_cursor extents;
} location;

static location take_location(const ts_heif_items *all, ts_heif_cursor *from) {
    location place = {0};
    if (all->locations.version > 0)
        place.method = ts_heif_take(from, 2) & 15;
    place.reference = ts_heif_take(from, 2);
    place.base = ts_heif_take(from, all->locations.base_size);
    size_t extent_size =
        all->locations.index_size + all->locations.offset_size + all->locations.length_size;
    place.extents = take_span(from, ts_heif_take(from, 2) * extent_size);
    return place;
}

static bool assign_locations(ts_heif_cursor iloc, ts_heif_items *all) {
    all->locations.version = take_version(&iloc, NULL);
    size_t sizes = (size_t)ts_heif_take(&iloc, 2);
    all->locations.offset_size = sizes >> 12;
    all->locations.length_size = sizes >> 8 & 15;
    all->locations.base_size = sizes >> 4 & 15;
    all->locations.index_size = all->locations.version > 0 ? sizes & 15 : 0;
    size_t id_size = all->locations.version < 2 ? 2 : 4;
    for (uint64_t count = ts_heif_take(&iloc, id_size); count > 0 && !iloc.overrun; count--) {
        ts_heif_item *item = find_item(all, ts_heif_take(&iloc, id_size));
        if (item)
            item->location = iloc;
        take_location(all, &iloc);
    }
    return !iloc.overrun;
}

/* Other auxiliary pictures hold depth, gain maps and mattes. */
static bool is_alpha(const ts_heif_items *all, const ts_heif_item *item) {
    static const char *const kinds[] = {"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha",
                                        "urn:mpeg:hevc:2015:auxid:1"};
    const ts_heif_box *box = ts_heif_property(all, item, "auxC");
    if (!box)
        return false;
    ts_heif_cursor kind = box->body;
    take_version(&kind, NULL);
    for (size_t i = 0; i < TS_COUNT(kinds); i++)
        if (kind.left > strlen(kinds[i]) && memcmp(kind.at, kinds[i], strlen(kinds[i]) + 1) == 0)
            return true;
    return false;
}

static void follow_reference(ts_heif_box box, size_t id_size, const ts_heif_items *all) {
    ts_heif_item *from = find_item(all, ts_heif_take(&box.body, id_size));
    ts_heif_cursor targets = take_span(&box.body, ts_heif_take(&box.body, 2) * id_size);
    if (!from)
        return;
    bool derives = ts_heif_is(box.type, "dimg"), assists = ts_heif_is(box.type, "auxl");
    bool gives_alpha = assists && is_alpha(all, from);
    from->is_part |= assists || ts_heif_is(box.type, "thmb");
    from->premultiplied |= ts_heif_is(box.type, "prem");
    if (derives) {
        from->inputs = targets;
        from->id_size = id_size;
    }
    while (targets.left > 0) {
        ts_heif_item *to = find_item(all, ts_heif_take(&targets, id_size));
        if (to && derives)
            to->is_part = true;
        if (to && gives_alpha)
            to->alpha = from;
    }
}

/* Reads the boxes that say more about items, once those and the properties are listed. */
static bool describe_items(ts_heif_cursor meta, ts_heif_items *all) {
    ts_heif_box box;
    ts_heif_cursor iprp = find_box(meta, "iprp"), iref = find_box(meta, "iref");
    while (take_box(&iprp, &box))
        if (ts_heif_is(box.type, "ipma") && !assign_properties(box.body, all))
            return false;
    size_t id_size = iref.left > 0 && take_version(&iref, NULL) == 0 ? 2 : 4;
    while (take_box(&iref, &box))
        follow_reference(box, id_size, all);
    ts_heif_cursor pitm = find_box(meta, "pitm");
    all->primary = find_item(all, ts_heif_take(&pitm, take_version(&pitm, NULL) == 0 ? 2 : 4));
    all->inline_data = find_box(meta, "idat");
    return all->primary && !iprp.overrun && !iref.overrun &&
           assign_locations(find_box(meta, "iloc"), all);
}

ts_status ts_heif_items_read(const ts_encoded *file, ts_heif_items *out, ts_error *error) {
    ts_heif_cursor whole = {file->data, file->size, false};
    ts_heif_cursor meta = find_box(whole, "meta");
    if (meta.left == 0 && find_box(whole, "moov").left > 0)
        return ts_unsupported(file, "a video and no still picture", error);
    if (meta.left == 0)
        return ts_cut_off(file, error);
    take_version(&meta, NULL);
    TS_TRY(list_items(file, find_box(meta, "iinf"), out, error));
    TS_TRY(list_properties(file, find_box(find_box(meta, "iprp"), "ipco"), out, error));
    return describe_items(meta, out) ? TS_OK
                                     : ts_damaged(file, "its list of items is wrong", error);
}

void ts_heif_items_free(ts_heif_items *all) {
    free(all->items);
    free(all->properties);
}

const ts_heif_box *ts_heif_next_property(const ts_heif_items *all, const ts_heif_item *item,
                                         ts_heif_cursor *list) {
    while (list->left > 0) {
        uint64_t essential_bit = item->index_size == 2 ? 0x8000 : 0x80;
        uint64_t number = ts_heif_take(list, item->index_size) & ~essential_bit; /* from 1 */
        if (number >= 1 && number <= all->property_count)
            return &all->properties[number - 1];
    }
    return NULL;
}

const ts_heif_box *ts_heif_property(const ts_heif_items *all, const ts_heif_item *item,
                                    const char *type) {
    ts_heif_cursor list = item->properties;
    const ts_heif_box *box = ts_heif_next_property(all, item, &list);
    while (box && !ts_heif_is(box->type, type))
        box = ts_heif_next_property(all, item, &list);
    return box;
}

ts_status ts_heif_append_data(const ts_encoded *file, const ts_heif_items *all,
                              const ts_heif_item *item, ts_buffer *out, ts_error *error) {
    enum { IN_FILE = 0, INLINE = 1 };
    ts_heif_cursor entry = item->location, whole = {file->data, file->size, false};
    location place = take_location(all, &entry);
    if (entry.overrun)
        return ts_damaged(file, "an item has no data", error);
    if (place.method > INLINE || place.reference != 0)
        return ts_unsupported(file, "data kept in another item or file", error);
    for (size_t total = 0; place.extents.left > 0;) {
        ts_heif_cursor source = place.method == IN_FILE ? whole : all->inline_data;
        ts_heif_take(&place.extents, all->locations.index_size);
        take_span(&source, place.base);
        take_span(&source, ts_heif_take(&place.extents, all->locations.offset_size));
        uint64_t length = ts_heif_take(&place.extents, all->locations.length_size);
        ts_heif_cursor extent = take_span(&source, length ? length : source.left);
        total += extent.left;
        if (source.overrun || extent.left == 0)
            return ts_cut_off(file, error);
        if (total > file->size)
            return ts_damaged(file, "an item is larger than the file", error);
        TS_TRY(ts_buffer_append(out, extent.at, extent.left, error));
    }
    return TS_OK;
}
