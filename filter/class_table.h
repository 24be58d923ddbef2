/* The per-reference test of set sampling. Freestanding: the monitor and `fermata filter` both
 * decide with these two functions. */
#ifndef FM_FILTER_CLASS_TABLE_H
#define FM_FILTER_CLASS_TABLE_H

#include <stdbool.h>
#include <stdint.h>

/* With no class bits, everything is in class 0. */
static inline uint32_t fm_class_of(uint64_t address, unsigned low_bit, unsigned class_bits)
{
    return (uint32_t)(address >> low_bit) & ((UINT32_C(1) << class_bits) - 1);
}

static inline bool fm_class_is_kept(const uint8_t *table, uint32_t number)
{
    return table[number / 8] >> (number % 8) & 1;
}

#endif
