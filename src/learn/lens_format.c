#include "learn/lens_format.h"

#include <assert.h>

#include "base/random.h"

ts_lens_layout ts_lens_lay_out(size_t inputs, size_t components, size_t prototypes) {
    ts_lens_layout at;
    at.centres = sizeof(ts_lens_header);
    at.scales = at.centres + inputs * sizeof(double);
    at.offsets = at.scales + inputs * sizeof(double);
    at.stretches = at.offsets + prototypes * sizeof(float);
    at.weights = at.stretches + prototypes * sizeof(float);
    at.prototypes = at.weights + inputs * components * sizeof(int16_t);
    size_t end = at.prototypes + components * prototypes * sizeof(int16_t);
    at.checksum = (end + 3) / 4 * 4;
    at.size = at.checksum + sizeof(uint64_t);
    return at;
}

/* Fletcher's two sums, which are quick enough for a trigger to check a lens on every row. */
uint64_t ts_lens_checksum(const uint8_t *bytes, size_t size) {
    assert(size % 4 == 0);
    uint64_t sum = 0;
    uint64_t sum_of_sums = 0;
    for (size_t at = 0; at < size; at += 4) {
        sum += ts_load_u32(bytes + at);
        sum_of_sums += sum;
    }
    return ts_hash_step(sum, sum_of_sums);
}

ts_status ts_lens_check_source(const ts_kind *kind, ts_error *error) {
    char text[TS_KIND_TEXT];
    if (kind->element != TS_U8 && kind->element != TS_F32)
        return ts_fail(error, TS_INVALID, "a lens needs dense vectors, of u8 or f32 values, not %s",
                       ts_kind_describe(kind, text));
    if (kind->length > TS_LENS_MAX_INPUTS)
        return ts_fail(error, TS_INVALID, "the vectors have %u values; the limit for a lens is %d",
                       kind->length, TS_LENS_MAX_INPUTS);
    return TS_OK;
}
