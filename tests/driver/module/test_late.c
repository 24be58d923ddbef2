// SPDX-License-Identifier: MIT OR GPL-2.0
/* For tests in the guest: ways to make a CPU late for a halt. Writing a parameter starts one. */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/sched/clock.h>
#include <linux/smp.h>
#include <linux/spinlock.h>

/* A pause this long between two looks at the clock was a halt, and not the host's scheduler. */
#define HELD_NS (NSEC_PER_SEC / 2)

static DEFINE_SPINLOCK(lock);

static unsigned int last_cpu(void)
{
	return cpumask_last(cpu_online_mask);
}

static void go_deaf(unsigned int milliseconds)
{
	local_irq_disable();
	mdelay(milliseconds);
	local_irq_enable();
}

static void nothing(void *unused)
{
}

static bool dawdle_at_last_cpu(int cpu, void *milliseconds)
{
	if (cpu == last_cpu())
		mdelay(*(unsigned int *)milliseconds);
	return true;
}

/* The kernel queues a call for each CPU in turn, and interrupts none until it has done the last. */
static void owe_interrupts(unsigned int milliseconds)
{
	on_each_cpu_cond(dawdle_at_last_cpu, nothing, &milliseconds, true);
}

static void wait_for_lock(void *unused)
{
	spin_lock(&lock);
	spin_unlock(&lock);
}

/* The last CPU waits, with interrupts off, until this one has been held and then run this long. */
static void keep_lock(unsigned int milliseconds)
{
	unsigned int steps = milliseconds * 100;
	u64 before, now = sched_clock();

	spin_lock(&lock);
	smp_call_function_single(last_cpu(), wait_for_lock, NULL, false);
	do {
		before = now;
		now = sched_clock();
	} while (now - before < HELD_NS);
	while (steps--)
		udelay(10);
	spin_unlock(&lock);
}

static int start(const char *text, const struct kernel_param *parameter)
{
	void (*way)(unsigned int milliseconds) = parameter->arg;
	unsigned int milliseconds;
	int error = kstrtouint(text, 0, &milliseconds);

	if (!error)
		way(milliseconds);
	return error;
}

module_param_call(deaf_ms, start, NULL, go_deaf, 0200);
module_param_call(owing_ms, start, NULL, owe_interrupts, 0200);
module_param_call(locked_ms, start, NULL, keep_lock, 0200);
MODULE_DESCRIPTION("CPUs that are late for a halt, for Fermata's tests");
MODULE_LICENSE("Dual MIT/GPL");
