/* The text that GDAL, ImageJ and OME keep in a TIFF, and the tidying of a strip's JPEG. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "image/pixels/raster.h"
#include "image/tiff/metadata.h"
#include "image/tiff/tidy_jpeg.h"

static void check_band_names(ts_span text, uint32_t samples) {
    uint32_t bands[3];
    if (ts_gdal_rgb_bands(text, samples, bands))
        assert(bands[0] < samples && bands[1] < samples && bands[2] < samples);
}

static void check_stack(ts_span text, uint32_t samples) {
    ts_stack stack = ts_stack_parse(text, samples);
    uint32_t pages = ts_stack_pages(&stack), channels = stack.sizes[TS_AXIS_CHANNEL];
    assert(pages >= 1 && pages <= TS_MAX_PAGES);
    uint32_t last = ts_stack_page(&stack, pages / channels - 1, channels - 1);
    assert(last == pages - 1 || stack.placements.size > 0);
}

static void check_tidying(const uint8_t *data, size_t size) {
    uint8_t *jpeg = malloc(size + TS_TIDY_JPEG_GROWTH);
    assert(jpeg);
    memcpy(jpeg, data, size);
    size_t tidied = ts_tidy_jpeg(jpeg, size);
    assert(tidied <= size + TS_TIDY_JPEG_GROWTH && jpeg[tidied - 1] == 0xD9);
    free(jpeg);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    ts_span text = {(const char *)data, size};
    check_band_names(text, 4);
    check_stack(text, 1);
    check_stack(text, 3);
    check_tidying(data, size);
    return 0;
}
