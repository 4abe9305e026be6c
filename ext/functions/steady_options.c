#include "functions/steady_options.h"

ts_status ts_steady_options(const ts_call *call, int index, ts_buffer *kept, ts_options *options,
                            bool *first, ts_error *error) {
    ts_span text = {"", 0};
    if (index < call->argc)
        TS_TRY(ts_value_text(call->argv[index], "options as TEXT, 'key=value, key=value'", &text,
                             error));
    *first = !kept->data;
    if (*first) {
        ts_options_start(options);
        ts_options_add(options, text.text, text.size);
        return ts_buffer_append(kept, text.text, text.size, error);
    }
    if (kept->size != text.size || memcmp(kept->data, text.text, text.size) != 0)
        return ts_fail(error, TS_INVALID, "the options differ between rows; give the same for all");
    return TS_OK;
}
