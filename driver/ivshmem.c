// SPDX-License-Identifier: MIT OR GPL-2.0
/* The lines of the virtual machine: words in the memory of an ivshmem card. */
#include <linux/module.h>
#include <linux/pci.h>

#include "card.h"
#include "fermata_halt.h"

#define IVSHMEM_DEVICE_ID 0x1110
#define MEMORY_BAR 2

struct card {
	struct fermata_lines lines;
	void __iomem *memory;
};

static void __iomem *word(struct fermata_lines *lines, unsigned int offset)
{
	return container_of(lines, struct card, lines)->memory + offset;
}

static bool card_request(struct fermata_lines *lines)
{
	return readl(word(lines, FERMATA_CARD_REQUEST));
}

static void card_set_ack(struct fermata_lines *lines, bool ack)
{
	writel(ack, word(lines, FERMATA_CARD_ACK));
}

static bool card_ack_seen(struct fermata_lines *lines)
{
	return readl(word(lines, FERMATA_CARD_ACK_SEEN));
}

/* Everything taken here is given back by the device core. */
static int card_probe(struct pci_dev *pci, const struct pci_device_id *id)
{
	struct card *card = devm_kzalloc(&pci->dev, sizeof(*card), GFP_KERNEL);
	int error;

	if (!card)
		return -ENOMEM;
	if (pci_resource_len(pci, MEMORY_BAR) != FERMATA_CARD_SIZE)
		return -ENODEV;
	error = pcim_enable_device(pci);
	if (error)
		return error;
	card->memory = pcim_iomap(pci, MEMORY_BAR, 0);
	if (!card->memory)
		return -ENOMEM;
	pci_set_master(pci);
	error = pci_alloc_irq_vectors(pci, 1, 1, PCI_IRQ_MSIX);
	if (error < 0)
		return error;
	card->lines = (struct fermata_lines){
		.request = card_request,
		.set_ack = card_set_ack,
		.ack_seen = card_ack_seen,
		.request_register = card->memory + FERMATA_CARD_REQUEST,
		.ack_register = card->memory + FERMATA_CARD_ACK,
		.request_mask = 1,
		.ack_mask = 1,
		.irq = pci_irq_vector(pci, 0),
		.counter_window = pci_resource_start(pci, MEMORY_BAR) + FERMATA_CARD_COUNTER,
		.mapped_window = card->memory + FERMATA_CARD_COUNTER,
	};
	pci_set_drvdata(pci, &card->lines);
	return fermata_attach(&card->lines);
}

static void card_remove(struct pci_dev *pci)
{
	fermata_detach(pci_get_drvdata(pci));
}

/* No alias is exported: other people's ivshmem cards must not load this module. */
static const struct pci_device_id card_ids[] = {
	{ PCI_DEVICE(PCI_VENDOR_ID_REDHAT_QUMRANET, IVSHMEM_DEVICE_ID) },
	{},
};

static struct pci_driver card_driver = {
	.name = KBUILD_MODNAME,
	.id_table = card_ids,
	.probe = card_probe,
	.remove = card_remove,
};

int fermata_ivshmem_register(void)
{
	return pci_register_driver(&card_driver);
}

void fermata_ivshmem_unregister(void)
{
	pci_unregister_driver(&card_driver);
}
