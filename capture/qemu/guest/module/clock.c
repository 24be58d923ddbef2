// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * The clock of a repeatable machine. QEMU advances the time-stamp counter by one for an instruction
 * of any CPU, and calls that a nanosecond; it cannot go slower. Four busy CPUs would then each have
 * a timer interrupt every million instructions, ten times as often as real ones. So the kernel is
 * told that all its clocks tick faster than it measured at boot.
 */
#include <asm/tsc.h>
#include <linux/clockchips.h>
#include <linux/clocksource.h>
#include <linux/math64.h>
#include <linux/module.h>
#include <linux/sched/clock.h>
#include <linux/smp.h>

#include "guest.h"
#include "look_up.h"

/* The APIC's timer counts once for so many cycles of the time-stamp counter. */
#define APIC_TIMER_DIVISOR 16

/* The start of the kernel's struct tick_device, which no header for modules has. */
struct tick_device_start {
	struct clock_event_device *timer;
};

static struct tick_device_start *(*tick_device_of)(int cpu);
static u64 start_cycles, start_ns;

static u64 read_cycles(struct clocksource *source)
{
	return rdtsc();
}

static struct clocksource instructions = {
	.name = "instructions",
	.rating = 499,
	.read = read_cycles,
	.mask = CLOCKSOURCE_MASK(64),
	.flags = CLOCK_SOURCE_IS_CONTINUOUS,
	.vdso_clock_mode = VDSO_CLOCKMODE_TSC,
};

static u64 notrace scheduler_clock(void)
{
	return start_ns +
	       mul_u64_u32_shr(rdtsc() - start_cycles, instructions.mult, instructions.shift);
}

/* On each CPU, with interrupts off. */
static void rate_cpu(void *unused)
{
	struct clock_event_device *timer = tick_device_of(smp_processor_id())->timer;

	clocks_calc_mult_shift(&timer->mult, &timer->shift, NSEC_PER_MSEC,
			       tsc_khz / APIC_TIMER_DIVISOR, 10 * MSEC_PER_SEC);
	timer->min_delta_ns = clockevent_delta2ns(timer->min_delta_ticks, timer);
	timer->max_delta_ns = clockevent_delta2ns(timer->max_delta_ticks, timer);
	this_cpu_write(cpu_info.loops_per_jiffy, (unsigned long)tsc_khz * MSEC_PER_SEC / HZ);
}

int fermata_clock_init(unsigned int instructions_per_us)
{
	void (*set_scheduler_clock)(u64(*)(void)) = fermata_look_up("paravirt_set_sched_clock");
	int error;

	tick_device_of = fermata_look_up("tick_get_device");
	if (!set_scheduler_clock || !tick_device_of) {
		pr_err("a repeatable capture needs a kernel with CONFIG_KPROBES and "
		       "CONFIG_PARAVIRT\n");
		return -EOPNOTSUPP;
	}
	tsc_khz = cpu_khz = instructions_per_us * USEC_PER_MSEC;
	error = clocksource_register_khz(&instructions, tsc_khz);
	if (error)
		return error;
	on_each_cpu(rate_cpu, NULL, true);
	/* The old clock runs on until the switch, and the new one must not start behind it. */
	start_ns = sched_clock() + NSEC_PER_SEC / 10;
	start_cycles = rdtsc();
	set_scheduler_clock(scheduler_clock);
	return 0;
}
