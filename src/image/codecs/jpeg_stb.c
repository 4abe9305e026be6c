/* JPEG through stb_image, which makes up whatever pixels a scan lacks and reports nothing.
 *
 * A scan that is merely short shows only in decoding, so stb reads through a feed that follows each
 * scan with one-bits, which are no Huffman code, until stb starts looking for the next marker. */
#include "image/codecs/jpeg_stb.h"

#include "image/codecs/stb.h"

/* Hands stb the segments that the walk checked, and nothing that lies between them. */
typedef struct {
    const ts_encoded *file;
    const uint8_t *opening; /* what is left of the bytes that stand in for SOI */
    size_t opening_size;
    ts_jpeg_segment part;
    size_t at;
    uint32_t padding; /* bytes of one-bits given after the present scan */
    uint32_t reads;
    bool scan_was_short;
    bool scan_was_left; /* stb gives up quietly where it does not find a restart marker */
    ts_status status;
    ts_error *error;
} feed;

static size_t give(const uint8_t *from, size_t available, char *out, int wanted) {
    size_t size = available < (size_t)wanted ? available : (size_t)wanted;
    memcpy(out, from, size);
    return size;
}

static int feed_read(void *context, char *out, int wanted) {
    enum { LOOKAHEAD = 4, READS_PER_POLL = 1024 };
    static const uint8_t ones[] = {0xFF, 0};
    feed *in = context;
    if (in->opening_size) {
        size_t size = give(in->opening, in->opening_size, out, wanted);
        in->opening_size = 0;
        return (int)size;
    }
    if (++in->reads % READS_PER_POLL == 0 && in->status == TS_OK)
        in->status = ts_cancel_poll(in->file->cancel, in->error);
    if (in->part.marker == TS_JPEG_SOS && in->at >= in->part.data &&
        (in->at == in->part.end || in->status != TS_OK)) {
        in->at = in->part.end;
        in->padding++;
        in->scan_was_short |= in->padding > LOOKAHEAD;
        return in->padding > 4 * LOOKAHEAD ? 0 : (int)give(ones, sizeof ones, out, wanted);
    }
    if (in->at == in->part.end) {
        if (in->part.marker == TS_JPEG_EOI || !ts_jpeg_next_segment(in->file, &in->part))
            return 0;
        in->at = in->part.start;
    }
    size_t end = in->at < in->part.data ? in->part.data : in->part.end;
    size_t size = give(in->file->data + in->at, end - in->at, out, wanted);
    in->at += size;
    return (int)size;
}

static void feed_skip(void *context, int size) {
    feed *in = context;
    size_t left = in->part.end - in->at;
    in->at += (size_t)size < left ? (size_t)size : left;
}

/* stb first asks this after the last block of a scan. */
static int feed_at_end(void *context) {
    feed *in = context;
    if (in->part.marker == TS_JPEG_SOS && in->at > in->part.data) {
        in->scan_was_left |= in->at <= in->part.last_restart;
        in->part.marker = 0;
        in->at = in->part.end;
        in->padding = 0;
    }
    return in->scan_was_short || (in->part.marker == TS_JPEG_EOI && in->at == in->part.end);
}

ts_status ts_jpeg_decode_whole(const ts_encoded *file, const ts_jpeg_frame *frame,
                               ts_raster *raster, ts_error *error) {
    /* Four components with no Adobe marker are CMYK, but stb takes them for YCbCr and alpha. */
    static const uint8_t cmyk[] = "\xFF\xD8\xFF\xEE\0\016Adobe\0\144\0\0\0\0\0";
    /* stb's tests for other formats must not read past the first piece, so a comment pads it. */
    static const uint8_t plain[] = "\xFF\xD8\xFF\xFE\0\016            ";
    feed in = {.file = file,
               .opening = frame->count == 4 && !frame->has_adobe_marker ? cmyk : plain,
               .opening_size = sizeof plain - 1,
               .part = {.end = 2},
               .at = 2,
               .error = error};
    ts_stb_stream stream = {feed_read, feed_skip, feed_at_end, &in};
    ts_error failure;
    ts_status status = ts_stb_decode(file, &stream, raster, &failure);
    TS_TRY(in.status);
    if (in.scan_was_short || (status == TS_INVALID && in.padding > 0))
        return ts_cut_off(file, error);
    if (in.scan_was_left)
        return ts_damaged(file, "a restart marker is out of place", error);
    if (status == TS_OK &&
        in.part.marker != TS_JPEG_EOI) /* stb 2.30 stops quietly at a bad ts_jpeg_segment */
        return ts_damaged(file, "a segment is wrong", error);
    return status == TS_OK ? TS_OK : ts_fail(error, status, "%s", failure.message);
}
