#include "tests/capture/ft232h/fifo.h"

#include <err.h>
#include <string.h>

#include "capture/replay.h"
#include "tests/firmware/board/board.h"

enum { CLOCKS_PER_READ = 4000, CLOCKS_PER_WRITE = 1000, INTERRUPT_LATENCY = 50, CHIP_BYTES = 1024 };
enum { ABANDONED_RUN = 7 };

static fm_replay replay;
static fm_monitor *core;
static board *rtl;
static fm_framer framer;
static bool recording;
static unsigned requested_for;
static uint64_t latency, last_packet_at; /* picoseconds */
static fm_error error;

static void check(bool ok)
{
    if (!ok)
        errx(1, "%s", error.message);
}

void fifo_open(const char *trace_path, bool verilog, const char *vcd_path)
{
    bool has_soc = strcmp(trace_path, "soc") == 0;
    if (!has_soc) {
        replay.reader =
            fm_reader_open(trace_path, &(fm_read_options){0}, fm_pool_new(1, &error), &error);
        check(replay.reader && fm_replay_start(&replay, &error));
    }
    fm_framer_init(&framer);
    fifo_set_latency(16);
    if (!verilog && !has_soc) {
        core = fm_replay_new_monitor(&replay, &error);
        return;
    }
    rtl = board_new(LINK_USB, 66, has_soc, vcd_path);
    rtl->chip.room = CHIP_BYTES;
    rtl->port_clock_stopped = true;
}

/* One reference a clock, until a stall or the halt that comes some time after REQUEST. */
static void clock_system(void)
{
    requested_for = rtl->pins.request ? requested_for + 1 : 0;
    rtl->pins.ack = requested_for > INTERRUPT_LATENCY;
    uint64_t record = 0;
    bool runs = recording && replay.reader && !rtl->pins.ack && rtl->pins.bus_ready;
    if (runs)
        check(fm_replay_next(&replay, &record, &error));
    board_cycle(rtl, runs && !replay.ended ? &record : NULL);
}

bool fifo_close(void)
{
    if (!rtl)
        return true;
    bool is_free = rtl->pins.bus_ready && !rtl->pins.request;
    board_free(rtl);
    return is_free;
}

void fifo_abandon(void)
{
    fm_wire_frame start = {.run = ABANDONED_RUN};
    uint8_t bytes[FM_WIRE_FRAME_MAX];
    fm_wire_put_settings(&start, &(fm_run_settings){GATEWARE_CAPACITY, 1000, .table = {1}});
    fifo_set_clock(true);
    fifo_write(bytes, fm_framer_encode(&framer, &start, bytes));
    for (uint64_t record = 0; board_held(&rtl->to_host) < CHIP_BYTES; record += 32) {
        rtl->pins.ack = rtl->pins.request;
        board_cycle(rtl, rtl->pins.ack ? NULL : &record);
    }
    requested_for = INTERRUPT_LATENCY;
    fifo_read(NULL, 0, &(bool){false});
}

void fifo_set_clock(bool runs)
{
    if (rtl)
        rtl->port_clock_stopped = !runs;
}

void fifo_set_latency(unsigned milliseconds)
{
    latency = milliseconds * UINT64_C(1000000000);
}

void fifo_purge(void)
{
    if (rtl) {
        rtl->to_host.taken = rtl->to_host.added;
        rtl->from_host.taken = rtl->from_host.added;
    }
}

bool fifo_write(const uint8_t *bytes, size_t length)
{
    if (!rtl) {
        fm_monitor_receive(core, bytes, length);
        return true;
    }
    if (board_held(&rtl->from_host) + length > CHIP_BYTES)
        return false;
    board_put(&rtl->from_host, bytes, length);
    for (int clock = 0; clock < CLOCKS_PER_WRITE; clock++)
        clock_system();
    return true;
}

/* The trace begins once a host's run records, so that none of it is missed. */
static void await_run(const uint8_t *bytes, size_t length)
{
    fm_heartbeat heartbeat;
    for (fm_wire_frame frame; !recording && fm_framer_decode(&framer, &bytes, &length, &frame);)
        recording = frame.type == FM_FRAME_HEARTBEAT && fm_wire_get_heartbeat(&frame, &heartbeat) &&
                    heartbeat.state == FM_MONITOR_RECORDING && frame.run != ABANDONED_RUN;
}

static size_t read_rtl(uint8_t *bytes, size_t room, bool *is_short)
{
    size_t length = 0;
    for (int clock = 0; clock < CLOCKS_PER_READ && !*is_short; clock++) {
        clock_system();
        bool is_whole = board_held(&rtl->to_host) >= FIFO_PAYLOAD;
        if (length + FIFO_PAYLOAD > room || !(is_whole || rtl->chip.pushed > rtl->to_host.taken ||
                                              rtl->bus_edge_at - last_packet_at >= latency))
            continue;
        length += board_take(&rtl->to_host, bytes + length, FIFO_PAYLOAD);
        last_packet_at = rtl->bus_edge_at;
        *is_short = !is_whole;
    }
    await_run(bytes, length);
    return length;
}

size_t fifo_read(uint8_t *bytes, size_t room, bool *is_short)
{
    *is_short = !rtl;
    if (rtl)
        return read_rtl(bytes, room, is_short);
    check(fm_replay_feed(&replay, core, &error));
    size_t length = 0;
    for (size_t more = 1; more && length + FM_WIRE_FRAME_MAX < room; length += more)
        more = fm_monitor_transmit(core, bytes + length);
    return length;
}

bool fifo_needs_stop(void)
{
    return rtl && replay.ended && !rtl->pins.request && rtl->pins.bus_ready;
}
