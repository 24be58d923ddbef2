// SPDX-License-Identifier: MIT OR GPL-2.0
/* Tells the kernel's watchdogs that a halt was no lock-up, as its debugger does. */
#define pr_fmt(format) KBUILD_MODNAME ": " format

#include <linux/moduleparam.h>
#include <linux/nmi.h>
#include <linux/static_call.h>

#include "fermata_halt.h"
#include "look_up.h"

static bool reset_watchdogs = true;
module_param(reset_watchdogs, bool, 0644);
MODULE_PARM_DESC(reset_watchdogs, "Set to N to see what the kernel thinks of a long halt");

typedef void reset_function(void);

static void no_reset(void)
{
}

/*
 * Modules cannot link to two of the debugger's resets, so they are looked up by name. With indirect
 * branch tracking, a call through a pointer to either would fault: the kernel removes the landing
 * instruction from each function whose address it does not take itself. A static call is direct.
 */
DEFINE_STATIC_CALL(fermata_reset_rcu, no_reset);
DEFINE_STATIC_CALL(fermata_reset_clocksource, no_reset);

/* Where static calls are made through pointers, control-flow integrity would stop these. */
#define MAY_CALL                                                                                   \
	(IS_ENABLED(CONFIG_HAVE_STATIC_CALL) ||                                                    \
	 !(IS_ENABLED(CONFIG_CFI_CLANG) || IS_ENABLED(CONFIG_CFI)))

static reset_function *look_up(const char *name, const char *boot_option)
{
	reset_function *reset = MAY_CALL ? fermata_look_up(name) : NULL;

	if (!reset)
		pr_notice("cannot call %s; for halts of seconds, boot with %s\n", name,
			  boot_option);
	return reset ?: no_reset;
}

void fermata_watchdogs_init(void)
{
	if (IS_ENABLED(CONFIG_RCU_STALL_COMMON))
		static_call_update(fermata_reset_rcu, look_up("rcu_cpu_stall_reset",
							      "rcupdate.rcu_cpu_stall_suppress=1"));
	if (IS_ENABLED(CONFIG_CLOCKSOURCE_WATCHDOG))
		static_call_update(fermata_reset_clocksource,
				   look_up("clocksource_touch_watchdog", "tsc=nowatchdog"));
}

/* The hard lock-up detector interrupts even a halted CPU, so this is called all through a halt. */
void fermata_watchdogs_touch_cpu(void)
{
	if (READ_ONCE(reset_watchdogs))
		touch_nmi_watchdog();
}

/*
 * After a halt, the clocksource watchdog makes up each of its missed rounds at once. Linux 7 would
 * then judge the clock over a millisecond, and find it unstable. Each reset excuses one round.
 */
#define CLOCKSOURCE_ROUND_NS (NSEC_PER_SEC / 2)

void fermata_watchdogs_reset_all(u64 halted_ns)
{
	u64 missed = DIV_ROUND_CLOSEST_ULL(halted_ns, CLOCKSOURCE_ROUND_NS);

	if (!READ_ONCE(reset_watchdogs))
		return;
	touch_nmi_watchdog();
	reset_hung_task_detector();
	static_call(fermata_reset_rcu)();
	do
		static_call(fermata_reset_clocksource)();
	while (missed--);
}
