#include "capture/qemu/probe/bus.h"

#include <dlfcn.h>
#include <errno.h>
#include <sched.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>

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

/* Returns the monitor's buffer, with any room for context after it; or NULL. */
static uint64_t *map_memory(fm_bus *bus)
{
    enum { ACCESS = PROT_READ | PROT_WRITE };
    size_t bytes = bus->setup.capacity * sizeof(uint64_t) *
                   (bus->setup.context ? 1 + FM_WIRE_CONTEXT_WORDS : 1);
    if (bus->setup.apart) {
        bus->wake = -1;
        uint64_t *buffer = mmap(NULL, bytes, ACCESS, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
        return buffer == MAP_FAILED ? NULL : buffer;
    }
    bus->wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    bus->card = mmap(NULL, FERMATA_CARD_SIZE, ACCESS, MAP_SHARED, bus->setup.card_memory, 0);
    return bus->wake < 0 || bus->card == MAP_FAILED ? NULL : fm_pages_new(bytes);
}

/* The probe needs no library, so that a guest folder serves any machine; but the CPUs wait while
 * frames are checksummed, and the library that the host has for that is ten times as fast. */
static void borrow_fast_crc(fm_framer *framer)
{
    void *library = dlopen("libdeflate.so.0", RTLD_NOW);
    if (library)
        *(void **)&framer->fast_crc = dlsym(library, "libdeflate_crc32");
}

bool fm_bus_init(fm_bus *bus, const fm_bus_setup *setup, fm_error *error)
{
    bus->setup = *setup;
    uint64_t *buffer = map_memory(bus);
    if (!buffer)
        return fm_fail(error, "cannot set up the bus: %s", strerror(errno));
    fm_monitor_init(
        &bus->monitor,
        &(fm_monitor_setup){.buffer = buffer,
                            .capacity_max = setup->capacity,
                            .cpu_count = (uint16_t)setup->cpu_count,
                            .counts_instructions = true,
                            .microseconds = fm_microseconds,
                            .contexts = setup->context ? buffer + setup->capacity : NULL});
    borrow_fast_crc(&bus->monitor.framer);
    for (unsigned cpu = 0; cpu < setup->cpu_count; cpu++)
        bus->cpus[cpu].look_at = UINT64_MAX;
    if (!fm_bus_has_caches(bus))
        return true;
    bus->line_bits = fm_line_bits(setup->private_cache);
    bus->caches.shows_victims = setup->shows_victims;
    return fm_coherent_init(&bus->caches, setup->cpu_count, setup->private_cache, error) &&
           (!setup->l1d.size || fm_coherent_add_l1s(&bus->caches, setup->l1d, setup->l1i, error));
}

/* Instructions count only where their references do: not in a halt routine's wait, nor in a gap. */
static void collect_instructions(fm_bus *bus, bool counted)
{
    for (unsigned cpu = 0; cpu < bus->setup.cpu_count; cpu++) {
        uint64_t executed = bus->cpus[cpu].instructions;
        uint64_t more = counted ? executed - bus->instructions_seen[cpu] : 0;
        bus->clock += more;
        bus->monitor.cpus[cpu].instructions += bus->gate == FM_GATE_OPEN ? more : 0;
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

void fm_bus_start(fm_bus *bus)
{
    fm_lock_take(&bus->lock);
    bus->tracing = true;
    collect_instructions(bus, false);
    bus->clock = 0;
    fm_lock_release(&bus->lock);
}

void fm_bus_finish(fm_bus *bus, bool with_workload)
{
    fm_lock_take(&bus->lock);
    if (bus->tracing) {
        bus->tracing = false;
        bus->finished = true;
        if (bus->card)
            bus->card->traced_to_end = with_workload && bus->monitor.state != FM_MONITOR_IDLE;
        collect_instructions(bus, bus->recording || bus->setup.stall);
        bus->gate = FM_GATE_SHUT;
        fm_monitor_finish(&bus->monitor);
        bus->deaf = false;
        fm_bus_follow_monitor(bus);
    }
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

uint64_t fm_bus_clock(fm_bus *bus)
{
    acquire(bus);
    if (bus->recording)
        collect_instructions(bus, true);
    uint64_t clock = bus->clock;
    fm_lock_release(&bus->lock);
    return clock;
}

void fm_bus_set_gate(fm_bus *bus, fm_gate gate)
{
    acquire(bus);
    collect_instructions(bus, bus->recording);
    bus->gate = bus->finished ? FM_GATE_SHUT : gate;
    bus->monitor.warming = gate == FM_GATE_WARMING;
    fm_lock_release(&bus->lock);
}

/* May call into QEMU, so it comes before the bus is taken. */
static inline fm_origin complete(const fm_bus *bus, unsigned cpu, fm_kind kind, fm_origin origin)
{
    if (!bus->setup.true_pc || bus->gate == FM_GATE_SHUT)
        return origin;
    origin.pc = bus->setup.true_pc(cpu, origin.pc, kind == FM_FETCH);
    origin.virtual_address = kind == FM_FETCH ? origin.pc : origin.virtual_address;
    return origin;
}

static inline void observe(fm_bus *bus, uint64_t record, const fm_origin *origin)
{
    if (bus->setup.context)
        fm_wire_context(bus->monitor.context, origin->pc, origin->virtual_address, origin->thread);
    fm_monitor_observe(&bus->monitor, record);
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
static void transact(fm_bus *bus, unsigned cpu, const fm_record *records, size_t count,
                     const fm_origin *origin)
{
    static const fm_origin NONE;
    uint32_t fill = bus->monitor.fill;
    for (size_t i = 0; i < count; i++) {
        const fm_record *each = &records[i];
        observe(bus, fm_wire_record(each->address, each->kind, fm_log2(each->size), each->cpu),
                fm_kind_is_victim(each->kind) ? &NONE : origin);
    }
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

void fm_bus_miss(fm_bus *bus, unsigned cpu, uint64_t line, fm_kind kind, const fm_origin *origin)
{
    fm_record records[FM_BUS_RECORDS_MAX];
    fm_coherent_prefetch(&bus->caches, line);
    __builtin_prefetch(&bus->monitor.fill, 1);
    bool was_shut = bus->gate == FM_GATE_SHUT;
    fm_origin whole = complete(bus, cpu, kind, *origin);
    acquire(bus);
    size_t count = fm_coherent_miss(&bus->caches, cpu, line, kind, records);
    transact(bus, cpu, records, was_shut || bus->gate == FM_GATE_SHUT ? 0 : count, &whole);
}

bool fm_bus_show_held(fm_bus *bus)
{
    fm_monitor *monitor = &bus->monitor;
    if (bus->held_shown >= bus->held_count || bus->gate == FM_GATE_SHUT ||
        monitor->state == FM_MONITOR_IDLE)
        return true;
    uint64_t fetches = monitor->cpus[0].fetches;
    bus->held_shown += fm_monitor_observe_all(monitor, bus->held + bus->held_shown,
                                              bus->held_count - bus->held_shown);
    fm_bus_count(bus, 0, monitor->cpus[0].fetches - fetches);
    fm_bus_follow_monitor(bus);
    return bus->held_shown == bus->held_count;
}

void fm_bus_catch_up(fm_bus *bus)
{
    for (bool done = false; !done;) {
        acquire(bus);
        done = fm_bus_show_held(bus) || bus->monitor.state != FM_MONITOR_RECORDING;
        if (done)
            bus->held_count = bus->held_shown = 0;
        fm_lock_release(&bus->lock);
    }
}

/* The monitor keeps or drops a record whole, so a reference to two classes becomes two records. */
void fm_bus_direct(fm_bus *bus, unsigned cpu, uint64_t address, uint64_t size, fm_kind kind,
                   const fm_origin *origin)
{
    const fm_run_settings *settings = &bus->monitor.settings;
    if (atomic_load_explicit(&bus->gate, memory_order_relaxed) == FM_GATE_SHUT) {
        fm_bus_count(bus, cpu, kind == FM_FETCH);
        return;
    }
    fm_origin whole = complete(bus, cpu, kind, *origin);
    acquire(bus);
    if (kind == FM_FETCH)
        fm_bus_count(bus, cpu, 1);
    if (atomic_load_explicit(&bus->gate, memory_order_relaxed) != FM_GATE_SHUT) {
        uint64_t first = size;
        if (settings->class_bits)
            first = FM_MIN(size, (~address & fm_mask(settings->low_bit)) + 1);
        observe(bus, fm_direct_record(cpu, address, first, kind), &whole);
        whole.virtual_address += first;
        if (first < size)
            observe(bus, fm_direct_record(cpu, address + first, size - first, kind), &whole);
        fm_bus_follow_monitor(bus);
    }
    fm_lock_release(&bus->lock);
}

void fm_bus_uncached(fm_bus *bus, unsigned cpu, uint64_t address, unsigned size_bits, bool writes,
                     const fm_origin *origin)
{
    fm_record record = {address, (uint16_t)(1U << size_bits),
                        writes ? FM_UNCACHED_WRITE : FM_UNCACHED_READ, (uint8_t)cpu};
    bool was_shut = bus->gate == FM_GATE_SHUT;
    fm_origin whole = complete(bus, cpu, record.kind, *origin);
    acquire(bus);
    transact(bus, cpu, &record, was_shut || bus->gate == FM_GATE_SHUT ? 0 : 1, &whole);
    /* A CPU that does nothing else would keep the bus for its thread's whole time slice. */
    fm_bus_give_way(bus, cpu);
}

void fm_bus_write_window(fm_bus *bus, unsigned cpu, unsigned offset)
{
    /* Under qemu-user there is no card, and any place will do that no program can map. */
    uint64_t window = (bus->card ? bus->card->address : UINT64_C(1) << 47) + FERMATA_CARD_COUNTER;
    fm_record record = {window + offset, 1, FM_UNCACHED_WRITE, (uint8_t)cpu};
    acquire(bus);
    transact(bus, cpu, &record, bus->finished ? 0 : 1, &(fm_origin){0});
}

typedef struct {
    fm_bus *bus;
    unsigned cpu;
} speaker;

static void speak(void *context, unsigned offset)
{
    const speaker *self = context;
    fm_bus_write_window(self->bus, self->cpu, offset);
}

void fm_bus_say(fm_bus *bus, unsigned cpu, enum fermata_message type, const __u64 *numbers,
                unsigned count, const char *text)
{
    fm_lock_take(&bus->speaking);
    fermata_say(speak, &(speaker){bus, cpu}, type, numbers, count, text);
    fm_lock_release(&bus->speaking);
}

/* No guest says anything in a run that has these, so any CPU's number will do. */
void fm_bus_say_code(fm_bus *bus, uint64_t address, const uint8_t *bytes)
{
    __u64 numbers[3] = {address};
    memcpy(numbers + 1, bytes, 2 * sizeof *numbers);
    fm_bus_say(bus, 0, FERMATA_SAYS_CODE, numbers, FM_COUNT(numbers), "");
}

/* Any date of this century has six digits, so a repeatable capture's buffers still end alike. */
void fm_bus_say_date(fm_bus *bus, unsigned cpu)
{
    fm_bus_say(bus, cpu, FERMATA_SAYS_DATE, &(__u64){fm_read_clock(CLOCK_REALTIME)}, 1, "");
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
