/* Turns the messages about mappings into the events that say what lies at each virtual address. */
#ifndef FM_CAPTURE_CONTEXT_MAPS_H
#define FM_CAPTURE_CONTEXT_MAPS_H

#include "capture/context/catalog.h"
#include "capture/context/messages.h"
#include "trace/context/spaces.h"

/* Starts zeroed, but for the catalog's draft and the root. */
typedef struct {
    const char *root;
    fm_catalog catalog;
    fm_spaces spaces;
    fm_map jit;                  /* each process's object of JIT code */
    uint64_t dates[FM_CPUS_MAX]; /* the latest that each CPU has said */
} fm_maps;

void fm_maps_release(fm_maps *maps);

/* Lays out the kernel's half of the addresses. `symbols` is a descriptor for its listing. */
bool fm_maps_add_kernel(fm_maps *maps, int symbols, fm_error *error);

/* Takes any message. */
bool fm_maps_hear(fm_maps *maps, unsigned cpu, const fm_window_message *message, fm_error *error);

/* After a gap, in which messages may have been lost: nothing is known of any process's addresses.
 */
bool fm_maps_forget(fm_maps *maps, fm_error *error);

/* Sees to it that the trace has the names for a record of this process. */
static inline bool fm_maps_name(fm_maps *maps, uint32_t process, uint64_t address, bool is_pc,
                                fm_error *error)
{
    const fm_area *area = fm_spaces_find(&maps->spaces, process, address);
    const fm_entry *entry = area->object ? fm_catalog_entry(&maps->catalog, area->object) : NULL;
    if (!entry || entry->kind != FM_OBJECT_CODE)
        return true;
    address -= area->bias;
    return is_pc ? fm_map_get(&entry->pcs, address) ||
                       fm_catalog_note_new_pc(&maps->catalog, area->object, address, error)
                 : fm_catalog_note_variable(&maps->catalog, area->object, address, error);
}

#endif
