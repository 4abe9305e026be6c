#include "image/codecs/jpeg_markers.h"

enum {
    SOF_BASELINE = 0xC0,
    SOF_PROGRESSIVE = 0xC2,
    SOF_ARITHMETIC = 0xC9,
    DAC = 0xCC,
    SOF_LAST = 0xCF,
    LAST_RESTART = 0xD7,
    DQT = 0xDB,
    DRI = 0xDD,
    APP_EXIF = 0xE1,
    APP_ADOBE = 0xEE,
    SOF_JPEG_LS = 0xF7,
};

/* The offset of the next marker other than a restart, or the file's size. Restarts on the way are
 * recorded in `passed`. */
static size_t find_marker(const ts_encoded *file, size_t at, ts_jpeg_segment *passed) {
    while (at + 1 < file->size) {
        const uint8_t *found = memchr(file->data + at, 0xFF, file->size - at - 1);
        if (!found)
            break;
        at = (size_t)(found - file->data);
        if (found[1] >= TS_JPEG_FIRST_RESTART && found[1] <= LAST_RESTART) {
            passed->restarts++;
            passed->last_restart = at;
        } else if (found[1] != 0 && found[1] != 0xFF) {
            return at;
        }
        at++;
    }
    return file->size;
}

bool ts_jpeg_next_segment(const ts_encoded *file, ts_jpeg_segment *part) {
    size_t at = find_marker(file, part->end, part);
    if (at == file->size)
        return false;
    *part =
        (ts_jpeg_segment){.marker = file->data[at + 1], .start = at, .data = at + 2, .end = at + 2};
    if (part->marker == TS_JPEG_EOI)
        return true;
    if (!ts_holds(file, at, 4))
        return false;
    size_t length = ts_load_be16(file->data + at + 2);
    if (length < 2 || !ts_holds(file, at + 2, length))
        return false;
    part->body = file->data + at + 4;
    part->size = length - 2;
    part->data = part->end = at + 2 + length;
    if (part->marker == TS_JPEG_SOS && !file->header_only) {
        part->end = find_marker(file, part->data, part);
        while (part->end > part->data && file->data[part->end - 1] == 0xFF) /* fill bytes */
            part->end--;
    }
    return true;
}

static ts_status read_frame(const ts_encoded *file, const ts_jpeg_segment *part,
                            ts_jpeg_frame *state, ts_raster *raster, ts_error *error) {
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
        ts_jpeg_component c = {field[0], field[1] >> 4, field[1] & 15, field[2], false};
        if (c.across < 1 || c.across > 4 || c.down < 1 || c.down > 4 || c.quantiser > 3)
            return ts_damaged(file, "its frame header is wrong", error);
        state->components[i] = c;
        state->most_across = c.across > state->most_across ? c.across : state->most_across;
        state->most_down = c.down > state->most_down ? c.down : state->most_down;
    }
    for (const ts_jpeg_component *c = state->components; c < state->components + state->count; c++)
        if (state->most_across % c->across || state->most_down % c->down)
            return ts_unsupported(file, "fractional subsampling", error);
    return ts_raster_describe(raster, ts_load_be16(body + 3), ts_load_be16(body + 1), state->count,
                              8, error);
}

/* stb 2.27 overruns its arrays on a table of more than 256 codes, and shifts by whatever a DC
 * table holds. */
static bool read_huffman_tables(const ts_jpeg_segment *part, ts_jpeg_frame *state) {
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

size_t ts_jpeg_component_index(const ts_jpeg_frame *state, uint8_t id) {
    size_t index = 0;
    while (index < state->count && state->components[index].id != id)
        index++;
    return index;
}

uint32_t ts_jpeg_units(const ts_jpeg_frame *state, const ts_raster *raster, size_t count,
                       const ts_jpeg_component *member) {
    if (count > 1)
        return blocks(raster->width, 1, state->most_across) *
               blocks(raster->height, 1, state->most_down);
    return blocks(raster->width, member->across, state->most_across) *
           blocks(raster->height, member->down, state->most_down);
}

/* Checks a scan's header, and that its data is not plainly too short. */
static ts_status read_scan(const ts_encoded *file, const ts_jpeg_segment *part,
                           ts_jpeg_frame *state, const ts_raster *raster, ts_error *error) {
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
        size_t index = ts_jpeg_component_index(state, field[0]);
        ts_jpeg_component *c = state->components + index;
        if (index == state->count || field[1] & 0xCC || !(state->quantisers >> c->quantiser & 1) ||
            !(starts_dc || c->scanned))
            return ts_damaged(file, "a scan lacks its component or table", error);
        bool has_dc_table = state->huffman_tables >> (field[1] >> 4) & 1;
        bool has_ac_table = state->huffman_tables >> (4 + (field[1] & 3)) & 1;
        if ((starts_dc && !has_dc_table) || (has_ac && !has_ac_table))
            return ts_damaged(file, "a scan lacks its Huffman table", error);
        c->scanned = true;
        units = ts_jpeg_units(state, raster, count, c);
        all_blocks += count == 1 ? units : units * c->across * c->down;
    }
    /* A block takes a DC code, and if sequential an AC code too. One code can end any AC scan. */
    uint64_t codes_a_block = state->progressive ? 1 : 2;
    uint64_t fewest_bits = starts_dc ? codes_a_block * all_blocks : 1;
    if (8 * (uint64_t)(part->end - part->data) < fewest_bits ||
        (state->restart_interval && part->restarts < (units - 1) / state->restart_interval))
        return ts_cut_off(file, error);
    return TS_OK;
}

ts_status ts_jpeg_read_segment(const ts_encoded *file, const ts_jpeg_segment *part,
                               ts_jpeg_frame *state, ts_raster *raster, ts_error *error) {
    uint8_t marker = part->marker;
    if (marker == TS_JPEG_SOS)
        return read_scan(file, part, state, raster, error);
    if (marker == TS_JPEG_DHT)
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

ts_status ts_jpeg_walk(const ts_encoded *file, ts_jpeg_frame *state, ts_raster *raster,
                       ts_error *error) {
    ts_jpeg_segment part = {.end = 2};
    while (ts_jpeg_next_segment(file, &part)) {
        if (part.marker == TS_JPEG_SOS && file->header_only && state->count)
            return TS_OK;
        if (part.marker != TS_JPEG_EOI) {
            TS_TRY(ts_jpeg_read_segment(file, &part, state, raster, error));
            continue;
        }
        bool whole = state->count > 0;
        for (size_t i = 0; i < state->count; i++)
            whole &= state->components[i].scanned;
        return whole ? TS_OK : ts_cut_off(file, error);
    }
    return ts_cut_off(file, error);
}
