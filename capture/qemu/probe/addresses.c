#include "capture/qemu/probe/addresses.h"

/* Several system calls' worth of accesses, on many pages. */
enum { SHORTCUT_TRIALS = 4096 };

void fm_addresses_see_code(fm_addresses *self, uint64_t virtual_address, uintptr_t in_host)
{
    const struct fermata_kernel *kernel = &self->card->call.kernel;
    uint64_t distance = virtual_address - kernel->code_start;
    if (!self->ram_in_host && in_host && distance < kernel->code_end - kernel->code_start)
        self->ram_in_host = in_host - fm_offset_of_physical(self, kernel->code_physical + distance);
}

static bool learn_naming(fm_addresses *self, uint64_t virtual_address, uint64_t reported)
{
    if (!self->card->mapped_at ||
        virtual_address != self->card->mapped_at + offsetof(fm_card, here))
        return false;
    self->card_offset = reported - offsetof(fm_card, here);
    self->naming =
        self->card_offset == self->card->address ? FM_NAMING_PHYSICAL : FM_NAMING_SHORTCUT_ON_TRIAL;
    return true;
}

static void try_shortcut(fm_addresses *self, const qemu_place *place, uint64_t in_ram)
{
    fm_naming on_trial = FM_NAMING_SHORTCUT_ON_TRIAL;
    if (fm_physical_by_shortcut(self, place) != in_ram)
        self->naming = FM_NAMING_OFFSETS;
    else if (++self->trials >= SHORTCUT_TRIALS)
        atomic_compare_exchange_strong(&self->naming, &on_trial, FM_NAMING_SHORTCUT);
}

/* A device's address is physical even where those of memory are offsets. */
static fm_place_kind locate_offset(fm_addresses *self, const qemu_place *place, uint64_t *address)
{
    bool device = qemu_plugin_hwaddr_is_io(place);
    uint64_t in_ram = device ? FM_NOT_RAM : fm_physical_of_offset(self, *address);
    if (self->naming == FM_NAMING_SHORTCUT_ON_TRIAL && self->ram_in_host)
        try_shortcut(self, place, in_ram);
    if (device)
        return FM_PLACE_DEVICE;
    if (in_ram != FM_NOT_RAM) {
        *address = in_ram;
        return FM_PLACE_RAM;
    }
    uint64_t in_card = *address - self->card_offset;
    *address = self->card->address + in_card;
    return in_card < FERMATA_CARD_SIZE ? FM_PLACE_CARD : FM_PLACE_UNKNOWN;
}

fm_place_kind fm_locate(fm_addresses *self, const qemu_place *place, uint64_t virtual_address,
                        uint64_t *physical)
{
    *physical = qemu_plugin_hwaddr_phys_addr(place);
    if (self->naming == FM_NAMING_UNKNOWN && !learn_naming(self, virtual_address, *physical))
        return FM_PLACE_UNKNOWN;
    if (self->naming != FM_NAMING_PHYSICAL)
        return locate_offset(self, place, physical);
    if (fm_offset_of_physical(self, *physical) < self->ram_size)
        return FM_PLACE_RAM;
    return *physical - self->card->address < FERMATA_CARD_SIZE ? FM_PLACE_CARD : FM_PLACE_DEVICE;
}
