/* Elapsed time. */
#ifndef FM_COMMON_CLOCK_H
#define FM_COMMON_CLOCK_H

#include <stdint.h>
#include <time.h>

#define FM_MILLISECOND UINT64_C(1000000)
#define FM_SECOND UINT64_C(1000000000)

static inline uint64_t fm_nanoseconds(struct timespec time)
{
    return (uint64_t)time.tv_sec * FM_SECOND + (uint64_t)time.tv_nsec;
}

static inline uint64_t fm_read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return fm_nanoseconds(now);
}

/* Nanoseconds since an arbitrary start. */
static inline uint64_t fm_now(void)
{
    return fm_read_clock(CLOCK_MONOTONIC);
}

/* The monotonic clock, in the form that a monitor's setup takes. */
static inline uint64_t fm_microseconds(void *unused)
{
    (void)unused;
    return fm_now() / 1000;
}

#endif
