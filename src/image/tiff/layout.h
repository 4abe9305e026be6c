/* How one directory of a TIFF stores its samples. A block is a strip or a tile. */
#ifndef TS_IMAGE_TIFF_LAYOUT_H
#define TS_IMAGE_TIFF_LAYOUT_H

#include "image/tiff/handle.h"

#ifdef TS_WITH_TIFF
/* What the decoded samples are. */
typedef enum {
    TS_TIFF_GREY,
    TS_TIFF_RGB,
    TS_TIFF_PALETTE,
    TS_TIFF_CMYK,
    TS_TIFF_LAB,
    TS_TIFF_XYZ,       /* floats, from LogLuv */
    TS_TIFF_CONVERTED, /* RGBA bytes, which libtiff makes of YCbCr */
    TS_TIFF_UNKNOWN,
} ts_tiff_space;

typedef struct {
    ts_size size, block;
    uint32_t blocks_across, blocks_down;
    uint16_t bits, samples, sample_format, photometric, compression;
    uint16_t file_bits; /* `bits` as the file states it, which is not what LogLuv decodes to */
    bool planar, tiled;
    uint64_t row_size; /* bytes in one row of a block */
    ts_tiff_space space;
} ts_tiff_layout;

/* Reads the tags, and tells libtiff what to decode JPEG and LogLuv to. */
ts_status ts_tiff_read_layout(ts_tiff_handle *handle, ts_tiff_layout *out, ts_error *error);

/* Whether two directories give samples of one kind. */
bool ts_tiff_layouts_match(const ts_tiff_layout *a, const ts_tiff_layout *b);

/* Makes sure that the file holds its blocks, and enough bytes for the size that it claims. A sparse
 * file leaves some out on purpose. */
ts_status ts_tiff_check_blocks(const ts_tiff_handle *handle, const ts_tiff_layout *layout,
                               bool *sparse, ts_error *error);
#endif

#endif
