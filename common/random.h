/* A seeded generator that is the same everywhere: SplitMix64. */
#ifndef FM_COMMON_RANDOM_H
#define FM_COMMON_RANDOM_H

#include <stdint.h>

static inline uint64_t fm_random(uint64_t *seed)
{
    uint64_t bits = *seed += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return bits ^ bits >> 31;
}

#endif
