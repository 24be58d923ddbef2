#include "capture/replay.h"

#include <inttypes.h>
#include <stdlib.h>

#include "capture/capture.h"
#include "common/bits.h"
#include "common/clock.h"
#include "common/memory.h"

/* The monitor stays after QUIT, long enough to answer again if its answer was lost. */
#define LINGER (300 * FM_MILLISECOND)
enum { FRAMES_BETWEEN_COMMANDS = 64 };

static bool load_batch(fm_replay *replay, fm_error *error)
{
    while (!replay->ended && (!replay->batch || replay->next == replay->batch->count)) {
        if (!fm_reader_next(replay->reader, &replay->batch, error))
            return false;
        replay->next = 0;
        replay->ended = !replay->batch;
    }
    return true;
}

bool fm_replay_start(fm_replay *replay, fm_error *error)
{
    if (!load_batch(replay, error))
        return false;
    replay->cpu_count = FM_MAX(replay->cpu_count, fm_reader_header(replay->reader)->cpu_count);
    replay->cpu_count = FM_MAX(replay->cpu_count, 1);
    for (size_t i = 0; replay->batch && i < replay->batch->count; i++)
        replay->cpu_count = FM_MAX(replay->cpu_count, replay->batch->cpus[i] + 1U);
    return true;
}

bool fm_replay_next(fm_replay *replay, uint64_t *record, fm_error *error)
{
    fm_record next;
    do {
        if (!load_batch(replay, error))
            return false;
        if (replay->ended)
            return true;
        next = fm_batch_record(replay->batch, replay->next++);
        replay->counts.left_out += fm_kind_is_control(next.kind);
    } while (fm_kind_is_control(next.kind));
    const char *name = fm_input_name(fm_reader_input(replay->reader));
    if (next.address >> FM_WIRE_ADDRESS_BITS)
        return fm_fail(error, "%s: address 0x%" PRIx64 " has more than the wire's %d bits", name,
                       next.address, FM_WIRE_ADDRESS_BITS);
    if (next.cpu >= replay->cpu_count)
        return fm_fail(error, "%s: CPU %u first appears late; give --cpus", name, next.cpu);
    unsigned size_bits = fm_log2(FM_MAX(next.size, 1));
    while (next.address & fm_mask(size_bits))
        size_bits--;
    replay->counts.records++;
    replay->counts.shortened += 1U << size_bits < next.size;
    *record = fm_wire_record(next.address, next.kind, size_bits, next.cpu);
    return true;
}

fm_monitor *fm_replay_new_monitor(const fm_replay *replay, fm_error *error)
{
    fm_monitor *monitor =
        fm_allocate(1, sizeof *monitor + FM_BUFFER_RECORDS_USUAL * sizeof(uint64_t), error);
    if (monitor)
        fm_monitor_init(monitor, &(fm_monitor_setup){.buffer = (uint64_t *)(monitor + 1),
                                                     .capacity_max = FM_BUFFER_RECORDS_USUAL,
                                                     .cpu_count = (uint16_t)replay->cpu_count,
                                                     .microseconds = fm_microseconds});
    return monitor;
}

bool fm_replay_feed(fm_replay *replay, fm_monitor *monitor, fm_error *error)
{
    while (monitor->state == FM_MONITOR_RECORDING) {
        uint64_t record = 0;
        if (monitor->ack != monitor->request)
            fm_monitor_set_ack(monitor, monitor->request);
        else if (!fm_replay_next(replay, &record, error))
            return false;
        else if (replay->ended)
            fm_monitor_finish(monitor);
        else
            fm_monitor_observe(monitor, record);
    }
    return true;
}

static bool take_turn(fm_replay *replay, fm_monitor *monitor, fm_link *link, fm_error *error)
{
    uint8_t frame[FM_WIRE_FRAME_MAX];
    size_t length = 1;
    for (int i = 0; length > 0 && i < FRAMES_BETWEEN_COMMANDS; i++) {
        length = fm_monitor_transmit(monitor, frame);
        if (length > 0 && !link->operations->send(link, frame, length, error))
            return false;
    }
    const uint8_t *commands;
    int wait = length > 0 ? 0 : FM_HEARTBEAT_MICROSECONDS / 1000 / 4;
    if (!link->operations->receive(link, wait, &commands, &length, error))
        return false;
    fm_monitor_receive(monitor, commands, length);
    return fm_replay_feed(replay, monitor, error);
}

bool fm_replay_serve(fm_replay *replay, fm_link *link, bool (*keep_going)(void), fm_error *error)
{
    fm_monitor *monitor = fm_replay_new_monitor(replay, error);
    bool ok = monitor != NULL;
    for (uint64_t last_busy = 0;
         ok && keep_going() && (!last_busy || fm_now() - last_busy < LINGER);) {
        ok = take_turn(replay, monitor, link, error);
        if (monitor->state != FM_MONITOR_IDLE)
            last_busy = fm_now();
    }
    free(monitor);
    return ok;
}
