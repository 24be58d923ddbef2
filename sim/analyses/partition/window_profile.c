#include <math.h>
#include <stdlib.h>

#include "common/random.h"
#include "sim/analyses/partition/windows.h"

/* Moments in a phase at which one set of each group is looked at. The profile's time grows with
 * them, and the noise in its chances falls with their square root. */
enum { PROBES = 1 << 11 };

typedef struct {
    double load;
    uint32_t set;
} set_load;

typedef struct {
    fm_window_profile *profile;
    set_load *by_load;
    size_t group_starts[FM_SET_GROUPS + 1]; /* in that order */
    uint8_t *groups;                        /* by set */
    double *passed;                         /* by set, border and distance: when; 0 for never */
    double now;
    uint64_t seed;
} profiling;

static bool misses_its_share(const fm_mix *mix, uint32_t step)
{
    return (step & FM_DISTANCE_MASK) >= mix->geometry.ways / mix->cores;
}

static int compare_loads(const void *left, const void *right)
{
    const set_load *one = left;
    const set_load *other = right;
    return one->load != other->load ? (one->load < other->load ? 1 : -1)
                                    : (one->set > other->set ? 1 : -1);
}

/* From the busiest sets down, each group takes an equal part of the load that is left. So the few
 * sets that every program fights for have groups of their own. */
static void group_sets(profiling *self, const fm_mix *mix)
{
    double left = 0;
    for (uint32_t set = 0; set < mix->sets; set++)
        self->by_load[set].set = set;
    for (const fm_corunner *each = mix->corunners; each < mix->corunners + mix->cores; each++) {
        double weight = 1 / (double)each->count;
        for (size_t i = 0; i < each->count; i++)
            self->by_load[each->steps[i] >> FM_DISTANCE_BITS].load +=
                misses_its_share(mix, each->steps[i]) * weight;
        left += (double)fm_corunner_misses(each, mix->geometry.ways / mix->cores) * weight;
    }
    qsort(self->by_load, mix->sets, sizeof *self->by_load, compare_loads);
    for (size_t group = 0, next = 0; group < FM_SET_GROUPS; self->group_starts[++group] = next) {
        double end = left - left / (double)(FM_SET_GROUPS - group);
        for (; next < mix->sets && (left > end || group + 1 == FM_SET_GROUPS); next++) {
            self->groups[self->by_load[next].set] = (uint8_t)group;
            left -= self->by_load[next].load;
        }
    }
}

static unsigned bin_of(double cycles)
{
    return (unsigned)FM_MIN(FM_BINS_IN_A_DOUBLING * log2f((float)cycles + 1), FM_BINS - 1);
}

/* Only the second run is measured. */
static fm_place_profile *cell_at(const profiling *self, size_t set, double time)
{
    fm_window_profile *profile = self->profile;
    double phase = FM_PHASES * ((time - 1) / profile->cycles - 1);
    return phase < 0 ? NULL
                     : profile->places + fm_cell_start(profile, self->groups[set],
                                                       (unsigned)FM_MIN(phase, FM_PHASES - 1));
}

static void take_step(profiling *self, uint32_t step)
{
    const unsigned ways = self->profile->ways;
    const unsigned borders = self->profile->borders;
    unsigned distance = step & FM_DISTANCE_MASK;
    double *passed = self->passed + (size_t)(step >> FM_DISTANCE_BITS) * borders * ways;
    fm_place_profile *cell =
        distance < ways ? cell_at(self, step >> FM_DISTANCE_BITS, self->now) : NULL;
    for (unsigned border = 0; border < borders && border <= distance; border++, passed += ways) {
        if (cell)
            cell[border * ways + distance].waits[bin_of(self->now - passed[distance])]++;
        double moving = self->now;
        for (unsigned place = border; place <= distance && place < ways; place++) {
            double displaced = passed[place];
            passed[place] = moving;
            moving = displaced;
        }
    }
}

static void probe(profiling *self, double time)
{
    size_t places = (size_t)self->profile->borders * self->profile->ways;
    for (const size_t *start = self->group_starts; start < self->group_starts + FM_SET_GROUPS;
         start++) {
        if (start[0] == start[1])
            continue;
        size_t set = self->by_load[start[0] + fm_random(&self->seed) % (start[1] - start[0])].set;
        fm_place_profile *cell = cell_at(self, set, time);
        for (size_t place = 0; place < places; place++)
            if (self->passed[set * places + place] > 0)
                cell[place].younger[bin_of(time - self->passed[set * places + place]) + 1] +=
                    1.0F / PROBES;
    }
}

static void finish_place(fm_place_profile *place)
{
    place->first_wait = FM_BINS;
    for (unsigned bin = 0; bin < FM_BINS; bin++) {
        place->younger[bin + 1] += place->younger[bin];
        if (place->waits[bin] > 0) {
            place->first_wait = FM_MIN(place->first_wait, bin);
            place->end_of_waits = bin + 1;
        }
    }
}

/* The program runs twice, as it may in a co-run, so that no window is cut off by its start. */
static void run_twice(profiling *self, const fm_mix *mix, const fm_corunner *corunner)
{
    fm_window_profile *profile = self->profile;
    profile->cycles = fm_unhindered_cycles(
        mix, corunner, (double)fm_corunner_misses(corunner, profile->ways / mix->cores));
    double spacing = profile->cycles / PROBES / FM_PHASES;
    double next_probe = 1 + profile->cycles + spacing / 2;
    for (unsigned run = 0; run < 2; run++) {
        for (size_t i = 0; i < corunner->count; i++) {
            take_step(self, corunner->steps[i]);
            self->now += (double)(corunner->gap +
                                  misses_its_share(mix, corunner->steps[i]) * mix->timing.miss);
            while (next_probe < self->now) {
                probe(self, next_probe);
                next_probe += spacing;
            }
        }
    }
    for (size_t place = 0; place < fm_cell_start(profile, FM_SET_GROUPS, 0); place++)
        finish_place(&profile->places[place]);
}

static unsigned borders_of(const fm_mix *mix)
{
    return mix->scheme == FM_COLUMN_CACHING ? mix->geometry.ways : 1;
}

double fm_window_profile_memory(const fm_mix *mix)
{
    fm_window_profile shape = {.ways = mix->geometry.ways, .borders = borders_of(mix)};
    return (double)(fm_cell_start(&shape, FM_SET_GROUPS, 0) * sizeof(fm_place_profile) +
                    mix->sets * shape.borders * shape.ways * sizeof(double));
}

void *fm_window_profile_new(const fm_mix *mix, const fm_corunner *corunner)
{
    fm_window_profile shape = {.ways = mix->geometry.ways, .borders = borders_of(mix)};
    profiling self = {.profile = calloc(1, sizeof shape + fm_cell_start(&shape, FM_SET_GROUPS, 0) *
                                                              sizeof(fm_place_profile)),
                      .by_load = calloc(mix->sets, sizeof(set_load)),
                      .groups = calloc(mix->sets, 1),
                      .passed = calloc(mix->sets * shape.borders * shape.ways, sizeof(double)),
                      .now = 1};
    if (self.profile && self.by_load && self.groups && self.passed) {
        *self.profile = shape;
        group_sets(&self, mix);
        run_twice(&self, mix, corunner);
    } else {
        free(self.profile);
        self.profile = NULL;
    }
    free(self.by_load);
    free(self.groups);
    free(self.passed);
    return self.profile;
}
