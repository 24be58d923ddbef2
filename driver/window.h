/* SPDX-License-Identifier: MIT OR GPL-2.0 */
/*
 * How software tells a monitor what it knows, such as which process a CPU runs. The monitor sees no
 * data lines, so a message is a row of one-byte writes to the uncached counter window, and their
 * offsets spell it out: its type, its numbers, its text, and a check. A CPU finishes a message
 * before it starts the next, except that the probe or an interrupt may put a whole one in its
 * middle.
 */
#ifndef FERMATA_WINDOW_H
#define FERMATA_WINDOW_H

#include <linux/types.h>

/* Each is followed by its numbers, and then by its text if it has one. Add, never renumber. */
enum fermata_message {
	/* From the driver. */
	FERMATA_SAYS_SWITCH, /* process, thread; the thread's name */
	FERMATA_SAYS_BEGIN,  /* a region */
	FERMATA_SAYS_END,
	/* From the virtual machine's guest or its probe. The first number is a process. */
	FERMATA_SAYS_FORK, /* then its parent; itself, for an exec */
	FERMATA_SAYS_MAP, /* then start, end, FERMATA_MAP_..., offset, file's size; a path or a kind
			   */
	FERMATA_SAYS_UNMAP, /* then start, end */
	FERMATA_SAYS_STACK, /* then the stack pointer of a new thread */
	FERMATA_SAYS_MOVE,  /* then the new start and end of an area, and its old start */
	/* From the probe. */
	FERMATA_SAYS_DATE, /* the host's, in nanoseconds: the next MAP is of a file as it is now */
	FERMATA_SAYS_TICK, /* a fixed number of instructions has run outside any region */
	FERMATA_SAYS_CODE, /* the address of an instruction's fetches, and its bytes in two numbers
			    */
	FERMATA_MESSAGE_TYPES
};

#define FERMATA_MAP_EXECUTABLE 1
#define FERMATA_MAP_FILE 2
#define FERMATA_MAP_OF_HOST 4	/* the path is that of the host's file */
#define FERMATA_MAP_AS_BEFORE 8 /* only the protection changes */

#define FERMATA_MESSAGE_NUMBERS 6
#define FERMATA_MESSAGE_TEXT 4096

/* An offset is one of these, plus a value. Digits have 12 bits, and the lowest comes first. */
#define FERMATA_WRITE_START 0x0a50
#define FERMATA_WRITE_DIGIT 0x1000
#define FERMATA_WRITE_LAST_DIGIT 0x2000
#define FERMATA_WRITE_LETTER 0x3000
#define FERMATA_WRITE_CHECK 0x3800
#define FERMATA_DIGIT_BITS 12

/* The check of a message, from that of its writes before this one; 0 before the first. */
static inline unsigned int fermata_check(unsigned int check, unsigned int offset)
{
	return (check * 31 + offset) % 2039;
}

typedef void fermata_window_writer(void *context, unsigned int offset);

static inline void fermata_say(fermata_window_writer *write, void *context,
			       enum fermata_message type, const __u64 *numbers, unsigned int count,
			       const char *text)
{
	unsigned int offset = FERMATA_WRITE_START + type;
	unsigned int check = fermata_check(0, offset);

	write(context, offset);
	for (unsigned int i = 0; i < count; i++) {
		__u64 rest = numbers[i];

		do {
			offset = rest % (1 << FERMATA_DIGIT_BITS);
			rest >>= FERMATA_DIGIT_BITS;
			offset += rest ? FERMATA_WRITE_DIGIT : FERMATA_WRITE_LAST_DIGIT;
			check = fermata_check(check, offset);
			write(context, offset);
		} while (rest);
	}
	for (; *text; text++) {
		offset = FERMATA_WRITE_LETTER + (unsigned char)*text;
		check = fermata_check(check, offset);
		write(context, offset);
	}
	write(context, FERMATA_WRITE_CHECK + check);
}

#endif
