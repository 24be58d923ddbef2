/* The instructions that the probe must know when it sees them. */
#ifndef FM_CAPTURE_QEMU_PROBE_INSTRUCTIONS_H
#define FM_CAPTURE_QEMU_PROBE_INSTRUCTIONS_H

#include "capture/qemu/probe/interface.h"

typedef enum {
    FM_ORDINARY,
    FM_ATOMIC,      /* it loads and then stores, but QEMU may show only the store */
    FM_CONDITIONAL, /* a store-conditional, for which QEMU may show a load too */
    FM_IDLES,       /* it makes its CPU wait for an interrupt */
    FM_ZEROES,      /* it zeroes a block, and QEMU shows no access */
    FM_MARKS,       /* as in guest_protocol.h */
} fm_role;

enum { FM_ZEROED_BYTES = 64 };

/* The operand is a mark's letter, or the number of the register that has the block's address. */
fm_role fm_role_of(const qemu_instruction *instruction, unsigned *operand);

static inline bool fm_has_role(const qemu_instruction *instruction, fm_role role)
{
    return fm_role_of(instruction, &(unsigned){0}) == role;
}

/* The letter of an instruction that is a mark, or else 0. */
static inline unsigned fm_mark_of(const qemu_instruction *instruction)
{
    unsigned letter;
    return fm_role_of(instruction, &letter) == FM_MARKS ? letter : 0;
}

#endif
