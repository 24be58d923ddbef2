#include "sim/hierarchy/chain.h"

#include "common/memory.h"

bool fm_chain_init(fm_chain *chain, fm_error *error)
{
    double memory = 0;
    chain->idle = chain->setup->on_trigger != 0;
    for (unsigned depth = FM_CHAIN_LEVELS; depth-- > 0;) {
        for (unsigned side = 0; side < FM_SIDES; side++) {
            const fm_level_setup *setup = &chain->setup->levels[depth][side];
            fm_level *level = &chain->levels[depth][side];
            if (!setup->geometry.size)
                continue;
            memory += fm_level_memory(setup);
            if (!fm_memory_check(memory, error) || !fm_level_init(level, setup, error))
                return false;
            fm_level *below = chain->tops[side == FM_DATA ? FM_DATA : FM_INSTRUCTIONS];
            level->below = (fm_port){below ? fm_level_take : NULL, below};
            level->writes_by_reading = true;
            if (side != FM_DATA)
                chain->tops[FM_INSTRUCTIONS] = level;
            if (side != FM_INSTRUCTIONS)
                chain->tops[FM_DATA] = level;
        }
    }
    for (unsigned kind = 0; kind < FM_KIND_COUNT; kind++) {
        fm_level *top = chain->tops[kind == FM_FETCH ? FM_INSTRUCTIONS : FM_DATA];
        chain->doors[kind] = fm_level_door(fm_kind_is_cacheable(kind) ? top : NULL, kind);
    }
    return true;
}

void fm_chain_release(fm_chain *chain)
{
    for (unsigned depth = 0; depth < FM_CHAIN_LEVELS; depth++)
        for (unsigned side = 0; side < FM_SIDES; side++)
            fm_level_release(&chain->levels[depth][side]);
}

/* It acts on one line of each level, or on all. */
static void control(fm_chain *chain, uint8_t kind, uint64_t address, bool whole)
{
    fm_access access = {address, !whole, .kind = kind};
    for (unsigned side = kind == FM_CLEAN ? FM_DATA : FM_INSTRUCTIONS; side < FM_SIDES; side++)
        for (fm_level *level = chain->tops[side]; level; level = level->below.self)
            fm_level_take(level, access);
}

static void take(fm_chain *chain, fm_access access)
{
    const fm_door *door = &chain->doors[access.kind];
    if (fm_door_passes(door, access.address, (uint16_t)access.size))
        return;
    if (door->level)
        fm_door_enter(door, access.address, (uint16_t)access.size, 0);
    else if (fm_kind_is_control(access.kind))
        control(chain, access.kind, access.address, access.size == 0);
}

/* A trigger is itself left out. */
static bool is_wanted(fm_chain *chain, uint64_t address)
{
    const fm_chain_setup *setup = chain->setup;
    if (chain->skipped < setup->skip) {
        chain->skipped++;
        return false;
    }
    if (address && address == (chain->idle ? setup->on_trigger : setup->off_trigger)) {
        chain->idle = !chain->idle;
        chain->triggered = true;
        return false;
    }
    chain->stopped = !chain->idle && setup->most && chain->taken == setup->most;
    return !chain->idle && !chain->stopped;
}

bool fm_chain_feed(fm_chain *chain, const fm_batch *batch, fm_error *error)
{
    const fm_chain_setup *setup = chain->setup;
    const bool words = setup->words;
    const bool selects = setup->skip || setup->most || setup->on_trigger || setup->off_trigger;
    for (size_t i = 0; i < batch->count && !chain->stopped; i++) {
        fm_access access = {batch->addresses[i] & (words ? ~UINT64_C(3) : UINT64_MAX),
                            words ? 4 : batch->sizes[i], .kind = batch->kinds[i]};
        if (selects && !is_wanted(chain, access.address))
            continue;
        take(chain, access);
        chain->taken++;
        if (setup->report_every && chain->taken % setup->report_every == 0)
            chain->report(chain);
        if (setup->flush_every && chain->taken % setup->flush_every == 0) {
            control(chain, FM_CLEAN, 0, true);
            control(chain, FM_INVALIDATE, 0, true);
        }
    }
    for (unsigned depth = 0; depth < FM_CHAIN_LEVELS; depth++)
        for (unsigned side = 0; side < FM_SIDES; side++)
            if (!fm_level_is_sound(&chain->levels[depth][side], error))
                return false;
    return true;
}

void fm_chain_finish(fm_chain *chain)
{
    control(chain, FM_CLEAN, 0, true);
}
