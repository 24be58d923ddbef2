/* Times the host's side of a capture: deframe, check, compress and write. The start of a trace is
 * first made into a monitor's frames in memory. Prints bytes a second.
 * Usage: host TRACE OUTPUT */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "capture/capture.h"
#include "capture/replay.h"
#include "common/bits.h"
#include "common/clock.h"
#include "common/memory.h"

/* It counts towards the process's memory. A link hands over 64 KiB at a time. */
enum { STREAM_BYTES = 128 << 20, DOWNLOAD_BYTES_MAX = 5 << 20, PIECE_BYTES = 64 * 1024, RUN = 1 };

static uint8_t *stream;
static size_t stream_length, stream_read;
static fm_error error;

static void check(bool ok)
{
    if (!ok)
        errx(1, "%s", error.message);
}

/* Puts the command in the stream, and then all that the monitor has to say to it. */
static void converse(fm_replay *replay, fm_monitor *monitor, const fm_wire_frame *command)
{
    size_t length = fm_framer_encode(&monitor->framer, command, stream + stream_length);
    fm_monitor_receive(monitor, stream + stream_length, length);
    check(fm_replay_feed(replay, monitor, &error));
    do
        stream_length += length;
    while ((length = fm_monitor_transmit(monitor, stream + stream_length)));
}

static void make_stream(const char *path)
{
    fm_replay replay = {
        .reader = fm_reader_open(path, &(fm_read_options){0}, fm_pool_new(1, &error), &error)};
    check(replay.reader && fm_replay_start(&replay, &error));
    fm_monitor *monitor = fm_replay_new_monitor(&replay, &error);
    stream = fm_allocate(STREAM_BYTES, 1, &error);
    check(monitor && stream);
    converse(&replay, monitor, &(fm_wire_frame){.type = FM_COMMAND_PING});
    fm_wire_frame command = {.run = RUN};
    fm_wire_put_settings(&command,
                         &(fm_run_settings){FM_BUFFER_RECORDS_USUAL,
                                            FM_BUFFER_RECORDS_USUAL / 4 * 3, 0, 0, .table = {1}});
    while (command.type != FM_COMMAND_QUIT) {
        converse(&replay, monitor, &command);
        bool last = replay.ended || stream_length + DOWNLOAD_BYTES_MAX > STREAM_BYTES;
        command = (fm_wire_frame){last ? FM_COMMAND_QUIT : FM_COMMAND_RELEASE,
                                  RUN,
                                  monitor->first_sequence + monitor->end_frame,
                                  0,
                                  {0}};
    }
    converse(&replay, monitor, &command);
    fm_reader_close(replay.reader);
    free(monitor);
}

static bool receive(fm_link *link, int milliseconds, const uint8_t **bytes, size_t *length,
                    fm_error *failure)
{
    (void)link;
    (void)milliseconds;
    (void)failure;
    *bytes = stream + stream_read;
    *length = FM_MIN(stream_length - stream_read, PIECE_BYTES);
    stream_read += *length;
    return true;
}

int main(int count, char **words)
{
    if (count != 3)
        errx(2, "usage: host TRACE OUTPUT");
    make_stream(words[1]);
    fm_link link = {.operations = &(fm_link_operations){.receive = receive}, .name = "memory"};
    static fm_capture_status status;
    uint64_t start = fm_now();
    fm_store *store = fm_store_open(&(fm_store_options){.path = words[2]}, &error);
    check(store && fm_capture_run(&link, store, &(fm_capture_options){0}, &status, &error));
    fm_store_close(store);
    if (status.summary.gaps || 8 * status.summary.records < stream_length / 100 * 97)
        errx(1, "records are missing");
    printf("%.0f\n", (double)stream_length / ((double)(fm_now() - start) / 1e9));
    return 0;
}
