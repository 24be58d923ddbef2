#include "common/pages.h"

#include <stdbool.h>
#include <sys/mman.h>

/* AddressSanitizer knows nothing of mapped memory, unless it is told where an array ends. */
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
enum { GUARD_BYTES = 4096 };
#else
#define ASAN_POISON_MEMORY_REGION(start, length) (void)0
#define ASAN_UNPOISON_MEMORY_REGION(start, length) (void)0
enum { GUARD_BYTES = 0 };
#endif

enum { HUGE_PAGE = 2 << 20 };

/* Small arrays keep small pages, so that a sweep of many small caches stays small. They get them
 * at once, since a page that is read and then written would fault twice. */
static bool is_small(size_t bytes)
{
    return bytes < HUGE_PAGE / 2;
}

static size_t mapped_size(size_t bytes)
{
    bytes += GUARD_BYTES;
    return is_small(bytes) ? bytes : (bytes + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
}

void *fm_pages_new(size_t bytes)
{
    void *pages = mmap(NULL, mapped_size(bytes), PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | (is_small(bytes) ? MAP_POPULATE : 0), -1, 0);
    if (pages == MAP_FAILED)
        return NULL;
    if (!is_small(bytes))
        madvise(pages, mapped_size(bytes), MADV_HUGEPAGE);
    ASAN_POISON_MEMORY_REGION((char *)pages + bytes, GUARD_BYTES);
    return pages;
}

void fm_pages_free(void *pages, size_t bytes)
{
    if (!pages)
        return;
    ASAN_UNPOISON_MEMORY_REGION((char *)pages + bytes, GUARD_BYTES);
    munmap(pages, mapped_size(bytes));
}
