#include "image/codecs/jpeg_turbo.h"

#include "os/shared_library.h"

#ifdef TS_WITH_JPEG_TURBO
#include <setjmp.h>
#include <stdio.h> /* jpeglib.h needs it first */
#include <stdlib.h>

#include <jpeglib.h>

// clang-format off
#define FUNCTIONS(X) \
    X(jpeg_std_error) X(jpeg_CreateDecompress) X(jpeg_mem_src) X(jpeg_read_header) \
    X(jpeg_start_decompress) X(jpeg_read_scanlines) X(jpeg_destroy_decompress)
// clang-format on

typedef struct {
    FUNCTIONS(TS_SYMBOL_FIELD)
} library;

/* Each version of the interface has structs of its own, so only that of the headers will do. */
static const char *const files[] = {
#if JPEG_LIB_VERSION == 62
    TS_LIBRARY_FILES("jpeg", "62"),
#else
    TS_LIBRARY_FILES("jpeg", "8"),
#endif
    NULL};
static const ts_symbol symbols[] = {FUNCTIONS(TS_SYMBOL_ROW)};

static bool bind_library(library *functions) {
    return ts_shared_library_bind(files, symbols, TS_COUNT(symbols), functions);
}

bool ts_jpeg_reduced_available(void) {
    return bind_library(NULL);
}

typedef struct {
    library jpeg;
    struct jpeg_decompress_struct decoder;
    struct jpeg_error_mgr errors;
    struct jpeg_progress_mgr progress;
    jmp_buf escape;
    const ts_encoded *file;
    size_t steps;
    ts_raster reduced;
    ts_status status; /* of our own steps; the library's complaints leave it TS_OK */
    ts_error *error;
} session;

static void escape(j_common_ptr decoder) {
    longjmp(((session *)decoder->client_data)->escape, 1);
}

/* A negative level is a warning, after which libjpeg would make up pixels. */
static void escape_on_warning(j_common_ptr decoder, int level) {
    if (level < 0)
        escape(decoder);
}

static void poll_interrupt(j_common_ptr decoder) {
    session *s = decoder->client_data;
    size_t row_cost = (size_t)s->decoder.image_width * 8;
    s->status = ts_cancel_step(s->file->cancel, s->steps++, row_cost, s->error);
    if (s->status != TS_OK)
        escape(decoder);
}

/* Returns whether every row was read. */
static bool read_rows(session *s, uint32_t divisor) {
    struct jpeg_decompress_struct *decoder = &s->decoder;
    if (setjmp(s->escape))
        return false;
    s->jpeg.jpeg_CreateDecompress(decoder, JPEG_LIB_VERSION, sizeof *decoder);
    decoder->progress = &s->progress;
    s->jpeg.jpeg_mem_src(decoder, s->file->data, (unsigned long)s->file->size);
    s->jpeg.jpeg_read_header(decoder, TRUE);
    decoder->scale_num = 1;
    decoder->scale_denom = divisor;
    s->jpeg.jpeg_start_decompress(decoder);
    s->reduced.width = decoder->output_width;
    s->reduced.height = decoder->output_height;
    s->reduced.colours = (uint32_t)decoder->output_components;
    s->reduced.inverted = s->reduced.colours == 4; /* as Adobe writes CMYK, and as stb reads it */
    s->status = ts_raster_allocate(&s->reduced, s->error);
    if (s->status != TS_OK)
        return false;
    size_t row_size = (size_t)s->reduced.width * s->reduced.colours;
    while (decoder->output_scanline < decoder->output_height) {
        JSAMPROW row = (JSAMPROW)s->reduced.samples + decoder->output_scanline * row_size;
        s->jpeg.jpeg_read_scanlines(decoder, &row, 1);
    }
    return true;
}

/* Averaging again by a ratio a little over 1 would blur the finest texture, so the decoded side is
 * either the one that is needed or well above it. */
static uint32_t choose_divisor(uint32_t longer, uint32_t least_side) {
    uint32_t divisor = 8, ample_side = least_side * 7 / 5;
    while (divisor > 1 && longer != least_side * divisor && longer / divisor < ample_side)
        divisor /= 2;
    return divisor;
}

ts_status ts_jpeg_decode_reduced(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    session s = {.file = file, .reduced = *raster, .error = error};
    if (!bind_library(&s.jpeg))
        return ts_fail(error, TS_INVALID,
                       "decode=fast needs libjpeg-turbo; install it (libjpeg62-turbo on Debian) or "
                       "leave the option out");
    uint32_t longer = raster->width > raster->height ? raster->width : raster->height;
    if (file->least_side == 0 || longer / 2 < file->least_side)
        return TS_OK;
    s.decoder.err = s.jpeg.jpeg_std_error(&s.errors);
    s.decoder.client_data = &s;
    s.errors.error_exit = escape;
    s.errors.emit_message = escape_on_warning;
    s.progress.progress_monitor = poll_interrupt;
    bool whole = read_rows(&s, choose_divisor(longer, file->least_side));
    s.jpeg.jpeg_destroy_decompress(&s.decoder);
    if (!whole) {
        free(s.reduced.samples);
        return s.status;
    }
    s.reduced.full_width = raster->width;
    s.reduced.full_height = raster->height;
    *raster = s.reduced;
    return TS_OK;
}
#else
bool ts_jpeg_reduced_available(void) {
    return false;
}

ts_status ts_jpeg_decode_reduced(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    (void)file, (void)raster;
    return ts_fail(error, TS_INVALID,
                   "decode=fast needs libjpeg-turbo, and this build was made without it; build it "
                   "with that library's headers or leave the option out");
}
#endif
