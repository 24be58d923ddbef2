#include "capture/qemu/probe/regions.h"

#include "capture/qemu/probe/interface.h"

#define NEVER UINT64_MAX

enum {
    /* These instructions, with callbacks, take about as long as translating again does. So regions
     * that follow each other closely never pay for that. */
    QUIET_BEFORE_BARE = 16 << 20,
    /* Other CPUs run on for a moment after one asks for new translations. */
    LEAD = 1 << 20,
    /* And private caches have to fill: this is 4,096 instructions for each of the usual one's
       lines. */
    LEAD_WITH_CACHES = 64 << 20,
};

static uint64_t less(uint64_t number, uint64_t part)
{
    return number - FM_MIN(number, part);
}

static void set_bare(fm_regions *self, bool bare)
{
    if (self->bare == bare || (bare && self->bus->setup.retranslates != FM_EITHER_WAY))
        return;
    self->bare = bare;
    fm_qemu_retranslate();
}

/* The host drops no record that comes after the message, and none is counted before it. */
static void open_region(fm_regions *self, unsigned cpu)
{
    fm_bus_say(self->bus, cpu, FERMATA_SAYS_BEGIN, NULL, 0, "");
    fm_bus_set_gate(self->bus, FM_GATE_OPEN);
    self->changed = fm_bus_clock(self->bus);
    set_bare(self, false);
}

static fm_gate gate_between_marks(const fm_regions *self)
{
    return self->bus->setup.regions.warmup ? FM_GATE_WARMING : FM_GATE_SHUT;
}

static void close_region(fm_regions *self, unsigned cpu)
{
    fm_bus_set_gate(self->bus, gate_between_marks(self));
    fm_bus_say(self->bus, cpu, FERMATA_SAYS_END, NULL, 0, "");
    uint64_t now = fm_bus_clock(self->bus);
    self->recorded += now - self->changed;
    self->changed = self->ticked = now;
}

/* Each of these three does what is due, and returns when something next will be. */
static uint64_t tend_inside(fm_regions *self, uint64_t now)
{
    uint64_t limit = self->bus->setup.regions.instructions;
    uint64_t end = limit ? self->changed + less(limit, self->recorded) : NEVER;
    if (now < end)
        return end;
    fm_bus_finish(self->bus, false);
    return NEVER;
}

/* Nobody knows when a mark will come, so private caches must run all the time to be warm for it. */
static uint64_t tend_between_marks(fm_regions *self, unsigned cpu, uint64_t now)
{
    uint64_t warmup = self->bus->setup.regions.warmup;
    uint64_t tick = (warmup + FM_TICKS_PER_WARMUP - 1) / FM_TICKS_PER_WARMUP;
    if (warmup && now - self->ticked >= tick) {
        fm_bus_say(self->bus, cpu, FERMATA_SAYS_TICK, NULL, 0, "");
        self->ticked = now;
    }
    if (warmup || fm_bus_has_caches(self->bus))
        return warmup ? self->ticked + tick : NEVER;
    if (now < self->changed + QUIET_BEFORE_BARE)
        return self->changed + QUIET_BEFORE_BARE;
    set_bare(self, true);
    return NEVER;
}

/* When --skip's callbacks must be back, or 0 if it is not worth going without them. */
static uint64_t end_of_bare_skip(const fm_bus *bus)
{
    const fm_region_options *options = &bus->setup.regions;
    uint64_t end = less(less(options->skip, options->warmup),
                        fm_bus_has_caches(bus) ? LEAD_WITH_CACHES : LEAD);
    return end > QUIET_BEFORE_BARE ? end : 0;
}

static uint64_t tend_skip(fm_regions *self, unsigned cpu, uint64_t now)
{
    const fm_region_options *options = &self->bus->setup.regions;
    uint64_t warm = less(options->skip, options->warmup);
    uint64_t watched = end_of_bare_skip(self->bus);
    if (now >= options->skip) {
        self->depth = 1;
        open_region(self, cpu);
        return tend_inside(self, now);
    }
    if (now >= warm && self->bus->gate == FM_GATE_SHUT)
        fm_bus_set_gate(self->bus, FM_GATE_WARMING);
    set_bare(self, now < watched);
    return now < watched ? watched : now < warm ? warm : options->skip;
}

/* Called with the lock held. */
static void tend(fm_regions *self, unsigned cpu)
{
    fm_bus *bus = self->bus;
    uint64_t now = fm_bus_clock(bus);
    uint64_t due = !bus->tracing                 ? NEVER
                   : self->depth                 ? tend_inside(self, now)
                   : bus->setup.regions.by_marks ? tend_between_marks(self, cpu, now)
                                                 : tend_skip(self, cpu, now);
    uint64_t share = FM_MAX(less(due, now) / bus->setup.cpu_count, 1);
    for (fm_bus_cpu *each = bus->cpus; each < bus->cpus + bus->setup.cpu_count; each++)
        each->look_at = due == NEVER ? NEVER : each->instructions + share;
}

void fm_regions_start(fm_regions *self)
{
    const fm_region_options *options = &self->bus->setup.regions;
    fm_bus_start(self->bus);
    self->depth = !fm_has_regions(options);
    fm_bus_set_gate(self->bus, self->depth         ? FM_GATE_OPEN
                               : options->by_marks ? gate_between_marks(self)
                                                   : FM_GATE_SHUT);
    /* Under qemu-user nothing has been translated yet, and there is no CPU to decide the rest. */
    if (self->bus->setup.apart && self->bus->setup.retranslates)
        self->bare = options->by_marks ? !options->warmup && !fm_bus_has_caches(self->bus)
                                       : end_of_bare_skip(self->bus) > 0;
    if (fm_has_regions(options) || options->instructions)
        for (unsigned cpu = 0; cpu < self->bus->setup.cpu_count; cpu++)
            self->bus->cpus[cpu].look_at = 0;
}

void fm_regions_look(fm_regions *self, unsigned cpu)
{
    fm_lock_take(&self->lock);
    tend(self, cpu);
    fm_lock_release(&self->lock);
}

void fm_regions_mark(fm_regions *self, unsigned cpu, unsigned letter)
{
    if (!self->bus->setup.regions.by_marks || !self->bus->tracing)
        return;
    fm_lock_take(&self->lock);
    if (letter == FM_MARK_BEGIN && self->depth++ == 0)
        open_region(self, cpu);
    if (letter == FM_MARK_END && self->depth > 0 && --self->depth == 0)
        close_region(self, cpu);
    tend(self, cpu);
    fm_lock_release(&self->lock);
}
