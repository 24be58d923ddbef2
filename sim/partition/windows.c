/* A line that has waited in the pool hits exactly if, with the lines of its own core that are ahead
 * of it, the competitors have not filled the pool meanwhile. Both how long lines wait and how many
 * lines a program pushes in a window of that length can be measured on each program alone. Each
 * phase of a program has its own profile. All that is assumed is that the windows of the phases
 * that run together are independent. */
#include <math.h>
#include <stdlib.h>

#include "common/random.h"
#include "sim/partition/model.h"

enum {
    /* Times are put in bins, whose middles stand for them. */
    BINS_IN_A_DOUBLING = 2,
    BINS = 48 * BINS_IN_A_DOUBLING,
    /* Equal parts of a program's time. The time of a search grows with them, and with the bins. */
    PHASES = 16,
    /* Moments in a phase at which one set is looked at. The chances are then right to about 0.5%.
     */
    PROBES = 1 << 13,
};

/* About the lines at one distance, and when they passed one border in their stack. Under column
 * caching that is the end of the private ways; modified LRU goes by the last use, so it is the top.
 */
typedef struct {
    double waits[PHASES][BINS]; /* references that found their line there, by the time since */
    float younger[PHASES]
                 [BINS + 1]; /* the share of the time for which the line there is under that age */
} place_profile;

typedef struct {
    double cycles;          /* its own clock's, which assumes an even share of the ways */
    place_profile places[]; /* by border and distance */
} window_profile;

static unsigned border_count(const fm_mix *mix)
{
    return mix->scheme == FM_COLUMN_CACHING ? mix->geometry.ways : 1;
}

static const place_profile *pool_of(const fm_mix *mix, const window_profile *profile,
                                    unsigned private_ways)
{
    return profile->places +
           (size_t)(mix->scheme == FM_COLUMN_CACHING ? private_ways : 0) * mix->geometry.ways +
           private_ways;
}

static unsigned bin_of(double cycles)
{
    return (unsigned)fminf(BINS_IN_A_DOUBLING * log2f((float)cycles + 1), BINS - 1);
}

typedef struct {
    unsigned ways, borders;
    double *passed; /* by set, border and distance: when; 0 for never */
    double now;
    window_profile *profile; /* NULL while the stacks warm up */
} profiling;

static unsigned phase_at(const profiling *self, double time)
{
    return (unsigned)fmin(PHASES * ((time - 1) / self->profile->cycles - 1), PHASES - 1);
}

static void take_step(profiling *self, uint32_t step)
{
    unsigned distance = step & FM_DISTANCE_MASK;
    double *passed = self->passed + (size_t)(step >> FM_DISTANCE_BITS) * self->borders * self->ways;
    for (unsigned border = 0; border < self->borders && border <= distance;
         border++, passed += self->ways) {
        if (self->profile && distance < self->ways)
            self->profile->places[border * self->ways + distance]
                .waits[phase_at(self, self->now)][bin_of(self->now - passed[distance])]++;
        for (unsigned place = FM_MIN(distance, self->ways - 1); place > border; place--)
            passed[place] = passed[place - 1];
        passed[border] = self->now;
    }
}

static void probe(const profiling *self, size_t set, double time)
{
    size_t places = (size_t)self->borders * self->ways;
    for (size_t place = 0; place < places; place++)
        if (self->passed[set * places + place] > 0)
            self->profile->places[place].younger[phase_at(
                self, time)][bin_of(time - self->passed[set * places + place]) + 1] +=
                1.0F / PROBES;
}

/* The program runs twice, as it does in a co-run, so that no window is cut off by its start. */
static void *make_profile(const fm_mix *mix, const fm_program *program)
{
    profiling self = {mix->geometry.ways, border_count(mix), .now = 1};
    size_t places = (size_t)self.borders * self.ways;
    window_profile *profile = calloc(1, sizeof *profile + places * sizeof(place_profile));
    self.passed = calloc(mix->sets * places, sizeof *self.passed);
    if (!profile || !self.passed) {
        free(profile);
        free(self.passed);
        return NULL;
    }
    unsigned share = self.ways / mix->cores;
    uint64_t seed = 0;
    double next_probe = INFINITY;
    for (unsigned pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < program->count; i++) {
            take_step(&self, program->steps[i]);
            self.now += (double)(program->gap + ((program->steps[i] & FM_DISTANCE_MASK) >= share) *
                                                    mix->timing.miss);
            for (; next_probe < self.now; next_probe += profile->cycles / PROBES / PHASES)
                probe(&self, fm_random(&seed) % mix->sets, next_probe);
        }
        profile->cycles = pass ? profile->cycles : self.now - 1;
        next_probe = self.now;
        self.profile = profile;
    }
    for (size_t place = 0; place < places; place++)
        for (unsigned phase = 0; phase < PHASES; phase++)
            for (unsigned bin = 0; bin < BINS; bin++)
                profile->places[place].younger[phase][bin + 1] +=
                    profile->places[place].younger[phase][bin];
    free(self.passed);
    return profile;
}

/* Another core, as it is during one phase of the core in question. */
typedef struct {
    const place_profile *pool; /* the first place after its private ways */
    double shift;              /* from the bins of that core's clock to those of its own */
    double first, end;         /* the phases that it goes through, counting on as it runs again */
} competitor;

/* The chances that it pushes 0, 1, 2... lines, in a window that is so long. */
static void find_pushes(const competitor *other, double bins, unsigned room, double *chances)
{
    bins = FM_MIN(FM_MAX(bins + other->shift, 0), BINS - 1);
    unsigned bin = (unsigned)bins;
    chances[0] = 1;
    for (unsigned pushed = 1; pushed <= room; pushed++)
        chances[pushed] = 0;
    for (unsigned phase = (unsigned)other->first; phase < other->end; phase++) {
        double share = (FM_MIN(other->end, phase + 1) - FM_MAX(other->first, phase)) /
                       (other->end - other->first);
        for (unsigned pushed = 0; pushed < room; pushed++) {
            const float *younger = other->pool[pushed].younger[phase % PHASES] + bin;
            double more = share * (younger[0] + (bins - bin) * (younger[1] - younger[0]));
            chances[pushed] -= more;
            chances[pushed + 1] += more;
        }
    }
}

static double phase_hits(const place_profile *pool, unsigned room, unsigned phase,
                         const competitor *others, unsigned count)
{
    double hits = 0;
    for (unsigned bin = 0; bin < BINS; bin++) {
        double waits = 0;
        for (unsigned ahead = 0; ahead < room; ahead++)
            waits += pool[ahead].waits[phase][bin];
        if (waits == 0)
            continue;
        double together[FM_SHARED_WAYS_MAX + 1];
        double chances[FM_SHARED_WAYS_MAX + 1];
        find_pushes(others, bin + 0.5, room, together);
        for (unsigned i = 1; i < count; i++) {
            find_pushes(&others[i], bin + 0.5, room, chances);
            fm_add_competitor(together, chances, room);
        }
        double survives = 0;
        for (unsigned pushed = 0; pushed < room; pushed++) {
            survives += together[pushed];
            hits += survives * pool[room - 1 - pushed].waits[phase][bin];
        }
    }
    return hits;
}

static double pool_hits(const fm_mix *mix, void *const profiles[], const fm_sharing *sharing,
                        unsigned core, const double cycles[])
{
    const window_profile *own = profiles[core];
    double hits = 0;
    for (unsigned phase = 0; phase < PHASES; phase++) {
        competitor others[FM_CORES_MAX] = {0};
        unsigned count = 0;
        for (unsigned other = 0; other < mix->cores; other++) {
            if (!fm_competes(sharing, core, other))
                continue;
            const window_profile *profile = profiles[other];
            double pace = cycles[core] / cycles[other];
            double first = fmod(phase * pace, PHASES);
            others[count++] =
                (competitor){pool_of(mix, profile, sharing->private_ways[other]),
                             BINS_IN_A_DOUBLING * log2(pace * profile->cycles / own->cycles), first,
                             first + fmin(pace, PHASES)};
        }
        if (count)
            hits += phase_hits(pool_of(mix, own, sharing->private_ways[core]),
                               sharing->pool_ways[core], phase, others, count);
    }
    return hits;
}

const fm_model fm_model_windows = {"windows", make_profile, pool_hits};
