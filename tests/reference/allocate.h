#ifndef TESTS_REFERENCE_ALLOCATE_H
#define TESTS_REFERENCE_ALLOCATE_H

#include <stdlib.h>

/* As calloc, but aborts if memory runs out. */
static inline void *ref_allocate(size_t count, size_t size)
{
    void *memory = calloc(count, size);
    if (!memory)
        abort();
    return memory;
}

#endif
