#ifndef FM_COMMON_MEMORY_H
#define FM_COMMON_MEMORY_H

#include <stdint.h>

#include "common/error.h"

/* The bytes that the process may use: the machine's memory, or less under a resource limit or in a
 * control group, as in a container or a batch job. */
uint64_t fm_memory_size(void);

/* Refuses a simulation that needs more than that, with the way out. */
bool fm_memory_check(double bytes, const char *advice, fm_error *error);

#define FM_SMALLER_CACHES "study smaller or fewer caches"
#define FM_FEWER_SETS FM_SMALLER_CACHES ", a sample of their sets, or a --shard"

#endif
