/* Options that are accepted are in range, and those refused come with a message. */
#include <assert.h>
#include <string.h>

#include "base/options.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const methods[] = {"sliced", "moments"};
    ts_options options;
    ts_error error;
    uint32_t tables = 1;
    double width = 1;
    bool color = false;
    size_t method = 0;
    char table[16] = "images";
    double levels[4];
    size_t level_count = 1;
    ts_options_start(&options);
    ts_options_add(&options, (const char *)data, size);
    ts_option_u32(&options, "tables", 1, 256, &tables);
    ts_option_real(&options, "width", 0.5, 1e9, &width);
    ts_option_switch(&options, "color", &color);
    ts_option_choice(&options, "method", methods, &method);
    ts_option_text(&options, "table", table, sizeof table);
    ts_option_list(&options, "levels", levels, 4, &level_count);
    if (ts_options_finish(&options, &error) != TS_OK)
        assert(error.message[0]);
    assert(tables >= 1 && tables <= 256 && width >= 0.5 && width <= 1e9 && method < 2);
    assert(table[0] && strlen(table) < sizeof table && level_count >= 1 && level_count <= 4);
    return 0;
}
