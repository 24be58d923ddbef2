#include "firmware/monitor.h"
#include "tests/support/test.h"

enum { RUN = 9, CAPACITY = 8, HIGH_WATER = 4 };

static fm_monitor monitor;
static fm_framer host;
static uint64_t clock_now;

static uint64_t microseconds(void *unused)
{
    (void)unused;
    return clock_now;
}

static void send_frame(const fm_wire_frame *frame)
{
    uint8_t bytes[FM_WIRE_FRAME_MAX];
    fm_monitor_receive(&monitor, bytes, fm_framer_encode(&host, frame, bytes));
}

static void command(uint8_t type, uint32_t run, uint32_t sequence)
{
    send_frame(&(fm_wire_frame){type, run, sequence, 1, {1}});
}

/* Keeps the odd 64-byte lines. */
static void start(uint32_t run)
{
    fm_wire_frame frame = {.run = run};
    fm_wire_put_settings(&frame, &(fm_run_settings){CAPACITY, HIGH_WATER, 6, 1, .table = {2}});
    send_frame(&frame);
}

static void switch_on(void)
{
    static uint64_t buffer[CAPACITY];
    fm_framer_init(&host);
    fm_monitor_init(&monitor,
                    &(fm_monitor_setup){buffer, CAPACITY, 2, false, .microseconds = microseconds});
    start(RUN);
}

static void observe(int count, uint64_t address, unsigned kind, unsigned cpu)
{
    while (count--)
        fm_monitor_observe(&monitor, fm_wire_record(address, kind, 5, cpu));
}

/* The last frame of each type that the monitor has to send now. */
typedef struct {
    size_t count;
    fm_wire_frame of_type[FM_FRAME_BUFFER_END + 1];
} frames;

static frames collect(void)
{
    frames all = {0};
    uint8_t bytes[FM_WIRE_FRAME_MAX];
    for (size_t length; (length = fm_monitor_transmit(&monitor, bytes)); all.count++) {
        const uint8_t *at = bytes;
        fm_wire_frame frame;
        assert_true(fm_framer_decode(&host, &at, &length, &frame));
        all.of_type[frame.type] = frame;
    }
    return all;
}

/* Releases the buffer, and returns what the next download says of the pause. */
static fm_pause release(void)
{
    command(FM_COMMAND_RELEASE, RUN, collect().of_type[FM_FRAME_BUFFER_END].sequence + 1);
    assert_true(monitor.state == FM_MONITOR_RECORDING && !monitor.request);
    command(FM_COMMAND_STOP, RUN, 0);
    frames next = collect();
    fm_pause pause;
    assert_true(fm_wire_get_pause(&next.of_type[FM_FRAME_PAUSE], &pause));
    return pause;
}

TEST(it_asks_at_the_high_water_mark_and_records_until_the_answer)
{
    switch_on();
    observe(HIGH_WATER - 1, 0x40, FM_READ, 0);
    assert_false(monitor.request);
    observe(1, 0x40, FM_READ, 0);
    assert_true(monitor.request);
    observe(2, 0x40, FM_READ, 0);
    clock_now += 30;
    fm_monitor_set_ack(&monitor, true);
    observe(5, 0, FM_UNCACHED_READ, 0);
    assert_true(monitor.request && monitor.fill == HIGH_WATER + 2);
    clock_now += 500;
    fm_pause pause = release();
    assert_true(pause.outcome == FM_PAUSE_HELD && pause.lost == 0);
    assert_true(pause.latency == 30 && pause.duration == 500);
}

TEST(it_does_not_ask_again_until_ack_has_fallen)
{
    switch_on();
    fm_monitor_set_ack(&monitor, true);
    observe(HIGH_WATER, 0x40, FM_READ, 0);
    assert_false(monitor.request);
    fm_monitor_set_ack(&monitor, false);
    assert_true(monitor.request);
}

TEST(it_counts_before_the_filter_and_keeps_what_is_uncached)
{
    switch_on();
    observe(100, 0x00, FM_FETCH, 0);
    observe(2, 0x40, FM_WRITEBACK, 1);
    observe(1, 0x00, FM_UNCACHED_WRITE, 1);
    fm_monitor_finish(&monitor);
    frames all = collect();
    assert_int_equal(all.of_type[FM_FRAME_RECORDS].word_count, 1 + 3);
    assert_memory_equal(all.of_type[FM_FRAME_CPU_COUNTS].words,
                        ((uint64_t[]){0, 100, 100, 0, 2, 0, 0}), 56);
    assert_int_equal(all.of_type[FM_FRAME_CLASS_COUNTS].words[1], 100 | UINT64_C(2) << 32);
    assert_memory_equal(all.of_type[FM_FRAME_BUFFER_END].words, ((uint64_t[]){3, FM_END_FINISHED}),
                        16);
}

TEST(an_overflow_drops_whole_records_and_counts_them)
{
    switch_on();
    observe(CAPACITY + 3, 0x40, FM_READ, 0);
    observe(4, 0x00, FM_READ, 0);
    assert_true(monitor.fill == CAPACITY && monitor.cpus[0].references == CAPACITY);
    fm_pause pause = release();
    assert_true(pause.outcome == FM_PAUSE_OVERFLOW && pause.lost == 7);
}

TEST(a_driver_that_lets_go_early_is_reported)
{
    switch_on();
    observe(HIGH_WATER, 0x40, FM_READ, 0);
    fm_monitor_set_ack(&monitor, true);
    fm_monitor_set_ack(&monitor, false);
    assert_int_equal(release().outcome, FM_PAUSE_LET_GO);
}

TEST(it_keeps_the_buffer_until_the_right_release_and_sends_again_on_request)
{
    switch_on();
    observe(CAPACITY, 0x40, FM_READ, 0);
    frames first = collect();
    uint32_t end = first.of_type[FM_FRAME_BUFFER_END].sequence + 1;
    command(FM_COMMAND_RELEASE, RUN, end - 1);
    command(FM_COMMAND_RELEASE, RUN + 1, end);
    start(RUN);
    command(FM_COMMAND_RESEND, RUN, 0);
    frames again = collect();
    assert_int_equal(again.count, 2);
    assert_memory_equal(again.of_type[FM_FRAME_RECORDS].words,
                        first.of_type[FM_FRAME_RECORDS].words, 8 * (1 + CAPACITY));
}

TEST(a_new_run_forgets_the_old_buffer_and_lets_the_system_go)
{
    switch_on();
    observe(CAPACITY, 0x40, FM_READ, 0);
    start(RUN + 1);
    assert_true(!monitor.request && monitor.fill == 0 && monitor.cpus[0].references == 0);
    frames all = collect();
    assert_true(all.count == 1 && all.of_type[FM_FRAME_HEARTBEAT].run == RUN + 1);
}

TEST(a_quiet_monitor_sends_a_heartbeat_every_tenth_of_a_second)
{
    switch_on();
    collect();
    clock_now += 99999;
    assert_int_equal(collect().count, 0);
    clock_now += 1;
    assert_int_equal(collect().count, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_asks_at_the_high_water_mark_and_records_until_the_answer),
        cmocka_unit_test(it_does_not_ask_again_until_ack_has_fallen),
        cmocka_unit_test(it_counts_before_the_filter_and_keeps_what_is_uncached),
        cmocka_unit_test(an_overflow_drops_whole_records_and_counts_them),
        cmocka_unit_test(a_driver_that_lets_go_early_is_reported),
        cmocka_unit_test(it_keeps_the_buffer_until_the_right_release_and_sends_again_on_request),
        cmocka_unit_test(a_new_run_forgets_the_old_buffer_and_lets_the_system_go),
        cmocka_unit_test(a_quiet_monitor_sends_a_heartbeat_every_tenth_of_a_second),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
