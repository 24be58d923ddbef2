/* Least recently used: a set is a stack, and each reference puts its line on top. */
#include "sim/arrays/kernel.h"

static inline fm_outcome refer(fm_set set, fm_reference line)
{
    unsigned found = fm_set_find(set, line.tag);
    unsigned level = FM_MAX(fm_set_level(set, found), found);
    fm_set_place(set, found, 0, line.tag, level & line.if_read);
    return (fm_outcome){found, level};
}

const fm_policy fm_policy_lru = {.name = "lru", .is_stack = true, .kernels = FM_KERNELS};
