/* Huge pages, where the system has them. They spare most page faults and misses of the TLB. */
#ifndef TS_BASE_PAGES_H
#define TS_BASE_PAGES_H

#include <stddef.h>

enum { TS_HUGE_PAGE = 2 << 20 };

/* A block of TS_HUGE_PAGE bytes is one huge page. Null when out of memory. */
void *ts_pages_new(size_t size);
void ts_pages_free(void *block, size_t size);

/* For a block from malloc, or null, that is about to be filled. Returns it. */
void *ts_pages_advise(void *block, size_t size);

#endif
