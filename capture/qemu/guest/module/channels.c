// SPDX-License-Identifier: MIT OR GPL-2.0
/* Calls to the host, and the character devices through which programs make them. */
#include <linux/fs.h>
#include <linux/io.h>
#include <linux/module.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>
#include <linux/uio.h>

#include "architecture.h"
#include "guest.h"

DEFINE_MUTEX(fermata_call_lock);

/* The card's memory is ordinary memory to QEMU, so it can be used through a plain pointer. */
static struct fermata_call *call;

long fermata_call(enum fermata_channel channel, bool writes, void *bytes, size_t length)
{
	length = min_t(size_t, length, FERMATA_CALL_BYTES);
	call->channel = channel;
	call->writes = writes;
	call->length = length;
	call->date = ktime_get_real_ns();
	if (writes)
		memcpy(call->data, bytes, length);
	barrier();
	WRITE_ONCE(call->doorbell, 1);
	barrier();
	if (!writes && call->result > 0)
		memcpy(bytes, call->data, call->result);
	return call->result;
}

/* A program's buffer may be a file of the host's, so it is never touched with the lock held. */
static ssize_t move_piece(struct file *file, bool writes, struct iov_iter *program)
{
	size_t length = min_t(size_t, iov_iter_count(program), FERMATA_CALL_BYTES);
	void *bytes = kmalloc(length, GFP_KERNEL);
	ssize_t result = bytes ? -EFAULT : -ENOMEM;

	if (bytes && (!writes || copy_from_iter_full(bytes, length, program))) {
		mutex_lock(&fermata_call_lock);
		result = fermata_call(iminor(file_inode(file)), writes, bytes, length);
		mutex_unlock(&fermata_call_lock);
	}
	if (!writes && result > 0 && copy_to_iter(bytes, result, program) != result)
		result = -EFAULT;
	kfree(bytes);
	return result;
}

static ssize_t read_channel(struct kiocb *control, struct iov_iter *to)
{
	return move_piece(control->ki_filp, false, to);
}

static ssize_t write_channel(struct kiocb *control, struct iov_iter *from)
{
	ssize_t written = 0;

	while (iov_iter_count(from)) {
		ssize_t result = move_piece(control->ki_filp, true, from);

		if (result == -EPIPE)
			send_sig(SIGPIPE, current, 0);
		if (result < 0)
			return written ? written : result;
		written += result;
	}
	return written;
}

static long control_channel(struct file *file, unsigned int command, unsigned long seed)
{
	if (command != FERMATA_START_AFRESH)
		return -ENOTTY;
	if (IS_ENABLED(CONFIG_RISCV))
		fermata_restart_timers();
	fermata_shuffle_pages(seed);
	return 0;
}

static const struct file_operations operations = {
	.owner = THIS_MODULE,
	.open = stream_open,
	.read_iter = read_channel,
	.write_iter = write_channel,
	.unlocked_ioctl = control_channel,
};

int fermata_channels_init(phys_addr_t card)
{
	call = (struct fermata_call __force *)map_as_memory(card + FERMATA_CARD_CALL,
							    sizeof(*call));
	if (!call)
		return -ENOMEM;
	fermata_describe_kernel(&call->kernel);
	return register_chrdev(FERMATA_CHANNEL_MAJOR, KBUILD_MODNAME, &operations);
}
