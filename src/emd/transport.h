/* The transportation problem between equal sources and equal sinks, by the network simplex. */
#ifndef TS_EMD_TRANSPORT_H
#define TS_EMD_TRANSPORT_H

#include <stdint.h>

#include "base/cancel.h"
#include "emd/transport_kernels.h"

/* With at most 4,096 sources and as many sinks, any sum of costs along a path is then exact in a
 * double. */
#define TS_TRANSPORT_MAX_COST 0x1p39

typedef struct {
    uint32_t sources, sinks;
    size_t stride;      /* `sinks`, rounded up to a multiple of TS_TRANSPORT_STEP */
    const float *costs; /* a row for each source: whole numbers from 0 to TS_TRANSPORT_MAX_COST */
} ts_transport;

/* Each source sends `sinks` units in all, and each sink takes `sources`. */
typedef struct {
    uint32_t source, sink, units;
} ts_shipment;

/* Fills `plan` with the sources + sinks - 1 shipments, some of them empty, that cost least. */
ts_status ts_transport_solve(const ts_transport *problem, const ts_transport_kernels *kernels,
                             const ts_cancel *cancel, ts_shipment *plan, ts_error *error);

#endif
