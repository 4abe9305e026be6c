/* The codes are those of ITU-T T.81, annexes F (sequential) and G (progressive). */
#include "image/codecs/jpeg_scan.h"

#include <assert.h>
#include <stdlib.h>

enum { LONGEST_CODE = 16, LAST_COEFFICIENT = 63, LONGEST_RUN = 15 };

typedef struct {
    const uint8_t *data;
    size_t at, end;
    uint32_t byte, bits_left;
    size_t zeros, most_zeros; /* the present and the longest run of zero bytes */
    bool exhausted, invalid;  /* after either, what is read means nothing */
} bit_reader;

/* Takes the next byte of data, in which 0xFF is followed by 0. Anything else is a marker. */
static void load_byte(bit_reader *in) {
    size_t next = in->at;
    while (next < in->end && in->data[next] == 0xFF)
        next++;
    in->bits_left = 8;
    if (next == in->end || (next > in->at && in->data[next] != 0)) {
        in->exhausted = true;
        return;
    }
    in->byte = in->data[in->at];
    in->at = next + 1;
    in->zeros = in->byte == 0 ? in->zeros + 1 : 0;
    if (in->zeros > in->most_zeros)
        in->most_zeros = in->zeros;
}

static uint32_t read_bits(bit_reader *in, uint32_t count) {
    uint32_t value = 0;
    for (; count > 0; count--) {
        if (in->bits_left == 0)
            load_byte(in);
        in->bits_left--;
        value = value << 1 | (in->byte >> in->bits_left & 1);
    }
    return value;
}

/* Codes of one length are consecutive, so `rank` is a code's place among those of its length. */
static uint32_t read_symbol(bit_reader *in, const uint8_t *table) {
    assert(table);
    const uint8_t *symbols = table + LONGEST_CODE;
    uint32_t rank = 0;
    for (size_t length = 0; length < LONGEST_CODE; length++) {
        rank = rank << 1 | read_bits(in, 1);
        if (rank < table[length])
            return symbols[rank];
        rank -= table[length];
        symbols += table[length];
    }
    in->invalid = true;
    return 0;
}

/* One component's part in a scan. */
typedef struct {
    const uint8_t *dc_table, *ac_table;
    uint32_t blocks;   /* in a unit */
    uint64_t *nonzero; /* null except in a progressive AC scan */
} member;

typedef struct {
    bit_reader in;
    member members[4];
    size_t count;
    uint32_t units;
    uint32_t first, last; /* the band of coefficients */
    bool progressive, refines;
    uint32_t empty_bands; /* blocks to come that have no new coefficient */
} scan;

static uint64_t band_mask(uint32_t first, uint32_t last) {
    return first > last ? 0 : UINT64_MAX << first & UINT64_MAX >> (LAST_COEFFICIENT - last);
}

/* Passes a block's AC coefficients as they are first sent, and returns those that are not zero. */
static uint64_t pass_new_band(scan *s, const uint8_t *table) {
    uint64_t nonzero = 0;
    if (s->empty_bands > 0) {
        s->empty_bands--;
        return 0;
    }
    for (uint32_t k = s->progressive ? s->first : 1; k <= s->last; k++) {
        uint32_t symbol = read_symbol(&s->in, table);
        uint32_t run = symbol >> 4, size = symbol & 15;
        if (size == 0 && run < LONGEST_RUN) {
            if (s->progressive)
                s->empty_bands = (1U << run) + read_bits(&s->in, run) - 1;
            break;
        }
        k += run;
        if (k > s->last) {
            s->in.invalid = true;
        } else if (size > 0) {
            read_bits(&s->in, size);
            nonzero |= UINT64_C(1) << k;
        }
    }
    return nonzero;
}

/* Passes `run` zero coefficients from `k`, and the correction bit of each other one on the way.
 * Returns the place of the next zero. */
static uint32_t pass_corrections(scan *s, uint64_t nonzero, uint32_t k, uint32_t run) {
    for (; k <= s->last; k++) {
        if (nonzero >> k & 1)
            read_bits(&s->in, 1);
        else if (run-- == 0)
            break;
    }
    return k;
}

/* Passes one more bit of a block's AC coefficients. */
static void pass_refined_band(scan *s, const uint8_t *table, uint64_t *nonzero) {
    uint32_t k = s->first;
    for (; s->empty_bands == 0 && k <= s->last; k++) {
        uint32_t symbol = read_symbol(&s->in, table);
        uint32_t run = symbol >> 4, size = symbol & 15;
        if (size == 0 && run < LONGEST_RUN) {
            s->empty_bands = (1U << run) + read_bits(&s->in, run);
            break;
        }
        read_bits(&s->in, size); /* the sign */
        k = pass_corrections(s, *nonzero, k, run);
        if (size > 1 || k > s->last)
            s->in.invalid = true;
        else if (size == 1)
            *nonzero |= UINT64_C(1) << k;
    }
    if (s->empty_bands > 0) {
        read_bits(&s->in, (uint32_t)__builtin_popcountll(*nonzero & band_mask(k, s->last)));
        s->empty_bands--;
    }
}

static void pass_block(scan *s, const member *part, uint32_t unit) {
    if (part->nonzero && s->refines) {
        pass_refined_band(s, part->ac_table, &part->nonzero[unit]);
    } else if (part->nonzero) {
        part->nonzero[unit] |= pass_new_band(s, part->ac_table);
    } else if (s->refines) {
        read_bits(&s->in, 1);
    } else {
        read_bits(&s->in, read_symbol(&s->in, part->dc_table));
        if (!s->progressive)
            pass_new_band(s, part->ac_table);
    }
}

static ts_status start_scan(ts_jpeg_scanner *scanner, const ts_encoded *file,
                            const ts_jpeg_segment *part, const ts_jpeg_frame *frame,
                            const ts_raster *raster, scan *s, ts_error *error) {
    *s = (scan){.in = {.data = file->data, .at = part->data, .end = part->end},
                .count = part->body[0],
                .last = LAST_COEFFICIENT,
                .progressive = frame->progressive};
    bool sends_last_bit = true;
    if (frame->progressive) {
        const uint8_t *tail = part->body + 1 + 2 * s->count;
        s->first = tail[0];
        s->last = tail[1];
        s->refines = tail[2] >> 4 != 0;
        sends_last_bit = (tail[2] & 15) == 0;
        bool fits_kind = s->first == 0 ? s->last == 0 : s->count == 1;
        if (s->first > s->last || s->last > LAST_COEFFICIENT || !fits_kind)
            return ts_damaged(file, "a scan header is wrong", error);
    }
    for (size_t i = 0; i < s->count; i++) {
        const uint8_t *field = part->body + 1 + 2 * i;
        size_t index = ts_jpeg_component_index(frame, field[0]);
        const ts_jpeg_component *component = &frame->components[index];
        s->units = ts_jpeg_units(frame, raster, s->count, component);
        s->members[i] =
            (member){scanner->tables[field[1] >> 4], scanner->tables[4 + (field[1] & 3)],
                     s->count == 1 ? 1 : (uint32_t)component->across * component->down, NULL};
        if (sends_last_bit)
            scanner->finished[index] |= band_mask(s->first, s->last);
        if (s->first == 0)
            continue;
        if (!scanner->nonzero[index])
            scanner->nonzero[index] = calloc(s->units, sizeof(uint64_t));
        s->members[i].nonzero = scanner->nonzero[index];
        if (!s->members[i].nonzero)
            return ts_no_memory(error);
    }
    return TS_OK;
}

/* The offset of the restart marker that ends the present interval, or of the scan's end. */
static size_t find_interval_end(const bit_reader *in) {
    for (size_t at = in->at; at + 1 < in->end; at++)
        if (in->data[at] == 0xFF && in->data[at + 1] != 0 && in->data[at + 1] != 0xFF)
            return at;
    return in->end;
}

/* Lost data can also leave bytes over, because zeros and noise decode as blocks. Then the codes
 * seldom end as an encoder ends them, or they run through a stretch of zeros. */
static bool ends_soundly(const bit_reader *in, bool marker_follows) {
    enum { LOST_STRETCH = 256 };
    const size_t lost_tail = marker_follows ? 4 : 1;
    uint32_t ones = (1U << in->bits_left) - 1, padding = in->byte & ones;
    bool in_zeros = in->zeros >= lost_tail && in->data[in->at] == 0;
    return (padding == ones || padding == 0) && in->most_zeros < LOST_STRETCH && !in_zeros;
}

/* Copies the units from `unit` up to `stop`, and the restart marker after them if one is due. */
static ts_status copy_interval(const ts_encoded *file, scan *s, uint32_t unit, uint32_t stop,
                               ts_buffer *out, ts_error *error) {
    enum { UNIT_COST = 2048 };
    bit_reader *in = &s->in;
    *in = (bit_reader){.data = in->data, .at = in->at, .end = in->end};
    size_t start = in->at;
    s->empty_bands = 0;
    for (; unit < stop; unit++) {
        TS_TRY(ts_cancel_step(file->cancel, unit, UNIT_COST, error));
        for (size_t i = 0; i < s->count; i++)
            for (uint32_t block = 0; block < s->members[i].blocks; block++)
                pass_block(s, &s->members[i], unit);
        if (in->exhausted)
            return ts_cut_off(file, error);
        if (in->invalid)
            return ts_damaged(file, "its pixels do not decode", error);
    }
    size_t end = find_interval_end(in);
    if (end > in->at && !ends_soundly(in, end < file->size))
        return ts_damaged(file, "part of its data is lost", error);
    TS_TRY(ts_buffer_append(out, in->data + start, in->at - start, error));
    if (stop == s->units)
        return TS_OK;
    if (end == in->end)
        return ts_cut_off(file, error);
    in->at = end + 2;
    return ts_buffer_append(out, in->data + end, 2, error);
}

ts_status ts_jpeg_scanner_copy(ts_jpeg_scanner *scanner, const ts_encoded *file,
                               const ts_jpeg_segment *part, const ts_jpeg_frame *frame,
                               const ts_raster *raster, ts_buffer *out, ts_error *error) {
    scan s;
    TS_TRY(start_scan(scanner, file, part, frame, raster, &s, error));
    uint32_t interval = frame->restart_interval ? frame->restart_interval : s.units;
    for (uint32_t unit = 0, number = 0; unit < s.units; unit += interval, number++) {
        bool is_last = s.units - unit <= interval;
        TS_TRY(copy_interval(file, &s, unit, is_last ? s.units : unit + interval, out, error));
        if (!is_last && file->data[s.in.at - 1] != TS_JPEG_FIRST_RESTART + number % 8)
            return ts_damaged(file, "a restart marker is out of order", error);
    }
    return TS_OK;
}

void ts_jpeg_scanner_define(ts_jpeg_scanner *scanner, const ts_jpeg_segment *tables) {
    for (size_t at = 0; at < tables->size;) {
        size_t is_ac = tables->body[at] >> 4, slot = tables->body[at] & 15;
        const uint8_t *counts = tables->body + at + 1;
        assert(is_ac <= 1 && slot <= 3);
        scanner->tables[4 * is_ac + slot] = counts;
        at += 1 + LONGEST_CODE;
        for (size_t length = 0; length < LONGEST_CODE; length++)
            at += counts[length];
    }
}

bool ts_jpeg_scanner_finished(const ts_jpeg_scanner *scanner, const ts_jpeg_frame *frame) {
    for (size_t i = 0; i < frame->count; i++)
        if (scanner->finished[i] != UINT64_MAX)
            return false;
    return frame->count > 0;
}

void ts_jpeg_scanner_free(ts_jpeg_scanner *scanner) {
    for (size_t i = 0; i < TS_COUNT(scanner->nonzero); i++)
        free(scanner->nonzero[i]);
}
