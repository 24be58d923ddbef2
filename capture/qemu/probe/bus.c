#include "capture/qemu/probe/bus.h"

#include <errno.h>
#include <sched.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>

#include "capture/qemu/machine/vm.h"
#include "capture/qemu/probe/main_loop.h"
#include "common/clock.h"
#include "common/pages.h"

/* An interrupt takes thousands of times longer to arrive than on hardware, so the bus slows down
 * while REQUEST is pending, as it would for a slow agent. It never stops: only the driver does
 * that. Each eighth of the room above the high-water mark lasts four times the one before. */
#define FIRST_EIGHTH_LASTS (4 * FM_MILLISECOND)
#define RECORD_DELAY_MAX (FM_MILLISECOND / 4)
#define SLOWING_LASTS (20 * FM_SECOND) /* by then the driver has given up */

/* Shorter sleeps would mostly be the host's overhead. */
#define SHORTEST_SLEEP (FM_MILLISECOND / 10)

/* Guest CPUs outnumber host cores, so one that spins must leave time for the others. */
enum { STEPS_BETWEEN_BREAKS = 128 };

static void sleep_for(uint64_t nanoseconds)
{
    nanosleep(&(struct timespec){0, (long)nanoseconds}, NULL);
}

/* Returns the monitor's buffer, or NULL. */
static uint64_t *map_memory(fm_bus *bus)
{
    enum { ACCESS = PROT_READ | PROT_WRITE };
    size_t bytes = bus->setup.capacity * sizeof(uint64_t);
    if (bus->setup.apart) {
        bus->wake = -1;
        uint64_t *buffer = mmap(NULL, bytes, ACCESS, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
        return buffer == MAP_FAILED ? NULL : buffer;
    }
    bus->wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    bus->card = mmap(NULL, FERMATA_CARD_SIZE, ACCESS, MAP_SHARED, bus->setup.card_memory, 0);
    return bus->wake < 0 || bus->card == MAP_FAILED ? NULL : fm_pages_new(bytes);
}

bool fm_bus_init(fm_bus *bus, const fm_bus_setup *setup, fm_error *error)
{
    bus->setup = *setup;
    uint64_t *buffer = map_memory(bus);
    if (!buffer)
        return fm_fail(error, "cannot set up the bus: %s", strerror(errno));
    fm_monitor_init(&bus->monitor, &(fm_monitor_setup){.buffer = buffer,
                                                       .capacity_max = setup->capacity,
                                                       .cpu_count = (uint16_t)setup->cpu_count,
                                                       .counts_instructions = true,
                                                       .microseconds = fm_microseconds});
    if (!fm_bus_has_caches(bus))
        return true;
    bus->line_bits = fm_line_bits(setup->private_cache);
    return fm_coherent_init(&bus->caches, setup->cpu_count, setup->private_cache, error);
}

/* Instructions count only where their references do: not in a halt routine's wait, nor in a gap. */
static void collect_instructions(fm_bus *bus, bool counted)
{
    for (unsigned cpu = 0; cpu < bus->setup.cpu_count; cpu++) {
        uint64_t executed = bus->cpus[cpu].instructions;
        if (counted)
            bus->monitor.cpus[cpu].instructions += executed - bus->instructions_seen[cpu];
        bus->instructions_seen[cpu] = executed;
    }
}

static uint64_t all_instructions(const fm_bus *bus)
{
    uint64_t total = 0;
    for (unsigned cpu = 0; cpu < bus->setup.cpu_count; cpu++)
        total += bus->cpus[cpu].instructions;
    return total;
}

void fm_bus_follow_monitor(fm_bus *bus)
{
    fm_monitor *monitor = &bus->monitor;
    bool recording = monitor->state == FM_MONITOR_RECORDING;
    fm_pace pace = !monitor->request || bus->setup.stall ? FM_PACE_FREE
                   : monitor->ack                        ? FM_PACE_HALTED
                                                         : FM_PACE_REQUESTED;
    if (recording == bus->recording && monitor->request == bus->requesting && pace == bus->pace)
        return;
    bus->pace = pace;
    if (recording != bus->recording) {
        collect_instructions(bus, bus->recording || bus->setup.stall);
        bus->deaf = fm_bus_is_repeatable(bus) && !bus->setup.stall && bus->tracing &&
                    monitor->state == FM_MONITOR_DOWNLOADING && monitor->end < FM_END_STOPPED;
        bus->download_start = all_instructions(bus);
        if (bus->wake >= 0)
            eventfd_write(bus->wake, 1);
    }
    if (bus->setup.stall) {
        if (!monitor->request)
            fm_monitor_set_ack(monitor, false);
    } else if (bus->card) {
        bus->card->request = monitor->request;
        if (monitor->request && !bus->requesting) {
            bus->requested_at = fm_now();
            eventfd_write(bus->setup.interrupt, 1);
            if (fm_bus_is_repeatable(bus))
                fm_main_loop_await_idle();
        }
    }
    bus->recording = recording;
    bus->requesting = monitor->request;
}

static void await_monitor(fm_bus *bus, bool (*is_ready)(const fm_monitor *monitor))
{
    for (;; sleep_for(SHORTEST_SLEEP)) {
        fm_lock_take(&bus->lock);
        bool ready = is_ready(&bus->monitor);
        fm_lock_release(&bus->lock);
        if (ready || (bus->card && bus->card->cancelled))
            return;
    }
}

static bool has_started(const fm_monitor *monitor)
{
    return monitor->settings.capacity != 0;
}

void fm_bus_await_start(fm_bus *bus)
{
    await_monitor(bus, has_started);
}

static bool is_released(const fm_monitor *monitor)
{
    return monitor->state != FM_MONITOR_DOWNLOADING;
}

void fm_bus_end_download_if_due(fm_bus *bus)
{
    if (all_instructions(bus) - bus->download_start < bus->setup.download)
        return;
    bus->deaf = false;
    eventfd_write(bus->wake, 1);
    await_monitor(bus, is_released);
}

void fm_bus_set_tracing(fm_bus *bus, bool tracing)
{
    fm_lock_take(&bus->lock);
    bus->tracing = tracing;
    if (tracing) {
        collect_instructions(bus, false);
    } else {
        if (bus->card)
            bus->card->traced_to_end = bus->monitor.state != FM_MONITOR_IDLE;
        fm_monitor_finish(&bus->monitor);
        bus->deaf = false;
    }
    fm_bus_follow_monitor(bus);
    fm_lock_release(&bus->lock);
}

static inline void acquire(fm_bus *bus)
{
    fm_lock_take(&bus->lock);
    while (bus->setup.stall && bus->monitor.request) {
        fm_monitor_set_ack(&bus->monitor, true);
        fm_bus_follow_monitor(bus);
        fm_lock_release(&bus->lock);
        sleep_for(2 * SHORTEST_SLEEP);
        fm_lock_take(&bus->lock);
    }
}

static uint64_t delay_per_record(const fm_bus *bus)
{
    const fm_monitor *monitor = &bus->monitor;
    /* A request that is due waits for the last halt's ACK to fall, and the room must last. */
    bool due = monitor->ack && !bus->setup.stall && monitor->settings.high_water &&
               monitor->fill >= monitor->settings.high_water;
    if ((bus->pace != FM_PACE_REQUESTED && !due) || !bus->recording || fm_bus_is_repeatable(bus) ||
        fm_now() - bus->requested_at > SLOWING_LASTS)
        return 0;
    uint64_t room = monitor->settings.capacity - monitor->settings.high_water;
    uint64_t eighth = 8 * (uint64_t)(monitor->fill - monitor->settings.high_water) / room;
    return FM_MIN((FIRST_EIGHTH_LASTS << 2 * eighth) * 8 / room, RECORD_DELAY_MAX);
}

/* Shows the monitor a transaction, and gives up the bus. */
static void transact(fm_bus *bus, unsigned cpu, const fm_record *records, size_t count)
{
    uint32_t fill = bus->monitor.fill;
    for (size_t i = 0; i < count && bus->tracing; i++)
        fm_monitor_observe(&bus->monitor, fm_wire_record(records[i].address, records[i].kind,
                                                         fm_log2(records[i].size), records[i].cpu));
    fm_bus_follow_monitor(bus);
    fm_bus_cpu *self = &bus->cpus[cpu];
    if (bus->monitor.fill > fill)
        self->delay_due += (bus->monitor.fill - fill) * delay_per_record(bus);
    fm_lock_release(&bus->lock);
    if (self->delay_due >= SHORTEST_SLEEP) {
        sleep_for(self->delay_due);
        self->delay_due = 0;
    }
}

void fm_bus_miss(fm_bus *bus, unsigned cpu, uint64_t line, fm_kind kind)
{
    fm_record records[FM_BUS_RECORDS_MAX];
    fm_coherent_prefetch(&bus->caches, line);
    __builtin_prefetch(&bus->monitor.fill, 1);
    acquire(bus);
    transact(bus, cpu, records, fm_coherent_miss(&bus->caches, cpu, line, kind, records));
}

/* The wire's sizes are powers of two. Rounding down, unless that would fall short of a 16-byte
 * boundary that the reference crosses, leaves it touching the same lines of 16 bytes or more. */
static uint64_t direct_record(unsigned cpu, uint64_t address, uint64_t size, fm_kind kind)
{
    unsigned bits = fm_log2(size);
    bits += ((address + size - 1) ^ (address + fm_mask(bits))) >= FM_VM_LINE_MIN;
    return fm_wire_record(address, kind, bits, cpu);
}

/* The monitor keeps or drops a record whole, so a reference to two classes becomes two records. */
void fm_bus_direct(fm_bus *bus, unsigned cpu, uint64_t address, uint64_t size, fm_kind kind)
{
    fm_monitor *monitor = &bus->monitor;
    acquire(bus);
    if (bus->tracing) {
        uint64_t first = size;
        if (monitor->settings.class_bits)
            first = FM_MIN(size, (~address & fm_mask(monitor->settings.low_bit)) + 1);
        if (kind == FM_FETCH)
            fm_bus_count_instruction(bus, cpu);
        fm_monitor_observe(monitor, direct_record(cpu, address, first, kind));
        if (first < size)
            fm_monitor_observe(monitor, direct_record(cpu, address + first, size - first, kind));
        fm_bus_follow_monitor(bus);
    }
    fm_lock_release(&bus->lock);
}

void fm_bus_uncached(fm_bus *bus, unsigned cpu, uint64_t address, unsigned size_bits, bool writes)
{
    fm_record record = {address, (uint16_t)(1U << size_bits),
                        writes ? FM_UNCACHED_WRITE : FM_UNCACHED_READ, (uint8_t)cpu};
    acquire(bus);
    transact(bus, cpu, &record, 1);
    /* A CPU that does nothing else would keep the bus for its thread's whole time slice. */
    fm_bus_give_way(bus, cpu);
}

/* QEMU reports an access after making it, so the master can see a slave's flag before the bus
 * has. A CPU that has gone on to another block of code has nothing left to report. */
static void await_reports(fm_bus *bus, unsigned master)
{
    uint64_t executed[FM_CPUS_MAX];
    unsigned cpu_count = bus->setup.cpu_count;
    for (unsigned cpu = 0; cpu < cpu_count; cpu++)
        executed[cpu] = bus->cpus[cpu].instructions;
    uint64_t deadline = fm_now() + 5 * FM_SECOND;
    for (unsigned cpu = 0; cpu < cpu_count; cpu++)
        while (cpu != master && bus->tracing && bus->cpus[cpu].running &&
               bus->cpus[cpu].instructions == executed[cpu] && fm_now() < deadline)
            sleep_for(SHORTEST_SLEEP / 10);
}

void fm_bus_ack_written(fm_bus *bus, unsigned cpu)
{
    bool ack = bus->card->ack;
    if (ack && !fm_bus_is_repeatable(bus))
        await_reports(bus, cpu);
    fm_lock_take(&bus->lock);
    fm_monitor_set_ack(&bus->monitor, ack);
    fm_bus_follow_monitor(bus);
    bus->card->ack_seen = ack;
    fm_lock_release(&bus->lock);
}

void fm_bus_give_way(fm_bus *bus, unsigned cpu)
{
    if (fm_bus_is_repeatable(bus) || ++bus->cpus[cpu].steps % STEPS_BETWEEN_BREAKS != 0)
        return;
    if (bus->pace == FM_PACE_HALTED)
        sleep_for(2 * SHORTEST_SLEEP);
    else
        sched_yield();
}
