/* What the files of the reference hierarchy share. Tests need only hierarchy.h. */
#ifndef TESTS_REFERENCE_HIERARCHY_PRIVATE_H
#define TESTS_REFERENCE_HIERARCHY_PRIVATE_H

#include <stddef.h>

#include "tests/reference/allocate.h"
#include "tests/reference/hierarchy/hierarchy.h"

/* The addresses from first to last, inclusive. */
typedef struct {
    uint64_t first, last;
} ref_bytes;

typedef struct {
    bool valid, dirty, shared;
    uint64_t line; /* address / line_size */
    uint64_t arrival, last_use;
    unsigned age; /* for SRRIP and DRRIP */
} ref_frame;

/* What a level remembers about a line that it has had a reference to. */
typedef struct {
    uint64_t line;
    uint64_t last_use;
    bool dropped_for_another; /* since last_use */
    bool in_shadow;           /* the fully associative LRU cache holds it */
} ref_history;

/* One cache. An absent one has no frames. */
typedef struct {
    ref_level_setup setup;
    unsigned position; /* REF_L1I to REF_SHARED */
    unsigned cpu;      /* of a private level */
    uint64_t set_count, frame_count;
    ref_frame *frames; /* indexed by set, then way */
    ref_level_counts counts;

    uint64_t clock;         /* stamps arrival and last_use in the frames */
    uint32_t *set_states;   /* for random */
    bool *points_up;        /* for PLRU: by set, then node; node n has children 2n and 2n + 1 */
    unsigned duel;          /* DRRIP's counter */
    uint64_t bimodal_fills; /* for DRRIP */

    ref_history *history;
    size_t history_count;
} ref_level;

typedef struct {
    ref_level levels[REF_SHARED];
    ref_coherence_counts counts;
} ref_cpu;

struct ref_hierarchy {
    ref_protocol protocol;
    unsigned cpu_count;
    ref_cpu *cpus;
    ref_level shared;
};

/* What goes down to a level. */
typedef struct {
    ref_kind kind;
    ref_bytes bytes;
    bool shared;                    /* the mark of the line that a write-back came from */
    bool is_upgrade, must_be_clean; /* these concern only an exclusive shared cache */
} ref_message;

/* What comes up with a requested line. */
typedef struct {
    bool shared, dirty;
} ref_reply;

/* level.c: the frames of one cache. */

void ref_level_init(ref_level *level, const ref_level_setup *setup, uint32_t seed);
void ref_level_release(ref_level *level);
ref_bytes ref_line_bytes(const ref_level *level, uint64_t line);
bool ref_line_overlaps(const ref_level *level, uint64_t line, ref_bytes bytes);
/* Whether the frame holds any of the bytes. */
bool ref_frame_holds(const ref_level *level, const ref_frame *frame, ref_bytes bytes);
/* The line's frame, or NULL. */
ref_frame *ref_level_find(const ref_level *level, uint64_t line);
uint64_t ref_level_count_dirty(const ref_level *level, ref_bytes bytes);
/* Drops the lines that hold any of the bytes, with no write-back. */
void ref_level_drop(ref_level *level, ref_bytes bytes);

/* policy.c: replacement. */

void ref_policy_init(ref_level *level, uint32_t seed);
void ref_policy_hit(ref_level *level, ref_frame *frame);
/* Puts the line in a frame, clean and not shared, and returns what was there. */
ref_frame ref_policy_fill(ref_level *level, uint64_t line);

/* causes.c: the causes of misses. */

/* Notes a reference that has been counted, and counts its cause if it missed. */
void ref_causes_reference(ref_level *level, uint64_t line, bool missed, bool allocates);
/* Drops the bytes from the fully associative cache. */
void ref_causes_invalidate(ref_level *level, ref_bytes bytes);
void ref_causes_dropped_for_another(ref_level *level, uint64_t line);

/* bus.c: coherence. */

/* Carries a CPU's request or passed-on write: the others answer, then the shared cache sees it. */
ref_reply ref_bus_carry(ref_hierarchy *hierarchy, unsigned cpu, ref_message message);
/* Upgrades, or under Dragon updates, a line that the private level has. */
void ref_bus_upgrade(ref_hierarchy *hierarchy, ref_level *level, uint64_t line);

/* steps.c: what a level does with a reference. */

/* Cuts the message at the level's line borders, and gives it each piece. */
ref_reply ref_deliver(ref_hierarchy *hierarchy, ref_level *level, ref_message message);
/* Gives a victim, or a copy of a line being cleaned, to the level below if that has use for it. */
void ref_send_line_down(ref_hierarchy *hierarchy, ref_level *level, ref_frame frame);

/* Removes an inclusive level's line from the levels above, and says whether any had it dirty. */
bool ref_remove_above(ref_hierarchy *hierarchy, const ref_level *level, ref_bytes bytes);

#endif
