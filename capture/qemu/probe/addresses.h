/* The guest's physical addresses, from what QEMU tells a plugin.
 *
 * For code, QEMU gives an address in the host. For data, QEMU 8.2 and later give the physical
 * address. Earlier releases give an offset among QEMU's blocks of memory, of which RAM is the
 * first: that offset knows nothing of the hole below 4 GiB, nor of where the card is. The agent's
 * first write to the card, whose address the agent knows, shows which of the two this QEMU does. */
#ifndef FM_CAPTURE_QEMU_PROBE_ADDRESSES_H
#define FM_CAPTURE_QEMU_PROBE_ADDRESSES_H

#include "capture/qemu/architectures.h"
#include "capture/qemu/guest_protocol.h"
#include "capture/qemu/probe/qemu_plugin.h"

#define FM_NOT_RAM UINT64_MAX

typedef enum {
    FM_NAMING_UNKNOWN,
    FM_NAMING_PHYSICAL,
    FM_NAMING_OFFSETS,
    /* Offsets, for which QEMU's call is slow, are read from its private structure. This is on trial
     * beside the call first, and is given up at the first difference. */
    FM_NAMING_SHORTCUT_ON_TRIAL,
    FM_NAMING_SHORTCUT,
} fm_naming;

typedef struct {
    _Atomic fm_naming naming;
    uint64_t ram_size;
    fm_ram_layout ram;
    _Atomic uintptr_t ram_in_host;
    const fm_card *card;
    uint64_t card_offset; /* QEMU's offset for the card's first byte */
    _Atomic unsigned trials;
} fm_addresses;

static inline uint64_t fm_physical_of_offset(const fm_addresses *self, uint64_t offset)
{
    if (offset >= self->ram_size)
        return FM_NOT_RAM;
    return offset < self->ram.low_bytes ? self->ram.start + offset
                                        : offset - self->ram.low_bytes + self->ram.high_start;
}

static inline uint64_t fm_physical_of_host(const fm_addresses *self, uintptr_t in_host)
{
    return fm_physical_of_offset(
        self, in_host - atomic_load_explicit(&self->ram_in_host, memory_order_relaxed));
}

/* Returns an offset beyond RAM for any other address. */
static inline uint64_t fm_offset_of_physical(const fm_addresses *self, uint64_t address)
{
    if (address - self->ram.start < self->ram.low_bytes)
        return address - self->ram.start;
    return address < self->ram.high_start ? FM_NOT_RAM
                                          : address - self->ram.high_start + self->ram.low_bytes;
}

/* QEMU 7.2 keeps a place's address in the host in its second word. For a device that word points
 * to one of QEMU's structures, which is not in the guest's RAM. */
static inline uint64_t fm_physical_by_shortcut(const fm_addresses *self, const qemu_place *place)
{
    return fm_physical_of_host(self, ((const uintptr_t *)place)[1]);
}

/* The fast way: the physical address of a place in RAM. After FM_NOT_RAM, call fm_locate. */
static inline uint64_t fm_locate_in_ram(const fm_addresses *self, const qemu_place *place)
{
    fm_naming naming = atomic_load_explicit(&self->naming, memory_order_relaxed);
    if (naming == FM_NAMING_PHYSICAL) {
        uint64_t address = qemu_plugin_hwaddr_phys_addr(place);
        return fm_offset_of_physical(self, address) < self->ram_size ? address : FM_NOT_RAM;
    }
    return naming == FM_NAMING_SHORTCUT ? fm_physical_by_shortcut(self, place) : FM_NOT_RAM;
}

typedef enum { FM_PLACE_UNKNOWN, FM_PLACE_RAM, FM_PLACE_CARD, FM_PLACE_DEVICE } fm_place_kind;

/* Gives the physical address of any access. Until the agent's first write, nothing is known. */
fm_place_kind fm_locate(fm_addresses *self, const qemu_place *place, uint64_t virtual_address,
                        uint64_t *physical);

/* To be shown each block of code that is translated. The first of the kernel's locates RAM. */
void fm_addresses_see_code(fm_addresses *self, uint64_t virtual_address, uintptr_t in_host);

#endif
