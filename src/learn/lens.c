#include "learn/lens.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "learn/focus.h"
#include "learn/lens_format.h"

_Static_assert((int)TS_LENS_RESULT_SIZE == (int)TS_FOCUS_SIZE, "the focus gives the result");

/* These bounds keep every sum finite, whatever a stored lens and a vector hold. */
static const double LARGEST_INPUT = 1e12;
static const float LARGEST_SETTING = 64;

struct ts_lens {
    ts_lens_header header;
    ts_kind source, result;
    const ts_learn_kernels *kernels;
    uint8_t *stored; /* from malloc, so the arrays in it are aligned */
    size_t size;
    const double *centres, *scales; /* one of each for each input */
    const int16_t *weights;         /* a row for each input, a column for each component */
    ts_focus focus;
};

bool ts_looks_like_lens(const uint8_t *bytes, size_t size) {
    return size >= 4 && memcmp(bytes, TS_LENS_MAGIC, 4) == 0;
}

static ts_status damaged(const char *why, ts_error *error) {
    return ts_fail(error, TS_INVALID, "damaged lens: %s", why);
}

static ts_status read_header(const uint8_t *bytes, size_t size, ts_lens *lens, ts_error *error) {
    if (ts_looks_like_vector(bytes, size))
        return ts_fail(error, TS_INVALID, "got a vector, expected a lens from texsim_learn");
    if (!ts_looks_like_lens(bytes, size))
        return ts_fail(error, TS_INVALID, "the BLOB is not a lens; make one with texsim_learn");
    if (size < sizeof lens->header)
        return damaged("it is cut short", error);
    memcpy(&lens->header, bytes, sizeof lens->header);
    if (lens->header.format != TS_LENS_FORMAT)
        return ts_fail(error, TS_INVALID,
                       "the lens has format %u and this texsim reads format %d; upgrade texsim",
                       lens->header.format, TS_LENS_FORMAT);
    if (ts_kind_decode(lens->header.source, &lens->source, error) != TS_OK ||
        ts_lens_check_source(&lens->source, error) != TS_OK)
        return damaged("it takes an unknown kind of vector", error);
    if (lens->header.components > TS_FOCUS_SIZE || lens->header.prototypes > TS_FOCUS_SIZE)
        return damaged("it has too many components or prototypes", error);
    return TS_OK;
}

/* False for NaN. */
static bool within(float value, float low, float high) {
    return value >= low && value <= high;
}

static bool has_sound_values(const ts_lens *lens) {
    const ts_focus *focus = &lens->focus;
    const ts_lens_record *record = &lens->header.record;
    bool sound = within(focus->softness, 0, LARGEST_SETTING) &&
                 within(focus->pull, 0, LARGEST_SETTING) &&
                 within(focus->sharpness, 0, LARGEST_SETTING) && within(record->shrinkage, 0, 1) &&
                 within(record->before, 0, 100) && within(record->after, 0, 100);
    for (size_t i = 0; i < focus->prototype_count; i++)
        sound = sound && within(focus->offsets[i], -LARGEST_SETTING, 0) &&
                within(focus->stretches[i], 0, FLT_MAX);
    sound = sound && within(focus->fade_start, 0, focus->fade_end) && isfinite(focus->fade_end);
    for (size_t i = 0; i < lens->source.length; i++)
        sound = sound && isfinite(lens->centres[i]) && isfinite(lens->scales[i]);
    return sound;
}

static void point_at_arrays(ts_lens *lens, const ts_lens_layout *at) {
    const ts_lens_header *header = &lens->header;
    lens->centres = (const double *)(lens->stored + at->centres);
    lens->scales = (const double *)(lens->stored + at->scales);
    lens->weights = (const int16_t *)(lens->stored + at->weights);
    ts_focus_start(&lens->focus);
    lens->focus.components = header->components;
    lens->focus.prototype_count = header->prototypes;
    lens->focus.softness = header->softness;
    lens->focus.pull = header->pull;
    lens->focus.sharpness = header->sharpness;
    lens->focus.fade_start = header->fade_start;
    lens->focus.fade_end = header->fade_end;
    lens->focus.stretches = (const float *)(lens->stored + at->stretches);
    lens->focus.prototypes = (const int16_t *)(lens->stored + at->prototypes);
    lens->focus.offsets = (const float *)(lens->stored + at->offsets);
}

static ts_status read_lens(const uint8_t *bytes, size_t size, ts_lens *lens, ts_error *error) {
    TS_TRY(read_header(bytes, size, lens, error));
    const ts_lens_header *header = &lens->header;
    ts_lens_layout at =
        ts_lens_lay_out(lens->source.length, header->components, header->prototypes);
    if (size != at.size)
        return ts_fail(error, TS_INVALID, "damaged lens: it has %zu bytes, expected %zu", size,
                       at.size);
    const uint64_t checksum = ts_lens_checksum(bytes, at.checksum);
    if (checksum != ts_load_u64(bytes + at.checksum))
        return damaged("its checksum is wrong", error);
    lens->stored = malloc(size);
    if (!lens->stored)
        return ts_no_memory(error);
    memcpy(lens->stored, bytes, size);
    lens->size = size;
    point_at_arrays(lens, &at);
    if (!has_sound_values(lens))
        return damaged("a value is out of range", error);
    /* The top bit says that the tag holds no seed. */
    lens->result = (ts_kind){TS_U8, TS_LENS_RESULT, TS_FOCUS_SIZE, (uint32_t)checksum | 1U << 31};
    if (header->components == 0)
        lens->result.length = lens->source.length;
    return TS_OK;
}

ts_status ts_lens_parse(const uint8_t *bytes, size_t size, ts_cpu cpu, ts_lens **out,
                        ts_error *error) {
    *out = NULL;
    ts_lens *lens = calloc(1, sizeof *lens);
    if (!lens)
        return ts_no_memory(error);
    lens->kernels = TS_PATH_SELECT(ts_learn_kernels, cpu);
    ts_status status = read_lens(bytes, size, lens, error);
    if (status == TS_OK)
        *out = lens;
    else
        ts_lens_free(lens);
    return status;
}

void ts_lens_free(ts_lens *lens) {
    if (lens)
        free(lens->stored);
    free(lens);
}

bool ts_lens_is(const ts_lens *lens, const uint8_t *bytes, size_t size) {
    return size == lens->size && memcmp(bytes, lens->stored, size) == 0;
}

const ts_kind *ts_lens_source_kind(const ts_lens *lens) {
    return &lens->source;
}

const ts_kind *ts_lens_result_kind(const ts_lens *lens) {
    return &lens->result;
}

ts_status ts_lens_to_json(const ts_lens *lens, ts_buffer *out, ts_error *error) {
    const ts_lens_record *record = &lens->header.record;
    /* Whole numbers, since printf's decimal point follows the locale. */
    const unsigned before = (unsigned)lround(10.0 * record->before);
    const unsigned after = (unsigned)lround(10.0 * record->after);
    const unsigned shrinkage = (unsigned)lround(1000.0 * record->shrinkage);
    char source[TS_KIND_TEXT];
    char text[512];
    (void)snprintf(text, sizeof text,
                   "{\"type\":\"lens\",\"format\":%d,\"source\":\"%s\",\"tag\":%u,\"neutral\":%s,"
                   "\"rows\":%llu,\"labels\":%u,\"shrinkage\":%u.%03u,\"before\":%u.%u,"
                   "\"after\":%u.%u}",
                   TS_LENS_FORMAT, ts_kind_describe(&lens->source, source), lens->result.tag,
                   lens->focus.components == 0 ? "true" : "false", (unsigned long long)record->rows,
                   record->labels, shrinkage / 1000, shrinkage % 1000, before / 10, before % 10,
                   after / 10, after % 10);
    return ts_buffer_append_text(out, text, error);
}

static inline double scaled_input(const ts_lens *lens, const uint8_t *payload, size_t index) {
    const double value =
        lens->source.element == TS_U8 ? (float)payload[index] : ts_load_f32(payload + 4 * index);
    const double scaled = (value - lens->centres[index]) * lens->scales[index];
    if (scaled > LARGEST_INPUT)
        return LARGEST_INPUT;
    return scaled < -LARGEST_INPUT ? -LARGEST_INPUT : scaled;
}

static void apply_neutral(const ts_lens *lens, const uint8_t *payload, uint8_t *out) {
    for (size_t i = 0; i < lens->source.length; i++)
        out[i] = (uint8_t)fmin(fmax(scaled_input(lens, payload, i) + 0.5, 0), UINT8_MAX);
}

void ts_lens_apply_payload(const ts_lens *lens, const uint8_t *payload, uint8_t *out) {
    const size_t width = lens->focus.components;
    if (width == 0) {
        apply_neutral(lens, payload, out);
        return;
    }
    float inputs[TS_LENS_MAX_INPUTS];
    float components[TS_FOCUS_SIZE] = {0};
    for (size_t i = 0; i < lens->source.length; i++)
        inputs[i] = (float)scaled_input(lens, payload, i);
    lens->kernels->add_rows_i16(components, width, inputs, lens->source.length, lens->weights,
                                width);
    ts_focus_apply(&lens->focus, lens->kernels, components, out);
}

ts_status ts_lens_apply(const ts_lens *lens, const ts_vector *vector, ts_buffer *out,
                        ts_error *error) {
    char wanted[TS_KIND_TEXT];
    char given[TS_KIND_TEXT];
    if (!ts_kind_equal(&vector->kind, &lens->source))
        return ts_fail(error, TS_INVALID,
                       "the lens was learned from %s, and the vector is %s; make both with the "
                       "same function and options",
                       ts_kind_describe(&lens->source, wanted),
                       ts_kind_describe(&vector->kind, given));
    TS_TRY(ts_vector_create(&lens->result, lens->result.length, out, error));
    ts_lens_apply_payload(lens, vector->payload, out->data + TS_HEADER_SIZE);
    return TS_OK;
}
