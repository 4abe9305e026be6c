#include "image/tiff/directories.h"

#include <assert.h>
#include <stdlib.h>

enum {
    NEW_SUBFILE_TYPE = 254,
    SUBFILE_TYPE = 255,
    IMAGE_WIDTH = 256,
    IMAGE_LENGTH = 257,
    SUB_IFDS = 330,
    DNG_VERSION = 50706,

    REDUCED_FLAG = 1, /* in NewSubfileType */
    MASK_FLAG = 4,
    REDUCED_TYPE = 2, /* in SubfileType */

    MOST_SUB_IFDS = 64,
    MOST_DIRECTORIES = 4 * TS_MAX_PAGES,
};

typedef struct {
    const ts_encoded *file;
    bool big_endian;
    size_t offset_size;  /* 4, or 8 in a BigTIFF */
    uint64_t bytes_left; /* to read: directories that overlap must not take quadratic time */
} walker;

typedef struct {
    ts_tiff_directory directory;
    uint64_t next;
    uint64_t children_at; /* where the offsets of its SubIFDs are */
    uint32_t children, child_offset_size;
    bool dng;
} node;

bool ts_tiff_fetch(const ts_encoded *file, uint64_t at, void *out, size_t size) {
    if (!ts_holds(file, at, size))
        return false;
    if (file->stream)
        return fseeko(file->stream, (off_t)at, SEEK_SET) == 0 &&
               fread(out, 1, size, file->stream) == size;
    memcpy(out, file->data + at, size);
    return true;
}

static uint64_t number(const walker *walk, const uint8_t *bytes, size_t size) {
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[walk->big_endian ? i : size - 1 - i];
    return value;
}

static bool fetch_number(const walker *walk, uint64_t at, size_t size, uint64_t *out) {
    uint8_t bytes[8];
    if (!ts_tiff_fetch(walk->file, at, bytes, size))
        return false;
    *out = number(walk, bytes, size);
    return true;
}

/* The bytes in one value of an integer type, or 0 for any other. */
static uint32_t integer_size(uint64_t type) {
    static const uint8_t sizes[] = {[1] = 1, [3] = 2,  [4] = 4,  [6] = 1,  [8] = 2,
                                    [9] = 4, [13] = 4, [16] = 8, [17] = 8, [18] = 8};
    return type < sizeof sizes ? sizes[type] : 0;
}

/* An entry is a tag, a type, a count, and a field that holds the values or else their offset. */
static void read_entry(const walker *walk, const uint8_t *entry, uint64_t at, node *out) {
    size_t field_at = 4 + walk->offset_size;
    uint64_t tag = number(walk, entry, 2), count = number(walk, entry + 4, walk->offset_size);
    uint32_t size = integer_size(number(walk, entry + 2, 2));
    if (size == 0)
        return;
    bool in_field = count <= walk->offset_size / size;
    uint64_t value = number(walk, entry + field_at, in_field && count ? size : walk->offset_size);
    ts_tiff_directory *directory = &out->directory;
    if (tag == SUB_IFDS) {
        out->children = (uint32_t)(count < MOST_SUB_IFDS ? count : MOST_SUB_IFDS);
        out->children_at = in_field ? at + field_at : value;
        out->child_offset_size = size;
    }
    out->dng |= tag == DNG_VERSION;
    if (count != 1 || !in_field)
        return;
    if (tag == IMAGE_WIDTH)
        directory->size.width = (uint32_t)value;
    else if (tag == IMAGE_LENGTH)
        directory->size.height = (uint32_t)value;
    else if (tag == NEW_SUBFILE_TYPE && value & MASK_FLAG)
        directory->role = TS_TIFF_MASK;
    else if ((tag == NEW_SUBFILE_TYPE && value & REDUCED_FLAG) ||
             (tag == SUBFILE_TYPE && value == REDUCED_TYPE))
        directory->role = TS_TIFF_REDUCED;
}

/* False if there is no whole directory at `offset`. */
static bool read_node(walker *walk, uint64_t offset, node *out) {
    enum { BATCH = 32, LARGEST_ENTRY = 20 };
    size_t count_size = walk->offset_size == 4 ? 2 : 8, entry_size = 4 + 2 * walk->offset_size;
    uint8_t entries[BATCH * LARGEST_ENTRY];
    uint64_t count, at = offset + count_size;
    *out = (node){.directory = {.offset = offset, .role = TS_TIFF_PAGE}};
    if (!fetch_number(walk, offset, count_size, &count) || count == 0 ||
        count > walk->bytes_left / entry_size)
        return false;
    walk->bytes_left -= count * entry_size;
    while (count > 0) {
        size_t batch = (size_t)(count < BATCH ? count : BATCH);
        if (!ts_tiff_fetch(walk->file, at, entries, batch * entry_size))
            return false;
        for (size_t i = 0; i < batch; i++, at += entry_size)
            read_entry(walk, entries + i * entry_size, at, out);
        count -= batch;
    }
    return fetch_number(walk, at, walk->offset_size, &out->next);
}

/* Follows the chain of directories. If it loops, each is kept once: Brent's method finds the loop's
 * length, and so where it first closes. */
static ts_status read_chain(walker *walk, uint64_t offset, ts_buffer *chain, bool *broken,
                            ts_error *error) {
    enum { COST_OF_A_DIRECTORY = 1000 };
    size_t checkpoint = 0;
    for (size_t count = 0; offset != 0 && count < TS_MAX_PAGES; count++) {
        node found;
        TS_TRY(ts_cancel_step(walk->file->cancel, count + 1, COST_OF_A_DIRECTORY, error));
        *broken = !read_node(walk, offset, &found);
        if (*broken)
            break;
        TS_TRY(ts_buffer_append(chain, &found, sizeof found, error));
        const node *nodes = (const void *)chain->data;
        if (count > checkpoint && nodes[checkpoint].directory.offset == offset) {
            size_t length = count - checkpoint, first = 0;
            while (nodes[first].directory.offset != nodes[first + length].directory.offset)
                first++;
            chain->size = (first + length) * sizeof found;
            break;
        }
        if (count == 2 * checkpoint + 1)
            checkpoint = count;
        offset = found.next;
    }
    return TS_OK;
}

static ts_status append(const ts_tiff_directory *directory, ts_buffer *list,
                        ts_tiff_directories *out, ts_error *error) {
    if (out->count == MOST_DIRECTORIES)
        return TS_OK;
    TS_TRY(ts_buffer_append(list, directory, sizeof *directory, error));
    out->list = (void *)list->data;
    out->count++;
    out->pages += directory->role == TS_TIFF_PAGE;
    return TS_OK;
}

/* A SubIFD is a page only if its parent is a thumbnail. */
static ts_status append_family(walker *walk, const node *parent, ts_buffer *list,
                               ts_tiff_directories *out, ts_error *error) {
    TS_TRY(append(&parent->directory, list, out, error));
    for (uint64_t i = 0; i < parent->children; i++) {
        uint64_t offset, size = parent->child_offset_size;
        node child;
        if (!fetch_number(walk, parent->children_at + i * size, (size_t)size, &offset) ||
            !read_node(walk, offset, &child)) {
            out->broken = true;
            break;
        }
        if (child.directory.role == TS_TIFF_PAGE && parent->directory.role != TS_TIFF_REDUCED)
            child.directory.role = TS_TIFF_OTHER;
        TS_TRY(append(&child.directory, list, out, error));
    }
    return TS_OK;
}

static ts_status list_chain(walker *walk, const node *nodes, size_t count, ts_tiff_directories *out,
                            ts_error *error) {
    enum { COST_OF_A_FAMILY = 1000 };
    ts_buffer list = {0};
    for (size_t i = 0; i < count; i++) {
        TS_TRY(ts_cancel_step(walk->file->cancel, i + 1, COST_OF_A_FAMILY, error));
        TS_TRY(append_family(walk, &nodes[i], &list, out, error));
    }
    if (!nodes || !out->list || (out->pages == 0 && out->broken))
        return ts_cut_off(walk->file, error);
    /* A raw file may keep its sensor's data where no directory leads. */
    out->camera_raw = nodes[0].dng || (out->pages == 0 && nodes[0].children > 0);
    if (out->pages == 0) { /* a thumbnail or overviews alone */
        out->list[0].role = TS_TIFF_PAGE;
        out->pages = 1;
    }
    return TS_OK;
}

ts_status ts_tiff_list_directories(const ts_encoded *file, ts_tiff_directories *out,
                                   ts_error *error) {
    enum { BIG_TIFF = 43, MOST_VISITS = 4 /* to a directory, while a loop is found */ };
    uint8_t header[4];
    uint64_t first;
    *out = (ts_tiff_directories){0};
    if (!ts_tiff_fetch(file, 0, header, sizeof header))
        return ts_cut_off(file, error);
    walker walk = {file, header[0] == 'M', 4, MOST_VISITS * (uint64_t)file->size};
    if (number(&walk, header + 2, 2) == BIG_TIFF)
        walk.offset_size = 8;
    if (!fetch_number(&walk, walk.offset_size, walk.offset_size, &first))
        return ts_cut_off(file, error);
    ts_buffer chain = {0};
    ts_status status = read_chain(&walk, first, &chain, &out->broken, error);
    if (status == TS_OK)
        status = list_chain(&walk, (const void *)chain.data, chain.size / sizeof(node), out, error);
    ts_buffer_free(&chain);
    return status;
}

void ts_tiff_keep_one_page(ts_tiff_directories *directories) {
    const ts_tiff_directory *first = ts_tiff_page(directories, 0);
    for (size_t i = 0; i < directories->count; i++)
        if (directories->list[i].role == TS_TIFF_PAGE && &directories->list[i] != first)
            directories->list[i].role = TS_TIFF_REDUCED;
    directories->pages = 1;
}

const ts_tiff_directory *ts_tiff_page(const ts_tiff_directories *directories, uint32_t index) {
    assert(index < directories->pages);
    const ts_tiff_directory *directory = directories->list;
    for (uint32_t passed = 0;; directory++) {
        if (directory->role != TS_TIFF_PAGE)
            continue;
        if (passed == index)
            return directory;
        passed++;
    }
}

/* The directory after `at` if it belongs to the same page, or else null. */
static const ts_tiff_directory *next_of_page(const ts_tiff_directories *directories,
                                             const ts_tiff_directory *at) {
    at++;
    return at < directories->list + directories->count && at->role != TS_TIFF_PAGE ? at : NULL;
}

/* Whether one factor reduces both sides, to within their rounding. A slide's label does not. */
static bool is_reduction(ts_size small, ts_size full) {
    if (small.width == 0 || small.width >= full.width || small.height == 0 ||
        small.height > full.height)
        return false;
    uint64_t across = (uint64_t)small.width * full.height;
    uint64_t down = (uint64_t)small.height * full.width;
    return (across > down ? across - down : down - across) < (uint64_t)full.width + full.height;
}

const ts_tiff_directory *ts_tiff_overview(const ts_tiff_directories *directories,
                                          const ts_tiff_directory *page, uint32_t least_side) {
    const ts_tiff_directory *best = NULL;
    for (const ts_tiff_directory *at = page; (at = next_of_page(directories, at));) {
        bool suffices = at->size.width >= least_side || at->size.height >= least_side;
        if (at->role == TS_TIFF_REDUCED && suffices && is_reduction(at->size, page->size) &&
            (!best || at->size.width < best->size.width))
            best = at;
    }
    return best;
}

const ts_tiff_directory *ts_tiff_mask(const ts_tiff_directories *directories,
                                      const ts_tiff_directory *page, ts_size size) {
    for (const ts_tiff_directory *at = page; (at = next_of_page(directories, at));)
        if (at->role == TS_TIFF_MASK && at->size.width == size.width &&
            at->size.height == size.height)
            return at;
    return NULL;
}
