#ifndef FM_COMMON_MEMORY_H
#define FM_COMMON_MEMORY_H

#include <stdint.h>

/* The bytes that the process may use: the machine's memory, or less under a resource limit or in a
 * control group, as in a container or a batch job. */
uint64_t fm_memory_size(void);

#endif
