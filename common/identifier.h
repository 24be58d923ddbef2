/* Numbers that tell one run, or one trace, from another. */
#ifndef FM_COMMON_IDENTIFIER_H
#define FM_COMMON_IDENTIFIER_H

#include <sys/random.h>

#include "common/clock.h"

/* Its lowest bit is set, so that no part of it from the low end is 0. */
static inline uint64_t fm_new_identifier(void)
{
    uint64_t identifier;
    if (getrandom(&identifier, sizeof identifier, GRND_NONBLOCK) != sizeof identifier)
        identifier = fm_now() << 1;
    return identifier | 1;
}

#endif
