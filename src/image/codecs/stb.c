#include "image/codecs/stb.h"

#include <limits.h>
#include <stdlib.h>

#include "base/pages.h"

/* stb's allocator takes no context, so the decode running on this thread keeps it here. */
static _Thread_local struct {
    uint64_t growth_limit; /* stops a small PNG from inflating without end */
    bool exhausted;
} memory;

/* Zeroed, so that no damaged file can bring out what the heap held before. */
static void *allocate(size_t size) {
    void *block = ts_pages_advise(calloc(size ? size : 1, 1), size);
    memory.exhausted |= !block;
    return block;
}

static void *grow(void *block, size_t size) {
    if (size > memory.growth_limit)
        return NULL;
    void *grown = realloc(block, size ? size : 1);
    memory.exhausted |= !grown;
    return grown;
}

#define STBI_MALLOC allocate
#define STBI_REALLOC grow
#define STBI_FREE free
#define STBI_ASSERT(condition) ((void)0)
#define STBI_MAX_DIMENSIONS TS_MAX_SIDE
#define STBI_NO_STDIO
#define STBI_NO_FAILURE_STRINGS /* one of them is a buffer that all threads share */
#define STBI_ONLY_JPEG
#define STBI_ONLY_PNG
#define STBI_ONLY_TGA
#define STBI_ONLY_HDR
#ifdef __aarch64__
#define STBI_NEON
#endif
#ifndef __clang_analyzer__ /* which is for our own code */
#define STB_IMAGE_STATIC
#define STB_IMAGE_IMPLEMENTATION
#endif
#include <stb_image.h>

/* stb converts a JPEG's colours with SIMD only into four channels. The pixels are the same, and
 * even with packing them afterwards it saves a sixth of the time, for a third more memory. */
static void *load_jpeg(const ts_stb_stream *stream, const ts_raster *raster, int *width,
                       int *height, int *channels) {
    stbi_io_callbacks callbacks = {stream->read, stream->skip, stream->at_end};
    bool padded = raster->file_channels == 3 && ts_raster_pixels(raster) <= 1 << 24;
    uint8_t *pixels = stbi_load_from_callbacks(&callbacks, stream->context, width, height, channels,
                                               padded ? 4 : 0);
    for (size_t i = 0, count = pixels && padded ? (size_t)*width * (size_t)*height : 0; i < count;
         i++)
        ts_store_u32(pixels + 3 * i, ts_load_u32(pixels + 4 * i));
    return pixels;
}

static void *load(const ts_encoded *file, ts_sample type, int *width, int *height, int *channels) {
    int size = (int)file->size;
    if (type == TS_SAMPLE_F32)
        return stbi_loadf_from_memory(file->data, size, width, height, channels, 0);
    if (type == TS_SAMPLE_U16)
        return stbi_load_16_from_memory(file->data, size, width, height, channels, 0);
    return stbi_load_from_memory(file->data, size, width, height, channels, 0);
}

ts_status ts_stb_decode(const ts_encoded *file, const ts_stb_stream *stream, ts_raster *raster,
                        ts_error *error) {
    uint64_t bytes =
        (uint64_t)ts_raster_pixels(raster) * raster->file_channels * ts_sample_size(raster->type);
    if (file->size > INT_MAX || bytes + raster->height > INT_MAX)
        return ts_fail(error, TS_INVALID,
                       "the %s image is over the limit of 2 GiB of samples; reduce or split it",
                       file->format);
    memory.growth_limit = 4 * (bytes + raster->height + file->size) + (1 << 20);
    memory.exhausted = false;
    int width = 0, height = 0, channels = 0;
    raster->samples = stream ? load_jpeg(stream, raster, &width, &height, &channels)
                             : load(file, raster->type, &width, &height, &channels);
    if (memory.exhausted)
        return ts_no_memory(error);
    if (!raster->samples || (uint32_t)width != raster->width || (uint32_t)height != raster->height)
        return ts_damaged(file, "its pixels do not decode", error);
    ts_raster_set_channels(raster, (uint32_t)channels);
    return TS_OK;
}
