#include "search/pairing.h"

#include <math.h>

#include "base/maths.h"

/* Chosen on a broad plateau of the scores of tests/bench/eval_search.py. */
static const double another_zoom = 0.1; /* once, if resizing a view changes the magnification */
static const double both_resized = 0.3; /* for each level that both views are from native */
static const double above_native = 0.1; /* for each level that a query is enlarged for a window */

/* In levels of a ladder: positive if the view is smaller than the native one. */
static double levels_from_native(ts_viewpoint view) {
    if (view.reduction == 0 || view.reduction == view.native)
        return 0;
    return 2 * ts_log(view.reduction / view.native) / ts_log(2);
}

double ts_pair_weight(ts_viewpoint query, ts_viewpoint match) {
    if (!match.whole)
        return 1 + above_native * fmax(0, -levels_from_native(query));
    double query_levels = fabs(levels_from_native(query));
    double match_levels = fabs(levels_from_native(match));
    bool both_native = query_levels == 0 && match_levels == 0;
    /* Resizing that only undoes max_side, as for a crop of a large picture, is no guess. */
    bool is_guess = !both_native && !ts_is_same_zoom(ts_pair_zoom(query, match));
    return 1 + (is_guess ? another_zoom : 0) + both_resized * fmin(query_levels, match_levels);
}

double ts_pair_zoom(ts_viewpoint query, ts_viewpoint match) {
    if (query.reduction > 0)
        return query.reduction / match.reduction;
    /* A bare vector stands for a picture like the match, or for a window at full size. */
    return (match.whole ? match.native : 1) / match.reduction;
}

bool ts_is_same_zoom(double zoom) {
    const double half_a_level = 1.1893; /* the fourth root of 2, rounded up */
    return zoom <= half_a_level && zoom * half_a_level >= 1;
}
