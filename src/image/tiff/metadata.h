/* What GDAL, ImageJ and OME write as text in a TIFF's tags. Text that makes no sense says nothing.
 */
#ifndef TS_IMAGE_TIFF_METADATA_H
#define TS_IMAGE_TIFF_METADATA_H

#include "base/options.h"

/* Finds which of `samples` bands GDAL's metadata calls red, green and blue. */
bool ts_gdal_rgb_bands(ts_span metadata, uint32_t samples, uint32_t out[3]);

typedef enum { TS_AXIS_CHANNEL, TS_AXIS_SLICE, TS_AXIS_FRAME, TS_AXES } ts_stack_axis;

/* A microscope's pages: one for each channel of each plane, where a plane is a slice of a frame. */
typedef struct {
    uint32_t sizes[TS_AXES];   /* all 1 if there is no stack */
    uint32_t strides[TS_AXES]; /* in pages */
    uint32_t significant_bits; /* 0 if not stated */
    bool imagej;
    ts_span placements; /* OME's list of which page holds what, within the description */
} ts_stack;

/* From the first page's description, for pages of `samples` samples a pixel. */
ts_stack ts_stack_parse(ts_span description, uint32_t samples);

static inline uint32_t ts_stack_pages(const ts_stack *stack) {
    return stack->sizes[TS_AXIS_CHANNEL] * stack->sizes[TS_AXIS_SLICE] *
           stack->sizes[TS_AXIS_FRAME];
}

/* The page that the description gives for a channel of a plane, which the file may lack. All three
 * count from 0. */
uint32_t ts_stack_page(const ts_stack *stack, uint32_t plane, uint32_t channel);

#endif
