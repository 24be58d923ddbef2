#include "capture/qemu/probe/accesses.h"

#include <string.h>

#include "capture/qemu/guest_protocol.h"

_Atomic uint8_t fm_shapes[FM_SHAPES];

unsigned fm_learn_shape(qemu_access access)
{
    unsigned shape = FM_SHAPE_KNOWN | qemu_plugin_mem_size_shift(access) |
                     (qemu_plugin_mem_is_store(access) ? FM_SHAPE_STORE : 0);
    if (access < FM_SHAPES)
        atomic_store_explicit(&fm_shapes[access], (uint8_t)shape, memory_order_relaxed);
    return shape;
}

unsigned fm_mark_of(const qemu_instruction *instruction)
{
    static const uint8_t MARK[] = {FM_MARK_BYTES};
    uint8_t bytes[FM_INSTRUCTION_MAX];
    bool is_mark = fm_qemu_instruction_bytes(instruction, bytes) == sizeof MARK + 1 &&
                   memcmp(bytes, MARK, sizeof MARK) == 0;
    return is_mark ? bytes[sizeof MARK] : 0;
}

/* An x86 instruction is atomic if it has the lock prefix, or is an exchange. */
void *fm_atomic_mark(const qemu_instruction *instruction)
{
    enum { LOCK = 0xf0, EXCHANGE_BYTE = 0x86, EXCHANGE = 0x87, REX = 0x40 };
    static const uint8_t OTHER_PREFIXES[] = {0x26, 0x2e, 0x36, 0x3e, 0x64,
                                             0x65, 0x66, 0x67, 0xf2, 0xf3};
    static char mark;
    uint8_t bytes[FM_INSTRUCTION_MAX];
    size_t length = fm_qemu_instruction_bytes(instruction, bytes);
    for (size_t i = 0; i < length; i++) {
        if (bytes[i] == LOCK || bytes[i] == EXCHANGE_BYTE || bytes[i] == EXCHANGE)
            return &mark;
        if ((bytes[i] & 0xf0) != REX && !memchr(OTHER_PREFIXES, bytes[i], sizeof OTHER_PREFIXES))
            break;
    }
    return NULL;
}
