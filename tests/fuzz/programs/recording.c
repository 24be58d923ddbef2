/* Writes both directions of a short capture's link to standard output, as a seed. */
#include <stdio.h>

#include "firmware/monitor.h"

enum { CAPACITY = 64, CPUS = 2, RUN = 7 };

static fm_monitor monitor;

/* Returns the number after that of the download's last frame. */
static uint32_t listen(void)
{
    uint8_t bytes[FM_WIRE_FRAME_MAX];
    uint32_t end = monitor.first_sequence;
    for (size_t length; (length = fm_monitor_transmit(&monitor, bytes)) > 0;) {
        fwrite(bytes, 1, length, stdout);
        end += bytes[5] != FM_FRAME_HEARTBEAT;
    }
    return end;
}

static void command(fm_wire_frame frame)
{
    uint8_t bytes[FM_WIRE_FRAME_MAX];
    frame.run = RUN;
    size_t length = fm_framer_encode(&monitor.framer, &frame, bytes);
    fwrite(bytes, 1, length, stdout);
    fm_monitor_receive(&monitor, bytes, length);
}

static uint64_t no_time(void *unused)
{
    (void)unused;
    return 0;
}

int main(void)
{
    static uint64_t buffer[CAPACITY];
    fm_monitor_init(&monitor,
                    &(fm_monitor_setup){buffer, CAPACITY, CPUS, true, .microseconds = no_time});
    command((fm_wire_frame){.type = FM_COMMAND_PING});
    listen();
    fm_wire_frame start = {.type = FM_COMMAND_START};
    fm_wire_put_settings(&start, &(fm_run_settings){CAPACITY, 8, 6, 4, .table = {0x55, 0x55}});
    command(start);
    for (unsigned turn = 0, i = 0; turn < 2; turn++) {
        for (; !monitor.request; i++)
            fm_monitor_observe(&monitor, fm_wire_record(i << 6, i % 10, 6, i % CPUS));
        fm_monitor_set_ack(&monitor, true);
        uint32_t end = listen();
        command(
            (fm_wire_frame){.type = turn ? FM_COMMAND_QUIT : FM_COMMAND_RELEASE, .sequence = end});
        fm_monitor_set_ack(&monitor, false);
    }
    return 0;
}
