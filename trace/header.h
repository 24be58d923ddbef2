/* What a trace says about itself, before its first record and after its last. A zeroed header or
 * ending knows nothing. */
#ifndef FM_TRACE_HEADER_H
#define FM_TRACE_HEADER_H

#include <stdio.h>
#include <string.h>

#include "trace/batch.h"

/* The numbers in these three lists are stored in files. Addresses and kinds are always there. */
enum {
    FM_HAS_CPUS = 1,
    FM_HAS_SIZES = 2,
    FM_HAS_TIMES = 4,
    FM_HAS_INSTRUCTIONS = 8,
    FM_HAS_PCS = 512,
    FM_HAS_VIRTUALS = 1024,
    FM_HAS_TASKS = 2048,
    FM_HAS_CONTEXT = FM_HAS_PCS | FM_HAS_VIRTUALS | FM_HAS_TASKS, /* any of these */
    FM_HAS_REGIONS = 4096,
    FM_HAS_WARMUPS = 8192, /* stretches before the regions, which the counts leave out */
    /* The bus has clean victims, and a request that only upgrades a line has size 1. */
    FM_HAS_VICTIMS = 16384,
    FM_HAS_CODE = 32768, /* events that describe instructions, on their way to ChampSim's format */
};
typedef enum { FM_SPACE_UNKNOWN, FM_SPACE_PHYSICAL, FM_SPACE_VIRTUAL } fm_address_space;
typedef enum { FM_HALT_UNKNOWN, FM_HALT_DRIVER, FM_HALT_STALL, FM_HALT_NONE } fm_halt_mode;

/* A direct-mapped cache of 2^size_bits bytes for each line size whose logarithm is a set bit of
 * `lines`. A reference that changed none of them is left out. With no lines, none is. */
typedef struct {
    uint8_t size_bits;
    uint16_t lines;
} fm_strip;

enum { FM_CHANCE_CERTAIN = UINT16_MAX, FM_STRIP_SIZE_BITS_MAX = 30 };

/* A sample of cache sets. The `class_bits` address bits from `low_bit` up name a class, and bit
 * c % 8 of table[c / 8] says whether class c is kept. With no class bits, all sets are. */
typedef struct {
    uint8_t low_bit, class_bits;
    uint8_t table[FM_CLASSES_MAX / 8];
    fm_strip strip;
    bool weighted;    /* the classes had these chances of being kept, and not all the same */
    bool doubtful;    /* on its pilot, this sample was more than a tenth out */
    bool other_pilot; /* that pilot was another run */
    uint16_t draws;   /* it is the best of so many that were tried on the pilot; 0 if not known */
    uint16_t chances[FM_CLASSES_MAX];
} fm_sample;

/* A class is at least a word, and its bits leave room for a tag above them. */
enum { FM_CLASS_LOW_BIT_MIN = 2, FM_CLASS_HIGH_BIT_MAX = 47 };

/* What it takes to make a capture again. Its texts are untrusted, and empty where not known. */
typedef struct {
    uint64_t seed, turn;  /* of a repeatable capture; otherwise the turn is 0 */
    uint32_t environment; /* a CRC-32 of the command's, which may hold secrets and is not stored */
    char release[32], qemu[32], kernel[72];
    char directory[1024];
    char command[8192]; /* for a shell */
} fm_recipe;

/* Why a trace is not the whole of its workload. These numbers are stored in files. */
enum {
    FM_FLAW_CUT = 4,         /* it was made from a trace that was cut short */
    FM_FLAW_INTERRUPTED = 8, /* the capture was told to stop before its command had ended */
    FM_FLAW_EXEC = 16,       /* these three are of a single program, under qemu-user */
    FM_FLAW_FORK = 32,
    FM_FLAW_SHARED_CPUS = 64,
    FM_FLAWS = 124,
};

/* What is known of a capture only at its end. */
typedef struct {
    bool has_exit_status, has_timer_interrupts;
    uint8_t exit_status; /* as a shell gives it */
    uint64_t timer_interrupts;
    unsigned flaws; /* FM_FLAW_... */
} fm_ending;

typedef struct {
    char source[512];  /* where the trace came from; untrusted text */
    unsigned contents; /* FM_HAS_... */
    fm_address_space address_space;
    unsigned cpu_count;        /* 0: as many as the records show */
    fm_geometry private_cache; /* each CPU's, in front of the probe; size 0: none known */
    fm_sample sample;
    fm_halt_mode halt;
    uint64_t buffer_records;
    uint64_t counter_window; /* where the counter program wrote; 0: it did not run */
    uint64_t interval;       /* of a time sample: the references in each stretch that was kept */
    uint64_t time_unit;      /* femtoseconds; 0: not known */
    /* A long capture may be stored in parts, which share an identifier and count from 0. */
    uint64_t identifier;
    uint32_t part;
    fm_recipe recipe;
} fm_header;

/* For a trace that is made from a capture: the command gives that capture, and not these records.
 */
static inline void fm_recipe_note_change(fm_recipe *recipe, const char *how)
{
    size_t used = strlen(recipe->command);
    if (used)
        snprintf(recipe->command + used, sizeof recipe->command - used, " # and was then %s", how);
}

static inline bool fm_ending_is_known(const fm_ending *ending)
{
    return ending->has_exit_status || ending->has_timer_interrupts || ending->flaws;
}

static inline bool fm_is_sampled(const fm_sample *sample)
{
    return sample->class_bits != 0;
}

static inline bool fm_is_stripped(const fm_sample *sample)
{
    return sample->strip.lines != 0;
}

/* Whether the records are fewer than the references that the trace's counts tell of. */
static inline bool fm_is_filtered(const fm_sample *sample)
{
    return fm_is_sampled(sample) || fm_is_stripped(sample);
}

static inline bool fm_is_time_sample(const fm_header *header)
{
    return header->interval || header->halt == FM_HALT_NONE;
}

/* Whether a simulation of the trace gives estimates, and not exact counts. */
static inline bool fm_is_estimated(const fm_header *header)
{
    return fm_is_sampled(&header->sample) || fm_is_time_sample(header);
}

/* In front of all caches, each fetch is an instruction. On a bus, a fetch is a miss of an
 * instruction cache; buffers, private caches and physical addresses each show a bus trace. */
static inline bool fm_fetches_are_instructions(const fm_header *header)
{
    return !(header->contents & FM_HAS_INSTRUCTIONS) && !header->buffer_records &&
           !header->private_cache.size && header->address_space != FM_SPACE_PHYSICAL &&
           !header->interval;
}

/* The instructions that some counts stand for, or 0 if the trace does not tell. */
static inline uint64_t fm_instructions(const fm_header *header, fm_cpu_counts counts)
{
    return fm_fetches_are_instructions(header) ? counts.fetches : counts.instructions;
}

/* The column that has a batch's virtual addresses, if it has context and the trace has any. */
static inline const uint64_t *fm_virtual_addresses(const fm_header *header, const fm_batch *batch)
{
    return header->contents & FM_HAS_VIRTUALS ? batch->virtuals : batch->addresses;
}

/* Whether it has every reference: nothing was filtered, and it is no time sample. */
static inline bool fm_is_full(const fm_header *header)
{
    return !fm_is_filtered(&header->sample) && !fm_is_time_sample(header);
}

#endif
