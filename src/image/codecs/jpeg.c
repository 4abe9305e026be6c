/* JPEG through stb_image, which makes up whatever pixels a scan lacks and reports nothing.
 *
 * A walk over the markers finds a missing end, table, scan or restart. A scan that is merely short
 * shows only in decoding, so stb reads through a feed that follows each scan with one-bits, which
 * are no Huffman code, until stb starts looking for the next marker. */
#include "image/codecs/stb.h"

enum {
    SOF_BASELINE = 0xC0,
    SOF_PROGRESSIVE = 0xC2,
    DHT = 0xC4,
    SOF_ARITHMETIC = 0xC9,
    DAC = 0xCC,
    SOF_LAST = 0xCF,
    RST_FIRST = 0xD0,
    RST_LAST = 0xD7,
    EOI = 0xD9,
    SOS = 0xDA,
    DQT = 0xDB,
    DRI = 0xDD,
    APP_EXIF = 0xE1,
    APP_ADOBE = 0xEE,
    SOF_JPEG_LS = 0xF7,
};

typedef struct {
    uint8_t marker;
    const uint8_t *body;
    size_t size;
    size_t start, data, end; /* offsets of the marker, a scan's coded data, and what follows */
    uint32_t restarts;
} segment;

/* The offset of the next marker other than a restart, or the file's size. */
static size_t find_marker(const ts_encoded *file, size_t at, uint32_t *restarts) {
    while (at + 1 < file->size) {
        const uint8_t *found = memchr(file->data + at, 0xFF, file->size - at - 1);
        if (!found)
            break;
        at = (size_t)(found - file->data);
        if (found[1] >= RST_FIRST && found[1] <= RST_LAST)
            ++*restarts;
        else if (found[1] != 0 && found[1] != 0xFF)
            return at;
        at++;
    }
    return file->size;
}

/* Moves `part` on to the segment after it. False at the end of the bytes. */
static bool next_segment(const ts_encoded *file, segment *part) {
    uint32_t stray = 0;
    size_t at = find_marker(file, part->end, &stray);
    if (at == file->size)
        return false;
    *part = (segment){.marker = file->data[at + 1], .start = at, .data = at + 2, .end = at + 2};
    if (part->marker == EOI)
        return true;
    if (!ts_holds(file, at, 4))
        return false;
    size_t length = ts_load_be16(file->data + at + 2);
    if (length < 2 || !ts_holds(file, at + 2, length))
        return false;
    part->body = file->data + at + 4;
    part->size = length - 2;
    part->data = part->end = at + 2 + length;
    if (part->marker == SOS && !file->header_only) {
        part->end = find_marker(file, part->data, &part->restarts);
        while (part->end > part->data && file->data[part->end - 1] == 0xFF) /* fill bytes */
            part->end--;
    }
    return true;
}

typedef struct {
    uint8_t id, across, down, quantiser;
    bool scanned;
} component;

typedef struct {
    component components[4];
    uint32_t count, most_across, most_down;
    uint32_t restart_interval, scans;
    uint32_t huffman_tables, quantisers; /* a bit for each that is defined */
    bool progressive, has_adobe_marker;
} frame;

static ts_status read_frame(const ts_encoded *file, const segment *part, frame *state,
                            ts_raster *raster, ts_error *error) {
    if (part->marker == SOF_JPEG_LS)
        return ts_unsupported(file, "JPEG-LS coding", error);
    if (part->marker >= SOF_ARITHMETIC)
        return ts_unsupported(file, "arithmetic coding", error);
    if (part->marker > SOF_PROGRESSIVE)
        return ts_unsupported(file, "lossless or hierarchical coding", error);
    const uint8_t *body = part->body;
    if (state->count || part->size < 6 || part->size != 6 + 3U * body[5])
        return ts_damaged(file, "its frame header is wrong", error);
    if (body[0] != 8)
        return ts_unsupported(file, body[0] == 12 ? "12-bit samples" : "samples not of 8 bits",
                              error);
    if (body[5] != 1 && body[5] != 3 && body[5] != 4)
        return ts_unsupported(file, "other than 1, 3 or 4 components", error);
    state->count = body[5];
    state->progressive = part->marker == SOF_PROGRESSIVE;
    for (size_t i = 0; i < state->count; i++) {
        const uint8_t *field = body + 6 + 3 * i;
        component c = {field[0], field[1] >> 4, field[1] & 15, field[2], false};
        if (c.across < 1 || c.across > 4 || c.down < 1 || c.down > 4 || c.quantiser > 3)
            return ts_damaged(file, "its frame header is wrong", error);
        state->components[i] = c;
        state->most_across = c.across > state->most_across ? c.across : state->most_across;
        state->most_down = c.down > state->most_down ? c.down : state->most_down;
    }
    for (const component *c = state->components; c < state->components + state->count; c++)
        if (state->most_across % c->across || state->most_down % c->down)
            return ts_unsupported(file, "fractional subsampling", error);
    return ts_raster_describe(raster, ts_load_be16(body + 3), ts_load_be16(body + 1), state->count,
                              8, error);
}

/* stb 2.27 overruns its arrays on a table of more than 256 codes, and shifts by whatever a DC
 * table holds. */
static bool read_huffman_tables(const segment *part, frame *state) {
    for (size_t at = 0; at < part->size;) {
        if (part->size - at < 17)
            return false;
        uint32_t is_ac = part->body[at] >> 4, slot = part->body[at] & 15;
        size_t codes = 0;
        for (size_t length = 1; length <= 16; length++)
            codes += part->body[at + length];
        at += 17;
        if (is_ac > 1 || slot > 3 || codes > 256 || codes > part->size - at)
            return false;
        for (; codes > 0; codes--, at++)
            if (!is_ac && part->body[at] > 15)
                return false;
        state->huffman_tables |= 1U << (4 * is_ac + slot);
    }
    return true;
}

static uint32_t blocks(uint32_t pixels, uint32_t factor, uint32_t most) {
    return (pixels * factor + 8 * most - 1) / (8 * most);
}

static ts_status read_scan(const ts_encoded *file, const segment *part, frame *state,
                           const ts_raster *raster, ts_error *error) {
    enum { MOST_SCANS = 256 }; /* each costs a pass over the image, however short it is */
    size_t count = part->size ? part->body[0] : 0;
    if (count < 1 || count > state->count || part->size != 4 + 2 * count)
        return ts_damaged(file, "a scan header is wrong", error);
    if (++state->scans > MOST_SCANS)
        return ts_unsupported(file, "more than 256 scans", error);
    const uint8_t *tail = part->body + 1 + 2 * count;
    bool starts_dc = !state->progressive || (tail[0] == 0 && tail[2] >> 4 == 0);
    bool has_ac = !state->progressive || tail[0] > 0;
    uint64_t units = 0, all_blocks = 0;
    for (const uint8_t *field = part->body + 1; field < tail; field += 2) {
        component *c = state->components;
        while (c < state->components + state->count && c->id != field[0])
            c++;
        if (c == state->components + state->count || field[1] & 0xCC ||
            !(state->quantisers >> c->quantiser & 1) || !(starts_dc || c->scanned))
            return ts_damaged(file, "a scan lacks its component or table", error);
        uint32_t needed = (uint32_t)starts_dc << (field[1] >> 4) | (uint32_t)has_ac
                                                                       << (4 + (field[1] & 3));
        if (needed & ~state->huffman_tables)
            return ts_unsupported(file, "no Huffman tables, as in a Motion JPEG frame", error);
        c->scanned = true;
        units = (uint64_t)blocks(raster->width, count == 1 ? c->across : 1, state->most_across) *
                blocks(raster->height, count == 1 ? c->down : 1, state->most_down);
        all_blocks += count == 1 ? units : units * c->across * c->down;
    }
    uint64_t fewest_bits = !state->progressive ? 2 * all_blocks : starts_dc ? all_blocks : 1;
    if (8 * (uint64_t)(part->end - part->data) < fewest_bits ||
        (state->restart_interval && part->restarts < (units - 1) / state->restart_interval))
        return ts_cut_off(file, error);
    return TS_OK;
}

static ts_status read_segment(const ts_encoded *file, const segment *part, frame *state,
                              ts_raster *raster, ts_error *error) {
    uint8_t marker = part->marker;
    if (marker == SOS)
        return read_scan(file, part, state, raster, error);
    if (marker == DHT)
        return read_huffman_tables(part, state)
                   ? TS_OK
                   : ts_damaged(file, "a Huffman table is wrong", error);
    if ((marker >= SOF_BASELINE && marker <= SOF_LAST && marker != DAC) || marker == SOF_JPEG_LS)
        return read_frame(file, part, state, raster, error);
    if (marker == DQT)
        for (size_t at = 0; at < part->size; at += part->body[at] >> 4 ? 129 : 65)
            state->quantisers |= 1U << (part->body[at] & 15);
    if (marker == DRI && part->size == 2)
        state->restart_interval = ts_load_be16(part->body);
    if (marker == APP_EXIF && !raster->orientation && !state->scans &&
        ts_has_text(part->body, part->size, "Exif"))
        raster->orientation = ts_exif_orientation(part->body, part->size);
    if (marker == APP_ADOBE && part->size >= 12 && ts_has_text(part->body, part->size, "Adobe"))
        state->has_adobe_marker = true;
    return TS_OK;
}

static ts_status walk(const ts_encoded *file, frame *state, ts_raster *raster, ts_error *error) {
    segment part = {.end = 2};
    while (next_segment(file, &part)) {
        if (part.marker == SOS && file->header_only && state->count)
            return TS_OK;
        if (part.marker != EOI) {
            TS_TRY(read_segment(file, &part, state, raster, error));
            continue;
        }
        bool whole = state->count > 0;
        for (size_t i = 0; i < state->count; i++)
            whole &= state->components[i].scanned;
        return whole ? TS_OK : ts_cut_off(file, error);
    }
    return ts_cut_off(file, error);
}

/* Hands stb the segments that the walk checked, and nothing that lies between them. */
typedef struct {
    const ts_encoded *file;
    const uint8_t *opening; /* what is left of the bytes that stand in for SOI */
    size_t opening_size;
    segment part;
    size_t at;
    uint32_t padding; /* bytes of one-bits given after the present scan */
    uint32_t reads;
    bool scan_was_short;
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
    if (in->part.marker == SOS && in->at >= in->part.data &&
        (in->at == in->part.end || in->status != TS_OK)) {
        in->at = in->part.end;
        in->scan_was_short |= ++in->padding > LOOKAHEAD;
        return in->padding > 4 * LOOKAHEAD ? 0 : (int)give(ones, sizeof ones, out, wanted);
    }
    if (in->at == in->part.end) {
        if (in->part.marker == EOI || !next_segment(in->file, &in->part))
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
    if (in->part.marker == SOS && in->at > in->part.data) {
        in->part.marker = 0;
        in->at = in->part.end;
        in->padding = 0;
    }
    return in->scan_was_short || (in->part.marker == EOI && in->at == in->part.end);
}

ts_status ts_read_jpeg(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    /* Four components with no Adobe marker are CMYK, but stb takes them for YCbCr and alpha. */
    static const uint8_t cmyk[] = "\xFF\xD8\xFF\xEE\0\016Adobe\0\144\0\0\0\0\0";
    /* stb's tests for other formats must not read past the first piece, so a comment pads it. */
    static const uint8_t plain[] = "\xFF\xD8\xFF\xFE\0\016            ";
    frame state = {0};
    TS_TRY(walk(file, &state, raster, error));
    if (file->header_only)
        return TS_OK;
    feed in = {.file = file,
               .opening = state.count == 4 && !state.has_adobe_marker ? cmyk : plain,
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
    if (status == TS_OK && in.part.marker != EOI) /* stb 2.30 stops quietly at a bad segment */
        return ts_damaged(file, "a segment is wrong", error);
    return status == TS_OK ? TS_OK : ts_fail(error, status, "%s", failure.message);
}
