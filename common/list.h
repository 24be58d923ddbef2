/* An array that starts zeroed and grows at its end. Its items are for free(). */
#ifndef FM_COMMON_LIST_H
#define FM_COMMON_LIST_H

#include "common/error.h"

#define FM_LIST(type)           \
    struct {                    \
        type *items;            \
        size_t count, capacity; \
    }

/* Adds so many zeroed items, and gives the first of them, or NULL and an error. Pointers to the
 * earlier items no longer hold. */
#define fm_list_extend(list, more, error)                                                    \
    ((__typeof__((list)->items))fm_list_grow((void **)&(list)->items, &(list)->count,        \
                                             &(list)->capacity, sizeof *(list)->items, more, \
                                             error))
#define fm_list_add(list, error) fm_list_extend(list, 1, error)

void *fm_list_grow(void **items, size_t *count, size_t *capacity, size_t item_size, size_t more,
                   fm_error *error);

#endif
