/* SPDX-License-Identifier: MIT OR GPL-2.0 */
/*
 * Calls from the guest to the host. The guest fills in a call in the card's memory and writes its
 * doorbell. The probe serves the call before that CPU's next instruction, so a call takes no time
 * on a clock that counts instructions. Only the doorbell is recorded: the rest stands for DMA.
 */
#ifndef FERMATA_GUEST_CALLS_H
#define FERMATA_GUEST_CALLS_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define FERMATA_CARD_CALL 0x1f00 /* the call ends where the counter window begins */
#define FERMATA_CALL_BYTES 8192
#define FERMATA_MOUNTS 2 /* each numbers its handles from 0, and so has a channel to itself */

/* A call reads or writes one of these streams of bytes. */
enum fermata_channel {
	FERMATA_INPUT, /* the first three are the command's standard streams */
	FERMATA_OUTPUT,
	FERMATA_ERRORS,
	FERMATA_JOB,
	FERMATA_SYMBOLS, /* the kernel's, as in /proc/kallsyms, for the host to read */
	FERMATA_DATE,	 /* a read gives 64 bits: nanoseconds since 1970 */
	FERMATA_FILES,	 /* 9P2000.L: a request is written, and then its reply is read */
	FERMATA_CHANNELS = FERMATA_FILES + FERMATA_MOUNTS
};

enum fermata_area {
	FERMATA_DIRECT_MAP,
	FERMATA_VMALLOC,
	FERMATA_PAGE_STRUCTURES,
	FERMATA_ENTRY_AREA, /* x86's alone */
	FERMATA_MODULES,
	FERMATA_AREAS
};

/* What the host needs to know of the guest's kernel. Addresses are virtual, but for one. */
struct fermata_kernel {
	__u64 timer_handler;  /* where a timer interrupt starts */
	__u64 switch_handler; /* a function whose second argument is the next thread */
	__u64 exec_handler;   /* one that runs once a process has its new program */
	__u64 code_start, code_end, code_physical; /* a part of its code, and where that starts */
	__u64 cpu_data, cpu_data_step, cpu_count;  /* where it has each CPU's own data */
	__u64 areas[FERMATA_AREAS][2];		   /* each one's start and end */
	__u64 process_at, name_at, memory_at;	   /* offsets in a thread's structure */
};

struct fermata_call {
	__u32 doorbell;
	__u32 channel, writes, length;
	__s64 date;   /* by the guest's clock, in nanoseconds */
	__s64 result; /* the bytes that were moved, or a negative errno */
	union {
		struct fermata_kernel kernel;
		__u8 before_data[224];
	};
	__u8 data[FERMATA_CALL_BYTES];
};

/* Each channel is a character device with this major number, and its own number as the minor. */
#define FERMATA_CHANNEL_MAJOR 60

/* On any channel, in a restored machine: puts the free pages in the order that the argument, a
 * seed, chooses. */
#define FERMATA_START_AFRESH _IO('F', 1)

#endif
