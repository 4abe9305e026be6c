#include "base/pages.h"

#include <stdint.h>
#include <stdlib.h>

#ifdef __linux__
#include <sys/mman.h>

/* Maps twice the size, and keeps the part that is aligned. */
static void *map_huge_page(void) {
    uint8_t *start = mmap(NULL, 2 * (size_t)TS_HUGE_PAGE, PROT_READ | PROT_WRITE,
                          MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        return NULL;
    size_t before = -(uintptr_t)start % TS_HUGE_PAGE;
    if (before > 0)
        munmap(start, before);
    munmap(start + before + TS_HUGE_PAGE, TS_HUGE_PAGE - before);
    madvise(start + before, TS_HUGE_PAGE, MADV_HUGEPAGE); /* only advice, so it may fail */
    return start + before;
}
#endif

void *ts_pages_new(size_t size) {
#ifdef __linux__
    if (size == TS_HUGE_PAGE)
        return map_huge_page();
#endif
    return malloc(size);
}

void ts_pages_free(void *block, size_t size) {
#ifdef __linux__
    if (size == TS_HUGE_PAGE) {
        munmap(block, size);
        return;
    }
#endif
    (void)size;
    free(block);
}

void *ts_pages_advise(void *block, size_t size) {
#ifdef __linux__
    size_t before = -(uintptr_t)block % TS_HUGE_PAGE;
    if (block && size >= 2 * (size_t)TS_HUGE_PAGE)
        madvise((uint8_t *)block + before, (size - before) / TS_HUGE_PAGE * TS_HUGE_PAGE,
                MADV_HUGEPAGE);
#endif
    (void)size;
    return block;
}
