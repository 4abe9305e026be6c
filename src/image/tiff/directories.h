/* The directories (IFDs) of a TIFF file, sorted into pages and what belongs to pages.
 *
 * This reads a few tags of each itself. libtiff would parse them all, which is slow for a stack of
 * thousands, and would let damage in a later one spoil the first. */
#ifndef TS_IMAGE_TIFF_DIRECTORIES_H
#define TS_IMAGE_TIFF_DIRECTORIES_H

#include "base/buffer.h"
#include "image/codecs/codec.h"

typedef enum {
    TS_TIFF_PAGE,
    TS_TIFF_REDUCED, /* a thumbnail, or an overview of the page before it */
    TS_TIFF_MASK,    /* which pixels hold data, in the page before it or in an overview */
    TS_TIFF_OTHER,
} ts_tiff_role;

typedef struct {
    uint64_t offset;
    ts_size size;
    ts_tiff_role role;
} ts_tiff_directory;

typedef struct {
    ts_tiff_directory *list; /* in the file's order, each followed by its SubIFDs */
    size_t count;
    uint32_t pages; /* at least 1 */
    bool broken;    /* the chain of directories ends in damage, so pages may be missing */
    bool camera_raw;
} ts_tiff_directories;

/* The caller frees `out->list`, also after a failure. */
ts_status ts_tiff_list_directories(const ts_encoded *file, ts_tiff_directories *out,
                                   ts_error *error);

/* For a pyramid whose smaller levels are not marked as such. */
void ts_tiff_keep_one_page(ts_tiff_directories *directories);

/* Page `index`, from 0, which must exist. */
const ts_tiff_directory *ts_tiff_page(const ts_tiff_directories *directories, uint32_t index);

/* The smallest overview of `page` whose longer side is at least `least_side`, or else null. */
const ts_tiff_directory *ts_tiff_overview(const ts_tiff_directories *directories,
                                          const ts_tiff_directory *page, uint32_t least_side);

/* The mask of this size that belongs to `page`, or null. */
const ts_tiff_directory *ts_tiff_mask(const ts_tiff_directories *directories,
                                      const ts_tiff_directory *page, ts_size size);

/* Copies bytes of a file that is in memory or open. False if they are not all there. */
bool ts_tiff_fetch(const ts_encoded *file, uint64_t at, void *out, size_t size);

#endif
