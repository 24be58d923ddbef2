/* What each process has at its virtual addresses, at one moment of a trace. An address space has
 * the number of its process, and space 0 is the upper half that all of them share. */
#ifndef FM_TRACE_CONTEXT_SPACES_H
#define FM_TRACE_CONTEXT_SPACES_H

#include "common/list.h"
#include "common/map.h"
#include "trace/batch.h"

typedef struct {
    uint32_t number;
    uint64_t birth;         /* differs after each fork or exec, and from every other space's */
    FM_LIST(fm_area) areas; /* in order, and apart */
} fm_space;

enum { FM_RECENT_AREA_BITS = 10 };

/* Starts zeroed. */
typedef struct {
    FM_LIST(fm_space) all;
    fm_map places;    /* in that list, plus 1, by number */
    uint64_t changes; /* so far */
    uint64_t births;
    struct {
        uint64_t stamp; /* the space's number, and the changes when this was looked up */
        fm_area area;
    } recent[1 << FM_RECENT_AREA_BITS];
} fm_spaces;

void fm_spaces_release(fm_spaces *spaces);

/* Takes any event. */
bool fm_spaces_apply(fm_spaces *spaces, const fm_event *event, fm_error *error);

/* NULL if no event has told of it. The pointer holds until the next event. */
const fm_space *fm_spaces_get(const fm_spaces *spaces, uint32_t number);

/* The area that has the address. Between areas, that is one of object 0. */
fm_area fm_spaces_search(const fm_spaces *spaces, uint32_t number, uint64_t address);

/* The same for a process's reference, and fast. The pointer holds until the next call. */
static inline const fm_area *fm_spaces_find(fm_spaces *spaces, uint32_t process, uint64_t address)
{
    uint32_t number = fm_is_kernel_address(address) ? 0 : process;
    uint64_t stamp = spaces->changes << 32 | number;
    /* Large areas are what most references go to, so the kernel's are told apart coarsely. */
    uint64_t place = address >> (number ? 12 : 20) ^ (uint64_t)number << 36;
    size_t slot = fm_hash(place, FM_RECENT_AREA_BITS);
    fm_area *area = &spaces->recent[slot].area;
    if (spaces->recent[slot].stamp != stamp || address - area->start >= area->end - area->start) {
        *area = fm_spaces_search(spaces, number, address);
        spaces->recent[slot].stamp = stamp;
    }
    return area;
}

#endif
