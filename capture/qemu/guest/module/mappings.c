// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * Tells the monitor what each process has at its virtual addresses, so that the host can name them.
 * The messages go through the counter window, as the halt driver's do, and so keep their place
 * among the references. A kprobe's handler runs with preemption off, as a message needs.
 */
#include <asm/syscall.h>
#include <linux/fs.h>
#include <linux/io.h>
#include <linux/kprobes.h>
#include <linux/magic.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/ptrace.h>
#include <linux/sched/task_stack.h>

#include "architecture.h"
#include "card.h"
#include "guest.h"
#include "look_up.h"
#include "window.h"

static u8 __iomem *window;
static char __percpu *paths; /* FERMATA_MESSAGE_TEXT for each CPU */

static void write_window(void *unused, unsigned int offset)
{
	writeb(0, window + offset);
}

#define SAY(type, text, ...)                                                                       \
	do {                                                                                       \
		u64 numbers[] = { __VA_ARGS__ };                                                   \
		fermata_say(write_window, NULL, type, numbers, ARRAY_SIZE(numbers), text);         \
	} while (false)

static const char *kind_of(struct vm_area_struct *area)
{
	const char *name = area->vm_ops && area->vm_ops->name ? area->vm_ops->name(area) : NULL;

	return name ? name : area->vm_flags & VM_GROWSDOWN ? "[stack]" : "";
}

/* The kernel calls this for each area that it maps, grows or protects anew. */
static int on_map(struct kprobe *probe, struct pt_regs *registers)
{
	struct vm_area_struct *area = (void *)regs_get_kernel_argument(registers, 0);
	struct file *file = area->vm_file;
	unsigned int flags = area->vm_flags & VM_EXEC ? FERMATA_MAP_EXECUTABLE : 0;
	const char *text;

	if (area->vm_mm != current->mm)
		return 0;
	if (file)
		flags |= FERMATA_MAP_FILE;
	if (file && file_inode(file)->i_sb->s_magic == V9FS_MAGIC)
		flags |= FERMATA_MAP_OF_HOST;
	text = file ? d_path(&file->f_path, this_cpu_ptr(paths), FERMATA_MESSAGE_TEXT)
		    : kind_of(area);
	SAY(FERMATA_SAYS_MAP, IS_ERR(text) ? "" : text, current->tgid, area->vm_start, area->vm_end,
	    flags, file ? (u64)area->vm_pgoff << PAGE_SHIFT : 0,
	    file ? i_size_read(file_inode(file)) : 0);
	return 0;
}

static int on_unmap(struct kprobe *probe, struct pt_regs *registers)
{
	unsigned long start = regs_get_kernel_argument(registers, 0);

	SAY(FERMATA_SAYS_UNMAP, "", current->tgid, start,
	    PAGE_ALIGN(start + regs_get_kernel_argument(registers, 1)));
	return 0;
}

static void say_move(unsigned long old_start, unsigned long start)
{
	unsigned long arguments[6];

	syscall_get_arguments(current, current_pt_regs(), arguments);
	if (!IS_ERR_VALUE(start) && start)
		SAY(FERMATA_SAYS_MOVE, "", current->tgid, start, PAGE_ALIGN(start + arguments[2]),
		    old_start);
}

/* As mremap returns. The caller's registers still have its arguments. */
static int on_move(struct kretprobe_instance *call, struct pt_regs *registers)
{
	unsigned long arguments[6];

	syscall_get_arguments(current, current_pt_regs(), arguments);
	say_move(arguments[0], regs_return_value(registers));
	return 0;
}

/* Where a return cannot be probed, as on RISC-V: the last function that mremap calls. */
static int on_move_done(struct kprobe *probe, struct pt_regs *registers)
{
	say_move(regs_get_kernel_argument(registers, 1), regs_get_kernel_argument(registers, 2));
	return 0;
}

/* The new program has its empty address space by now, but for its stack. */
static int on_exec(struct kprobe *probe, struct pt_regs *registers)
{
	SAY(FERMATA_SAYS_FORK, "", current->tgid, current->tgid);
	return 0;
}

static int on_new_thread(struct kprobe *probe, struct pt_regs *registers)
{
	struct task_struct *thread = (void *)regs_get_kernel_argument(registers, 0);

	if (thread->tgid != current->tgid)
		SAY(FERMATA_SAYS_FORK, "", thread->tgid, current->tgid);
	else
		SAY(FERMATA_SAYS_STACK, "", thread->tgid, user_stack_pointer(task_pt_regs(thread)));
	return 0;
}

int fermata_announce_mappings(phys_addr_t card)
{
	static struct kprobe probes[] = {
		{ .symbol_name = "perf_event_mmap", .pre_handler = on_map },
		{ .symbol_name = "__vm_munmap", .pre_handler = on_unmap },
		{ .symbol_name = "setup_new_exec", .pre_handler = on_exec },
		{ .symbol_name = "wake_up_new_task", .pre_handler = on_new_thread },
	};
	static struct kretprobe moves = { .kp.symbol_name = SYSTEM_CALL("mremap"),
					  .handler = on_move,
					  .maxactive = 256 };
	static struct kprobe moved = { .symbol_name = "mremap_userfaultfd_complete",
				       .pre_handler = on_move_done };

	window = ioremap(card + FERMATA_CARD_COUNTER, FERMATA_CARD_SIZE - FERMATA_CARD_COUNTER);
	paths = __alloc_percpu(FERMATA_MESSAGE_TEXT, 1);
	if (!window || !paths)
		return -ENOMEM;
	for (struct kprobe *probe = probes; probe < probes + ARRAY_SIZE(probes); probe++) {
		if (fermata_probe_start(probe)) {
			pr_err("--context needs a kernel with CONFIG_KPROBES and %s\n",
			       probe->symbol_name);
			return -EOPNOTSUPP;
		}
	}
	return register_kretprobe(&moves) ? fermata_probe_start(&moved) : 0;
}
