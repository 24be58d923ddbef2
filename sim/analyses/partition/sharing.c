#include "sim/analyses/partition/sharing.h"

#include <stdio.h>

#include "common/memory.h"
#include "common/size.h"
#include "trace/batch.h"

static double choose(unsigned from, unsigned count)
{
    double choices = count <= from;
    for (unsigned i = 0; i < count && i < from; i++)
        choices = choices * (from - i) / (i + 1);
    return choices;
}

/* How many ways there are to make so many groups, of two cores or more, out of all these cores. */
static double groupings(unsigned cores, unsigned groups)
{
    double counts[FM_CPUS_MAX + 1] = {1}; /* by cores, for the groups so far */
    for (unsigned group = 1; group <= groups; group++) {
        double two_back = counts[0];
        double one_back = counts[1];
        counts[0] = counts[1] = 0;
        for (unsigned n = 2; n <= cores; n++) {
            double fewer_groups = counts[n];
            counts[n] = group * counts[n - 1] + (n - 1) * two_back;
            two_back = one_back;
            one_back = fewer_groups;
        }
    }
    return counts[cores];
}

/* Each lone core and each pool has a way, and the rest go freely to the cores and the pools. */
double fm_sharing_count(fm_sharing_space space)
{
    double count = 0;
    for (unsigned lone = space.only_private ? space.cores : 0; lone <= space.cores; lone++) {
        for (unsigned pools = 0; 2 * pools <= space.cores - lone && lone + pools <= space.ways;
             pools++) {
            unsigned places = space.cores + pools;
            count += choose(space.cores, lone) * groupings(space.cores - lone, pools) *
                     choose(space.ways - lone - pools + places - 1, places - 1);
        }
    }
    return count;
}

bool fm_sharing_space_check(fm_sharing_space space, fm_error *error)
{
    if (space.cores < 2)
        return fm_fail(error, "there is one core, and nothing to share; give a trace for each "
                              "core, or one of several CPUs");
    if (space.ways < space.cores)
        return fm_fail(error, "%u cores need at least as many ways, and not %u", space.cores,
                       space.ways);
    double count = fm_sharing_count(space);
    fm_number_text size = fm_count_text(count < 1e15 ? (uint64_t)count : 0);
    if (count >= 1e15)
        snprintf(size.text, sizeof size.text, "%.2g", count);
    if (count > FM_SHARINGS_MAX && space.cores <= FM_CORES_MAX)
        return fm_fail(
            error, "%u cores and %u ways have %s configurations, and the limit is %s; take fewer%s",
            space.cores, space.ways, size.text, fm_count_text(FM_SHARINGS_MAX).text,
            space.only_private ? "" : ", or only --private ones");
    return space.cores <= FM_CORES_MAX ||
           fm_fail(error, "there are %u cores, and the limit is %d", space.cores, FM_CORES_MAX);
}

typedef struct {
    fm_sharing_space space;
    fm_sharing sharing;
    fm_sharing *next;
} listing;

static unsigned members_of(const fm_sharing *sharing, unsigned cores, unsigned group)
{
    unsigned members = 0;
    for (unsigned core = 0; core < cores; core++)
        members += sharing->group[core] == group;
    return members;
}

/* These two go one core deeper with each call. */
/* NOLINTBEGIN(misc-no-recursion) */
static void allot(listing *self, unsigned core, unsigned left)
{
    fm_sharing *sharing = &self->sharing;
    if (core == self->space.cores) {
        if (left == 0)
            *self->next++ = *sharing;
        return;
    }
    unsigned group = sharing->group[core];
    bool lone = members_of(sharing, self->space.cores, group) == 1;
    bool leads = !lone && group == core;
    for (unsigned pool = leads; pool <= (leads ? left : 0); pool++) {
        sharing->pool_ways[core] = group == core ? (uint8_t)pool : sharing->pool_ways[group];
        for (unsigned own = lone; pool + own <= left; own++) {
            sharing->private_ways[core] = (uint8_t)own;
            allot(self, core + 1, left - pool - own);
        }
    }
}

static void form_groups(listing *self, unsigned core)
{
    if (core == self->space.cores) {
        allot(self, 0, self->space.ways);
        return;
    }
    for (unsigned group = core + 1; group-- > (self->space.only_private ? core : 0);) {
        self->sharing.group[core] = (uint8_t)group;
        if (self->sharing.group[group] == group)
            form_groups(self, core + 1);
    }
}
/* NOLINTEND(misc-no-recursion) */

fm_sharing *fm_sharings(fm_sharing_space space, fm_error *error)
{
    fm_sharing *all = fm_allocate((size_t)fm_sharing_count(space), sizeof *all, error);
    if (all)
        form_groups(&(listing){space, .next = all}, 0);
    return all;
}

const char *fm_baseline_name(fm_baseline baseline)
{
    static const char *const NAMES[FM_BASELINE_COUNT] = {
        "even split", "full sharing", "best private split", "best subset sharing",
        "best joint sharing"};
    return NAMES[baseline];
}

static bool suits_core(const fm_sharing *sharing, fm_sharing_space space, unsigned core,
                       fm_baseline baseline)
{
    unsigned own = sharing->private_ways[core];
    unsigned pool = sharing->pool_ways[core];
    unsigned share = fm_even_share(space.cores, space.ways, core);
    unsigned pooled_shares = 0;
    for (unsigned other = 0; other < space.cores; other++)
        if (sharing->group[other] == sharing->group[core])
            pooled_shares += fm_even_share(space.cores, space.ways, other);
    switch (baseline) {
    case FM_EVEN_SPLIT:
        return !pool && own == share;
    case FM_FULL_SHARING:
        return pool == space.ways;
    case FM_PRIVATE_SPLIT:
        return !pool;
    case FM_SUBSET_SHARING:
        return pool ? pool == pooled_shares && !own : own == share;
    default:
        return own <= share && (pool ? pooled_shares == space.ways : own == share);
    }
}

bool fm_sharing_is(const fm_sharing *sharing, fm_sharing_space space, fm_baseline baseline)
{
    for (unsigned core = 0; core < space.cores; core++)
        if (!suits_core(sharing, space, core, baseline))
            return false;
    return true;
}

fm_sharing_text fm_sharing_describe(const fm_sharing *sharing, unsigned cores)
{
    fm_sharing_text name = {""};
    char *end = name.text;
    for (unsigned group = 0; group < cores; group++) {
        unsigned pool = sharing->pool_ways[group];
        for (unsigned core = group; core < cores; core++)
            if (sharing->group[core] == group)
                end += sprintf(end, "%s%s%u:%u", core ? " " : "", pool && core == group ? "(" : "",
                               core, sharing->private_ways[core]);
        if (pool && sharing->group[group] == group)
            end += sprintf(end, " +%u)", pool);
    }
    return name;
}
