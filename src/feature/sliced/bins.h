/* What the texture and colour kernels share: the size of a slice's histogram. */
#ifndef TS_FEATURE_SLICED_BINS_H
#define TS_FEATURE_SLICED_BINS_H

enum { TS_BINS = 256 };

#endif
