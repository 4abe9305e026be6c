#include "base/number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    KEPT_DIGITS = 40,      /* far more than a double can tell apart */
    HUGE_EXPONENT = 100000 /* beyond a double either way */
};

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static size_t sign_length(const char *text, size_t size) {
    return size > 0 && (text[0] == '-' || text[0] == '+');
}

bool ts_parse_integer(const char *text, size_t size, int64_t *out) {
    size_t at = sign_length(text, size);
    if (at == size)
        return false;
    int64_t value = 0;
    for (; at < size; at++) {
        if (!is_digit(text[at]) || value > (INT64_MAX - (text[at] - '0')) / 10)
            return false;
        value = value * 10 + (text[at] - '0');
    }
    *out = text[0] == '-' ? -value : value;
    return true;
}

/* strtod gets digits and an exponent, never a decimal point, which depends on the locale. */
bool ts_parse_real(const char *text, size_t size, double *out) {
    char plain[KEPT_DIGITS + 32] = "0";
    size_t kept = 1;
    int64_t exponent = 0;
    bool seen_digit = false;
    bool seen_point = false;
    size_t at = sign_length(text, size);
    for (; at < size && text[at] != 'e' && text[at] != 'E'; at++) {
        if (text[at] == '.' && !seen_point) {
            seen_point = true;
            continue;
        }
        if (!is_digit(text[at]))
            return false;
        seen_digit = true;
        exponent -= seen_point;
        if (kept == KEPT_DIGITS)
            exponent++;
        else if (kept > 1 || text[at] != '0')
            plain[kept++] = text[at];
    }
    int64_t written = 0;
    if (!seen_digit || (at < size && !ts_parse_integer(text + at + 1, size - at - 1, &written)))
        return false;
    if (llabs(written) > HUGE_EXPONENT)
        written = written < 0 ? -HUGE_EXPONENT : HUGE_EXPONENT;
    exponent += written;
    if (snprintf(plain + kept, sizeof plain - kept, "e%lld", (long long)exponent) < 0)
        return false;
    double value = strtod(plain, NULL);
    *out = text[0] == '-' ? -value : value;
    return isfinite(value);
}

static void format_digits(double value, int digits, char out[TS_NUMBER_TEXT]) {
    char local[TS_NUMBER_TEXT];
    if (snprintf(local, sizeof local, "%.*g", digits, value) < 0)
        local[0] = '\0';
    size_t length = 0;
    for (const char *c = local; *c; c++) {
        if (is_digit(*c) || strchr("+-e", *c))
            out[length++] = *c;
        else if (length > 0 && out[length - 1] != '.')
            out[length++] = '.';
    }
    out[length] = '\0';
}

static const char *format_shortest(double value, bool single, char out[TS_NUMBER_TEXT]) {
    for (int digits = single ? 6 : 15; digits <= 17; digits++) {
        double back;
        format_digits(value, digits, out);
        if (ts_parse_real(out, strlen(out), &back) && (single ? (float)back : back) == value)
            break;
    }
    return out;
}

const char *ts_format_float(float value, char out[TS_NUMBER_TEXT]) {
    return format_shortest(value, true, out);
}

const char *ts_format_real(double value, char out[TS_NUMBER_TEXT]) {
    return format_shortest(value, false, out);
}
