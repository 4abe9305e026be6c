/* Elementary functions built from +, -, * and / alone. The C library's differ in the last bit
 * between platforms, and stored vectors and buckets must not. (sqrt, floor, frexp and ldexp are
 * exact everywhere.) They are for set-up, not for inner loops, and their results are frozen. */
#ifndef TS_BASE_MATHS_H
#define TS_BASE_MATHS_H

#define TS_PI 3.14159265358979323846

double ts_log(double x); /* x > 0 */
double ts_exp(double x);
double ts_pow(double base, double exponent); /* base >= 0, exponent > 0 */

/* Angles are in turns (1 is 360 degrees), which makes their reduction exact. */
double ts_sin_turns(double turns);
double ts_cos_turns(double turns);

#endif
