// SPDX-License-Identifier: MIT OR GPL-2.0
/* Tells the host where things are in this kernel. */
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/sched.h>
#include <linux/vmalloc.h>
#ifdef CONFIG_X86
#include <asm/desc.h>
#endif

#include "architecture.h"
#include "guest.h"
#include "look_up.h"

/* A kprobe finds only what it may be put on, and gives no function's very start. */
unsigned long fermata_address_of(const char *name)
{
	static unsigned long (*find)(const char *name);

	if (!find)
		find = fermata_look_up("kallsyms_lookup_name");
	return find ? find(name) : 0;
}

static void set_area(struct fermata_kernel *kernel, enum fermata_area area, u64 start, u64 end)
{
	kernel->areas[area][0] = start;
	kernel->areas[area][1] = end;
}

void fermata_describe_kernel(struct fermata_kernel *kernel)
{
#ifdef CONFIG_X86
	struct desc_ptr interrupts;

	store_idt(&interrupts);
	kernel->timer_handler = gate_offset((gate_desc *)interrupts.address + LOCAL_TIMER_VECTOR);
	set_area(kernel, FERMATA_ENTRY_AREA, CPU_ENTRY_AREA_BASE, CPU_ENTRY_AREA_BASE + P4D_SIZE);
#else
	kernel->timer_handler = fermata_address_of("hrtimer_interrupt");
#endif
	kernel->switch_handler = fermata_address_of("__switch_to");
	kernel->exec_handler = fermata_address_of("setup_new_exec");
	/* The first comes early in the image, and the scheduler has a section of its own at the
	 * end. */
	kernel->code_start = (unsigned long)wake_up_process;
	kernel->code_end = (unsigned long)schedule;
	kernel->code_physical = __pa_symbol(wake_up_process);
	kernel->cpu_count = nr_cpu_ids;
	kernel->cpu_data = per_cpu_offset(0);
	kernel->cpu_data_step = nr_cpu_ids > 1 ? per_cpu_offset(1) - per_cpu_offset(0) : 1;
	set_area(kernel, FERMATA_DIRECT_MAP, PAGE_OFFSET, (unsigned long)high_memory);
	set_area(kernel, FERMATA_VMALLOC, VMALLOC_START, VMALLOC_END);
	set_area(kernel, FERMATA_PAGE_STRUCTURES, (unsigned long)virt_to_page((void *)PAGE_OFFSET),
		 (unsigned long)(virt_to_page(high_memory - 1) + 1));
	set_area(kernel, FERMATA_MODULES, MODULE_AREA);
	kernel->process_at = offsetof(struct task_struct, tgid);
	kernel->name_at = offsetof(struct task_struct, comm);
	kernel->memory_at = offsetof(struct task_struct, mm);
}
