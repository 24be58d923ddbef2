#include "capture/context/instructions.h"

#include <Zydis/Zydis.h>
#include <string.h>

#include "common/bits.h"

/* ChampSim knows an indirect branch by some other register that it reads. Nothing writes this one.
 */
enum { ANY_REGISTER = 27, FIRST_VECTOR = 64, FIRST_X87 = 96, FIRST_MASK = 104 };

/* The general registers have Pin's numbers. A part of a register is the whole, and segments,
 * control registers and the like are 0. */
static uint8_t number_of(ZydisRegister part)
{
    static const uint8_t GENERAL[] = {10, 9,  8,  7, FM_REGISTER_SP, 5, 4, 3, 11, 12, 13, 14,
                                      15, 16, 17, 18};
    ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, part);
    uint8_t id = (uint8_t)ZydisRegisterGetId(part);
    switch (ZydisRegisterGetClass(part)) {
    case ZYDIS_REGCLASS_GPR8:
    case ZYDIS_REGCLASS_GPR16:
    case ZYDIS_REGCLASS_GPR32:
    case ZYDIS_REGCLASS_GPR64:
        return GENERAL[(uint8_t)ZydisRegisterGetId(whole) % FM_COUNT(GENERAL)];
    case ZYDIS_REGCLASS_FLAGS:
        return FM_REGISTER_FLAGS;
    case ZYDIS_REGCLASS_XMM:
    case ZYDIS_REGCLASS_YMM:
    case ZYDIS_REGCLASS_ZMM:
        return FIRST_VECTOR + id;
    case ZYDIS_REGCLASS_X87:
    case ZYDIS_REGCLASS_MMX:
        return FIRST_X87 + id;
    case ZYDIS_REGCLASS_MASK:
        return FIRST_MASK + id;
    default:
        return 0;
    }
}

/* A register that finds no room is left out. */
static void add(uint8_t *slots, size_t count, uint8_t number)
{
    uint8_t *empty = memchr(slots, 0, count);
    if (empty && !memchr(slots, number, count))
        *empty = number;
}

#define ADD(slots, number) add(slots, sizeof(slots), number)

/* What is written only on some condition, as by cmov, depends on its old value too. */
static void add_operand(fm_instruction *self, const ZydisDecodedOperand *operand)
{
    if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY) {
        ADD(self->read, number_of(operand->mem.base));
        ADD(self->read, number_of(operand->mem.index));
    } else if (operand->type == ZYDIS_OPERAND_TYPE_REGISTER) {
        if (operand->actions & (ZYDIS_OPERAND_ACTION_MASK_READ | ZYDIS_OPERAND_ACTION_CONDWRITE))
            ADD(self->read, number_of(operand->reg.value));
        if (operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE)
            ADD(self->written, number_of(operand->reg.value));
    }
}

/* An indirect jump may not read the stack pointer, or it would pass for a return. */
static void add_target(fm_instruction *self, const ZydisDecodedOperand *target)
{
    fm_instruction own = {0};
    add_operand(&own, target);
    for (size_t i = 0; i < 2; i++)
        if (own.read[i] != FM_REGISTER_SP && own.read[i])
            ADD(self->read, own.read[i]);
    if (!own.read[0] || (own.read[0] == FM_REGISTER_SP && !own.read[1]))
        ADD(self->read, ANY_REGISTER);
}

/* Returns false if it is no branch. Nor does Pin take a system call or a return from one for that.
 */
static bool describe_branch(fm_instruction *self, const ZydisDecodedInstruction *decoded,
                            const ZydisDecodedOperand *operands)
{
    ZydisInstructionCategory category = decoded->meta.category;
    bool is_direct = operands[0].type == ZYDIS_OPERAND_TYPE_IMMEDIATE;
    if (decoded->meta.branch_type == ZYDIS_BRANCH_TYPE_NONE)
        return false;
    ADD(self->written, FM_REGISTER_IP);
    if (category == ZYDIS_CATEGORY_COND_BR) {
        self->is_conditional = true;
        self->displacement = (int32_t)operands[0].imm.value.s;
        ADD(self->read, FM_REGISTER_IP);
        for (size_t i = 1; i < decoded->operand_count; i++)
            add_operand(self, &operands[i]);
        return true;
    }
    if (category == ZYDIS_CATEGORY_CALL || category == ZYDIS_CATEGORY_RET) {
        ADD(self->written, FM_REGISTER_SP);
        ADD(self->read, FM_REGISTER_SP);
    }
    if (category == ZYDIS_CATEGORY_CALL || (category != ZYDIS_CATEGORY_RET && is_direct))
        ADD(self->read, FM_REGISTER_IP);
    if (category != ZYDIS_CATEGORY_RET && !is_direct)
        add_target(self, &operands[0]);
    return true;
}

fm_instruction fm_decode_instruction(uint64_t address, const uint8_t *bytes, size_t length)
{
    fm_instruction self = {.address = address};
    ZydisDecoder decoder;
    ZydisDecodedInstruction decoded;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    if (!ZYAN_SUCCESS(ZydisDecoderDecodeFull(&decoder, bytes, length, &decoded, operands)))
        return self;
    self.length = decoded.length;
    if (decoded.mnemonic != ZYDIS_MNEMONIC_NOP && !describe_branch(&self, &decoded, operands))
        for (size_t i = 0; i < decoded.operand_count; i++)
            add_operand(&self, &operands[i]);
    return self;
}
