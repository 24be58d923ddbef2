#include "tests/reference/mesi.h"

#include <assert.h>
#include <stdbool.h>
#include <stdlib.h>

#include "tests/reference/allocate.h"

/* INVALID is zero, so that zeroed frames make an empty cache. */
typedef enum { INVALID, SHARED, EXCLUSIVE, MODIFIED } mesi_state;

typedef struct {
    mesi_state state;
    uint64_t line; /* address / line_size */
    uint64_t last_use;
} mesi_frame;

struct ref_mesi {
    unsigned cpus;
    uint32_t line_size;
    uint32_t ways;
    uint64_t set_count;
    uint64_t clock;
    mesi_frame **frames; /* one array per CPU, indexed by set, then way */
};

/* The records of one access, in the order that the bus carries them. */
typedef struct {
    ref_bus_record *records;
    size_t count;
    uint32_t line_size;
} bus_log;

static const ref_bus_kind request_for[] = {
    [REF_CPU_FETCH] = REF_BUS_FETCH,
    [REF_CPU_LOAD] = REF_BUS_READ,
    [REF_CPU_STORE] = REF_BUS_READ_OWN,
};

ref_mesi *ref_mesi_new(unsigned cpus, uint64_t size, uint32_t line_size, uint32_t ways)
{
    uint64_t set_size = (uint64_t)line_size * ways;
    if (cpus == 0 || size == 0 || set_size == 0 || size % set_size != 0)
        abort();

    ref_mesi *mesi = ref_allocate(1, sizeof *mesi);
    mesi->cpus = cpus;
    mesi->line_size = line_size;
    mesi->ways = ways;
    mesi->set_count = size / set_size;
    mesi->frames = ref_allocate(cpus, sizeof(mesi_frame *));
    for (unsigned cpu = 0; cpu < cpus; cpu++)
        mesi->frames[cpu] = ref_allocate(mesi->set_count * ways, sizeof(mesi_frame));
    return mesi;
}

static mesi_frame *set_of(ref_mesi *mesi, unsigned cpu, uint64_t line)
{
    return &mesi->frames[cpu][(line % mesi->set_count) * mesi->ways];
}

static mesi_frame *find_line(ref_mesi *mesi, unsigned cpu, uint64_t line)
{
    mesi_frame *set = set_of(mesi, cpu, line);
    for (uint32_t way = 0; way < mesi->ways; way++) {
        if (set[way].state != INVALID && set[way].line == line)
            return &set[way];
    }
    return NULL;
}

/* An invalid frame if there is one, else the least recently used. */
static mesi_frame *choose_victim(ref_mesi *mesi, unsigned cpu, uint64_t line)
{
    mesi_frame *set = set_of(mesi, cpu, line);
    mesi_frame *oldest = &set[0];
    for (uint32_t way = 0; way < mesi->ways; way++) {
        if (set[way].state == INVALID)
            return &set[way];
        if (set[way].last_use < oldest->last_use)
            oldest = &set[way];
    }
    return oldest;
}

static void emit(bus_log *bus, ref_bus_kind kind, unsigned cpu, uint64_t line)
{
    bus->records[bus->count++] =
        (ref_bus_record){.address = line * bus->line_size, .kind = kind, .cpu = cpu};
}

/* Has the other caches snoop a request, then puts it on the bus. True if any held the line. */
static bool request_line(ref_mesi *mesi, bus_log *bus, ref_bus_kind kind, unsigned cpu,
                         uint64_t line)
{
    bool held_elsewhere = false;
    for (unsigned other = 0; other < mesi->cpus; other++) {
        mesi_frame *copy = find_line(mesi, other, line);
        if (other == cpu || !copy)
            continue;
        held_elsewhere = true;
        if (copy->state == MODIFIED)
            emit(bus, REF_BUS_WRITEBACK, other, line);
        copy->state = kind == REF_BUS_READ_OWN ? INVALID : SHARED;
    }
    emit(bus, kind, cpu, line);
    return held_elsewhere;
}

size_t ref_mesi_access(ref_mesi *mesi, unsigned cpu, ref_cpu_access access, uint64_t address,
                       ref_bus_record out[3])
{
    assert(cpu < mesi->cpus);
    bus_log bus = {.records = out, .line_size = mesi->line_size};
    uint64_t line = address / mesi->line_size;

    mesi_frame *frame = find_line(mesi, cpu, line);
    if (!frame) {
        bool held_elsewhere = request_line(mesi, &bus, request_for[access], cpu, line);
        frame = choose_victim(mesi, cpu, line);
        if (frame->state == MODIFIED)
            emit(&bus, REF_BUS_WRITEBACK, cpu, frame->line);
        frame->line = line;
        frame->state = held_elsewhere ? SHARED : EXCLUSIVE;
    } else if (access == REF_CPU_STORE && frame->state == SHARED) {
        request_line(mesi, &bus, REF_BUS_READ_OWN, cpu, line);
    }

    if (access == REF_CPU_STORE)
        frame->state = MODIFIED;
    frame->last_use = ++mesi->clock;
    return bus.count;
}

void ref_mesi_free(ref_mesi *mesi)
{
    if (!mesi)
        return;
    for (unsigned cpu = 0; cpu < mesi->cpus; cpu++)
        free(mesi->frames[cpu]);
    free(mesi->frames);
    free(mesi);
}
