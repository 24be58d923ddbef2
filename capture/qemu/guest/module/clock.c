// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * The clock of a repeatable machine. QEMU advances its clock by a nanosecond for an instruction of
 * any CPU; it cannot go slower. Four busy CPUs would then each have a timer interrupt every million
 * instructions, ten times as often as real ones. So the kernel is told that all its clocks tick
 * faster than it found at boot.
 */
#include <linux/clockchips.h>
#include <linux/clocksource.h>
#include <linux/math64.h>
#include <linux/module.h>
#include <linux/sched/clock.h>
#include <linux/sched_clock.h>
#include <linux/smp.h>
#include <linux/stop_machine.h>
#include <linux/timex.h>

#include "architecture.h"
#include "guest.h"

/* The start of the kernel's struct tick_device, which no header for modules has. */
struct tick_device_start {
	struct clock_event_device *timer;
};

static struct tick_device_start *(*tick_device_of)(int cpu);
static u32 khz; /* of get_cycles(), as the kernel is to believe */

static u64 read_cycles(struct clocksource *source)
{
	return get_cycles();
}

static struct clocksource instructions = {
	.name = "instructions",
	.rating = 499,
	.read = read_cycles,
	.mask = CLOCKSOURCE_MASK(64),
	.flags = CLOCK_SOURCE_IS_CONTINUOUS,
	.vdso_clock_mode = CYCLES_IN_VDSO,
};

/* On each CPU, with interrupts off. */
static void rate_cpu(void *unused)
{
	struct clock_event_device *timer = tick_device_of(smp_processor_id())->timer;

	clocks_calc_mult_shift(&timer->mult, &timer->shift, NSEC_PER_MSEC,
			       khz / CYCLES_PER_TIMER_TICK, 10 * MSEC_PER_SEC);
	timer->min_delta_ns = clockevent_delta2ns(timer->min_delta_ticks, timer);
	timer->max_delta_ns = clockevent_delta2ns(timer->max_delta_ticks, timer);
#ifdef CONFIG_X86
	this_cpu_write(cpu_info.loops_per_jiffy, (unsigned long)khz * MSEC_PER_SEC / HZ);
#endif
}

#ifdef CONFIG_X86
#define SCHEDULER_CLOCK "paravirt_set_sched_clock"

static u64 start_cycles, start_ns;

static u64 notrace scheduler_clock(void)
{
	return start_ns +
	       mul_u64_u32_shr(get_cycles() - start_cycles, instructions.mult, instructions.shift);
}

static int rate_scheduler(void *function)
{
	void (*set_clock)(u64(*clock)(void)) = function;

	tsc_khz = cpu_khz = khz;
	/* The old clock runs on until the switch, and the new one must not start behind it. */
	start_ns = sched_clock() + NSEC_PER_SEC / 10;
	start_cycles = get_cycles();
	set_clock(scheduler_clock);
	return 0;
}
#else
#define SCHEDULER_CLOCK "sched_clock_read_begin"

/* With all other CPUs stopped. The kernel has two copies, of which it then reads the first. */
static int rate_copies(void *function)
{
	struct clock_read_data *(*find)(unsigned int *sequence) = function;
	struct clock_read_data *copies = find(&(unsigned int){ 0 });

	copies[0].epoch_ns = sched_clock();
	copies[0].epoch_cyc = copies[0].read_sched_clock();
	copies[0].mult = (u64)copies[0].mult * CYCLES_KHZ / khz;
	copies[1] = copies[0];
	return 0;
}

static int rate_scheduler(void *function)
{
	return stop_machine(rate_copies, function, NULL);
}
#endif

static void start_timer(void *unused)
{
	struct clock_event_device *timer = tick_device_of(smp_processor_id())->timer;

	timer->set_next_event(timer->min_delta_ticks, timer);
}

/* QEMU 10.0 saves no RISC-V timer that is running. An early interrupt has the kernel set its own
 * again. */
void fermata_restart_timers(void)
{
	tick_device_of = (void *)fermata_address_of("tick_get_device");
	if (tick_device_of)
		on_each_cpu(start_timer, NULL, true);
}

int fermata_clock_init(unsigned int instructions_per_us)
{
	void *scheduler_function = (void *)fermata_address_of(SCHEDULER_CLOCK);
	int error;

	tick_device_of = (void *)fermata_address_of("tick_get_device");
	if (!scheduler_function || !tick_device_of) {
		pr_err("a repeatable capture needs a kernel with CONFIG_KPROBES "
		       "and " SCHEDULER_CLOCK "\n");
		return -EOPNOTSUPP;
	}
	khz = (u64)CYCLES_KHZ * instructions_per_us / NSEC_PER_USEC;
	error = clocksource_register_khz(&instructions, khz);
	if (error)
		return error;
	on_each_cpu(rate_cpu, NULL, true);
	return rate_scheduler(scheduler_function);
}
