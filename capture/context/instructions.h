/* An x86-64 instruction's registers and kind of branch, by Zydis. */
#ifndef FM_CAPTURE_CONTEXT_INSTRUCTIONS_H
#define FM_CAPTURE_CONTEXT_INSTRUCTIONS_H

#include "trace/batch.h"

/* What does not decode has no registers, and a length of 0. */
fm_instruction fm_decode_instruction(uint64_t address, const uint8_t *bytes, size_t length);

#endif
