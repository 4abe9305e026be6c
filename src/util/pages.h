/* Large blocks for data that is read at random. Where the system has huge pages, a block of
 * TS_HUGE_PAGE bytes is one, which spares most misses of the TLB. */
#ifndef TS_UTIL_PAGES_H
#define TS_UTIL_PAGES_H

#include <stddef.h>

enum { TS_HUGE_PAGE = 2 << 20 };

void *ts_pages_new(size_t size); /* null when out of memory */
void ts_pages_free(void *block, size_t size);

#endif
