/* The Netpbm formats: P1 to P3 as text, P4 to P6 as bytes, P7 (PAM), and PFM. */
#include "base/number.h"
#include "base/options.h"
#include "image/codecs/codec.h"

typedef struct {
    const ts_encoded *file;
    size_t at;
} scanner;

typedef struct {
    uint8_t kind; /* the character after P */
    uint64_t width, height, depth, maximum;
    bool cmyk, opaque; /* as a PAM's tuple type says */
    bool big_endian;   /* PFM */
} header;

static bool is_space(uint8_t c) {
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static bool is_digit(uint8_t c) {
    return c >= '0' && c <= '9';
}

static void skip_comment(scanner *in) {
    const uint8_t *data = in->file->data;
    if (in->at < in->file->size && data[in->at] == '#')
        while (in->at < in->file->size && data[in->at] != '\n' && data[in->at] != '\r')
            in->at++;
}

/* Returns whether anything follows the spaces and comments. */
static bool skip_spaces(scanner *in) {
    for (skip_comment(in); in->at < in->file->size; skip_comment(in)) {
        if (!is_space(in->file->data[in->at]))
            return true;
        in->at++;
    }
    return false;
}

static ts_span next_word(scanner *in) {
    const uint8_t *data = in->file->data;
    skip_spaces(in);
    size_t start = in->at;
    while (in->at < in->file->size && !is_space(data[in->at]) && data[in->at] != '#')
        in->at++;
    return (ts_span){(const char *)data + start, in->at - start};
}

static bool next_number(scanner *in, uint64_t *out) {
    ts_span word = next_word(in);
    *out = 0;
    for (size_t i = 0; i < word.size; i++) {
        if (!is_digit((uint8_t)word.text[i]) || *out > UINT64_MAX / 16)
            return false;
        *out = *out * 10 + (uint64_t)(word.text[i] - '0');
    }
    return word.size > 0;
}

bool ts_is_pnm(const uint8_t *start, size_t size) {
    if (size < 3 || start[0] != 'P' || !(is_space(start[2]) || start[2] == '#') ||
        !((start[1] >= '1' && start[1] <= '7') || start[1] == 'f' || start[1] == 'F'))
        return false;
    scanner in = {&(ts_encoded){.data = start, .size = size}, 2};
    uint64_t width;
    if (!skip_spaces(&in))
        return true;
    return start[1] == '7' ? start[2] == '\n' || start[2] == '\r' : next_number(&in, &width);
}

static bool read_pam_fields(scanner *in, header *head) {
    for (;;) {
        ts_span key = next_word(in);
        uint64_t *field = ts_span_is(key, "WIDTH")    ? &head->width
                          : ts_span_is(key, "HEIGHT") ? &head->height
                          : ts_span_is(key, "DEPTH")  ? &head->depth
                          : ts_span_is(key, "MAXVAL") ? &head->maximum
                                                      : NULL;
        if (key.size == 0 || ts_span_is(key, "ENDHDR"))
            return key.size > 0;
        if (field && !next_number(in, field))
            return false;
        head->cmyk |= ts_span_is(key, "CMYK") || ts_span_is(key, "CMYK_ALPHA");
        head->opaque |= ts_span_is(key, "RGB") || ts_span_is(key, "GRAYSCALE");
    }
}

static bool read_fields(scanner *in, header *head) {
    uint8_t kind = head->kind;
    if (kind == '7')
        return read_pam_fields(in, head);
    head->depth = kind == '3' || kind == '6' || kind == 'F' ? 3 : 1;
    head->maximum = 1;
    if (!next_number(in, &head->width) || !next_number(in, &head->height))
        return false;
    if (is_digit(kind))
        return kind == '1' || kind == '4' || next_number(in, &head->maximum);
    ts_span word = next_word(in);
    double scale = 0;
    bool valid = ts_parse_real(word.text, word.size, &scale) && scale != 0;
    head->big_endian = scale > 0;
    return valid;
}

static ts_status read_header(scanner *in, header *head, ts_raster *raster, ts_error *error) {
    const ts_encoded *file = in->file;
    bool valid = read_fields(in, head);
    skip_comment(in);
    if (in->at == file->size)
        return ts_cut_off(file, error);
    if (!valid || head->maximum < 1 || head->maximum > UINT16_MAX)
        return ts_damaged(file, "its header is wrong", error);
    if (head->cmyk ? head->depth != 4 && head->depth != 5 : head->depth < 1 || head->depth > 4)
        return ts_unsupported(file, "that many channels", error);
    uint32_t bits = 1;
    while (head->maximum >> bits)
        bits++;
    bool real = !is_digit(head->kind);
    ts_raster_set_channels(raster, (uint32_t)head->depth);
    if (head->cmyk) {
        raster->colours = 4;
        raster->alpha = head->depth == 5 ? TS_ALPHA_STRAIGHT : TS_ALPHA_NONE;
    } else if (head->opaque && raster->alpha != TS_ALPHA_NONE) {
        return ts_unsupported(file, "more channels than its tuple type", error);
    }
    raster->type = real ? TS_SAMPLE_F32 : bits > 8 ? TS_SAMPLE_U16 : TS_SAMPLE_U8;
    raster->maximum = real || head->maximum == UINT16_MAX ? 0 : (uint32_t)head->maximum;
    raster->inverted = head->kind == '1' || head->kind == '4';
    raster->orientation = real ? 4 : 1; /* PFM's rows go up */
    return ts_raster_describe(raster, head->width, head->height, (uint32_t)head->depth,
                              real ? 32 : bits, error);
}

static ts_status read_text(scanner *in, const header *head, size_t count, ts_raster *raster,
                           ts_error *error) {
    const ts_encoded *file = in->file;
    for (size_t i = 0; i < count; i++) {
        if (i % (1 << 18) == (1 << 18) - 1)
            TS_TRY(ts_cancel_poll(file->cancel, error));
        if (!skip_spaces(in))
            return ts_cut_off(file, error);
        uint64_t value = UINT64_MAX;
        if (head->kind == '1') /* its digits need no spaces between them */
            value = (uint64_t)file->data[in->at++] - '0';
        else if (!next_number(in, &value))
            return ts_damaged(file, "a sample is not a whole number", error);
        if (value > head->maximum)
            return ts_damaged(file, "a sample is over the maximum in its header", error);
        if (raster->type == TS_SAMPLE_U8)
            ((uint8_t *)raster->samples)[i] = (uint8_t)value;
        else
            ((uint16_t *)raster->samples)[i] = (uint16_t)value;
    }
    return TS_OK;
}

/* Returns the greatest integer sample. */
static uint32_t read_binary(const uint8_t *data, const header *head, size_t count,
                            const ts_raster *raster) {
    uint8_t *bytes = raster->samples;
    uint16_t *words = raster->samples, most = 0;
    if (head->kind == '4') {
        for (size_t y = 0; y < raster->height; y++, data += (raster->width + 7) / 8)
            for (size_t x = 0; x < raster->width; x++)
                *bytes++ = (uint8_t)ts_packed_sample(data, x, 1);
    } else if (raster->type == TS_SAMPLE_U8) {
        memcpy(bytes, data, count);
        for (size_t i = 0; i < count && head->maximum < UINT8_MAX; i++)
            most = data[i] > most ? data[i] : most;
    } else if (raster->type == TS_SAMPLE_U16) {
        for (size_t i = 0; i < count; i++) {
            words[i] = ts_load_be16(data + 2 * i);
            most = words[i] > most ? words[i] : most;
        }
    } else {
        for (size_t at = 0; at < 4 * count; at += 4)
            ts_store_u32(bytes + at,
                         head->big_endian ? ts_load_be32(data + at) : ts_load_u32(data + at));
    }
    return most;
}

ts_status ts_read_pnm(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    scanner in = {file, 2};
    header head = {.kind = file->data[1]};
    TS_TRY(read_header(&in, &head, raster, error));
    if (file->header_only)
        return TS_OK;
    bool text = head.kind <= '3';
    size_t count = ts_raster_pixels(raster) * ts_raster_channels(raster);
    uint64_t size = text               ? count
                    : head.kind == '4' ? (head.width + 7) / 8 * head.height
                                       : (uint64_t)count * ts_sample_size(raster->type);
    /* One space ends the header, but programs on Windows write CR LF. Only the length tells. */
    if (!text && ts_has_text(file->data + in.at, file->size - in.at, "\r\n") &&
        file->size - in.at - 2 >= size)
        in.at++;
    if (!ts_holds(file, ++in.at, size))
        return ts_cut_off(file, error);
    TS_TRY(ts_raster_allocate(raster, error));
    if (text)
        return read_text(&in, &head, count, raster, error);
    if (read_binary(file->data + in.at, &head, count, raster) > head.maximum)
        return ts_damaged(file, "a sample is over the maximum in its header", error);
    return TS_OK;
}
