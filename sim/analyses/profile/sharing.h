/* The lines that move between CPUs, and whether they need to.
 *
 * Each CPU is given a cache without limit, so that all its misses after the first of a line come
 * from another CPU's writes. The classes are those of Dubois et al. (ISCA 1993): such a miss is
 * true sharing if, before it loses the line again, the CPU touches a byte that another has written
 * since its last true miss. Otherwise it is false sharing. */
#ifndef FM_SIM_ANALYSES_PROFILE_SHARING_H
#define FM_SIM_ANALYSES_PROFILE_SHARING_H

#include "sim/analyses/profile/sites.h"
#include "trace/header.h"

enum {
    /* Handing data to a thread and taking its result moves a line a few times, and is no finding.
     */
    FM_SHARING_MISSES_MIN = 8,
    FM_SIDES_MAX = 16,
};

/* One CPU's instruction that has missed on a line, or taken it from others. */
typedef struct {
    fm_site code, data;
    uint32_t offset; /* in the line, the first time */
    uint8_t cpu;
    uint64_t reads, writes;
    size_t next;
} fm_side;

/* Copies and sides are lists, linked by their places plus 1. */
typedef struct {
    uint64_t address; /* the virtual one, at its latest miss */
    uint64_t references, misses, true_misses;
    size_t copies, sides;
} fm_shared_line;

typedef struct {
    uint64_t stale; /* a bit for each 64th of the line that others have written */
    uint8_t cpu;
    bool valid;
    bool undecided; /* its latest miss was counted, and has not yet proved true */
    size_t next;
} fm_line_copy;

/* The caller sets the first three fields, and zeroes the rest. */
typedef struct {
    const fm_header *header;
    fm_names *names;
    unsigned line_bits;
    bool warming;
    fm_map by_line; /* the one CPU that has touched it and how often, or else its place */
    FM_LIST(fm_shared_line) lines;
    FM_LIST(fm_line_copy) copies;
    FM_LIST(fm_side) sides;
    uint64_t unlisted_misses; /* by the finish: those of the lines that have too few */
} fm_sharing;

void fm_sharing_release(fm_sharing *sharing);

/* The names must be as they were during these records. */
bool fm_sharing_feed(fm_sharing *sharing, const fm_batch *batch, size_t first, size_t end,
                     fm_error *error);

/* Leaves the lines that have enough misses, with the most first. */
void fm_sharing_finish(fm_sharing *sharing);

static inline bool fm_is_false_sharing(const fm_shared_line *line)
{
    return 2 * line->true_misses < line->misses;
}

/* Gives a line's sides, the busiest first, and returns how many there are. */
size_t fm_sharing_sides(const fm_sharing *sharing, const fm_shared_line *line,
                        fm_side sides[FM_SIDES_MAX]);

#endif
