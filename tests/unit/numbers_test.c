/* Our elementary functions, generator and number parser, against the C library and known moments.
 */
#include <string.h>

#include "base/bytes.h"
#include "base/maths.h"
#include "base/number.h"
#include "base/random.h"
#include "check.h"

static void functions_agree_with_libm(void) {
    for (int i = -3000; i <= 3000; i++) {
        double x = i / 97.0;
        CHECK_NEAR(ts_exp(x) / exp(x), 1, 1e-14);
        CHECK_NEAR(ts_log(exp(x)), x, 1e-14);
        CHECK_NEAR(ts_sin_turns(x), sin(2 * TS_PI * x), 1e-13);
        CHECK_NEAR(ts_cos_turns(x), cos(2 * TS_PI * x), 1e-13);
        CHECK_NEAR(ts_pow(fabs(x), 2.4), pow(fabs(x), 2.4), 1e-10);
    }
    CHECK(ts_exp(-1e300) == 0 && isinf(ts_exp(1e300)));
}

static void generator_is_splitmix64(void) {
    ts_random random = {0};
    CHECK(ts_random_next(&random) == UINT64_C(0xE220A8397B1DCDAF));
    CHECK(ts_random_next(&random) == UINT64_C(0x6E789E6AA1B965F4));
}

static void distributions_have_their_shapes(void) {
    enum { DRAWS = 100000 };
    ts_random random = ts_random_start(1, 2);
    double uniform_sum = 0;
    double normal_squares = 0;
    double normal_below_one = 0;
    double cauchy_below_one = 0;
    for (int i = 0; i < DRAWS; i++) {
        double normal = ts_random_normal(&random);
        uniform_sum += ts_random_uniform(&random);
        normal_squares += normal * normal;
        normal_below_one += normal < 1;
        cauchy_below_one += ts_random_cauchy(&random) < 1;
    }
    CHECK_NEAR(uniform_sum / DRAWS, 0.5, 0.004);
    CHECK_NEAR(normal_squares / DRAWS, 1, 0.02);
    CHECK_NEAR(normal_below_one / DRAWS, 0.8413, 0.005);
    CHECK_NEAR(cauchy_below_one / DRAWS, 0.75, 0.006);
}

static void reals_parse_as_strtod_does(void) {
    static const char *const good[] = {
        "0",       "-0.5",
        "+12.",    ".25",
        "1E3",     "1.5e-320",
        "0e99999", "0.000000000000000000000000000000000000000000000000012345",
        "1e308",   "123456789012345678901234567890123456789012345678901234567890.5"};
    static const char *const bad[] = {"",    "-",   ".",    "1e",  "1e+",   "1.2.3", "1,5",
                                      "nan", "inf", "0x10", "1 2", "1e309", "e5"};
    double value;
    for (size_t i = 0; i < TS_COUNT(good); i++)
        CHECK(ts_parse_real(good[i], strlen(good[i]), &value) && value == strtod(good[i], NULL));
    for (size_t i = 0; i < TS_COUNT(bad); i++)
        CHECK(!ts_parse_real(bad[i], strlen(bad[i]), &value));
}

static void integers_stop_at_overflow(void) {
    int64_t value;
    CHECK(ts_parse_integer("9223372036854775807", 19, &value) && value == INT64_MAX);
    CHECK(!ts_parse_integer("9223372036854775808", 19, &value));
    CHECK(ts_parse_integer("-42", 3, &value) && value == -42);
    CHECK(!ts_parse_integer("4.0", 3, &value));
}

static void floats_survive_formatting(void) {
    ts_random random = ts_random_start(3, 0);
    char text[TS_NUMBER_TEXT];
    for (int i = 0; i < 20000; i++) {
        float value = ts_load_f32(&(uint32_t){(uint32_t)ts_random_next(&random)});
        if (isfinite(value))
            CHECK((float)strtod(ts_format_float(value, text), NULL) == value);
    }
    CHECK(strcmp(ts_format_float(0.1F, text), "0.1") == 0);
}

int main(void) {
    RUN(functions_agree_with_libm);
    RUN(generator_is_splitmix64);
    RUN(distributions_have_their_shapes);
    RUN(reals_parse_as_strtod_does);
    RUN(integers_stop_at_overflow);
    RUN(floats_survive_formatting);
    return check_summary();
}
