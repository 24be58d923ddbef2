/* What the launcher, the probe and the agent in the guest agree on. All three are built together,
 * so none of this is public. */
#ifndef FM_CAPTURE_VM_GUEST_PROTOCOL_H
#define FM_CAPTURE_VM_GUEST_PROTOCOL_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "driver/card.h"

/* RAM beyond this much lies above 4 GiB. */
#define FM_GUEST_LOW_MEMORY (UINT64_C(2) << 30)
#define FM_GUEST_CARD_SLOT "08.0"
#define FM_GUEST_ROOT_TAG "root"
#define FM_GUEST_USR_TAG "usr"

/* The memory of the I/O card. */
typedef struct {
    _Atomic uint32_t request, ack, ack_seen;
    /* The agent's page. Boot runs without callbacks, which makes it five times as fast. */
    _Alignas(FERMATA_CARD_SPARE) _Atomic uint32_t arm; /* agent: switch the callbacks on */
    _Atomic uint32_t armed;                            /* probe: they are on */
    _Atomic uint64_t address, mapped_at; /* agent: the card's physical address, and its virtual */
    _Atomic uint32_t here; /* agent: written only to show the probe how QEMU names the card */
    _Atomic uint32_t tracing, finished; /* agent: the workload starts, and has ended */
} fm_card;

_Static_assert(offsetof(fm_card, request) == FERMATA_CARD_REQUEST &&
                   offsetof(fm_card, ack) == FERMATA_CARD_ACK &&
                   offsetof(fm_card, ack_seen) == FERMATA_CARD_ACK_SEEN,
               "the driver's layout");

/* Under qemu-user there is neither card nor agent, and the launcher and the probe share this. */
typedef struct {
    _Atomic bool ended;    /* launcher: the process has gone */
    _Atomic int monitor;   /* probe, as are the rest: the process that serves the link */
    _Atomic bool replaced; /* an exec has not returned */
    _Atomic uint32_t most_threads, children;
} fm_program_notes;

/* Messages on the guest's one virtio port. */
typedef enum {
    /* To the agent. */
    FM_MESSAGE_JOB,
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
    FM_MESSAGE_MAX = 4 << 20,    /* above the kernel's usual limit on arguments and environment */
    FM_GUEST_GROUPS_MAX = 256,
};

typedef struct {
    uint32_t type, length;
    char data[FM_MESSAGE_MAX];
} fm_message;

/* Strings follow, each ending in 0: the driver's options, the directory, the arguments and the
 * environment. With no arguments, the counter program runs. */
typedef struct {
    char host_name[72];
    uint32_t user, group, file_mask;
    uint32_t group_count, groups[FM_GUEST_GROUPS_MAX];
    uint32_t argument_count, environment_count;
} fm_guest_job;

typedef struct {
    int32_t status; /* as a shell gives it */
    uint32_t cancelled;
    uint64_t slave_timeouts, dead_man_timeouts;
} fm_guest_result;

/* Both block, and return false if the other end has gone. */
bool fm_message_send(int port, fm_message_type type, const void *data, size_t length);
bool fm_message_receive(int port, fm_message *message);

/* Until the guest's kernel has heard that the host is connected, a port reads as closed whenever it
 * is empty, even in the middle of a message. This waits for that first. */
bool fm_message_receive_first(int port, fm_message *message);

bool fm_write_all(int descriptor, const void *data, size_t length);

#endif
