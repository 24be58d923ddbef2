#include "tests/capture/ft232h/fifo.h"

#include <err.h>

#include "capture/replay.h"
#include "tests/firmware/board/board.h"

enum { CLOCKS_PER_READ = 2000, INTERRUPT_LATENCY = 50 };

static fm_replay replay;
static fm_monitor *core;
static board *rtl;
static fm_framer framer;
static bool recording;
static unsigned requested_for;
static fm_error error;

static void check(bool ok)
{
    if (!ok)
        errx(1, "%s", error.message);
}

void fifo_open(const char *trace_path, bool verilog, const char *vcd_path)
{
    replay.reader =
        fm_reader_open(trace_path, &(fm_read_options){0}, fm_pool_new(1, &error), &error);
    check(replay.reader && fm_replay_start(&replay, &error));
    fm_framer_init(&framer);
    if (verilog)
        rtl = board_new(66, vcd_path);
    else
        core = fm_replay_new_monitor(&replay, &error);
}

void fifo_close(void)
{
    if (rtl)
        board_free(rtl);
}

void fifo_write(const uint8_t *bytes, size_t length)
{
    if (rtl)
        board_send(rtl, bytes, length);
    else
        fm_monitor_receive(core, bytes, length);
}

/* One reference a clock, until the halt that comes some time after REQUEST. */
static void clock_system(void)
{
    requested_for = rtl->pins.request ? requested_for + 1 : 0;
    rtl->pins.ack = requested_for > INTERRUPT_LATENCY;
    uint64_t record = 0;
    bool runs = recording && !rtl->pins.ack;
    if (runs)
        check(fm_replay_next(&replay, &record, &error));
    board_cycle(rtl, runs && !replay.ended ? &record : NULL);
}

static size_t read_rtl(uint8_t *bytes, size_t room)
{
    for (int clock = 0; clock < CLOCKS_PER_READ; clock++)
        clock_system();
    size_t length = board_receive(rtl, bytes, room);
    const uint8_t *at = bytes;
    size_t left = length;
    fm_heartbeat heartbeat;
    for (fm_wire_frame frame; !recording && fm_framer_decode(&framer, &at, &left, &frame);)
        recording = frame.type == FM_FRAME_HEARTBEAT && fm_wire_get_heartbeat(&frame, &heartbeat) &&
                    heartbeat.state == FM_MONITOR_RECORDING;
    return length;
}

size_t fifo_read(uint8_t *bytes, size_t room)
{
    if (rtl)
        return read_rtl(bytes, room);
    check(fm_replay_feed(&replay, core, &error));
    size_t length = 0;
    for (size_t more = 1; more && length + FM_WIRE_FRAME_MAX <= room; length += more)
        more = fm_monitor_transmit(core, bytes + length);
    return length;
}

bool fifo_needs_stop(void)
{
    return rtl && replay.ended && !rtl->pins.request;
}
