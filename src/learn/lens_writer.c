#include "learn/lens_writer.h"

#include <math.h>

/* The sample's widest range takes this many of a neutral lens's 256 levels. The rest is for values
 * beyond the sample's. */
static const double NEUTRAL_LEVELS = 170;

/* A lens being written. The buffer comes from malloc, so the arrays in it are aligned. */
typedef struct {
    uint8_t *bytes;
    ts_lens_layout at;
    double *centres, *scales;
} draft;

static ts_status start(const ts_kind *source, const ts_focus *focus, const ts_lens_record *record,
                       ts_buffer *out, draft *lens, ts_error *error) {
    ts_lens_header header = {.format = TS_LENS_FORMAT,
                             .components = (uint16_t)focus->components,
                             .prototypes = (uint16_t)focus->prototype_count,
                             .softness = focus->softness,
                             .pull = focus->pull,
                             .sharpness = focus->sharpness,
                             .fade_start = focus->fade_start,
                             .fade_end = focus->fade_end,
                             .record = *record};
    memcpy(header.magic, TS_LENS_MAGIC, sizeof header.magic);
    ts_kind_encode(source, header.source);
    lens->at = ts_lens_lay_out(source->length, focus->components, focus->prototype_count);
    out->size = 0;
    TS_TRY(ts_buffer_reserve(out, lens->at.size, error));
    out->size = lens->at.size;
    lens->bytes = out->data;
    memset(lens->bytes, 0, out->size);
    memcpy(lens->bytes, &header, sizeof header);
    lens->centres = (double *)(lens->bytes + lens->at.centres);
    lens->scales = (double *)(lens->bytes + lens->at.scales);
    return TS_OK;
}

static void seal(const draft *lens) {
    ts_store_u64(lens->bytes + lens->at.checksum, ts_lens_checksum(lens->bytes, lens->at.checksum));
}

/* Folds the space into the projection for one input: its centre, scale and row of weights. */
static void write_input(const ts_discriminant *model, size_t input, const draft *lens) {
    const ts_space *space = model->space;
    const size_t size = model->size;
    double row[TS_FOCUS_SIZE] = {0};
    double centre = 0;
    if (space->basis) {
        const double *direction = space->basis + input * size;
        space->kernels->add_rows_f64(row, size, direction, size, model->projection, size);
        for (size_t j = 0; j < size; j++)
            centre += direction[j] * model->centre[j];
    } else {
        memcpy(row, model->projection + input * size, size * sizeof *row);
        centre = model->centre[input];
    }
    double largest = 0;
    for (size_t j = 0; j < size; j++)
        largest = fmax(largest, fabs(row[j]));
    if (largest == 0 || space->scales[input] == 0)
        return;
    lens->centres[input] = space->centres[input] + centre / space->scales[input];
    lens->scales[input] = space->scales[input] * largest / INT16_MAX;
    int16_t *weights = (int16_t *)(lens->bytes + lens->at.weights) + input * size;
    for (size_t j = 0; j < size; j++)
        weights[j] = (int16_t)rint(row[j] / largest * INT16_MAX);
}

ts_status ts_lens_write(const ts_discriminant *model, const ts_lens_record *record, ts_buffer *out,
                        ts_error *error) {
    const ts_focus *focus = &model->focus;
    draft lens;
    TS_TRY(start(&model->space->sample->kind, focus, record, out, &lens, error));
    for (size_t input = 0; input < model->space->inputs; input++)
        write_input(model, input, &lens);
    memcpy(lens.bytes + lens.at.offsets, focus->offsets, focus->prototype_count * sizeof(float));
    memcpy(lens.bytes + lens.at.stretches, focus->stretches,
           focus->prototype_count * sizeof(float));
    memcpy(lens.bytes + lens.at.prototypes, focus->prototypes,
           focus->components * focus->prototype_count * sizeof(int16_t));
    seal(&lens);
    return TS_OK;
}

/* Puts the middle of each value's range at 128, with one scale for all. */
static void fit_to_bytes(const ts_examples *sample, const draft *lens) {
    const size_t inputs = sample->kind.length;
    double *lows = lens->centres;
    double *highs = lens->scales;
    for (size_t r = 0; r < sample->count; r++) {
        const ts_vector vector = ts_examples_vector(sample, &sample->rows[r]);
        for (size_t i = 0; i < inputs; i++) {
            const double value = ts_vector_value(&vector, i) + 0.0; /* -0 becomes 0 */
            if (r == 0 || value < lows[i])
                lows[i] = value;
            if (r == 0 || value > highs[i])
                highs[i] = value;
        }
    }
    double widest = 0;
    for (size_t i = 0; i < inputs; i++)
        widest = fmax(widest, highs[i] - lows[i]);
    const double scale = widest > 0 ? NEUTRAL_LEVELS / widest : 1;
    for (size_t i = 0; i < inputs; i++) {
        lens->centres[i] = (lows[i] + highs[i]) / 2 - 128 / scale;
        lens->scales[i] = scale;
    }
}

ts_status ts_lens_write_neutral(const ts_examples *sample, const ts_lens_record *record,
                                ts_buffer *out, ts_error *error) {
    draft lens;
    TS_TRY(start(&sample->kind, &(ts_focus){0}, record, out, &lens, error));
    if (sample->kind.element == TS_F32) {
        fit_to_bytes(sample, &lens);
    } else {
        for (size_t i = 0; i < sample->kind.length; i++)
            lens.scales[i] = 1;
    }
    seal(&lens);
    return TS_OK;
}
