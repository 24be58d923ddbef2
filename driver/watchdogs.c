// SPDX-License-Identifier: MIT OR GPL-2.0
/* Tells the kernel's watchdogs that a halt was no lock-up, as its debugger does. */
#define pr_fmt(format) KBUILD_MODNAME ": " format

#include <linux/kprobes.h>
#include <linux/moduleparam.h>
#include <linux/nmi.h>

#include "fermata_halt.h"

static bool reset_watchdogs = true;
module_param(reset_watchdogs, bool, 0644);
MODULE_PARM_DESC(reset_watchdogs, "Set to N to see what the kernel thinks of a long halt");

typedef void reset_function(void);

/* The debugger's resets that modules cannot link to. Without one, its boot option does the job. */
static struct {
	const char *name;
	const char *boot_option;
	bool needed;
	reset_function *call;
} resets[] = {
	{ "rcu_cpu_stall_reset", "rcupdate.rcu_cpu_stall_suppress=1",
	  IS_ENABLED(CONFIG_RCU_STALL_COMMON) },
	{ "clocksource_touch_watchdog", "tsc=nowatchdog", IS_ENABLED(CONFIG_CLOCKSOURCE_WATCHDOG) },
};

static reset_function *look_up(const char *name)
{
	struct kprobe probe = { .symbol_name = name, .flags = KPROBE_FLAG_DISABLED };

	/* With control-flow protection, an indirect call to such a function would fault. */
	if (IS_ENABLED(CONFIG_X86_KERNEL_IBT) || IS_ENABLED(CONFIG_CFI_CLANG) ||
	    register_kprobe(&probe))
		return NULL;
	unregister_kprobe(&probe);
	return (reset_function *)probe.addr;
}

void fermata_watchdogs_init(void)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(resets); i++) {
		resets[i].call = resets[i].needed ? look_up(resets[i].name) : NULL;
		if (resets[i].needed && !resets[i].call)
			pr_notice("cannot call %s; for halts of seconds, boot with %s\n",
				  resets[i].name, resets[i].boot_option);
	}
}

/* The hard lock-up detector interrupts even a halted CPU, so this is called all through a halt. */
void fermata_watchdogs_touch_cpu(void)
{
	if (READ_ONCE(reset_watchdogs))
		touch_nmi_watchdog();
}

void fermata_watchdogs_reset_all(void)
{
	int i;

	if (!READ_ONCE(reset_watchdogs))
		return;
	touch_nmi_watchdog();
	reset_hung_task_detector();
	for (i = 0; i < ARRAY_SIZE(resets); i++)
		if (resets[i].call)
			resets[i].call();
}
