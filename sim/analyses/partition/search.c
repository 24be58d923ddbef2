#include "sim/analyses/partition/search.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "filter/sample.h"

/* Configurations for each thread between two signs of progress. */
enum { SLICE = 16 };

typedef struct {
    fm_search *search;
    const fm_mix *mix;
    fm_pool *pool;
    void *profiles[FM_CORES_MAX];
    fm_candidate *slice;
    _Atomic bool failed;
    fm_error *error;
} searching;

/* Any thread may fail, and the first gives the reason. */
static void fail(searching *self, const fm_error *error)
{
    if (!atomic_exchange(&self->failed, true))
        *self->error = *error;
}

static fm_miss_rates rates_of(const fm_mix *mix, const fm_co_run *run)
{
    fm_miss_rates result = {0};
    for (unsigned core = 0; core < mix->cores; core++) {
        result.rates[core] = fmin(run->misses[core] / mix->corunners[core].references, 1);
        result.mean += result.rates[core] / mix->cores;
        result.cycles = fmax(result.cycles, run->cycles[core] / fm_sample_fraction(&mix->sample));
    }
    return result;
}

static void make_profile(void *context, size_t core)
{
    searching *self = context;
    self->profiles[core] = self->search->model->profile(self->mix, &self->mix->corunners[core]);
    if (self->profiles[core])
        return;
    fm_error error;
    fm_error_set_memory(&error, "a core's profile");
    fail(self, &error);
}

static void estimate(void *context, size_t index)
{
    searching *self = context;
    fm_co_run run;
    fm_model_run(self->search->model, self->mix, self->profiles, &self->slice[index].sharing, &run);
    self->slice[index].estimated = rates_of(self->mix, &run);
}

static void simulate(void *context, size_t index)
{
    searching *self = context;
    fm_candidate *candidate = &self->slice[index];
    fm_co_run run;
    fm_error error;
    if (!candidate->is_checked || self->failed)
        return;
    if (fm_run_directly(self->mix, &candidate->sharing, &run, &error))
        candidate->simulated = rates_of(self->mix, &run);
    else
        fail(self, &error);
}

/* Does the job for every candidate, in slices that each have a fair amount of work. */
static void run_stage(searching *self, fm_job_function *job, const char *stage)
{
    const fm_search *search = self->search;
    size_t total = 0;
    for (size_t i = 0; i < search->count; i++)
        total += job == estimate || search->ranked[i].is_checked;
    size_t slice = (size_t)fm_pool_threads(self->pool) * (job == estimate ? SLICE : 2);
    for (size_t first = 0, end = 0, done = 0; done < total && !self->failed; first = end) {
        if (search->progress)
            search->progress((double)done / (double)total, stage);
        for (size_t stop = FM_MIN(done + slice, total); done < stop; end++)
            done += job == estimate || search->ranked[end].is_checked;
        self->slice = search->ranked + first;
        fm_pool_run(self->pool, job, self, end - first);
    }
}

/* Ties go to less sharing. */
static int compare_estimates(const void *left, const void *right)
{
    const fm_candidate *one = left;
    const fm_candidate *other = right;
    double lead = one->estimated.mean - other->estimated.mean;
    int pools = memcmp(one->sharing.pool_ways, other->sharing.pool_ways, FM_CORES_MAX);
    return fabs(lead) > 0 ? (lead > 0) - (lead < 0)
           : pools        ? pools
                          : memcmp(&one->sharing, &other->sharing, sizeof one->sharing);
}

static void choose_checks(fm_search *search, fm_sharing_space space)
{
    for (size_t i = 0; i < search->count; i++) {
        fm_candidate *each = &search->ranked[i];
        each->is_checked = i < search->checks;
        for (fm_baseline baseline = 0; baseline < FM_BASELINE_COUNT; baseline++)
            if (fm_sharing_is(&each->sharing, space, baseline) &&
                !(space.only_private && baseline > FM_PRIVATE_SPLIT))
                each->is_checked |= search->baseline_sizes[baseline]++ == 0;
    }
}

static void keep_better(const fm_candidate **best, const fm_candidate *other)
{
    if (!*best || other->simulated.mean < (*best)->simulated.mean)
        *best = other;
}

static void choose_best(fm_search *search, fm_sharing_space space)
{
    for (const fm_candidate *each = search->ranked; each < search->ranked + search->count; each++) {
        if (!each->is_checked)
            continue;
        keep_better(&search->best, each);
        for (fm_baseline baseline = 0; baseline < FM_BASELINE_COUNT; baseline++)
            if (search->baseline_sizes[baseline] && fm_sharing_is(&each->sharing, space, baseline))
                keep_better(&search->baselines[baseline], each);
    }
}

static bool list_candidates(fm_search *search, fm_sharing_space space, fm_error *error)
{
    fm_sharing *sharings = fm_sharing_space_check(space, error) ? fm_sharings(space, error) : NULL;
    if (!sharings)
        return false;
    search->count = (size_t)fm_sharing_count(space);
    search->ranked = fm_allocate(search->count, sizeof *search->ranked, error);
    for (size_t i = 0; search->ranked && i < search->count; i++)
        search->ranked[i].sharing = sharings[i];
    free(sharings);
    return search->ranked;
}

bool fm_search_run(fm_search *search, const fm_mix *mix, fm_pool *pool, fm_error *error)
{
    fm_sharing_space space = {mix->cores, mix->geometry.ways, search->only_private};
    double profiles = search->only_private ? 0 : mix->cores * search->model->memory(mix);
    if (!list_candidates(search, space, error) ||
        !fm_memory_check(mix->memory + profiles, "take fewer ways, or a sample of the sets", error))
        return false;
    searching self = {search, mix, .pool = pool, .error = error};
    fm_pool_run(pool, make_profile, &self, search->only_private ? 0 : mix->cores);
    run_stage(&self, estimate, "estimating");
    for (unsigned core = 0; core < mix->cores; core++)
        free(self.profiles[core]);
    qsort(search->ranked, search->count, sizeof *search->ranked, compare_estimates);
    choose_checks(search, space);
    run_stage(&self, simulate, "simulating");
    choose_best(search, space);
    return !self.failed;
}

void fm_search_release(fm_search *search)
{
    free(search->ranked);
}
