#include <string.h>

#include "base/options.h"
#include "check.h"

typedef struct {
    uint32_t count;
    double width;
    bool loud;
    size_t shape;
    char name[16];
    double levels[3];
    size_t level_count;
    ts_error error;
} settings;

static ts_status parse(const char *text, settings *out) {
    static const char *const shapes[] = {"round", "square"};
    ts_options options;
    *out = (settings){.count = 7};
    ts_options_start(&options);
    ts_options_add(&options, text, strlen(text));
    ts_option_u32(&options, "count", 1, 10, &out->count);
    ts_option_real(&options, "width", 0.5, 100, &out->width);
    ts_option_switch(&options, "loud", &out->loud);
    ts_option_choice(&options, "shape", shapes, &out->shape);
    ts_option_text(&options, "name", out->name, sizeof out->name);
    ts_option_list(&options, "levels", out->levels, 3, &out->level_count);
    return ts_options_finish(&options, &out->error);
}

static bool refuses(const char *text, const char *message) {
    settings read;
    if (parse(text, &read) == TS_INVALID && strstr(read.error.message, message))
        return true;
    printf("'%s' gave: %s\n", text, read.error.message);
    return false;
}

static void reads_every_type(void) {
    settings read;
    CHECK(parse(" Count = 3,width=2.5 , loud=ON,shape=Square, name='a, ''b''' ,levels=1: 2.5,",
                &read) == TS_OK);
    CHECK(read.count == 3 && read.width == 2.5 && read.loud && read.shape == 1);
    CHECK(strcmp(read.name, "a, 'b'") == 0);
    CHECK(read.level_count == 2 && read.levels[0] == 1 && read.levels[1] == 2.5);
    CHECK(parse("name=it's = x", &read) == TS_OK && strcmp(read.name, "it's = x") == 0);
}

static void keeps_defaults(void) {
    settings read;
    CHECK(parse("", &read) == TS_OK && read.count == 7);
    CHECK(parse(" , ", &read) == TS_OK && read.count == 7);
}

static void errors_list_what_is_valid(void) {
#define VALID "; valid options: count, width, loud, shape, name, levels"
    CHECK(refuses("size=1", "unknown option 'size'" VALID));
    CHECK(refuses("count=1, COUNT=2", "option 'COUNT' is repeated" VALID));
    CHECK(refuses("loud", "expected key=value, got 'loud'" VALID));
    CHECK(refuses("name='a", "unbalanced quotes"));
    CHECK(refuses("name='a'b", "unbalanced quotes"));
    CHECK(refuses("count=11", "option count is '11', expected a whole number from 1 to 10"));
    CHECK(refuses("count=", "expected a whole number"));
    CHECK(refuses("width=nan", "expected a number from 0.5 to 100"));
    CHECK(refuses("loud=maybe", "expected on or off"));
    CHECK(refuses("shape=oval", "expected one of: round, square"));
    CHECK(refuses("name=0123456789abcdef", "expected from 1 to 15"));
    CHECK(refuses("levels=1:2:3:4", "expected 1 to 3 numbers"));
    CHECK(refuses("levels=1:", "expected 1 to 3 numbers"));
}

static void messages_are_valid_utf8(void) {
    CHECK(refuses("\xC3\xA9\xFF\xE2\x82=1", "unknown option '\xC3\xA9\?\?\?'"));
}

int main(void) {
    RUN(reads_every_type);
    RUN(keeps_defaults);
    RUN(errors_list_what_is_valid);
    RUN(messages_are_valid_utf8);
    return check_summary();
}
