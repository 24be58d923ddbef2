/* Wire frames, at both ends of the link. */
#include <libdeflate.h>
#include <sys/stat.h>

#include "capture/capture.h"
#include "common/bits.h"
#include "common/bytes.h"
#include "firmware/monitor.h"
#include "tests/fuzz/fuzz.h"

/* An odd length, so that frames arrive in parts. */
enum { PIECE_BYTES = 197 };

static size_t mutate(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    (void)seed;
    size = LLVMFuzzerMutate(data, size, room);
    for (size_t at = 0; at + FM_WIRE_HEADER_BYTES + FM_WIRE_CRC_BYTES <= size; at++) {
        fm_bytes frame = fm_bytes_over(data + at, size - at);
        if (fm_bytes_get(&frame, 4) != FM_WIRE_SYNC)
            continue;
        size_t length = fm_framer_extent(data + at, size - at) - FM_WIRE_CRC_BYTES;
        fm_bytes crc = fm_bytes_over(data + at + length, FM_WIRE_CRC_BYTES);
        fm_bytes_put(&crc, FM_WIRE_CRC_BYTES, libdeflate_crc32(0, data + at, length));
        at += length;
    }
    return size;
}

typedef struct {
    fm_link link;
    fm_bytes rest;
} recording;

static bool receive(fm_link *link, int milliseconds, const uint8_t **bytes, size_t *length,
                    fm_error *error)
{
    (void)milliseconds;
    (void)error;
    fm_bytes *rest = &((recording *)link)->rest;
    *length = FM_MIN(fm_bytes_left(rest), PIECE_BYTES);
    *bytes = fm_bytes_take(rest, *length);
    return true;
}

/* Whatever a monitor sends, what the host stores of it must open. */
static void test_host(const uint8_t *data, size_t size)
{
    static const fm_link_operations OPERATIONS = {.receive = receive};
    static const fm_capture_options OPTIONS;
    static fm_capture_status status;
    recording source = {{.operations = &OPERATIONS, .name = "wire"}, fm_bytes_over(data, size)};
    const char *path = fuzz_file(data, 0);
    fm_error error = {""};
    fm_store *store = fm_store_open(&(fm_store_options){.path = path}, &error);
    assert(store);
    bool ok = fm_capture_run(&source.link, store, &OPTIONS, &status, &error);
    assert(ok || error.message[0]);
    fm_store_close(store);
    struct stat stored;
    bool opens =
        stat(path, &stored) != 0 || stored.st_size == 0 || fuzz_read(path, &(fm_read_options){0});
    assert(opens);
}

static uint64_t tick(void *now)
{
    return ++*(uint64_t *)now;
}

/* Whatever a host sends, the monitor's frames must be sound. */
static void test_monitor(const uint8_t *data, size_t size)
{
    enum { CAPACITY = 256, CPUS = 4, COMMAND_BYTES = 20, TURN = 40 };
    static uint64_t buffer[CAPACITY];
    static fm_monitor monitor;
    static fm_framer host;
    uint64_t now = 0;
    fm_monitor_init(&monitor, &(fm_monitor_setup){buffer, CAPACITY, CPUS, true, tick, &now});
    host = monitor.framer;
    host.fast_crc = monitor.framer.fast_crc = libdeflate_crc32;
    for (size_t at = 0; at < size; at += COMMAND_BYTES) {
        fm_monitor_receive(&monitor, data + at, FM_MIN(size - at, COMMAND_BYTES));
        for (unsigned i = 0; i < TURN; i++)
            fm_monitor_observe(&monitor, fm_wire_record((at + i) << 6, i % 10, 6, i % CPUS));
        fm_monitor_set_ack(&monitor, monitor.request);
        uint8_t sent[FM_WIRE_FRAME_MAX];
        size_t length;
        for (int i = 0; i < 4 && (length = fm_monitor_transmit(&monitor, sent)) > 0; i++) {
            const uint8_t *bytes = sent;
            fm_wire_frame frame;
            bool sound = fm_framer_decode(&host, &bytes, &length, &frame);
            assert(sound && frame.type < FM_COMMAND_PING && monitor.fill <= CAPACITY);
        }
    }
}

const fuzz_target fuzz_host = {"host", test_host, mutate};
const fuzz_target fuzz_monitor = {"monitor", test_monitor, mutate};
