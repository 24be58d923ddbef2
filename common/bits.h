/* Small integer arithmetic. */
#ifndef FM_COMMON_BITS_H
#define FM_COMMON_BITS_H

#include <stdbool.h>
#include <stdint.h>

#define FM_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define FM_MIN(a, b) ((a) < (b) ? (a) : (b))
#define FM_MAX(a, b) ((a) > (b) ? (a) : (b))

static inline bool fm_is_power_of_two(uint64_t value)
{
    return value != 0 && (value & (value - 1)) == 0;
}

/* For qsort: -1, 0 or 1. */
static inline int fm_compare(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

/* Rounds down. The value is not 0. */
static inline unsigned fm_log2(uint64_t value)
{
    return 63U - (unsigned)__builtin_clzll(value);
}

/* The lowest `bits` bits set, for 0 to 63. */
static inline uint64_t fm_mask(unsigned bits)
{
    return (UINT64_C(1) << bits) - 1;
}

/* Opens a gap of `bits` bits in a number, from bit `at` up, and puts a value there. */
static inline uint64_t fm_insert_bits(uint64_t number, unsigned at, unsigned bits, uint64_t value)
{
    return (number >> at << bits | value) << at | (number & fm_mask(at));
}

/* Drops the fraction. The counts in a made-up file can give any number, or none. */
static inline uint64_t fm_whole(double number)
{
    return number > 0 ? (uint64_t)FM_MIN(number, 0x1p62) : 0;
}

/* Fibonacci hashing: the top bits of a product, of which there must be at least one. */
static inline uint64_t fm_hash(uint64_t value, unsigned bits)
{
    return value * UINT64_C(0x9e3779b97f4a7c15) >> (64 - bits);
}

#endif
