/* SPDX-License-Identifier: MIT OR GPL-2.0 */
/*
 * How the counter program shows its values to a monitor that sees no data lines. A value is four
 * one-byte writes to an uncached window, highest digit first: digit number d, with value v, goes
 * to offset d * 4096 + v. At 48 bits the counter outlasts any capture, so a loss can never look
 * like a roll-over.
 */
#ifndef FERMATA_COUNTER_H
#define FERMATA_COUNTER_H

#define FERMATA_COUNTER_DEVICE "fermata"
#define FERMATA_COUNTER_DIGITS 4
#define FERMATA_COUNTER_DIGIT_BITS 12
#define FERMATA_COUNTER_BASE (1UL << FERMATA_COUNTER_DIGIT_BITS)
#define FERMATA_COUNTER_WINDOW (FERMATA_COUNTER_DIGITS * FERMATA_COUNTER_BASE)

#ifndef __KERNEL__
static inline void fermata_counter_show(volatile unsigned char *window, unsigned long long value)
{
	for (unsigned int digit = FERMATA_COUNTER_DIGITS; digit-- > 0;) {
		unsigned long long rest = value >> (digit * FERMATA_COUNTER_DIGIT_BITS);

		window[digit * FERMATA_COUNTER_BASE + rest % FERMATA_COUNTER_BASE] = 0;
	}
}
#endif

#endif
