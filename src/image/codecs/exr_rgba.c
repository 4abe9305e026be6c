/* That library's C interface opens files only by name. Linux can give a name to bytes in memory. */
#include "image/codecs/exr_rgba.h"

#if defined(TS_WITH_EXR) && defined(__linux__)
#include <ImfCRgbaFile.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "image/codecs/exr_channels.h"
#include "os/shared_library.h"

// clang-format off
#define FUNCTIONS(X) \
    X(ImfOpenInputFile) X(ImfCloseInputFile) X(ImfInputHeader) X(ImfHeaderDataWindow) \
    X(ImfInputSetFrameBuffer) X(ImfInputReadPixels)
// clang-format on

typedef struct {
    FUNCTIONS(TS_SYMBOL_FIELD)
} library;

static bool bind_library(library *functions) {
    static const ts_symbol symbols[] = {FUNCTIONS(TS_SYMBOL_ROW)};
    static const char *const files[] = {"libOpenEXR-3_1.so.30", "libOpenEXR-3_2.so.31",
                                        "libOpenEXR-3_3.so.32", "libOpenEXR-3_4.so.33", NULL};
    return ts_shared_library_bind(files, symbols, TS_COUNT(symbols), functions);
}

/* A descriptor for a copy of the file, or -1. */
static int copy_to_memory_file(const ts_encoded *file) {
    int descriptor = memfd_create("texsim", MFD_CLOEXEC);
    for (size_t done = 0; descriptor >= 0 && done < file->size;) {
        ssize_t written = write(descriptor, file->data + done, file->size - done);
        if (written <= 0) {
            close(descriptor);
            return -1;
        }
        done += (size_t)written;
    }
    return descriptor;
}

enum { STRIP_ROWS = 256 }; /* as many as are compressed together */

typedef struct {
    library exr;
    const ts_encoded *file;
    ImfInputFile *input;
    ImfRgba *strip;
    int32_t left, top;
} session;

static bool read_strip(const session *s, uint32_t width, uint32_t y, uint32_t rows) {
    int64_t first = (int64_t)s->top + y, origin = first * width + s->left;
    /* The library wants the address that pixel (0, 0) would have, which may lie anywhere. */
    uintptr_t base = (uintptr_t)s->strip - (uintptr_t)origin * sizeof *s->strip;
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return s->exr.ImfInputSetFrameBuffer(s->input, (ImfRgba *)base, 1, width) &&
           s->exr.ImfInputReadPixels(s->input, (int)first, (int)(first + rows - 1));
}

static ts_status read_rows(const session *s, const uint32_t sources[4], const ts_raster *raster,
                           ts_error *error) {
    int left, top, right, bottom;
    s->exr.ImfHeaderDataWindow(s->exr.ImfInputHeader(s->input), &left, &top, &right, &bottom);
    if (left != s->left || top != s->top || (int64_t)right - left + 1 != raster->width ||
        (int64_t)bottom - top + 1 != raster->height)
        return ts_damaged(s->file, "its header is wrong", error);
    float *out = raster->samples;
    for (uint32_t y = 0; y < raster->height; y += STRIP_ROWS) {
        uint32_t rows = raster->height - y < STRIP_ROWS ? raster->height - y : STRIP_ROWS;
        TS_TRY(ts_cancel_poll(s->file->cancel, error));
        if (!read_strip(s, raster->width, y, rows))
            return ts_damaged(s->file, "its pixels do not decode", error);
        for (const ImfRgba *pixel = s->strip; pixel < s->strip + (size_t)rows * raster->width;
             pixel++) {
            const ImfHalf halves[] = {pixel->r, pixel->g, pixel->b, pixel->a};
            for (size_t c = 0; c < ts_raster_channels(raster); c++)
                *out++ = ts_exr_half_to_float(halves[sources[c]]);
        }
    }
    return TS_OK;
}

ts_status ts_exr_read_rgba(const ts_encoded *file, int32_t left, int32_t top,
                           const uint32_t sources[4], const char *feature, const ts_raster *raster,
                           ts_error *error) {
    session s = {.file = file, .left = left, .top = top};
    int descriptor = bind_library(&s.exr) ? copy_to_memory_file(file) : -1;
    if (descriptor < 0)
        return ts_unsupported(file, feature, error);
    char name[32];
    snprintf(name, sizeof name, "/proc/self/fd/%d", descriptor);
    s.input = s.exr.ImfOpenInputFile(name);
    close(descriptor);
    if (!s.input)
        return ts_unsupported(file, feature, error);
    s.strip = calloc((size_t)STRIP_ROWS * raster->width, sizeof *s.strip);
    ts_status status = s.strip ? read_rows(&s, sources, raster, error) : ts_no_memory(error);
    free(s.strip);
    s.exr.ImfCloseInputFile(s.input);
    return status;
}
#else
ts_status ts_exr_read_rgba(const ts_encoded *file, int32_t left, int32_t top,
                           const uint32_t sources[4], const char *feature, const ts_raster *raster,
                           ts_error *error) {
    (void)left, (void)top, (void)sources, (void)raster;
    return ts_unsupported(file, feature, error);
}
#endif
