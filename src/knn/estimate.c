#include "knn/estimate.h"

#include <float.h>
#include <math.h>

enum { LANES = 32 };

/* Appends the estimates of a list's rows, padded to whole blocks with infinity. */
static ts_status estimate_list(ts_knn_scan *scan, size_t slot, const ts_summary *summary,
                               ts_error *error) {
    ts_knn *knn = scan->knn;
    size_t first = knn->estimates.count, blocks = ts_summary_blocks(summary->count);
    size_t end = first + blocks * TS_CODE_ROWS;
    TS_TRY(ts_items_reserve(&knn->estimates, end, error));
    TS_TRY(ts_items_reserve(&knn->runs, end / TS_CODE_ROWS, error));
    ts_summary_basis basis = ts_knn_basis(knn, slot);
    knn->space->summaries->estimate(&basis, summary, &knn->summary_query,
                                    knn->estimates.items + first);
    for (size_t i = first + summary->count; i < end; i++)
        knn->estimates.items[i] = INFINITY;
    for (size_t block = 0; block < blocks; block++)
        knn->runs.items[first / TS_CODE_ROWS + block] =
            (ts_estimate_run){(uint32_t)slot, (uint32_t)first};
    knn->estimates.count = end;
    return ts_knn_pace(knn, summary->count * knn->space->row_size / 4, error);
}

/* Sets minima[j] to the least of the estimates at j, j + stride, and so on. */
static void find_minima(const float *restrict estimates, size_t count, size_t stride,
                        float *restrict minima) {
    for (size_t j = 0; j < LANES; j++)
        minima[j] = FLT_MAX;
    for (size_t at = 0; at + LANES <= count; at += stride)
        for (size_t j = 0; j < LANES; j++)
            minima[j] = estimates[at + j] < minima[j] ? estimates[at + j] : minima[j];
}

/* The least of the minima that has `rank` of them at or below it. Counting needs no branch. */
static float ranked(const float minima[LANES], size_t rank) {
    float least = FLT_MAX;
    for (size_t i = 0; i < LANES; i++) {
        uint32_t below = 0;
        for (size_t j = 0; j < LANES; j++)
            below += minima[j] <= minima[i];
        float candidate = below >= rank ? minima[i] : FLT_MAX;
        least = candidate < least ? candidate : least;
    }
    return least;
}

/* An estimate that at least `wanted` rows are within, and not many more. The rows are dealt into
 * sets, each of which must supply its share, judged by the minima of LANES parts of it. */
static float first_cutoff(const ts_knn *knn, size_t wanted) {
    size_t count = knn->estimates.count, sets = wanted / (LANES / 2) + 1;
    if (sets > count / LANES)
        return FLT_MAX;
    float cutoff = -FLT_MAX;
    for (size_t set = 0; set < sets; set++) {
        float minima[LANES];
        find_minima(knn->estimates.items + set * LANES, count - set * LANES, sets * LANES, minima);
        cutoff = fmaxf(cutoff, ranked(minima, (wanted + sets - 1) / sets));
    }
    return cutoff;
}

/* Compares the rows whose estimates are in (low, high]. */
static ts_status compare_between(ts_knn_scan *scan, float low, float high, ts_error *error) {
    ts_knn *knn = scan->knn;
    uint32_t *chosen = knn->chosen.items;
    size_t count =
        knn->space->kernels->between(knn->estimates.items, knn->estimates.count, low, high, chosen);
    for (size_t i = 0; i < count; i++) {
        ts_estimate_run run = knn->runs.items[chosen[i] / TS_CODE_ROWS];
        const ts_rows *rows = &ts_knn_list(knn, run.slot)->rows;
        if (!rows->values)
            TS_TRY(ts_knn_scan_rows(scan, run.slot, &rows, error));
        if (chosen[i] - run.first >= rows->count)
            return ts_fail(error, TS_CORRUPT, "a list does not agree with its summary");
        TS_TRY(ts_knn_scan_add(scan, rows, chosen[i] - run.first, chosen[i], error));
    }
    return ts_knn_scan_drain(scan, error);
}

/* The highest estimate of the rows that are still among the nearest. */
static double worst_kept(const ts_knn_scan *scan) {
    const ts_knn *knn = scan->knn;
    float worst = -FLT_MAX;
    for (size_t i = 0; i < knn->accepted.count; i++) {
        ts_hit hit = knn->accepted.items[i];
        float estimate = knn->estimates.items[hit.id];
        if (hit.distance <= scan->out->reach && estimate > worst)
            worst = estimate;
    }
    return worst;
}

static float next_cutoff(const ts_knn_scan *scan, size_t probes) {
    if (scan->out->count < scan->out->wanted)
        return FLT_MAX;
    double cutoff = scan->knn->space->summaries->cutoff(scan->reach, worst_kept(scan), probes);
    return cutoff < FLT_MAX ? (float)cutoff : FLT_MAX;
}

static ts_status compare_lowest(ts_knn_scan *scan, size_t probes, ts_error *error) {
    ts_knn *knn = scan->knn;
    float low = -INFINITY, high = first_cutoff(knn, scan->out->wanted);
    TS_TRY(ts_items_reserve(&knn->chosen, knn->estimates.count, error));
    while (high > low) {
        TS_TRY(compare_between(scan, low, high, error));
        low = high;
        high = next_cutoff(scan, probes);
    }
    return TS_OK;
}

ts_status ts_estimate_lists(ts_knn_scan *scan, const ts_hit *lists, size_t count, ts_error *error) {
    enum { AHEAD = 2 };
    ts_knn *knn = scan->knn;
    assert(scan->queued == 0 && scan->out->count == 0);
    knn->estimates.count = knn->accepted.count = 0;
    for (size_t i = 0, fetched = 0; i < count; i++) {
        for (; fetched < count && fetched < i + AHEAD; fetched++)
            ts_knn_scan_prefetch(scan, (size_t)lists[fetched].id);
        size_t slot = (size_t)lists[i].id;
        const ts_summary *summary;
        TS_TRY(ts_knn_scan_summary(scan, slot, &summary, error));
        if (!summary || !summary->stored)
            continue;
        ts_knn_list(knn, slot)->done = true;
        TS_TRY(estimate_list(scan, slot, summary, error));
    }
    scan->estimating = true;
    ts_status status = compare_lowest(scan, count, error);
    scan->estimating = false;
    return status;
}
