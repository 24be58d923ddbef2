/* A group's lines in a set are a list, newest first, and each core has a word with a bit for each
 * place that it owns. Under column caching the list is the pool, by time of entry. Under modified
 * LRU it is all the group's lines, by time of use. */
#include "sim/analyses/partition/direct.h"

#include <stdlib.h>

#include "common/memory.h"
#include "sim/sweep/vectors.h"

/* Words for four cores at a time. What happens to a reference cannot be predicted, so all of it is
 * done with masks, and to every core. */
enum { LANES = 4, VECTORS_MAX = FM_CORES_MAX / LANES };
typedef uint32_t lanes __attribute__((vector_size(LANES * sizeof(uint32_t))));

/* A simulation is given up once it has taken a few seconds, and this many times the mix's steps. */
enum { SPARE_STEPS = 1 << 29, REPEATS_MAX = 100 };

typedef struct {
    const uint32_t *at, *start, *end;
    uint64_t gap, misses;
    unsigned own, pool, group_ways;
    lanes members[VECTORS_MAX], itself[VECTORS_MAX]; /* all ones for those of its group; 1 for it */
} core_state;

typedef struct {
    const fm_mix *mix;
    fm_co_run *run;
    lanes *places; /* by set and core */
    core_state cores[FM_CORES_MAX];
    uint64_t steps_left; /* checked whenever a program ends */
    bool gave_up;
} machine;

#ifdef __x86_64__
FM_AVX2 static inline uint32_t deposit(uint32_t bits, uint32_t places)
{
    return _pdep_u32(bits, places);
}
#endif

/* The place of the core's line that has so many of its lines before it, as a bit; or 0. */
static inline uint32_t place_of(uint32_t places, unsigned newer, fm_isa isa)
{
#ifdef __x86_64__
    if (isa >= FM_ISA_AVX2)
        return deposit((uint32_t)(UINT64_C(1) << newer), places);
#endif
    (void)isa;
    for (; newer > 0; newer--)
        places &= places - 1;
    return places & -places;
}

/* An empty way if the group has one that is owed to nobody, or else its oldest unprotected line. */
static inline uint32_t lru_victim(const machine *self, const lanes *places, unsigned core,
                                  unsigned vectors)
{
    uint32_t taken = 0;
    uint32_t exposed = 1;
    unsigned claimed = 0;
    for (unsigned other = 0; other < vectors * LANES; other++) {
        uint32_t member = self->cores[core].members[other / LANES][other % LANES];
        uint32_t held = places[other / LANES][other % LANES] & member;
        unsigned count = (unsigned)__builtin_popcount(held) + (other == core);
        taken |= held;
        exposed |= fm_if(count > self->cores[other].own, held);
        claimed += FM_MAX(count, self->cores[other].own) & member;
    }
    return claimed <= self->cores[core].group_ways ? taken + 1 : UINT32_C(1) << fm_log2(exposed);
}

static inline bool hits(const machine *self, unsigned core, uint32_t step, bool by_column,
                        unsigned vectors, fm_isa isa)
{
    const core_state *state = &self->cores[core];
    lanes *places = self->places + (size_t)(step >> FM_DISTANCE_BITS) * vectors;
    unsigned distance = step & FM_DISTANCE_MASK;
    bool is_private = distance < state->own;
    unsigned newer = by_column ? fm_if(!is_private, distance - state->own) : distance;
    uint32_t found = place_of(((const uint32_t *)places)[core], newer, isa);
    uint32_t victim = by_column ? (uint32_t)(UINT64_C(1) << state->pool >> 1)
                                : lru_victim(self, places, core, vectors);
    uint32_t moves = fm_if(!by_column || (!is_private & (state->pool > 0)), UINT32_MAX);
    uint32_t place = found | fm_if(!found, victim);
    for (unsigned i = 0; i < vectors; i++) {
        lanes involved = state->members[i] & moves;
        lanes before = places[i] & (place - 1) & involved;
        places[i] =
            before << 1 | (places[i] & ~before & ~(place & involved)) | (state->itself[i] & moves);
    }
    return is_private | (found != 0);
}

/* A turn is a clock above its core's number, and the turns are kept in order. */
static inline void run_scheme(machine *self, bool by_column, unsigned vectors, fm_isa isa)
{
    const fm_timing timing = self->mix->timing;
    const uint64_t busy = (timing.request + timing.reply) * timing.clock_ratio;
    const unsigned cores = self->mix->cores;
    uint64_t turns[FM_CORES_MAX] = {0};
    for (unsigned core = 0; core < vectors * LANES; core++)
        turns[core] = core < cores ? core : UINT64_MAX;
    uint64_t bus_free = 0;
    for (unsigned running = (1U << cores) - 1; running;) {
        unsigned core = turns[0] % FM_CORES_MAX;
        core_state *state = &self->cores[core];
        bool misses = !hits(self, core, *state->at++, by_column, vectors, isa);
        uint64_t clock = FM_MAX(turns[0] / FM_CORES_MAX, bus_free);
        bus_free = clock + busy;
        clock += state->gap + misses * timing.miss;
        uint64_t turn = clock * FM_CORES_MAX + core;
        for (unsigned i = 1; i < vectors * LANES; i++) {
            turns[i - 1] = FM_MIN(turn, turns[i]);
            turn = FM_MAX(turn, turns[i]);
        }
        turns[vectors * LANES - 1] = turn;
        state->misses += misses;
        if (__builtin_expect(state->at < state->end, true))
            continue;
        if (running >> core & 1) {
            self->run->misses[core] = (double)state->misses;
            self->run->cycles[core] = (double)clock;
        }
        running &= ~(1U << core);
        state->at = state->start;
        uint64_t steps = (uint64_t)(state->end - state->start);
        self->gave_up = running && steps > self->steps_left;
        if (self->gave_up)
            return;
        self->steps_left -= steps;
    }
}

static unsigned vectors_for(const fm_mix *mix)
{
    return (mix->cores + LANES - 1) / LANES;
}

static inline void run_machine(machine *self, fm_isa isa)
{
    bool by_column = self->mix->scheme == FM_COLUMN_CACHING;
    if (self->mix->cores > LANES)
        run_scheme(self, by_column, vectors_for(self->mix), isa);
    else if (by_column)
        run_scheme(self, true, 1, isa);
    else
        run_scheme(self, false, 1, isa);
}

FM_DEFINE_VERSIONS(run_machine, machine *)

bool fm_run_directly(const fm_mix *mix, const fm_sharing *sharing, fm_co_run *run, fm_error *error)
{
    static void (*const RUN_MACHINE[])(machine *) = FM_VERSIONS(run_machine);
    machine self = {mix, run,
                    .places = fm_allocate(mix->sets * vectors_for(mix), sizeof(lanes), error),
                    .steps_left = SPARE_STEPS};
    if (!self.places)
        return false;
    for (unsigned core = 0; core < mix->cores; core++) {
        const fm_corunner *corunner = &mix->corunners[core];
        core_state *state = &self.cores[core];
        self.steps_left += REPEATS_MAX * corunner->count;
        *state = (core_state){corunner->steps,
                              corunner->steps,
                              corunner->steps + corunner->count,
                              corunner->gap,
                              .own = sharing->private_ways[core],
                              .pool = sharing->pool_ways[core],
                              .group_ways = sharing->pool_ways[core]};
        for (unsigned other = 0; other < mix->cores; other++) {
            if (sharing->group[other] == sharing->group[core]) {
                state->members[other / LANES][other % LANES] = UINT32_MAX;
                state->itself[other / LANES][other % LANES] = other == core;
                state->group_ways += sharing->private_ways[other];
            }
        }
    }
    RUN_MACHINE[mix->isa](&self);
    free(self.places);
    return !self.gave_up ||
           fm_fail(error,
                   "one core runs its program again and again while another waits, more "
                   "than %d times the traces' length; take fewer --miss-cycles, or traces "
                   "of more alike lengths",
                   REPEATS_MAX);
}
