#include "capture/qemu/probe/accesses.h"

_Atomic uint8_t fm_shapes[FM_SHAPES];

unsigned fm_learn_shape(qemu_access access)
{
    unsigned shape = FM_SHAPE_KNOWN | qemu_plugin_mem_size_shift(access) |
                     (qemu_plugin_mem_is_store(access) ? FM_SHAPE_STORE : 0);
    if (access < FM_SHAPES)
        atomic_store_explicit(&fm_shapes[access], (uint8_t)shape, memory_order_relaxed);
    return shape;
}
