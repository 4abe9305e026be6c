#include "image/tiff/handle.h"

#include "image/tiff/directories.h"

#ifdef TS_WITH_TIFF
#include <errno.h>

typedef ts_libtiff library;

static const ts_symbol symbols[] = {TS_TIFF_FUNCTIONS(TS_SYMBOL_ROW)};
static const char *const files[] = {TS_LIBRARY_FILES("tiff", "6"), TS_LIBRARY_FILES("tiff", "5"),
                                    NULL};
const ts_shared_library ts_tiff_library = {"libtiff 4.5 or later", "libtiff6", files, symbols,
                                           TS_COUNT(symbols)};

/* Makes the header that libtiff sees point to our directory, so that it parses no other. */
static void redirect_header(const ts_tiff_handle *handle, uint8_t *bytes, size_t count) {
    enum { BIG_TIFF = 43, LONGEST_HEADER = 16 };
    uint8_t start[4];
    if (handle->position >= LONGEST_HEADER || !ts_tiff_fetch(handle->file, 0, start, sizeof start))
        return;
    bool big_endian = start[0] == 'M';
    size_t size = start[big_endian ? 3 : 2] == BIG_TIFF ? 8 : 4; /* the offset's, and its place */
    for (size_t i = 0; i < size; i++) {
        uint64_t at = size + (big_endian ? size - 1 - i : i);
        if (at >= handle->position && at - handle->position < count)
            bytes[at - handle->position] = (uint8_t)(handle->directory >> 8 * i);
    }
}

static tmsize_t read_bytes(thandle_t context, void *out, tmsize_t wanted) {
    ts_tiff_handle *handle = context;
    uint64_t at = handle->position + handle->shift;
    if (!ts_tiff_fetch(handle->file, at, out, (size_t)wanted)) {
        handle->read_past_end = true;
        return 0;
    }
    if (!handle->tiff)
        redirect_header(handle, out, (size_t)wanted);
    handle->position += (uint64_t)wanted;
    return wanted;
}

static tmsize_t refuse_write(thandle_t context, void *bytes, tmsize_t size) {
    (void)context, (void)bytes, (void)size;
    return -1;
}

static toff_t file_size(thandle_t context) {
    return ((ts_tiff_handle *)context)->file->size;
}

static toff_t seek(thandle_t context, toff_t offset, int from) {
    ts_tiff_handle *handle = context;
    if (from == SEEK_CUR)
        offset += handle->position;
    else if (from == SEEK_END)
        offset += handle->file->size;
    handle->position = offset;
    return offset;
}

static int close_nothing(thandle_t context) {
    (void)context;
    return 0;
}

static void complain(ts_tiff_handle *handle, const char *message) {
    handle->exhausted |= errno == ENOMEM;
    if (!handle->complaint[0])
        (void)snprintf(handle->complaint, sizeof handle->complaint, "%s", message);
}

static int keep_error(TIFF *tiff, void *context, const char *module, const char *format,
                      va_list arguments) {
    (void)tiff, (void)module;
    ts_tiff_handle *handle = context;
    char message[sizeof handle->complaint];
    (void)vsnprintf(message, sizeof message, format, arguments);
    complain(handle, message);
    return 1; /* handled, so nothing goes to stderr */
}

/* The JPEG and fax decoders only warn when they make up pixels. */
static bool loses_pixels(const char *message) {
    static const char *const signs[] = {"Premature EOF", "Premature EOL", "Line length mismatch",
                                        "Improper JPEG strip", "premature end of data segment"};
    for (size_t i = 0; i < TS_COUNT(signs); i++)
        if (strstr(message, signs[i]))
            return true;
    return false;
}

static int sift_warning(TIFF *tiff, void *context, const char *module, const char *format,
                        va_list arguments) {
    (void)tiff;
    ts_tiff_handle *handle = context;
    char message[sizeof handle->complaint];
    (void)vsnprintf(message, sizeof message, format, arguments);
    bool from_libjpeg = module && strcmp(module, "JPEGLib") == 0;
    bool after_last_pixel = strstr(message, "extraneous bytes before marker 0xd9") != NULL;
    handle->undeclared_samples |= strstr(message, "ExtraSamples doesn't match") != NULL;
    handle->short_block_list |= module && strcmp(module, "TIFFFetchStripThing") == 0;
    handle->untidy_jpeg |= from_libjpeg && !after_last_pixel;
    if (loses_pixels(message) || (from_libjpeg && !after_last_pixel))
        complain(handle, message);
    return 1;
}

ts_status ts_tiff_failure(const ts_tiff_handle *handle, ts_error *error) {
    const ts_encoded *file = handle->file;
    if (handle->exhausted)
        return ts_no_memory(error);
    if (file->stream && ferror(file->stream))
        return ts_fail(error, TS_INVALID,
                       "cannot read the TIFF file: the device reported an error");
    if (handle->read_past_end)
        return ts_cut_off(file, error);
    return ts_damaged(file, handle->complaint[0] ? handle->complaint : "libtiff refuses it", error);
}

ts_status ts_tiff_handle_open(ts_tiff_handle *handle, const ts_libtiff *call,
                              const ts_encoded *file, uint64_t directory, ts_error *error) {
    *handle = (ts_tiff_handle){.call = call, .file = file, .directory = directory};
    TIFFOpenOptions *options = call->TIFFOpenOptionsAlloc();
    if (!options)
        return ts_no_memory(error);
    call->TIFFOpenOptionsSetErrorHandlerExtR(options, keep_error, handle);
    call->TIFFOpenOptionsSetWarningHandlerExtR(options, sift_warning, handle);
    errno = 0;
    handle->tiff = call->TIFFClientOpenExt("TIFF", "rm", handle, read_bytes, refuse_write, seek,
                                           close_nothing, file_size, NULL, NULL, options);
    call->TIFFOpenOptionsFree(options);
    /* libtiff drops a tag that it cannot read or store, which may be the palette or a table. */
    handle->exhausted |= errno == ENOMEM;
    if (!handle->tiff || handle->exhausted || handle->read_past_end) {
        ts_tiff_handle_close(handle);
        return ts_tiff_failure(handle, error);
    }
    handle->complaint[0] = '\0';
    return TS_OK;
}

void ts_tiff_handle_close(ts_tiff_handle *handle) {
    if (handle->tiff)
        handle->call->TIFFClose(handle->tiff);
    handle->tiff = NULL;
}

uint16_t ts_tiff_short(const ts_tiff_handle *handle, uint32_t tag, uint16_t otherwise) {
    uint16_t value;
    return handle->call->TIFFGetField(handle->tiff, tag, &value) ? value : otherwise;
}

uint32_t ts_tiff_long(const ts_tiff_handle *handle, uint32_t tag, uint32_t otherwise) {
    uint32_t value;
    return handle->call->TIFFGetField(handle->tiff, tag, &value) ? value : otherwise;
}

/* How a tag is read depends on whether this release of libtiff knows it. */
ts_span ts_tiff_text(const ts_tiff_handle *handle, uint32_t tag) {
    const ts_libtiff *call = handle->call;
    const TIFFField *field = call->TIFFFindField(handle->tiff, tag, TIFF_ANY);
    const char *text = NULL;
    uint32_t size = INT32_MAX;
    if (!field || call->TIFFFieldDataType(field) != TIFF_ASCII)
        return (ts_span){"", 0};
    if (!call->TIFFFieldPassCount(field))
        call->TIFFGetField(handle->tiff, tag, &text);
    else if (call->TIFFFieldReadCount(field) == TIFF_VARIABLE2)
        call->TIFFGetField(handle->tiff, tag, &size, &text);
    return text ? (ts_span){text, strnlen(text, size)} : (ts_span){"", 0};
}
#else
const ts_shared_library ts_tiff_library = {.name = "libtiff"};
#endif

bool ts_tiff_available(void) {
    return ts_shared_library_find(&ts_tiff_library, NULL);
}
