/* The monitor: counters, set filter, buffer and handshake. Freestanding; it allocates nothing,
 * and its caller lets one call in at a time.
 *
 *   IDLE --START--> RECORDING --ACK, buffer full, STOP--> DOWNLOADING --RELEASE--> RECORDING
 *
 * REQUEST rises at the high-water mark, and recording goes on until ACK. It falls only once the
 * monitor records again. The buffer is kept until it is released, so it can be sent again. */
#ifndef FM_FIRMWARE_MONITOR_H
#define FM_FIRMWARE_MONITOR_H

#include "firmware/framer.h"

/* Often enough for a host to notice a lost frame soon; rare enough to cost nothing. */
enum { FM_HEARTBEAT_MICROSECONDS = 100000 };

typedef struct {
    uint64_t *buffer;
    uint32_t capacity_max;
    uint16_t cpu_count;
    bool counts_instructions;
    uint64_t (*microseconds)(void *context);
    void *context;
    uint64_t *contexts; /* optional: FM_WIRE_CONTEXT_WORDS for each record of the buffer */
} fm_monitor_setup;

/* Totals since START. They stand still during a download. */
typedef struct {
    uint64_t references, fetches, instructions;
} fm_monitor_counts;

typedef struct {
    fm_monitor_state state;
    bool request; /* the line to the system under test */
    bool ack;     /* the line from it */
    fm_run_settings settings;
    uint32_t fill;
    /* The caller may set these two before any reference. */
    uint64_t context[FM_WIRE_CONTEXT_WORDS];
    bool warming; /* references are recorded, but not counted */
    /* The caller adds instructions here, for the time that the monitor records. */
    fm_monitor_counts cpus[FM_WIRE_CPUS_MAX];

    /* The rest is private. */
    fm_monitor_setup setup;
    fm_framer framer;
    uint32_t run;
    uint32_t classes[1 << FM_WIRE_CLASS_BITS_MAX];
    uint64_t earlier_records; /* in the run's earlier buffers */
    bool finished;
    fm_buffer_end end;
    fm_pause pause;      /* the one in progress */
    fm_pause last_pause; /* told at the start of the next download */
    bool has_paused;
    uint64_t requested_at, paused_at, heartbeat_at;
    bool heartbeat_due;
    uint32_t first_sequence;
    uint32_t next_frame, end_frame; /* what is left to send, by place in the download */
    uint16_t tests_left;
    uint32_t test_sequence;
} fm_monitor;

void fm_monitor_init(fm_monitor *monitor, const fm_monitor_setup *setup);

/* A bus reference, made by fm_wire_record, from a CPU below cpu_count. */
void fm_monitor_observe(fm_monitor *monitor, uint64_t record);

/* The same for cacheable references of CPU 0, in a run with no sample and no context. Takes them
 * only while it records below the high-water mark, and returns how many that was. */
uint32_t fm_monitor_observe_all(fm_monitor *monitor, const uint64_t *records, uint32_t count);

void fm_monitor_set_ack(fm_monitor *monitor, bool ack);

/* There will be no more references: the run ends with what has been recorded. */
void fm_monitor_finish(fm_monitor *monitor);

/* Bytes from the host, in any pieces. */
void fm_monitor_receive(fm_monitor *monitor, const uint8_t *bytes, size_t length);

/* Gives the next frame for the host, or returns 0 if there is none for now. */
size_t fm_monitor_transmit(fm_monitor *monitor, uint8_t bytes[FM_WIRE_FRAME_MAX]);

#endif
