#include "base/random.h"

#include <math.h>

#include "base/maths.h"

double ts_random_uniform(ts_random *random) {
    return ((double)(ts_random_next(random) >> 12) + 0.5) * 0x1p-52;
}

double ts_random_normal(ts_random *random) {
    double radius = sqrt(-2 * ts_log(ts_random_uniform(random)));
    return radius * ts_cos_turns(ts_random_uniform(random));
}

double ts_random_cauchy(ts_random *random) {
    double turns = ts_random_uniform(random) / 2;
    return ts_cos_turns(turns) / ts_sin_turns(turns);
}
