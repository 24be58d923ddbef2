/* A spin lock, which also works between processes. A mutex would wait at its release for every
 * store under it to reach the other cores. */
#ifndef FM_CAPTURE_QEMU_PROBE_LOCK_H
#define FM_CAPTURE_QEMU_PROBE_LOCK_H

#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>

typedef _Atomic bool fm_lock;

/* Some microseconds. A thread that holds a lock for longer has lost its core. */
enum { FM_LOCK_LOOKS = 10000 };

static inline void fm_lock_take(fm_lock *lock)
{
    unsigned looks = 0;
    while (atomic_exchange_explicit(lock, true, memory_order_acquire))
        while (atomic_load_explicit(lock, memory_order_relaxed))
            if (++looks > FM_LOCK_LOOKS)
                sched_yield();
}

/* Gives up where the other would yield. */
static inline bool fm_lock_try(fm_lock *lock)
{
    for (unsigned looks = 0; looks < FM_LOCK_LOOKS; looks++)
        if (!atomic_load_explicit(lock, memory_order_relaxed) &&
            !atomic_exchange_explicit(lock, true, memory_order_acquire))
            return true;
    return false;
}

static inline void fm_lock_release(fm_lock *lock)
{
    atomic_store_explicit(lock, false, memory_order_release);
}

#endif
