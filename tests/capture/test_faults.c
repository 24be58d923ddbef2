/* A capture from the C core over a link that misbehaves, a thousand times. Each record's address
 * is its number, so the trace itself shows whether anything is wrong, missing or misplaced. */
#include <dirent.h>
#include <malloc.h>

#include "capture/capture.h"
#include "firmware/monitor.h"
#include "tests/support/test.h"

enum { RUNS = 1000, REFERENCES = 20000, CAPACITY = 2048, CPUS = 4, TURNS_MAX = 20000 };

typedef enum { FLIP, LOSE, BURST, UNPLUG, SILENCE, POWER_CYCLE, OLD_RUN, OVERFLOW, FAULTS } fault;

static struct {
    fm_link link;
    fm_monitor monitor;
    uint64_t buffer[CAPACITY];
    uint64_t seed, microseconds;
    fault fault;
    uint64_t strikes_at; /* a count of bytes; of references for an overflow */
    bool struck;
    uint64_t references, bytes;
    unsigned turns;
    uint8_t received[8 * FM_WIRE_FRAME_MAX];
} rig;

static uint64_t microseconds(void *unused)
{
    (void)unused;
    return rig.microseconds;
}

static void switch_on(void)
{
    fm_monitor_init(&rig.monitor,
                    &(fm_monitor_setup){rig.buffer, CAPACITY, CPUS, .microseconds = microseconds});
}

static void refer(void)
{
    uint64_t number = rig.references++;
    fm_monitor_observe(&rig.monitor,
                       fm_wire_record(32 * number, (unsigned)(number % 5), 5, number % CPUS));
}

static void run_system(void)
{
    fm_monitor *monitor = &rig.monitor;
    while (monitor->state == FM_MONITOR_RECORDING) {
        if (rig.references >= REFERENCES) {
            fm_monitor_finish(monitor);
        } else if (monitor->request && rig.fault == OVERFLOW && !rig.struck &&
                   rig.references > rig.strikes_at) {
            rig.struck = true;
            for (uint64_t more = CAPACITY + random_below(&rig.seed, 500); more > 0; more--)
                refer();
        } else if (monitor->ack != monitor->request) {
            fm_monitor_set_ack(monitor, monitor->request);
        } else {
            refer();
        }
    }
}

/* Harms the bytes at the appointed place, and after that now and then, in both directions. */
static size_t harm(uint8_t *bytes, size_t length, bool due)
{
    if (rig.fault > BURST || length == 0 ||
        !(due || (rig.struck && random_below(&rig.seed, 4) == 0)))
        return length;
    size_t at = random_below(&rig.seed, length);
    size_t lost = rig.fault == LOSE    ? 1
                  : rig.fault == BURST ? 1 + random_below(&rig.seed, length - at)
                                       : 0;
    bytes[at] ^= (uint8_t)(1 + random_below(&rig.seed, 255));
    memmove(bytes + at, bytes + at + lost, length - at - lost);
    return length - lost;
}

static bool is_cut_off(void)
{
    return rig.struck && (rig.fault == UNPLUG || rig.fault == SILENCE);
}

static bool send_bytes(fm_link *link, const uint8_t *bytes, size_t length, fm_error *failure)
{
    (void)link;
    (void)failure;
    uint8_t copy[FM_WIRE_FRAME_MAX];
    memcpy(copy, bytes, length);
    if (!is_cut_off())
        fm_monitor_receive(&rig.monitor, copy, harm(copy, length, false));
    return true;
}

static bool receive_bytes(fm_link *link, int milliseconds, const uint8_t **bytes, size_t *length,
                          fm_error *failure)
{
    (void)link;
    assert_between(rig.turns++, 0, TURNS_MAX);
    *bytes = rig.received;
    *length = 0;
    if (is_cut_off())
        return rig.fault == SILENCE || fm_fail(failure, "unplugged");
    if (rig.fault != OLD_RUN || rig.turns > 1)
        run_system();
    for (size_t more = 1; more && *length + FM_WIRE_FRAME_MAX <= sizeof rig.received;
         *length += more)
        more = fm_monitor_transmit(&rig.monitor, rig.received + *length);
    rig.microseconds += *length ? 100 : 1000 * (uint64_t)milliseconds;
    bool due = !rig.struck && rig.fault < OLD_RUN && rig.bytes + *length > rig.strikes_at;
    if (due && rig.fault > BURST)
        *length = rig.strikes_at - rig.bytes;
    if (due && rig.fault == POWER_CYCLE)
        switch_on();
    rig.struck |= due;
    rig.bytes += *length;
    *length = harm(rig.received, *length, due);
    return true;
}

/* An earlier host left the monitor in the middle of a download, with the system halted. */
static void leave_old_run(void)
{
    fm_wire_frame frame = {.run = 2};
    fm_wire_put_settings(
        &frame, &(fm_run_settings){CAPACITY, 1000 + (uint32_t)rig.strikes_at % 1000, .table = {1}});
    fm_monitor_receive(&rig.monitor, rig.received,
                       fm_framer_encode(&rig.monitor.framer, &frame, rig.received));
    run_system();
    fm_monitor_transmit(&rig.monitor, rig.received);
    rig.references = 0;
    rig.struck = true;
}

static bool capture_with_fault(uint64_t seed)
{
    static const fm_link_operations OPERATIONS = {.send = send_bytes, .receive = receive_bytes};
    memset(&rig, 0, sizeof rig);
    rig.link =
        (fm_link){.operations = &OPERATIONS, .name = "rig", .patience = FM_HARDWARE_PATIENCE};
    rig.seed = seed;
    rig.fault = (fault)(seed % FAULTS);
    rig.strikes_at = rig.fault == OVERFLOW ? random_below(&rig.seed, REFERENCES * 3 / 4)
                                           : 2000 + random_below(&rig.seed, 7 * REFERENCES);
    switch_on();
    if (rig.fault == OLD_RUN)
        leave_old_run();
    fm_store *store = fm_store_open(&(fm_store_options){.path = scratch_path()}, &error);
    fm_capture_status status;
    bool ok = fm_capture_run(&rig.link, store, &(fm_capture_options){.header.halt = FM_HALT_DRIVER},
                             &status, &error);
    fm_store_close(store);
    assert_true(rig.struck);
    return ok;
}

/* Wherever numbers are missing there is a gap, of just that size if the monitor lived to tell. */
static void check_trace(const fm_batch *batch)
{
    uint64_t next = 0;
    size_t event = 0;
    for (size_t i = 0; i <= batch->count; i++) {
        bool size_is_known = true;
        for (; event < batch->event_count && batch->events[event].position == i; event++) {
            next += batch->events[event].lost;
            size_is_known &= batch->events[event].cause != FM_GAP_MONITOR;
        }
        uint64_t number = i < batch->count ? batch->addresses[i] / 32 : rig.references;
        assert_true(size_is_known ? number == next : number >= next && number <= next + CAPACITY);
        if (i < batch->count)
            assert_true(batch->addresses[i] % 32 == 0 && batch->kinds[i] == number % 5 &&
                        batch->cpus[i] == number % CPUS && batch->sizes[i] == 32);
        next = number + 1;
    }
}

static void try_fault(uint64_t seed)
{
    bool ok = capture_with_fault(seed);
    assert_int_equal(ok, rig.fault != UNPLUG && rig.fault != SILENCE);
    if (!ok)
        assert_non_null(
            strstr(error.message, rig.fault == UNPLUG ? "unplugged" : "silent for 3 s"));
    loaded_trace trace;
    assert_ok(load_trace(scratch_path(), &trace));
    assert_false(trace.cut);
    check_trace(trace.batch);
    bool repaired = rig.fault <= BURST || rig.fault == OLD_RUN;
    assert_int_equal(trace.summary.gaps, !repaired);
    if (repaired || rig.fault == OVERFLOW)
        assert_int_equal(fm_counts_total(&trace.summary.counts).references, trace.batch->count);
    fm_batch_free(trace.batch);
}

typedef struct {
    size_t heap, files, mapped_pages;
} holdings;

static holdings take_stock(void)
{
    holdings now = {.heap = mallinfo2().uordblks};
    DIR *files = opendir("/proc/self/fd");
    while (readdir(files))
        now.files++;
    closedir(files);
    char text[64];
    FILE *statm = fopen("/proc/self/statm", "r");
    now.mapped_pages = strtoul(fgets(text, sizeof text, statm), NULL, 10);
    fclose(statm);
    return now;
}

TEST(each_of_a_thousand_faults_is_repaired_or_is_a_gap_in_its_place_and_nothing_leaks)
{
    mallopt(M_ARENA_MAX, 1);
    for (uint64_t seed = 0; seed < 2 * FAULTS; seed++)
        try_fault(seed);
    holdings before = take_stock();
    for (uint64_t seed = 0; seed < RUNS; seed++)
        try_fault(seed);
    holdings after = take_stock();
    assert_int_equal(after.files, before.files);
    /* The allocator keeps a little in hand. One lost frame per fault of one kind would be 180 KB.
     */
    assert_true(after.heap < before.heap + 16384);
    /* A sanitizer keeps what is freed, and looks for leaks itself. */
    assert_true(getenv("SANITIZED") || after.mapped_pages < before.mapped_pages + 2048);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            each_of_a_thousand_faults_is_repaired_or_is_a_gap_in_its_place_and_nothing_leaks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
