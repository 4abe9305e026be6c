#include "embed/window_options.h"

#include "image/decode.h"

bool ts_window_option_given(const ts_options *options, const char *key) {
    for (size_t i = 0; i < options->given_count; i++)
        if (ts_span_is(options->given[i].key, key))
            return true;
    return false;
}

bool ts_window_is_sliced(const ts_embed_settings *settings) {
    const ts_descriptor descriptor = ts_embed_kind(settings).descriptor;
    return descriptor >= TS_GABOR_SLICED && descriptor <= TS_GABOR_SLICED_INVARIANT_COLOR;
}

void ts_window_read_options(ts_options *options, const char *hidden, ts_embed_settings *out) {
    size_t kept = 0;
    for (size_t i = 0; i < options->given_count; i++) {
        if (hidden && ts_span_is(options->given[i].key, hidden))
            continue;
        options->given[kept] = options->given[i];
        kept++;
    }
    options->given_count = kept;
    ts_embed_read_options(TS_EMBED_GABOR, options, out);
    if (!ts_window_option_given(options, "max_side"))
        out->max_side = 0;
}

ts_status ts_window_read_image(const uint8_t *file, size_t size, const ts_embed_settings *settings,
                               ts_cpu cpu, const ts_cancel *cancel, ts_image *out,
                               ts_size *original, ts_error *error) {
    ts_image_facts facts;
    TS_TRY(ts_image_read(file, size, &settings->reading, settings->max_side, cpu, cancel, out,
                         &facts, error));
    *original = (ts_size){facts.width, facts.height};
    const ts_status status = ts_image_reduce(out, settings->max_side, cancel, error);
    if (status != TS_OK)
        ts_image_free(out);
    return status;
}

static uint32_t enlarged(uint32_t place, uint32_t side, uint32_t original_side) {
    return (uint32_t)(((uint64_t)place * original_side + side / 2) / side);
}

ts_box ts_box_in_original(ts_box box, ts_size reduced, ts_size original) {
    const uint32_t x = enlarged(box.x, reduced.width, original.width);
    const uint32_t y = enlarged(box.y, reduced.height, original.height);
    return (ts_box){x, y, enlarged(box.x + box.width, reduced.width, original.width) - x,
                    enlarged(box.y + box.height, reduced.height, original.height) - y};
}
