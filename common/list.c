#include "common/list.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

void *fm_list_grow(void **items, size_t *count, size_t *capacity, size_t item_size, size_t more,
                   fm_error *error)
{
    if (!*items || *count + more > *capacity) {
        size_t larger = 2 * *count + more + 1;
        void *moved = reallocarray(*items, larger, item_size);
        if (!moved) {
            fm_error_set_memory(error, "a table that grows with the trace");
            return NULL;
        }
        *items = moved;
        *capacity = larger;
    }
    *count += more;
    return memset((char *)*items + (*count - more) * item_size, 0, more * item_size);
}
