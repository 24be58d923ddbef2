/* How much memory there is, and what to say when it is not enough. */
#ifndef FM_COMMON_MEMORY_H
#define FM_COMMON_MEMORY_H

#include <stdint.h>

#include "common/error.h"

/* The bytes that the process may use: the machine's memory, or less under a resource limit or in a
 * control group, as in a container or a batch job. */
uint64_t fm_memory_size(void);

/* Refuses a simulation that needs more than that, with the way out. */
bool fm_memory_check(double bytes, const char *advice, fm_error *error);

/* Says that an allocation has failed, with the limit and the way out. */
void fm_error_set_memory(fm_error *error, const char *purpose);
#define fm_fail_memory(error, purpose) (fm_error_set_memory(error, purpose), false)

/* Zeroed memory for free(), or NULL and an error. */
void *fm_allocate(size_t count, size_t size, fm_error *error);

#define FM_SMALLER_CACHES "study smaller or fewer caches"
#define FM_FEWER_SETS FM_SMALLER_CACHES ", a sample of their sets, or a --shard"

#endif
