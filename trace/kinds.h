/* The classes of a record's kind. In a set of kinds, bit k stands for kind k. */
#ifndef FM_TRACE_KINDS_H
#define FM_TRACE_KINDS_H

#include "common/error.h"

enum { FM_KIND_COUNT = FM_CLEAN_VICTIM + 1 };

#define FM_CACHEABLE_KINDS ((2U << FM_OTHER_READ) - 1)
#define FM_WRITING_KINDS (1U << FM_WRITE | 1U << FM_WRITEBACK)
#define FM_CONTROL_KINDS (1U << FM_CLEAN | 1U << FM_INVALIDATE)

/* Which references to simulate. */
typedef enum { FM_KINDS_ALL, FM_KINDS_DATA, FM_KINDS_FETCH } fm_kind_choice;

static inline unsigned fm_kinds_chosen(fm_kind_choice choice)
{
    unsigned fetches = 1U << FM_FETCH;
    return choice == FM_KINDS_FETCH ? fetches
                                    : FM_CACHEABLE_KINDS & ~(choice == FM_KINDS_DATA ? fetches : 0);
}

static inline bool fm_kind_is_cacheable(unsigned kind)
{
    return kind <= FM_OTHER_READ;
}

static inline bool fm_kind_writes(unsigned kind)
{
    return kind == FM_WRITE || kind == FM_WRITEBACK;
}

/* What a cache above evicts. No instruction makes it. */
static inline bool fm_kind_is_victim(unsigned kind)
{
    return kind == FM_WRITEBACK || kind == FM_CLEAN_VICTIM;
}

static inline bool fm_kind_is_control(unsigned kind)
{
    return kind == FM_CLEAN || kind == FM_INVALIDATE;
}

/* For what has met such a record, and cannot take it. */
#define fm_fail_control(error) \
    fm_fail(error, "the trace cleans or invalidates lines, which only a plain 'sim' can follow")

#endif
