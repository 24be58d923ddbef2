#include "trace/formats/signals/sampler.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/bits.h"
#include "common/memory.h"
#include "common/size.h"

static bool parse_map(fm_sampler *self, const fm_signal_map *map, bool needs_clock, fm_error *error)
{
    fm_signals *signals = &self->signals;
    if (!map->address)
        return fm_signals_fail(signals, "this holds signals, so " FM_ASK_FOR_MAP, error);
    if (needs_clock && !map->clock)
        return fm_signals_fail(signals, "say which signal is the clock, with --clock", error);
    if (!fm_bundle_parse(&self->clock, "--clock", map->clock, false, signals, error) ||
        !fm_bundle_parse(&self->valid, "--valid", map->valid, false, signals, error) ||
        !fm_bundle_parse(&self->write, "--write", map->write, false, signals, error) ||
        !fm_bundle_parse(&self->fetch, "--fetch", map->fetch, false, signals, error) ||
        !fm_bundle_parse(&self->address, "--address", map->address, true, signals, error) ||
        !fm_bundle_parse(&self->cpu, "--cpu", map->cpu, true, signals, error))
        return false;
    return self->clock.width <= 1 ||
           fm_fail(error, "--clock: that is %u bits, and a clock is one", self->clock.width);
}

bool fm_sampler_start(fm_source *source, bool needs_clock, fm_error *error)
{
    fm_sampler *self = source->state;
    if (!parse_map(self, source->signals, needs_clock, error))
        return fm_fail_at(error, "%s", fm_input_name(source->input));
    source->header.contents =
        (self->cpu.count ? FM_HAS_CPUS : 0U) | (source->header.contents & FM_HAS_TIMES);
    self->used = fm_allocate(self->signals.count, sizeof(fm_signal *), error);
    for (size_t i = 0; self->used && i < self->signals.count; i++)
        if (self->signals.all[i].used)
            self->used[self->used_count++] = &self->signals.all[i];
    self->batch = self->used ? fm_batch_new(error) : NULL;
    return self->batch != NULL;
}

typedef enum { NO, YES, DOUBTFUL } truth;

/* A condition holds when all its bits are 1, or with a | in front when any is. */
static truth truth_of(const fm_bundle *bundle, fm_logic_level level)
{
    if (bundle->any)
        return level.bits & ~level.unknown ? YES : level.unknown ? DOUBTFUL : NO;
    uint64_t all = bundle->width ? UINT64_MAX >> (FM_SIGNAL_BITS_MAX - bundle->width) : 0;
    return (level.bits | level.unknown) != all ? NO : level.unknown ? DOUBTFUL : YES;
}

static bool take_cycle(fm_source *source, uint64_t time, fm_error *error)
{
    enum { WRITE, FETCH, ADDRESS, CPU, FIELDS };
    fm_sampler *self = source->state;
    const fm_bundle *bundles[FIELDS] = {&self->write, &self->fetch, &self->address, &self->cpu};
    bool now = self->clock.count == 0;
    fm_logic_level levels[FIELDS];
    if (!fm_bundle_level(&self->valid, now, levels, error))
        return false;
    truth valid = truth_of(&self->valid, levels[0]);
    self->edges++;
    self->doubtful += valid == DOUBTFUL;
    if (valid != YES) {
        self->repeats = 0;
        return true;
    }
    for (size_t i = 0; i < FIELDS; i++) {
        if (!fm_bundle_level(bundles[i], now, &levels[i], error))
            return false;
        if (i >= ADDRESS ? levels[i].unknown != 0 : truth_of(bundles[i], levels[i]) == DOUBTFUL)
            return fm_fail(error, "the cycle is valid, but %s is x, z or empty",
                           bundles[i]->option);
    }
    unsigned shift = source->signals->address_shift;
    if (levels[ADDRESS].bits > UINT64_MAX >> shift)
        return fm_fail(error, "the shifted address has more than 64 bits");
    if (levels[CPU].bits >= FM_CPUS_MAX)
        return fm_fail(error, "--cpu is %" PRIu64 ", but CPUs go up to %d", levels[CPU].bits,
                       FM_CPUS_MAX - 1);
    bool writes = self->write.count && truth_of(&self->write, levels[WRITE]) == YES;
    self->partial +=
        !writes && self->write.count == 1 && levels[WRITE].bits && !self->write.terms[0].inverted;
    bool fetches = self->fetch.count && truth_of(&self->fetch, levels[FETCH]) == YES;
    self->batch->times[self->batch->count] = time;
    fm_batch_add(self->batch, (fm_record){levels[ADDRESS].bits << shift, 1,
                                          writes    ? FM_WRITE
                                          : fetches ? FM_FETCH
                                                    : FM_READ,
                                          (uint8_t)levels[CPU].bits});
    self->records++;
    return true;
}

static bool take_moment(fm_source *source, uint64_t time, fm_error *error)
{
    fm_sampler *self = source->state;
    fm_logic_level before;
    fm_logic_level now;
    if (!fm_bundle_level(&self->clock, false, &before, error) ||
        !fm_bundle_level(&self->clock, true, &now, error))
        return false;
    bool edge = !self->clock.count || (!before.unknown && !now.unknown && now.bits > before.bits);
    if (edge && !take_cycle(source, time, error))
        return false;
    for (size_t i = 0; i < self->used_count; i++)
        self->used[i]->before = self->used[i]->now;
    return true;
}

static void warn_at_end(fm_source *source)
{
    const fm_sampler *self = source->state;
    const fm_term *lowest = &self->address.terms[self->address.count - 1];
    int lowest_bit = self->address.lowest_bit;
    if (lowest_bit > 0 && source->signals->address_shift == 0)
        fm_source_warn(source, "'%s' starts at bit %d; byte addresses need --address-shift %d",
                       lowest->signal->name, lowest_bit, lowest_bit);
    if (self->partial)
        fm_source_warn(source,
                       "only some bits of --write were 1 in %s, taken as no write; for byte "
                       "strobes, give --write '|%s'",
                       fm_count_of(self->partial, "cycle").text, source->signals->write);
    if (self->doubtful)
        fm_source_warn(source, "--valid was x, z or empty in %s, taken as not valid",
                       fm_count_of(self->doubtful, "cycle").text);
    if (self->records == 0)
        fm_source_warn(source, "none of its %s was valid; check --clock, --valid and their '!'",
                       fm_count_of(self->edges, "cycle").text);
}

bool fm_sampler_next(fm_source *source, const fm_batch **batch, fm_error *error)
{
    fm_sampler *self = source->state;
    fm_batch_clear(self->batch);
    while (!self->ended && self->batch->count < FM_BATCH_USUAL_RECORDS) {
        if (self->repeats) {
            self->repeats--;
            self->time++;
        } else if (!self->advance(source, &self->time, &self->ended, error)) {
            return false;
        }
        if (self->ended) {
            warn_at_end(source);
        } else if (!take_moment(source, self->time, error)) {
            self->locate(source, self->time, error);
            return false;
        }
    }
    *batch = self->batch->count ? self->batch : NULL;
    return true;
}

void fm_sampler_close(fm_source *source)
{
    fm_sampler *self = source->state;
    fm_signals_release(&self->signals);
    fm_batch_free(self->batch);
    free(self->used);
    free(self);
}
