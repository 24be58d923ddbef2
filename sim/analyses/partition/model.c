#include "sim/analyses/partition/model.h"

#include <math.h>

/* A few rounds do. The published model drops small terms, so its misses jump and may never settle.
 */
enum { ROUNDS_MAX = 16 };
static const double TOLERANCE = 1e-5;

/* As published, the chance that j others are busy is divided by the number of ways to choose them.
 */
static double bus_delay(const fm_mix *mix, unsigned core, const double cycles[])
{
    const fm_timing *bus = &mix->timing;
    double chances[FM_CORES_MAX] = {1};
    for (unsigned other = 0; other < mix->cores; other++) {
        double load =
            (double)(mix->corunners[other].count * (bus->request + bus->reply) * bus->clock_ratio) /
            cycles[other];
        if (other != core)
            fm_add_competitor(chances, (double[FM_CORES_MAX]){1 - fmin(load, 1), fmin(load, 1)},
                              mix->cores);
    }
    double wait_for_one = (double)(bus->request + (bus->reply > 1 ? 2 : 1) * bus->reply) / 6;
    double wait = 0;
    double choices = 1;
    for (unsigned busy = 1; busy < mix->cores; busy++) {
        choices = choices * (mix->cores - busy) / busy;
        wait += chances[busy] / choices * busy * wait_for_one;
    }
    return 2 * (double)(mix->corunners[core].count * bus->clock_ratio) * wait;
}

void fm_model_run(const fm_model *model, const fm_mix *mix, void *const profiles[],
                  const fm_sharing *sharing, fm_co_run *run)
{
    for (unsigned core = 0; core < mix->cores; core++) {
        unsigned quota = sharing->private_ways[core] + sharing->pool_ways[core];
        run->misses[core] = (double)fm_corunner_misses(&mix->corunners[core], quota);
        run->cycles[core] = fm_unhindered_cycles(mix, &mix->corunners[core], run->misses[core]);
    }
    for (unsigned round = 0, moving = true; moving && round < ROUNDS_MAX; round++) {
        const fm_co_run old = *run;
        moving = false;
        for (unsigned core = 0; core < mix->cores; core++) {
            double misses =
                (double)fm_corunner_misses(&mix->corunners[core], sharing->private_ways[core]);
            if (sharing->pool_ways[core])
                misses -= model->pool_hits(mix, profiles, sharing, core, old.cycles);
            moving |= fabs(misses - old.misses[core]) > TOLERANCE * old.misses[core];
            run->misses[core] = misses;
            run->cycles[core] = fm_unhindered_cycles(mix, &mix->corunners[core], misses) +
                                bus_delay(mix, core, old.cycles);
        }
    }
}
