/* Whatever parses as a lens can be described, and applied to ordinary and extreme vectors. */
#include <assert.h>
#include <float.h>
#include <stdlib.h>

#include "learn/lens.h"
#include "learn/lens_format.h"

static void apply(const ts_lens *lens, float value) {
    const ts_kind *kind = ts_lens_source_kind(lens);
    ts_buffer source = {0};
    ts_buffer result = {0};
    ts_vector vector;
    ts_error error;
    ts_status status = ts_vector_create(kind, kind->length, &source, &error);
    assert(status == TS_OK);
    for (size_t at = TS_HEADER_SIZE; at + sizeof value <= source.size; at += sizeof value)
        ts_store_f32(source.data + at, value);
    status = ts_vector_parse(source.data, source.size, &vector, &error);
    assert(status == TS_OK);
    status = ts_lens_apply(lens, &vector, &result, &error);
    assert(status == TS_OK);
    status = ts_vector_parse(result.data, result.size, &vector, &error);
    assert(status == TS_OK && ts_kind_equal(&vector.kind, ts_lens_result_kind(lens)));
    ts_buffer_free(&source);
    ts_buffer_free(&result);
}

static void try_lens(const uint8_t *bytes, size_t size) {
    ts_lens *lens;
    ts_error error;
    if (ts_lens_parse(bytes, size, TS_CPU_SCALAR, &lens, &error) != TS_OK)
        return;
    ts_buffer json = {0};
    ts_status status = ts_lens_to_json(lens, &json, &error);
    assert(status == TS_OK && json.data[json.size - 1] == '}');
    ts_buffer_free(&json);
    apply(lens, 0);
    apply(lens, 1.5F);
    apply(lens, -FLT_MAX);
    ts_lens_free(lens);
}

/* Each input is tried as it is, and with a right checksum, which mutation would never find. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    try_lens(data, size);
    if (size < sizeof(uint64_t) || size % 4 != 0)
        return 0;
    uint8_t *sealed = malloc(size);
    assert(sealed);
    memcpy(sealed, data, size);
    const size_t summed = size - sizeof(uint64_t);
    ts_store_u64(sealed + summed, ts_lens_checksum(sealed, summed));
    try_lens(sealed, size);
    free(sealed);
    return 0;
}
