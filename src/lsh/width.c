/* Cell widths for values of unknown size.
 *
 * Each table has a ladder of widths with a fixed ratio between rungs, and a vector takes the rung
 * that suits the spread of its own values. Near vectors have like spreads and so mostly share a
 * rung. The tables' ladders are offset from one another, so for any vector some tables are coarse,
 * and find distant neighbours, and some are fine, and tell close ones apart. */
#include <math.h>

#include "lsh/family.h"

enum { OCTAVES_BETWEEN_RUNGS = 3 };

/* The l1 norm, or with `squares` the l2 norm, of the vector less `centre`. */
static double norm_about(const ts_vector *vector, double centre, bool squares) {
    double sum = 0;
    for (size_t i = 0; i < vector->count; i++) {
        double deviation = fabs(ts_vector_value(vector, i) - centre);
        sum += squares ? deviation * deviation : deviation;
    }
    return squares ? sqrt(sum) : sum;
}

void ts_measure_spread(ts_hasher *hasher, bool squares) {
    const ts_vector *vector = &hasher->vector;
    if (hasher->settings.width > 0)
        return;
    if (vector->kind.element == TS_SPARSE) {
        /* Most of a quadtree's norm is in coarse cells, which near vectors share. */
        double norm = norm_about(vector, 0, squares);
        hasher->spreads[0] = norm / 32;
        hasher->spreads[1] = norm / 4;
        return;
    }
    double mean = 0;
    for (size_t i = 0; i < vector->count; i++)
        mean += ts_vector_value(vector, i);
    mean /= vector->count;
    /* The mean may be an offset that all vectors share, which says nothing of their distances, or
     * what most sets them apart, as brightness does for pixels. Half the tables allow for each. */
    double deviation = norm_about(vector, mean, squares);
    double level = fabs(mean) * (squares ? sqrt(vector->count) : vector->count);
    hasher->spreads[0] = deviation + level / 4096;
    hasher->spreads[1] = deviation + level / 16;
}

double ts_cell_width(const ts_hasher *hasher, uint32_t table, double widest, ts_place *out) {
    out->rung = 0;
    if (hasher->settings.width > 0)
        return hasher->settings.width;
    double spread = hasher->spreads[table % 2];
    if (spread == 0) {
        out->rung = INT32_MIN;
        return 1;
    }
    ts_random random = ts_table_random(hasher, 0, TS_DRAW_LADDER);
    double octaves = ts_even_share(random, table) * OCTAVES_BETWEEN_RUNGS;
    double offset = ldexp(1 + (octaves - (int)octaves), (int)octaves);
    int exponent;
    (void)frexp(spread * widest / offset, &exponent);
    out->rung = (int64_t)floor((exponent - 1.0) / OCTAVES_BETWEEN_RUNGS);
    return ldexp(offset, (int)out->rung * OCTAVES_BETWEEN_RUNGS);
}
