#include "base/maths.h"

#include <math.h>

#define LN2 0.69314718055994530942

double ts_log(double x) {
    int exponent;
    double mantissa = frexp(x, &exponent);
    if (mantissa < 0.75) {
        mantissa *= 2;
        exponent--;
    }
    /* log m = 2 atanh((m - 1) / (m + 1)), whose series converges fast for m near 1. */
    double z = (mantissa - 1) / (mantissa + 1);
    double sum = 0;
    for (int n = 25; n >= 1; n -= 2)
        sum = sum * z * z + 1.0 / n;
    return 2 * z * sum + exponent * LN2;
}

double ts_exp(double x) {
    if (x < -750)
        return 0;
    if (x > 710)
        return HUGE_VAL;
    double twos = floor(x / LN2 + 0.5);
    double rest = x - twos * LN2;
    double sum = 1;
    for (int n = 14; n >= 1; n--)
        sum = 1 + sum * rest / n;
    return ldexp(sum, (int)twos);
}

double ts_pow(double base, double exponent) {
    return base > 0 ? ts_exp(exponent * ts_log(base)) : 0;
}

double ts_sin_turns(double turns) {
    double t = turns - floor(turns + 0.5);
    if (t > 0.25)
        t = 0.5 - t;
    else if (t < -0.25)
        t = -0.5 - t;
    double x = 2 * TS_PI * t;
    double sum = 1;
    for (int n = 22; n >= 2; n -= 2)
        sum = 1 - sum * x * x / (n * (n + 1));
    return x * sum;
}

double ts_cos_turns(double turns) {
    return ts_sin_turns(turns + 0.25);
}
