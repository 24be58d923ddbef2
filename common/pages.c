#include "common/pages.h"

#include <sys/mman.h>

enum { HUGE_PAGE = 2 << 20 };

/* Small arrays keep small pages, so that a sweep of many small caches stays small. */
static size_t mapped_size(size_t bytes)
{
    return bytes < HUGE_PAGE / 2 ? bytes : (bytes + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
}

void *fm_pages_new(size_t bytes)
{
    size_t size = mapped_size(bytes);
    void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED)
        return NULL;
    if (size >= HUGE_PAGE)
        madvise(pages, size, MADV_HUGEPAGE);
    return pages;
}

void fm_pages_free(void *pages, size_t bytes)
{
    if (pages)
        munmap(pages, mapped_size(bytes));
}
