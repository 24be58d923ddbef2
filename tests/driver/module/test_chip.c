// SPDX-License-Identifier: MIT OR GPL-2.0
/* For tests in the guest: the virtual card as a GPIO chip, with REQUEST and ACK on two lines. */
#include <linux/gpio/driver.h>
#include <linux/module.h>
#include <linux/pci.h>
#include <linux/version.h>

#include "card.h"

enum {
	REQUEST_LINE = 3,
	ACK_LINE = 5,
	LINES = 8
};

static bool pulled_up;
module_param(pulled_up, bool, 0444);
MODULE_PARM_DESC(pulled_up, "REQUEST reads high, as from an FPGA that is not configured");

static void __iomem *memory;

static int get(struct gpio_chip *chip, unsigned int line)
{
	if (line != REQUEST_LINE && line != ACK_LINE)
		return 0;
	if (line == REQUEST_LINE && pulled_up)
		return 1;
	return readl(memory + (line == ACK_LINE ? FERMATA_CARD_ACK_SEEN : FERMATA_CARD_REQUEST));
}

static int to_irq(struct gpio_chip *chip, unsigned int line)
{
	return line == REQUEST_LINE ? pci_irq_vector(to_pci_dev(chip->parent), 0) : -ENXIO;
}

static int make_input(struct gpio_chip *chip, unsigned int line)
{
	return 0;
}

static int make_output(struct gpio_chip *chip, unsigned int line, int value)
{
	if (line == ACK_LINE)
		writel(value, memory + FERMATA_CARD_ACK);
	return 0;
}

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 17, 0)
#define set_line make_output
#else
static void set_line(struct gpio_chip *chip, unsigned int line, int value)
{
	make_output(chip, line, value);
}
#endif

static struct gpio_chip chip = {
	.label = "test-chip",
	.owner = THIS_MODULE,
	.base = -1,
	.ngpio = LINES,
	.get = get,
	.set = set_line,
	.to_irq = to_irq,
	.direction_input = make_input,
	.direction_output = make_output,
};

static int probe(struct pci_dev *pci, const struct pci_device_id *id)
{
	if (pcim_enable_device(pci) || pci_alloc_irq_vectors(pci, 1, 1, PCI_IRQ_MSIX) < 0)
		return -ENODEV;
	pci_set_master(pci);
	memory = pcim_iomap(pci, 2, 0);
	chip.parent = &pci->dev;
	return memory ? devm_gpiochip_add_data(&pci->dev, &chip, NULL) : -ENOMEM;
}

static const struct pci_device_id ids[] = { { PCI_DEVICE(0x1af4, 0x1110) }, {} };
static struct pci_driver card_driver = { .name = KBUILD_MODNAME, .id_table = ids, .probe = probe };
module_pci_driver(card_driver);

MODULE_DESCRIPTION("A GPIO chip, for Fermata's tests");
MODULE_LICENSE("Dual MIT/GPL");
