// SPDX-License-Identifier: MIT OR GPL-2.0
/* Tells the monitor, through the counter window, which thread each CPU runs and where regions lie.
 */
#include <linux/io.h>
#include <linux/module.h>
#include <linux/sched.h>
#include <linux/smp.h>
#include <linux/tracepoint.h>
#include <linux/version.h>

#include "fermata_halt.h"

static DEFINE_MUTEX(lock); /* guards the rest, which the hooks only read */
static u8 __iomem *window;
static bool wanted, hooked;

static void write_window(void *start, unsigned int offset)
{
	writeb(0, (u8 __force __iomem *)start + offset);
}

/* With preemption off, so that no other message comes in the middle. A halt may. */
void fermata_announce(enum fermata_message type, const u64 *numbers, unsigned int count,
		      const char *text)
{
	void *start;

	preempt_disable();
	start = (void __force *)READ_ONCE(window);
	if (start)
		fermata_say(write_window, start, type, numbers, count, text);
	preempt_enable();
}

/* Each switch says all of this, so a capture can start at any time. */
static void announce_thread(const struct task_struct *thread, const char *name)
{
	u64 numbers[] = { thread->tgid, thread->pid };
	char copy[TASK_COMM_LEN];

	strscpy(copy, thread->pid ? name : "idle", sizeof(copy));
	fermata_announce(FERMATA_SAYS_SWITCH, numbers, ARRAY_SIZE(numbers), copy);
}

#if LINUX_VERSION_CODE >= KERNEL_VERSION(5, 18, 0)
static void on_switch(void *unused, bool preempt, struct task_struct *previous,
		      struct task_struct *next, unsigned int state)
#else
static void on_switch(void *unused, bool preempt, struct task_struct *previous,
		      struct task_struct *next)
#endif
{
	announce_thread(next, next->comm);
}

/* An exec renames its thread too. */
static void on_rename(void *unused, struct task_struct *thread, const char *name)
{
	if (thread == current)
		announce_thread(thread, name);
}

static struct hook {
	const char *name;
	void *function;
	struct tracepoint *point;
} hooks[] = { { "sched_switch", on_switch }, { "task_rename", on_rename } };

/* The kernel exports neither tracepoint by name. */
static void find_hook(struct tracepoint *point, void *unused)
{
	for (struct hook *hook = hooks; hook < hooks + ARRAY_SIZE(hooks); hook++)
		if (strcmp(point->name, hook->name) == 0)
			hook->point = point;
}

static void unhook(void)
{
	for (struct hook *hook = hooks; hooked && hook < hooks + ARRAY_SIZE(hooks); hook++)
		if (hook->point)
			tracepoint_probe_unregister(hook->point, hook->function, NULL);
	if (hooked)
		tracepoint_synchronize_unregister();
	hooked = false;
}

static void announce_current(void *unused)
{
	announce_thread(current, current->comm);
}

/* Called with the lock held. */
static int follow_wish(void)
{
	if (!wanted || !window) {
		unhook();
		return 0;
	}
	if (!hooked) {
		hooked = true;
		for_each_kernel_tracepoint(find_hook, NULL);
		for (struct hook *hook = hooks; hook < hooks + ARRAY_SIZE(hooks); hook++) {
			if (!hook->point ||
			    tracepoint_probe_register(hook->point, hook->function, NULL)) {
				pr_err(KBUILD_MODNAME ": cannot use the tracepoint %s\n",
				       hook->name);
				hook->point = NULL;
				unhook();
				return -EOPNOTSUPP;
			}
		}
	}
	on_each_cpu(announce_current, NULL, true);
	return 0;
}

static int set_wish(const char *text, const struct kernel_param *parameter)
{
	int error;

	mutex_lock(&lock);
	error = param_set_bool(text, parameter);
	if (!error)
		error = follow_wish();
	mutex_unlock(&lock);
	return error;
}

static const struct kernel_param_ops wish = { .set = set_wish, .get = param_get_bool };
module_param_cb(announce, &wish, &wanted, 0644);
MODULE_PARM_DESC(announce, "Show the monitor every switch of thread, for 'capture --context'");

int fermata_announce_start(void __iomem *mapped_window)
{
	int error;

	mutex_lock(&lock);
	WRITE_ONCE(window, mapped_window);
	error = follow_wish();
	if (error)
		WRITE_ONCE(window, NULL);
	mutex_unlock(&lock);
	return error;
}

/* A message is written with preemption off, so none is under way after a grace period. */
void fermata_announce_stop(void)
{
	fermata_announce_start(NULL);
	synchronize_rcu();
}
