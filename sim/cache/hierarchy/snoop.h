/* The snooping bus between private levels of any shape. */
#ifndef FM_SIM_CACHE_HIERARCHY_SNOOP_H
#define FM_SIM_CACHE_HIERARCHY_SNOOP_H

#include "sim/cache/hierarchy/private_levels.h"

/* The bus's port. The other CPUs answer, and then the access goes on below. */
unsigned fm_snoop(void *cpus, fm_access access);

/* fm_cache_act on the CPU's levels before `end`. The CPU may be NULL. */
unsigned fm_cpu_act(fm_cpu *cpu, unsigned end, uint64_t address, uint32_t size, unsigned actions);

#endif
