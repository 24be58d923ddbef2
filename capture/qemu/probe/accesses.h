/* What an access was: its size and direction, and whether it stands for a load as well. */
#ifndef FM_CAPTURE_QEMU_PROBE_ACCESSES_H
#define FM_CAPTURE_QEMU_PROBE_ACCESSES_H

#include <stdatomic.h>

#include "capture/qemu/probe/instructions.h"

/* A call into QEMU costs as much as a hit in a cache, so its answers are remembered. A run has only
 * some dozens of different accesses; those whose number is beyond the table are asked for anew. */
enum {
    FM_SHAPES = 1 << 20,
    FM_SHAPE_KNOWN = 0x80,
    FM_SHAPE_STORE = 0x40,
    FM_SHAPE_SIZE_BITS = 0x0f
};
extern _Atomic uint8_t fm_shapes[FM_SHAPES];

/* Asks QEMU, and remembers. */
unsigned fm_learn_shape(qemu_access access);

/* Returns 0 if the access's shape has not been learnt. */
static inline unsigned fm_known_shape(qemu_access access)
{
    return access < FM_SHAPES ? atomic_load_explicit(&fm_shapes[access], memory_order_relaxed) : 0;
}

static inline unsigned fm_shape_of(qemu_access access)
{
    unsigned shape = fm_known_shape(access);
    return shape ? shape : fm_learn_shape(access);
}

static inline uint64_t fm_shape_size(unsigned shape)
{
    return UINT64_C(1) << (shape & FM_SHAPE_SIZE_BITS);
}

/* Whether the probe in front of the caches is to record a load for an access. QEMU shows an atomic
 * instruction's, or a store-conditional's, according to its release and the number of CPUs.
 * `has_loaded` is the CPU's own, and is cleared as each instruction starts. */
static inline bool fm_access_loads(unsigned shape, fm_role role, bool *has_loaded)
{
    bool loads =
        shape & FM_SHAPE_STORE ? role == FM_ATOMIC && !*has_loaded : role != FM_CONDITIONAL;
    *has_loaded |= loads;
    return loads;
}

#endif
