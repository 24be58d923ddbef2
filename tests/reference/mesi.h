/*
 * A plain model of one private LRU cache per CPU on a snooping bus, kept coherent by MESI. It
 * tells tests what the bus carries for each access, and shares no code with the simulator.
 */
#ifndef TESTS_REFERENCE_MESI_H
#define TESTS_REFERENCE_MESI_H

#include <stddef.h>
#include <stdint.h>

typedef struct ref_mesi ref_mesi;

typedef enum { REF_BUS_FETCH, REF_BUS_READ, REF_BUS_READ_OWN, REF_BUS_WRITEBACK } ref_bus_kind;

typedef struct {
    uint64_t address; /* of the line's first byte */
    ref_bus_kind kind;
    unsigned cpu;
} ref_bus_record;

typedef enum { REF_CPU_FETCH, REF_CPU_LOAD, REF_CPU_STORE } ref_cpu_access;

/*
 * Makes one or more empty caches of `size` bytes each, which must be a positive multiple of
 * line_size * ways. Aborts on any other geometry, or if memory runs out.
 */
ref_mesi *ref_mesi_new(unsigned cpus, uint64_t size, uint32_t line_size, uint32_t ways);

/*
 * Has `cpu`, counted from 0, access the line that holds `address`, and returns how many bus
 * records it put in `out`. A CPU's own accesses update recency; snoops do not.
 *
 * A hit is silent, except that a store to a Shared line gives one READ_OWN. A miss gives, in order:
 *   1. a WRITEBACK by the other CPU that holds the line Modified, if one does;
 *   2. the request: FETCH, READ or READ_OWN;
 *   3. a WRITEBACK of the requester's victim, if that is Modified.
 *
 * A store leaves the line Modified and invalidates other copies. A fetch or load that misses leaves
 * every copy Shared, or its own Exclusive if there is no other. Invalid frames are filled before
 * anything is evicted, and clean victims leave silently.
 */
size_t ref_mesi_access(ref_mesi *mesi, unsigned cpu, ref_cpu_access access, uint64_t address,
                       ref_bus_record out[3]);

/* Accepts NULL. */
void ref_mesi_free(ref_mesi *mesi);

#endif
