// SPDX-License-Identifier: MIT OR GPL-2.0
/* Real lines: two GPIOs of one chip, named by the module's parameters. */
#include <linux/gpio/consumer.h>
#include <linux/gpio/machine.h>
#include <linux/io.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/slab.h>
#ifdef CONFIG_X86
#include <asm/set_memory.h>
#endif

#include "counter.h"
#include "fermata_halt.h"

static char *gpio_chip;
module_param(gpio_chip, charp, 0444);
MODULE_PARM_DESC(gpio_chip, "The label of the GPIO chip with the lines, as gpiodetect shows it");

static ushort request_line;
module_param(request_line, ushort, 0444);
MODULE_PARM_DESC(request_line, "The input from the monitor's REQUEST");

static ushort ack_line = 1;
module_param(ack_line, ushort, 0444);
MODULE_PARM_DESC(ack_line, "The output to the monitor's ACK");

static unsigned long long counter_window;
module_param(counter_window, ullong, 0444);
MODULE_PARM_DESC(counter_window, "16 KiB of device memory for the counter program (default: RAM)");

static unsigned long long request_register, ack_register;
module_param(request_register, ullong, 0444);
MODULE_PARM_DESC(request_register, "For write_through: the address of the chip's 32 input levels");
module_param(ack_register, ullong, 0444);
MODULE_PARM_DESC(ack_register, "For write_through: the address of the chip's 32 output levels");

static struct {
	struct fermata_lines lines;
	struct gpio_desc *request, *ack;
	struct gpiod_lookup_table *lookup;
	struct platform_device *device;
} gpio;

static bool line_request(struct fermata_lines *lines)
{
	return gpiod_get_value(gpio.request) > 0;
}

static void line_set_ack(struct fermata_lines *lines, bool ack)
{
	gpiod_set_value(gpio.ack, ack);
}

/* Reading the pin also pushes the write before it out of any posting buffer. */
static bool line_ack_seen(struct fermata_lines *lines)
{
	return gpiod_get_value(gpio.ack) > 0;
}

#ifdef CONFIG_X86
#define WINDOW_PAGES (FERMATA_COUNTER_WINDOW / PAGE_SIZE)

static void cache_window(void *pages)
{
	set_memory_wb((unsigned long)pages, WINDOW_PAGES);
}

/* The kernel's own mapping of the pages must be uncached too. */
static int make_window(struct device *device)
{
	unsigned long pages = devm_get_free_pages(device, GFP_KERNEL | __GFP_ZERO | __GFP_DMA32,
						  get_order(FERMATA_COUNTER_WINDOW));
	int error = pages ? set_memory_uc(pages, WINDOW_PAGES) : -ENOMEM;

	if (error)
		return error;
	gpio.lines.counter_window = __pa(pages);
	gpio.lines.mapped_window = (void __force __iomem *)pages;
	return devm_add_action_or_reset(device, cache_window, (void *)pages);
}
#else
static int make_window(struct device *device)
{
	return dev_err_probe(device, -EINVAL, "give counter_window on this architecture\n");
}
#endif

static void detach(void *lines)
{
	fermata_detach(lines);
}

/* Everything taken here is given back by the device core, in reverse order. */
static int gpio_probe(struct platform_device *platform)
{
	struct device *device = &platform->dev;
	int error;

	gpio.request = devm_gpiod_get(device, "request", GPIOD_IN);
	gpio.ack = devm_gpiod_get(device, "ack", GPIOD_OUT_LOW);
	if (IS_ERR(gpio.request) || IS_ERR(gpio.ack)) {
		dev_err(device, "cannot have lines %u and %u of a chip called %s\n", request_line,
			ack_line, gpio_chip);
		return -ENODEV;
	}
	if (gpiod_cansleep(gpio.request))
		return dev_err_probe(device, -EINVAL, "%s is behind a bus that sleeps\n",
				     gpio_chip);
	if (counter_window % FERMATA_COUNTER_WINDOW)
		return dev_err_probe(device, -EINVAL, "counter_window is not aligned to 16 KiB\n");
	gpio.lines = (struct fermata_lines){
		.request = line_request,
		.set_ack = line_set_ack,
		.ack_seen = line_ack_seen,
		.irq = gpiod_to_irq(gpio.request),
		.irq_flags = IRQF_TRIGGER_RISING,
		.counter_window = counter_window,
	};
	if (gpio.lines.irq < 0)
		return dev_err_probe(device, -EINVAL, "line %u cannot interrupt\n", request_line);
	if (request_register && ack_register) {
		gpio.lines.request_register = devm_ioremap(device, request_register, sizeof(u32));
		gpio.lines.ack_register = devm_ioremap(device, ack_register, sizeof(u32));
		gpio.lines.request_mask = BIT(request_line % 32);
		gpio.lines.ack_mask = BIT(ack_line % 32);
	}
	if (counter_window)
		gpio.lines.mapped_window =
			devm_ioremap(device, counter_window, FERMATA_COUNTER_WINDOW);
	error = counter_window ? 0 : make_window(device);
	if (!error)
		error = fermata_attach(&gpio.lines);
	return error ? error : devm_add_action_or_reset(device, detach, &gpio.lines);
}

static struct platform_driver gpio_driver = {
	.driver.name = KBUILD_MODNAME,
};

static void remove_lookup(void)
{
	gpiod_remove_lookup_table(gpio.lookup);
	kfree(gpio.lookup);
}

bool fermata_gpio_is_chosen(void)
{
	return gpio_chip;
}

/* A driver that is probed once cannot be unbound, so the window outlasts every mapping of it. */
int fermata_gpio_register(void)
{
	gpio.lookup = kzalloc(struct_size(gpio.lookup, table, 3), GFP_KERNEL);
	if (!gpio.lookup)
		return -ENOMEM;
	gpio.lookup->dev_id = KBUILD_MODNAME;
	gpio.lookup->table[0] = GPIO_LOOKUP(gpio_chip, request_line, "request", GPIO_ACTIVE_HIGH);
	gpio.lookup->table[1] = GPIO_LOOKUP(gpio_chip, ack_line, "ack", GPIO_ACTIVE_HIGH);
	gpiod_add_lookup_table(gpio.lookup);
	gpio.device = platform_create_bundle(&gpio_driver, gpio_probe, NULL, 0, NULL, 0);
	if (IS_ERR(gpio.device))
		remove_lookup();
	return PTR_ERR_OR_ZERO(gpio.device);
}

void fermata_gpio_unregister(void)
{
	platform_device_unregister(gpio.device);
	platform_driver_unregister(&gpio_driver);
	remove_lookup();
}
