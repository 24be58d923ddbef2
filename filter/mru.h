/* An MRU filter knows each set's most recently used line. A read of that line changes nothing in an
 * LRU cache with at least as many sets, and nor does a write to it once it is dirty. */
#ifndef FM_FILTER_MRU_H
#define FM_FILTER_MRU_H

#include <stdbool.h>
#include <stdint.h>

/* What the filter holds for a set: the line plus 1, above a bit that says a write would change
 * nothing either. 0 is no line. */
static inline uint64_t fm_mru_entry(uint64_t line, bool dirty)
{
    return (line + 1) << 1 | dirty;
}

static inline bool fm_mru_absorbs(uint64_t entry, uint64_t line, bool only_reads)
{
    return (entry | only_reads) == fm_mru_entry(line, true);
}

/* Takes a reference to the entry's set, and tells whether it changed anything. */
static inline bool fm_mru_refer(uint64_t *entry, uint64_t line, bool writes)
{
    bool absorbed = fm_mru_absorbs(*entry, line, !writes);
    *entry = absorbed ? *entry : fm_mru_entry(line, writes);
    return !absorbed;
}

#endif
