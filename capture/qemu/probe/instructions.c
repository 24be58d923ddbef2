#include "capture/qemu/probe/instructions.h"

#include <string.h>

#include "common/bits.h"

/* An instruction's bytes are taken as a little-endian number. */
static const struct {
    fm_architecture_number architecture;
    fm_role role;
    unsigned length, operand_bit;
    uint64_t mask, value;
} PATTERNS[] = {
    {FM_X86_64, FM_IDLES, 1, 0, 0xff, 0xf4},                      /* hlt */
    {FM_X86_64, FM_MARKS, 7, 48, 0xffffffffffff, 0x4d5246801f0f}, /* nopl */
    {FM_AARCH64, FM_IDLES, 4, 0, 0xffffffff, 0xd503207f},         /* wfi */
    {FM_AARCH64, FM_MARKS, 4, 5, 0xffffe01f, 0xd289a01f},         /* movz xzr */
    {FM_AARCH64, FM_ZEROES, 4, 0, 0xffffffe0, 0xd50b7420},        /* dc zva */
    {FM_AARCH64, FM_CONDITIONAL, 4, 0, 0x3fe00000, 0x08000000},   /* stxr */
    {FM_AARCH64, FM_CONDITIONAL, 4, 0, 0xbfe00000, 0x88200000},   /* stxp */
    {FM_AARCH64, FM_ATOMIC, 4, 0, 0xbfa00000, 0x08200000},        /* casp */
    {FM_AARCH64, FM_ATOMIC, 4, 0, 0x3fa00000, 0x08a00000},        /* cas */
    {FM_AARCH64, FM_ATOMIC, 4, 0, 0x3f200c00, 0x38200000},        /* ldadd, swp and the like */
    {FM_RISCV64, FM_IDLES, 4, 0, 0xffffffff, 0x10500073},         /* wfi */
    {FM_RISCV64, FM_MARKS, 4, 20, 0xf00fffff, 0x40002013},        /* slti zero */
    {FM_RISCV64, FM_CONDITIONAL, 4, 0, 0xf800007f, 0x1800002f},   /* sc */
    {FM_RISCV64, FM_ATOMIC, 4, 0, 0x0000007f, 0x0000002f},        /* amoadd and the like */
};

/* An x86 instruction is atomic if it has the lock prefix, or is an exchange. */
static bool is_locked(const uint8_t *bytes, size_t length)
{
    enum { LOCK = 0xf0, EXCHANGE_BYTE = 0x86, EXCHANGE = 0x87, REX = 0x40 };
    static const uint8_t OTHER_PREFIXES[] = {0x26, 0x2e, 0x36, 0x3e, 0x64,
                                             0x65, 0x66, 0x67, 0xf2, 0xf3};
    for (size_t i = 0; i < length; i++) {
        if (bytes[i] == LOCK || bytes[i] == EXCHANGE_BYTE || bytes[i] == EXCHANGE)
            return true;
        if ((bytes[i] & 0xf0) != REX && !memchr(OTHER_PREFIXES, bytes[i], sizeof OTHER_PREFIXES))
            break;
    }
    return false;
}

fm_role fm_role_of(const qemu_instruction *instruction, unsigned *operand)
{
    fm_architecture_number architecture = fm_qemu_architecture()->number;
    uint8_t bytes[FM_INSTRUCTION_MAX] = {0};
    size_t length = fm_qemu_instruction_bytes(instruction, bytes);
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    for (size_t i = 0; i < FM_COUNT(PATTERNS); i++) {
        if (PATTERNS[i].architecture == architecture && PATTERNS[i].length == length &&
            (word & PATTERNS[i].mask) == PATTERNS[i].value) {
            *operand = (unsigned)((word & ~PATTERNS[i].mask) >> PATTERNS[i].operand_bit);
            return PATTERNS[i].role;
        }
    }
    return architecture == FM_X86_64 && is_locked(bytes, length) ? FM_ATOMIC : FM_ORDINARY;
}
