// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * /dev/fermata, which maps the counter window and takes the marks of regions; and the counts in
 * /sys/class/misc/fermata.
 */
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/uaccess.h>

#include "counter.h"
#include "fermata_halt.h"

static phys_addr_t window;

static int map_window(struct file *file, struct vm_area_struct *area)
{
	area->vm_page_prot = pgprot_noncached(area->vm_page_prot);
	return vm_iomap_memory(area, window, FERMATA_COUNTER_WINDOW);
}

/* Takes "begin" or "end", with or without a newline. */
static ssize_t write_mark(struct file *file, const char __user *text, size_t length, loff_t *at)
{
	char word[8] = "";

	if (length >= sizeof(word))
		return -EINVAL;
	if (copy_from_user(word, text, length))
		return -EFAULT;
	if (!sysfs_streq(word, "begin") && !sysfs_streq(word, "end"))
		return -EINVAL;
	fermata_announce(word[0] == 'b' ? FERMATA_SAYS_BEGIN : FERMATA_SAYS_END, NULL, 0, "");
	return length;
}

static const struct file_operations operations = {
	.owner = THIS_MODULE,
	.mmap = map_window,
	.write = write_mark,
};

#define SHOW(name, format, value)                                                                  \
	static ssize_t name##_show(struct device *device, struct device_attribute *attribute,      \
				   char *text)                                                     \
	{                                                                                          \
		return sysfs_emit(text, format "\n", (u64)READ_ONCE(value));                       \
	}                                                                                          \
	static DEVICE_ATTR_RO(name)

SHOW(halts, "%llu", fermata_counts.halts);
SHOW(slave_timeouts, "%llu", fermata_counts.slave_timeouts);
SHOW(dead_man_timeouts, "%llu", fermata_counts.dead_man_timeouts);
SHOW(entry_latency_max_ns, "%llu", fermata_counts.entry_latency_max);
SHOW(entry_latency_total_ns, "%llu", fermata_counts.entry_latency_total);
SHOW(time_halted_ns, "%llu", fermata_counts.time_halted);
SHOW(counter_window, "0x%llx", window);

static struct attribute *fermata_attrs[] = {
	&dev_attr_halts.attr,
	&dev_attr_slave_timeouts.attr,
	&dev_attr_dead_man_timeouts.attr,
	&dev_attr_entry_latency_max_ns.attr,
	&dev_attr_entry_latency_total_ns.attr,
	&dev_attr_time_halted_ns.attr,
	&dev_attr_counter_window.attr,
	NULL,
};
ATTRIBUTE_GROUPS(fermata);

static struct miscdevice device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = FERMATA_COUNTER_DEVICE,
	.fops = &operations,
	.groups = fermata_groups,
};

int fermata_device_add(phys_addr_t counter_window)
{
	window = counter_window;
	return misc_register(&device);
}

void fermata_device_remove(void)
{
	misc_deregister(&device);
}
