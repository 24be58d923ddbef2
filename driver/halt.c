// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * The rendezvous. The CPU that takes the monitor's interrupt is the master, and every other CPU
 * enters the slave routine by an inter-processor interrupt. Each slave has a flag:
 *
 *	FREE --master--> CALLED --slave--> HELD --master--> FREE
 *
 * When all flags are HELD the master raises ACK, and waits for REQUEST to fall. The barriers are
 * modelled in tests/driver/ordering/.
 */
#define pr_fmt(format) KBUILD_MODNAME ": " format

#include <linux/cpu.h>
#include <linux/delay.h>
#include <linux/hrtimer.h>
#include <linux/io.h>
#include <linux/math64.h>
#include <linux/moduleparam.h>
#include <linux/percpu.h>
#include <linux/sched/clock.h>
#include <linux/smp.h>
#include <linux/timex.h>
#include <linux/version.h>

#include "fermata_halt.h"
#include "look_up.h"

static unsigned int slave_timeout_ms = 1000;
module_param(slave_timeout_ms, uint, 0644);
MODULE_PARM_DESC(slave_timeout_ms, "Give up a halt if the CPUs do not gather in this time");

/* Four times what a slow logic analyzer takes for a download. */
static unsigned int dead_man_ms = 120000;
module_param(dead_man_ms, uint, 0644);
MODULE_PARM_DESC(dead_man_ms, "Let the CPUs go if the monitor holds them this long");

static int leave_running = -1;
module_param(leave_running, int, 0444);
MODULE_PARM_DESC(leave_running, "A CPU never to halt, to see that verification notices");

static bool ack_early;
module_param(ack_early, bool, 0444);
MODULE_PARM_DESC(ack_early, "Raise ACK before the slaves are in, to see that verification notices");

/*
 * Behind a write-through cache every store shows on the bus, and a call stores to the stack. So the
 * waiting loops have silent forms. Those touch no watchdog, and poll a register and the cycle
 * counter.
 */
static bool write_through;
module_param(write_through, bool, 0444);
MODULE_PARM_DESC(write_through, "Wait without a store or a call, as write-through caches need");

/*
 * A slave may be waiting, with interrupts off, for a lock that a held CPU has. So the timeout is
 * spent in several attempts, with everyone let go between them. The longer that is, the more of
 * the buffer they fill; so it starts short, and grows with the time spent waiting.
 */
#define ATTEMPTS 8
#define PAUSE_MIN_NS (100 * NSEC_PER_USEC)
#define WAITING_PER_PAUSE 128

/*
 * Long enough that a prompt slave is spared a second interrupt, which would show in the trace. A
 * slave that has had none runs on meanwhile, and in 100 us could fill a quarter of the buffer.
 */
#define REMIND_NS (5 * NSEC_PER_USEC)

/*
 * The monitor does not record during a halt, so the waiting loops must not miss in the caches
 * then. Each is run this many times beforehand, which takes every branch that waiting takes.
 */
#define REHEARSAL_PASSES 2
#define FOR_EVER U64_MAX

enum flag {
	FREE,
	CALLED,
	HELD
};

struct slave {
	atomic_t flag;
	call_single_data_t call ____cacheline_aligned;
};

static DEFINE_PER_CPU_ALIGNED(struct slave, slaves);

static struct {
	struct fermata_lines *lines;
	struct hrtimer retry;
	struct cpumask called;
	atomic_t busy; /* a master is at work, or its retry is due */
	bool stopping;
	u64 requested_at;
	u64 cycles_per_ms; /* with write_through */
} master;

struct fermata_counts fermata_counts;

/* The exchange is a full barrier: all that this CPU did is visible before gather() sees HELD. */
static noinline __noclone void stand_still(atomic_t *flag, u64 passes)
{
	atomic_cmpxchg(flag, CALLED, HELD);
	/* Pairs with the release in let_go(). */
	while (passes-- && atomic_read_acquire(flag) == HELD) {
		fermata_watchdogs_touch_cpu();
		cpu_relax();
	}
}

static noinline __noclone notrace void stand_silently(atomic_t *flag, u64 passes)
{
	/* A write-through cache may take no line for a write, so the flag is read into it first. */
	if (READ_ONCE(flag->counter) == CALLED)
		atomic_cmpxchg(flag, CALLED, HELD);
	while (passes-- && READ_ONCE(flag->counter) == HELD)
		cpu_relax();
	/* Pairs with the release in let_go(). */
	smp_mb();
}

/* Hard interrupt context. A slave that comes after its halt was given up finds FREE, and leaves. */
static void slave_routine(void *flag)
{
	atomic_t rehearsal = ATOMIC_INIT(CALLED);

	if (write_through) {
		stand_silently(&rehearsal, REHEARSAL_PASSES);
		stand_silently(flag, FOR_EVER);
	} else {
		stand_still(&rehearsal, REHEARSAL_PASSES);
		stand_still(flag, FOR_EVER);
	}
	fermata_watchdogs_touch_cpu();
}

static bool wanted(void)
{
	return master.lines->request(master.lines) && !READ_ONCE(master.stopping);
}

static bool within(u64 start, u64 limit_ms)
{
	return sched_clock() - start < limit_ms * NSEC_PER_MSEC;
}

/* Elsewhere than on x86, the function for remind(), which the kernel does not export; or NULL. */
static void (*send_interrupt)(int cpu);

/*
 * The kernel sends no interrupt to a CPU that has calls queued, trusting the first caller to send
 * one. But a halt may catch that caller just before it does, so the master sends its own.
 */
static void remind(unsigned int cpu)
{
#if defined(CONFIG_X86) && defined(CONFIG_SMP)
	arch_send_call_function_single_ipi(cpu);
#else
	if (send_interrupt)
		send_interrupt(cpu);
#endif
}

/* Control-flow integrity would stop the call. Without it, the caller goes on between attempts. */
static void find_interrupt(void)
{
	if (IS_ENABLED(CONFIG_X86) || !IS_ENABLED(CONFIG_SMP))
		return;
	if (!IS_ENABLED(CONFIG_CFI_CLANG) && !IS_ENABLED(CONFIG_CFI))
		send_interrupt = fermata_look_up("arch_send_call_function_single_ipi");
	if (!send_interrupt)
		pr_notice("cannot interrupt a late CPU directly, so one may overflow the buffer\n");
}

/* Returns false if the attempt that began at `start` runs out of time first. */
static bool await_slave(unsigned int cpu, u64 start)
{
	bool reminded = false;

	while (atomic_read_acquire(&per_cpu(slaves, cpu).flag) != HELD) {
		if (!within(start, READ_ONCE(slave_timeout_ms) / ATTEMPTS + 1))
			return false;
		if (!reminded && sched_clock() - start >= REMIND_NS) {
			remind(cpu);
			reminded = true;
		}
		cpu_relax();
	}
	return true;
}

/* Returns nr_cpu_ids once every slave is held, or else a CPU that has not come. */
static unsigned int gather(void)
{
	u64 start = sched_clock();
	unsigned int cpu;

	cpumask_copy(&master.called, cpu_online_mask);
	cpumask_clear_cpu(smp_processor_id(), &master.called);
	if (leave_running >= 0)
		cpumask_clear_cpu(leave_running, &master.called);
	for_each_cpu(cpu, &master.called) {
		atomic_set(&per_cpu(slaves, cpu).flag, CALLED);
		/* Pairs with the exchange in a slave's rehearsal, which comes after its call is
		 * unlocked. */
		smp_mb();
		/* -EBUSY means that an earlier call is still on its way, and that will do. */
		smp_call_function_single_async(cpu, &per_cpu(slaves, cpu).call);
	}
	for_each_cpu(cpu, &master.called)
		if (!ack_early && !await_slave(cpu, start))
			return cpu;
	return nr_cpu_ids;
}

static void let_go(void)
{
	unsigned int cpu;

	for_each_cpu(cpu, &master.called)
		atomic_set_release(&per_cpu(slaves, cpu).flag, FREE);
}

/* Returns false if the dead-man limit ran out. */
static noinline __noclone bool await_release(bool ack, u64 passes)
{
	u64 start = sched_clock();

	master.lines->set_ack(master.lines, ack);
	while (passes-- && wanted()) {
		if (!within(start, READ_ONCE(dead_man_ms)))
			return false;
		fermata_watchdogs_touch_cpu();
		cpu_relax();
	}
	return true;
}

static noinline __noclone notrace bool await_release_silently(bool ack, u64 passes)
{
	const struct fermata_lines *lines = master.lines;
	const void __iomem *request = lines->request_register;
	const u32 request_mask = lines->request_mask;
	cycles_t last = get_cycles();
	s64 cycles_left = READ_ONCE(dead_man_ms) * master.cycles_per_ms;

	writel(readl(lines->ack_register) | (ack ? lines->ack_mask : 0), lines->ack_register);
	while (passes-- && readl(request) & request_mask && !READ_ONCE(master.stopping)) {
		cycles_t now = get_cycles();

		cycles_left -= (cycles_t)(now - last);
		last = now;
		if (cycles_left < 0)
			return false;
		cpu_relax();
	}
	return true;
}

/* With every slave held: from raising ACK until the monitor has seen it fall. */
static bool hold(void)
{
	u64 start = sched_clock();
	u64 latency = start - master.requested_at;
	u64 end;
	bool released;

	if (write_through) {
		await_release_silently(false, REHEARSAL_PASSES);
		released = await_release_silently(true, FOR_EVER);
	} else {
		await_release(false, REHEARSAL_PASSES);
		released = await_release(true, FOR_EVER);
	}
	master.lines->set_ack(master.lines, false);
	end = sched_clock();
	while (master.lines->ack_seen(master.lines) && within(end, READ_ONCE(slave_timeout_ms)))
		cpu_relax();
	fermata_watchdogs_reset_all(end - start);

	fermata_counts.halts++;
	fermata_counts.dead_man_timeouts += !released;
	fermata_counts.time_halted += end - start;
	fermata_counts.entry_latency_total += latency;
	fermata_counts.entry_latency_max = max(fermata_counts.entry_latency_max, latency);
	return released;
}

enum outcome {
	SERVED,
	TRY_AGAIN,
	GIVEN_UP
};

static enum outcome attempt(void)
{
	bool released = true;
	unsigned int late = smp_processor_id();

	/* No CPU comes or goes during a halt. If one is doing so now, the halt has to wait. */
	if (late != leave_running && cpus_read_trylock()) {
		late = gather();
		if (late == nr_cpu_ids)
			released = hold();
		let_go();
		cpus_read_unlock();
	}
	if (!released) {
		pr_warn_ratelimited("the monitor held the CPUs for %u ms; letting them go\n",
				    dead_man_ms);
		return GIVEN_UP;
	}
	if (late == nr_cpu_ids)
		return SERVED;
	if (within(master.requested_at, READ_ONCE(slave_timeout_ms)))
		return TRY_AGAIN;
	fermata_counts.slave_timeouts++;
	pr_warn_ratelimited("CPU %u did not halt within %u ms; giving up\n", late,
			    slave_timeout_ms);
	return GIVEN_UP;
}

/* Hard interrupt context, with master.busy ours. Returns true if it is to be called again. */
static bool master_routine(void)
{
	do {
		enum outcome outcome = wanted() ? attempt() : SERVED;

		if (outcome == TRY_AGAIN)
			return true;
		/* A full barrier: an interrupt that found us busy has its REQUEST seen below. */
		atomic_xchg(&master.busy, 0);
		if (outcome == GIVEN_UP || !wanted() || atomic_xchg(&master.busy, 1))
			return false;
		master.requested_at = sched_clock();
	} while (true);
}

static u64 pause_ns(void)
{
	return max_t(u64, PAUSE_MIN_NS, (sched_clock() - master.requested_at) / WAITING_PER_PAUSE);
}

static void run_master(void)
{
	if (master_routine())
		hrtimer_start(&master.retry, pause_ns(), HRTIMER_MODE_REL_PINNED_HARD);
}

static enum hrtimer_restart on_retry(struct hrtimer *timer)
{
	run_master();
	return HRTIMER_NORESTART;
}

static irqreturn_t on_request(int irq, void *lines)
{
	if (!atomic_xchg(&master.busy, 1)) {
		master.requested_at = sched_clock();
		run_master();
	}
	return IRQ_HANDLED;
}

static void serve_standing_request(void *lines)
{
	on_request(0, lines);
}

static int prepare_silence(const struct fermata_lines *lines)
{
	u64 start = ktime_get_ns();
	cycles_t cycles = get_cycles();

	if (!lines->request_register || !lines->ack_register) {
		pr_err("write_through needs request_register and ack_register\n");
		return -EINVAL;
	}
	msleep(20);
	cycles = get_cycles() - cycles;
	master.cycles_per_ms = div64_u64((u64)cycles * NSEC_PER_MSEC, ktime_get_ns() - start);
	if (!cycles)
		pr_warn("this CPU has no cycle counter, so there is no dead-man limit\n");
	return 0;
}

int fermata_halt_start(struct fermata_lines *lines)
{
	unsigned int master_cpu = leave_running == 0 ? 1 : 0;
	int error = write_through ? prepare_silence(lines) : 0;
	bool was_low = !lines->request(lines);
	unsigned int cpu;

	if (error)
		return error;
	if (leave_running >= 0 && (leave_running >= nr_cpu_ids || nr_cpu_ids == 1))
		return -EINVAL;
	find_interrupt();
	for_each_possible_cpu(cpu)
		INIT_CSD(&per_cpu(slaves, cpu).call, slave_routine, &per_cpu(slaves, cpu).flag);
	master.lines = lines;
	master.stopping = false;
	atomic_set(&master.busy, 0);
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 13, 0)
	hrtimer_setup(&master.retry, on_retry, CLOCK_MONOTONIC, HRTIMER_MODE_REL_PINNED_HARD);
#else
	hrtimer_init(&master.retry, CLOCK_MONOTONIC, HRTIMER_MODE_REL_PINNED_HARD);
	master.retry.function = on_retry;
#endif
	lines->set_ack(lines, false);
	error = request_irq(lines->irq, on_request, lines->irq_flags | IRQF_NO_THREAD,
			    KBUILD_MODNAME, lines);
	if (error)
		return error;
	irq_set_affinity(lines->irq, cpumask_of(master_cpu));
	/*
	 * REQUEST may have risen before there was a handler. But a line that was never seen low may
	 * be an FPGA's that is not configured, and would hold the system until the dead-man limit.
	 */
	if (was_low)
		smp_call_function_single(master_cpu, serve_standing_request, lines, true);
	else
		pr_warn("REQUEST is high already, and is ignored until it has been low\n");
	return 0;
}

static void nothing(void *unused)
{
}

void fermata_halt_stop(struct fermata_lines *lines)
{
	WRITE_ONCE(master.stopping, true);
	free_irq(lines->irq, lines);
	hrtimer_cancel(&master.retry);
	/* Calls to a CPU run in order, so this one returns after any slave that is still due. */
	on_each_cpu(nothing, NULL, true);
}
