/* What the launcher, the probe and the agent in the guest agree on. All three are built together,
 * so none of this is public. */
#ifndef FM_CAPTURE_QEMU_GUEST_PROTOCOL_H
#define FM_CAPTURE_QEMU_GUEST_PROTOCOL_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "capture/qemu/guest/module/calls.h"
#include "driver/card.h"

#define FM_GUEST_CARD_SLOT "08.0"

/* A mark is a no-op that no compiler makes, as in <fermata/region.h>. It has one of these letters.
 */
enum {
    FM_MARK_BEGIN = 0x42,
    FM_MARK_END = 0x45,
    FM_MARK_FINISHED = 0x46, /* the agent has written the card's word of that name */
    FM_MARK_STARTED = 0x53,  /* the agent is about to start the command */
    FM_MARK_BOOTED = 0x54,   /* the agent ends a repeatable boot */
};

/* The memory of the I/O card. It is saved with the booted machine. */
typedef struct {
    _Atomic uint32_t request, ack, ack_seen;
    uint8_t before_spare[FERMATA_CARD_SPARE - 3 * sizeof(uint32_t)];
    /* From here to the counter window, nothing but the doorbell of a call is recorded. */
    union {
        struct {
            /* From the launcher, for the boot. */
            uint32_t instructions_per_us; /* of all CPUs together; 0 unless repeatable */
            uint32_t context; /* whether the guest says what its processes are and map */
            char driver_options[1024];
            /* From the agent. */
            char kernel[72];                     /* its release */
            _Atomic uint64_t address, mapped_at; /* the card's physical address, and its virtual */
            _Atomic uint32_t booted;
            _Atomic uint32_t here; /* written only to show the probe how QEMU names the card */
            _Atomic uint32_t tracing, finished; /* the workload starts, and has ended */
            _Atomic uint32_t start;             /* an fm_start: how its exec went */
            _Atomic int32_t exit_status;        /* as a shell gives it */
            /* From the probe. */
            _Atomic uint32_t restored, input_was_read, traced_to_end;
            _Atomic uint64_t timer_interrupts;
            /* From the launcher: the capture has ended, so nothing may wait for the host. */
            _Atomic uint32_t cancelled;
        };
        uint8_t before_call[FERMATA_CARD_CALL - FERMATA_CARD_SPARE];
    };
    struct fermata_call call;
} fm_card;

_Static_assert(offsetof(fm_card, request) == FERMATA_CARD_REQUEST &&
                   offsetof(fm_card, ack) == FERMATA_CARD_ACK &&
                   offsetof(fm_card, ack_seen) == FERMATA_CARD_ACK_SEEN &&
                   offsetof(fm_card, call) == FERMATA_CARD_CALL &&
                   sizeof(fm_card) == FERMATA_CARD_COUNTER,
               "the layout that the guest's modules expect");

/* Under qemu-user there is neither card nor agent, and the launcher and the probe share this. */
typedef struct {
    _Atomic bool ended;    /* launcher: the process has gone */
    _Atomic int monitor;   /* probe, as are the rest: the process that serves the link */
    _Atomic bool replaced; /* an exec has not returned */
    _Atomic uint32_t most_threads, children;
} fm_program_notes;

/* Messages on the guest's one virtio port. They arrive when the host pleases, so a repeatable
 * capture sends none while it traces, but for a cancel. */
typedef enum {
    /* To the agent. */
    FM_MESSAGE_INPUT,  /* answers WANT_INPUT; empty at the end of the input */
    FM_MESSAGE_BROKEN, /* an int: nobody reads this descriptor's output any more */
    FM_MESSAGE_CANCEL,
    /* From the agent. */
    FM_MESSAGE_OUTPUT,
    FM_MESSAGE_ERRORS,
    FM_MESSAGE_WANT_INPUT,
    FM_MESSAGE_DONE,   /* an fm_guest_result */
    FM_MESSAGE_FAILED, /* why the guest could not be set up */
} fm_message_type;

enum {
    FM_STREAM_BYTES = 64 * 1024, /* what a pipe holds */
    FM_GUEST_GROUPS_MAX = 256,
};

typedef struct {
    uint32_t type, length;
    char data[FM_STREAM_BYTES];
} fm_message;

/* Strings follow, each ending in 0: the directory, the arguments and the environment. With no
 * arguments, the counter program runs. */
typedef struct {
    uint64_t entropy[4];
    char host_name[72];
    uint32_t user, group, file_mask;
    uint32_t group_count, groups[FM_GUEST_GROUPS_MAX];
    uint32_t argument_count, environment_count, string_bytes;
} fm_guest_job;

typedef struct {
    uint64_t slave_timeouts, dead_man_timeouts;
} fm_guest_result;

/* All of these block, and return false if the other end has gone. */
bool fm_message_send(int port, fm_message_type type, const void *data, size_t length);
bool fm_message_receive(int port, fm_message *message);
bool fm_write_all(int descriptor, const void *data, size_t length);
bool fm_read_all(int descriptor, void *data, size_t length);

#endif
