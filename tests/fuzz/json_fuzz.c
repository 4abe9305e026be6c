/* Whatever is accepted as JSON comes back the same after being printed and read again. */
#include <assert.h>

#include "vector/convert.h"

static void round_trip(const char *text, size_t size, ts_element element) {
    ts_buffer first = {0};
    ts_buffer json = {0};
    ts_buffer second = {0};
    ts_vector vector;
    ts_error error;
    if (ts_vector_from_json(text, size, element, &first, &error) == TS_OK) {
        bool back = ts_vector_parse(first.data, first.size, &vector, &error) == TS_OK &&
                    ts_vector_to_json(&vector, &json, &error) == TS_OK &&
                    ts_vector_from_json((const char *)json.data, json.size, element, &second,
                                        &error) == TS_OK;
        assert(back && first.size == second.size && !memcmp(first.data, second.data, first.size));
    }
    ts_buffer_free(&first);
    ts_buffer_free(&json);
    ts_buffer_free(&second);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    round_trip((const char *)data, size, TS_F32);
    round_trip((const char *)data, size, TS_U8);
    return 0;
}
