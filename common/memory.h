#ifndef FM_COMMON_MEMORY_H
#define FM_COMMON_MEMORY_H

#include <stdint.h>

#include "common/error.h"

/* The bytes that the process may use: the machine's memory, or less under a resource limit or in a
 * control group, as in a container or a batch job. */
uint64_t fm_memory_size(void);

/* Refuses caches that need more than that. */
bool fm_memory_check(double bytes, fm_error *error);

#endif
