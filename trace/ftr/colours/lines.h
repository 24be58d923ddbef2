/* A *line* is a record in one word, as the coding by colours works on it: the CPU in the top byte,
 * then the address, and in its low bits, which are zeros, the role. */
#ifndef FM_TRACE_FTR_COLOURS_LINES_H
#define FM_TRACE_FTR_COLOURS_LINES_H

#include "common/bits.h"
#include "trace/colours.h"

/* The first roles are the cacheable kinds. These numbers are stored in files, but for the last,
 * which marks the place of a record that is in no colour. */
enum {
    FM_ROLE_CLEAN_VICTIM = FM_OTHER_READ + 1,
    FM_ROLE_UPGRADE,
    FM_ROLES,
    FM_ROLE_APART = FM_ROLES
};

enum {
    FM_ROLE_BITS = 4,
    FM_LINE_CPU_BIT = 56,
    FM_PAGE_NUMBER_BIT = FM_COLOUR_LOW_BIT + FM_COLOUR_BITS, /* the lowest above the colour */
};

static inline unsigned fm_colour_of(uint64_t line)
{
    return (unsigned)(line >> FM_COLOUR_LOW_BIT) % FM_COLOURS;
}

/* Adds lines to the batch as records. A place for one that is apart gets FM_KIND_COUNT as its kind.
 */
void fm_add_lines(fm_batch *batch, const uint64_t *lines, size_t count, uint16_t size);

#endif
