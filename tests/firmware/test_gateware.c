/* The Verilog and the C core get the same traffic and commands, and must send the same frames. */
#include "firmware/monitor.h"
#include "tests/firmware/board/board.h"
#include "tests/support/test.h"

/* The gateware answers within this many clocks, even when START has it clear its counters. */
enum { QUIET_CLOCKS = 3000 };

static board *rtl;
static fm_monitor core;
static fm_framer framer;
static uint64_t seed;
static uint32_t run;

static uint64_t no_time(void *unused)
{
    (void)unused;
    return 0;
}

static void switch_on(unsigned bus_megahertz)
{
    static uint64_t buffer[GATEWARE_CAPACITY];
    if (rtl)
        board_free(rtl);
    rtl = board_new(LINK_USB, bus_megahertz, false, NULL);
    fm_monitor_init(&core, &(fm_monitor_setup){buffer, GATEWARE_CAPACITY, GATEWARE_CPUS, false,
                                               .microseconds = no_time});
    fm_framer_init(&framer);
}

static void run_until_quiet(void)
{
    for (int quiet = 0; quiet < QUIET_CLOCKS; quiet++) {
        uint64_t sent = rtl->to_host.added;
        board_cycle(rtl, NULL);
        if (rtl->to_host.added != sent)
            quiet = 0;
    }
}

static void let_time_fly(int microseconds)
{
    rtl->pins.time_flies = true;
    while (microseconds--)
        board_cycle(rtl, NULL);
    rtl->pins.time_flies = false;
}

static bool next_from_rtl(fm_wire_frame *frame)
{
    for (uint8_t byte = 0; board_take(&rtl->to_host, &byte, 1);)
        if (fm_framer_decode(&framer, &(const uint8_t *){&byte}, &(size_t){1}, frame))
            return true;
    return false;
}

static fm_pause last_pause;

/* Returns the sequence number after the download, if there was one. */
static uint32_t compare_output(void)
{
    run_until_quiet();
    uint32_t end = 0;
    uint8_t expected[FM_WIRE_FRAME_MAX];
    uint8_t actual[FM_WIRE_FRAME_MAX];
    for (size_t length; (length = fm_monitor_transmit(&core, expected));) {
        fm_wire_frame frame = {0};
        if (expected[5] == FM_FRAME_HEARTBEAT)
            continue;
        do
            assert_true(next_from_rtl(&frame));
        while (frame.type == FM_FRAME_HEARTBEAT);
        if (frame.type == FM_FRAME_PAUSE && fm_wire_get_pause(&frame, &last_pause))
            frame.words[1] = 0; /* the C core's clock stands still */
        assert_int_equal(fm_framer_encode(&framer, &frame, actual), length);
        assert_memory_equal(actual, expected, length);
        end = frame.sequence + 1;
    }
    fm_wire_frame frame = {0};
    fm_heartbeat heartbeat = {.state = core.state};
    while (next_from_rtl(&frame))
        assert_true(frame.type == FM_FRAME_HEARTBEAT && fm_wire_get_heartbeat(&frame, &heartbeat));
    assert_int_equal(heartbeat.state, core.state);
    assert_int_equal(rtl->pins.request, core.request);
    assert_int_equal(framer.skipped, 0);
    return end;
}

static uint32_t send_frame(const fm_wire_frame *frame)
{
    uint8_t bytes[FM_WIRE_FRAME_MAX];
    size_t length = fm_framer_encode(&framer, frame, bytes);
    board_put(&rtl->from_host, bytes, length);
    fm_monitor_receive(&core, bytes, length);
    return compare_output();
}

static uint32_t command(uint8_t type, uint32_t sequence)
{
    return send_frame(&(fm_wire_frame){type, run, sequence, 1, {1000}});
}

static fm_wire_frame start_frame(fm_run_settings settings)
{
    for (size_t i = 0; i < sizeof settings.table; i++)
        settings.table[i] = (uint8_t)fm_random(&seed);
    settings.table[0] |= 1;
    fm_wire_frame frame = {.run = ++run};
    fm_wire_put_settings(&frame, &settings);
    return frame;
}

static void start(uint32_t capacity, uint32_t high_water, uint8_t low_bit, uint8_t class_bits)
{
    fm_wire_frame frame =
        start_frame((fm_run_settings){capacity, high_water, low_bit, class_bits, .table = {0}});
    send_frame(&frame);
}

/* Mostly one a clock, and often of a class just seen, which tries the counters' forwarding. */
static void refer(unsigned count)
{
    static uint64_t recent[3];
    while (count--) {
        uint64_t bits = fm_random(&seed);
        uint64_t *address = &recent[bits % 3];
        if (bits & 0x100)
            *address = fm_random(&seed) & fm_mask(GATEWARE_ADDRESS_BITS);
        unsigned kind =
            (unsigned)(bits >> 16) % (bits & 0x600 ? FM_UNCACHED_READ : FM_WIRE_KIND_COUNT);
        unsigned size_bits = kind < FM_UNCACHED_READ ? 5 : 0;
        uint64_t record = fm_wire_record(*address, kind, size_bits, (unsigned)(bits >> 62));
        fm_monitor_observe(&core, record & ~fm_mask(size_bits));
        board_cycle(rtl, &record);
        if (bits >> 32 & 1 && bits >> 33 & 1 && bits >> 34 & 1)
            board_cycle(rtl, NULL);
    }
}

static void set_ack(bool ack)
{
    rtl->pins.ack = ack;
    fm_monitor_set_ack(&core, ack);
}

static uint32_t halt(void)
{
    while (!rtl->pins.request)
        refer(1);
    refer((unsigned)random_below(&seed, 8));
    set_ack(true);
    return compare_output();
}

static void resume(uint32_t end)
{
    command(FM_COMMAND_RELEASE, end);
    set_ack(false);
}

TEST(halted_buffers_have_the_same_records_and_counts_for_any_filter_and_bus_clock)
{
    static const unsigned MEGAHERTZ[] = {66, 33, 100, 4};
    for (size_t i = 0; i < FM_COUNT(MEGAHERTZ); i++) {
        switch_on(MEGAHERTZ[i]);
        for (uint8_t class_bits = 0; class_bits <= 10; class_bits++) {
            uint32_t high_water = 100 + (uint32_t)random_below(&seed, 1900);
            start(GATEWARE_CAPACITY, high_water, (uint8_t)(5 + random_below(&seed, 25)),
                  class_bits);
            for (int buffer = 0; buffer < 3; buffer++)
                resume(halt());
        }
    }
}

TEST(counts_carry_past_sixteen_bits)
{
    switch_on(66);
    start(GATEWARE_CAPACITY, 2000, 6, 2);
    while (core.cpus[0].references < 70000)
        resume(halt());
}

TEST(overflows_stray_references_and_an_early_let_go_are_told_alike)
{
    switch_on(66);
    for (uint32_t capacity = 174; capacity <= 178; capacity++) {
        start(capacity, capacity % 2 * 100, 6, 4);
        refer(2000);
        resume(compare_output());
        refer(50);
        command(FM_COMMAND_STOP, 0);
        assert_true(last_pause.outcome == FM_PAUSE_OVERFLOW && last_pause.lost > 1000);
    }
    start(GATEWARE_CAPACITY, 100, 6, 10);
    uint32_t end = halt();
    refer(20);
    resume(end);
    end = halt();
    assert_true(last_pause.outcome == FM_PAUSE_HELD && last_pause.lost > 0);
    set_ack(false);
    resume(end);
    halt();
    assert_int_equal(last_pause.outcome, FM_PAUSE_LET_GO);
}

TEST(times_are_in_microseconds_whatever_the_bus_clock)
{
    switch_on(10);
    start(GATEWARE_CAPACITY, 10, 0, 0);
    while (!rtl->pins.request)
        refer(1);
    for (int clock = 0; clock < 5000; clock++)
        board_cycle(rtl, NULL);
    uint32_t end = halt();
    for (int clock = 0; clock < 100000; clock++)
        board_cycle(rtl, NULL);
    resume(end);
    halt();
    assert_between(last_pause.latency, 499, 503);
    assert_between(last_pause.duration, 10300, 10500);
}

TEST(commands_that_are_damaged_stale_or_too_large_change_nothing)
{
    switch_on(66);
    start(GATEWARE_CAPACITY, 500, 6, 10);
    fm_wire_frame frame = start_frame((fm_run_settings){64, 0, 8, 10, .table = {0}});
    run--;
    uint8_t bytes[FM_WIRE_FRAME_MAX];
    size_t length = fm_framer_encode(&framer, &frame, bytes);
    for (size_t at = 0; at < length; at++) {
        bytes[at] ^= 4;
        board_put(&rtl->from_host, bytes, length);
        bytes[at] ^= 4;
        run_until_quiet();
    }
    board_put(&rtl->from_host, bytes, length / 2);
    let_time_fly(10000);
    frame = start_frame((fm_run_settings){GATEWARE_CAPACITY + 1, 0, 8, 10, .table = {0}});
    send_frame(&frame);
    command(FM_COMMAND_QUIT, 0);
    run--;
    uint32_t end = halt();
    command(FM_COMMAND_RELEASE, end + 1);
    assert_int_equal(command(FM_COMMAND_RESEND, 0), end);
    command(FM_COMMAND_QUIT, 0);
    assert_false(rtl->pins.request);
}

/* Sends the download again, from a FIFO that has had time to fill, with something in its way. */
static size_t download_with_pause(uint64_t offset, unsigned clocks, bool ping, uint8_t *bytes,
                                  size_t length)
{
    uint8_t frame[FM_WIRE_FRAME_MAX];
    board_put(
        &rtl->from_host, frame,
        fm_framer_encode(&framer, &(fm_wire_frame){FM_COMMAND_RESEND, run, 0, 1, {9}}, frame));
    uint64_t start = rtl->chip.pause_at = rtl->to_host.added;
    for (rtl->chip.pause_clocks = 700; rtl->chip.pause_clocks > 1;)
        board_cycle(rtl, NULL);
    rtl->chip.pause_at = start + offset;
    rtl->chip.pause_clocks = clocks;
    for (int clock = 0; clock < 2 * (int)length + 300; clock++) {
        if (ping && rtl->to_host.added >= start + offset) {
            board_put(&rtl->from_host, (const uint8_t *)"?", 1);
            ping = false;
        }
        board_cycle(rtl, NULL);
    }
    return board_take(&rtl->to_host, bytes, BOARD_QUEUE_BYTES);
}

TEST(a_pause_of_txe_or_a_turn_of_the_bus_at_any_byte_loses_and_doubles_nothing)
{
    static uint8_t expected[BOARD_QUEUE_BYTES];
    static uint8_t actual[BOARD_QUEUE_BYTES];
    switch_on(66);
    start(GATEWARE_CAPACITY, 30, 6, 2);
    halt();
    fm_monitor_receive(
        &core, expected,
        fm_framer_encode(&framer, &(fm_wire_frame){FM_COMMAND_RESEND, run, 0, 1, {9}}, expected));
    size_t length = 0;
    for (size_t more; (more = fm_monitor_transmit(&core, expected + length)) &&
                      expected[length + 5] != FM_FRAME_HEARTBEAT;)
        length += more;
    assert_true(length > 400);
    for (uint64_t offset = 0; offset <= length; offset++) {
        for (unsigned variant = 0; variant < 6; variant++) {
            static const unsigned CLOCKS[] = {1, 2, 3, 40, 0, 2};
            assert_true(download_with_pause(offset, CLOCKS[variant], variant >= 4, actual, length) >
                        length);
            assert_memory_equal(actual, expected, length);
        }
    }
}

static void send_to_rtl(const fm_wire_frame *frame)
{
    uint8_t bytes[FM_WIRE_FRAME_MAX];
    board_put(&rtl->from_host, bytes, fm_framer_encode(&framer, frame, bytes));
    run_until_quiet();
}

/* Leaves the gateware with a full buffer, in the middle of a frame that the chip has no room for.
 */
static void block_in_download(bool stall)
{
    switch_on(66);
    fm_wire_frame frame = start_frame((fm_run_settings){2048, 2032, 6, 0, .stall = stall});
    send_frame(&frame);
    rtl->chip.room = 1024;
    while (rtl->pins.bus_ready && !rtl->pins.request)
        refer(1);
    set_ack(!stall);
    run_until_quiet();
    assert_int_equal(board_held(&rtl->to_host), 1024);
    assert_true(stall ? !rtl->pins.bus_ready && !rtl->pins.request : rtl->pins.request);
}

TEST(quit_frees_the_system_although_the_host_reads_no_more)
{
    for (int stall = 0; stall < 2; stall++) {
        block_in_download(stall);
        send_to_rtl(&(fm_wire_frame){FM_COMMAND_RESEND, run, 0, 1, {9}});
        send_to_rtl(&(fm_wire_frame){.type = FM_COMMAND_QUIT, .run = run + 1});
        assert_false(rtl->pins.bus_ready && !rtl->pins.request);
        send_to_rtl(&(fm_wire_frame){.type = FM_COMMAND_QUIT, .run = run});
        assert_true(rtl->pins.bus_ready && !rtl->pins.request);
    }
}

TEST(a_stall_ends_by_itself_if_the_host_has_died)
{
    block_in_download(true);
    let_time_fly((1 << 20) - 5000);
    assert_false(rtl->pins.bus_ready);
    let_time_fly(5000);
    assert_true(rtl->pins.bus_ready && !rtl->pins.request);
}

TEST(a_reset_frees_the_system_and_leaves_a_monitor_that_has_had_no_run)
{
    block_in_download(false);
    board_reset(rtl);
    assert_false(rtl->pins.request);
    rtl->chip.room = BOARD_QUEUE_BYTES;
    run_until_quiet();
    fm_wire_frame frame = {0};
    uint32_t last_run = run;
    board_put(&rtl->to_host, (const uint8_t[FM_WIRE_FRAME_MAX]){0}, FM_WIRE_FRAME_MAX);
    while (next_from_rtl(&frame))
        last_run = frame.run;
    assert_true(last_run == 0 && frame.type == FM_FRAME_HEARTBEAT);
}

TEST(the_end_of_a_download_is_pushed_out_of_the_chip)
{
    switch_on(66);
    start(GATEWARE_CAPACITY, 500, 6, 0);
    uint64_t before = rtl->chip.pushed;
    halt();
    assert_true(rtl->chip.pushed > before + 4000 && rtl->chip.pushed == rtl->to_host.added);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            halted_buffers_have_the_same_records_and_counts_for_any_filter_and_bus_clock),
        cmocka_unit_test(counts_carry_past_sixteen_bits),
        cmocka_unit_test(overflows_stray_references_and_an_early_let_go_are_told_alike),
        cmocka_unit_test(times_are_in_microseconds_whatever_the_bus_clock),
        cmocka_unit_test(commands_that_are_damaged_stale_or_too_large_change_nothing),
        cmocka_unit_test(a_pause_of_txe_or_a_turn_of_the_bus_at_any_byte_loses_and_doubles_nothing),
        cmocka_unit_test(quit_frees_the_system_although_the_host_reads_no_more),
        cmocka_unit_test(a_stall_ends_by_itself_if_the_host_has_died),
        cmocka_unit_test(a_reset_frees_the_system_and_leaves_a_monitor_that_has_had_no_run),
        cmocka_unit_test(the_end_of_a_download_is_pushed_out_of_the_chip),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
