#include "sim/analyses/chain.h"

#include "common/memory.h"

static bool open_chain(void *state, fm_analysis *analysis, fm_pass *pass, fm_error *error)
{
    fm_chain *chain = state;
    chain->setup = analysis->options;
    chain->pass = pass;
    double memory = 0;
    chain->idle = chain->setup->on_trigger != 0;
    for (unsigned depth = FM_CHAIN_LEVELS; depth-- > 0;) {
        for (unsigned side = 0; side < FM_SIDES; side++) {
            const fm_cache_setup *setup = &chain->setup->levels[depth][side];
            fm_cache *level = &chain->levels[depth][side];
            if (!setup->geometry.size)
                continue;
            memory += fm_cache_memory(setup);
            if (!fm_memory_check(memory, FM_SMALLER_CACHES, error) ||
                !fm_cache_init(level, setup, error))
                return false;
            fm_cache *below = chain->tops[side == FM_DATA ? FM_DATA : FM_INSTRUCTIONS];
            level->below = (fm_port){below ? fm_cache_take : NULL, below};
            level->writes_by_reading = true;
            if (side != FM_DATA)
                chain->tops[FM_INSTRUCTIONS] = level;
            if (side != FM_INSTRUCTIONS)
                chain->tops[FM_DATA] = level;
        }
    }
    for (unsigned kind = 0; kind < FM_KIND_COUNT; kind++) {
        fm_cache *top = chain->tops[kind == FM_FETCH ? FM_INSTRUCTIONS : FM_DATA];
        chain->mru_filters[kind] = fm_mru_filter_of(fm_kind_is_cacheable(kind) ? top : NULL, kind);
    }
    return true;
}

static void close_chain(void *state)
{
    fm_chain *chain = state;
    for (unsigned depth = 0; depth < FM_CHAIN_LEVELS; depth++)
        for (unsigned side = 0; side < FM_SIDES; side++)
            fm_cache_release(&chain->levels[depth][side]);
}

/* It acts on one line of each level, or on all. */
static void control(fm_chain *chain, uint8_t kind, uint64_t address, bool whole)
{
    fm_access access = {address, !whole, .kind = kind};
    for (unsigned side = kind == FM_CLEAN ? FM_DATA : FM_INSTRUCTIONS; side < FM_SIDES; side++)
        for (fm_cache *level = chain->tops[side]; level; level = level->below.self)
            fm_cache_take(level, access);
}

static void take(fm_chain *chain, const fm_batch *batch, size_t first, size_t end)
{
    const uint64_t *addresses = batch->addresses;
    const uint16_t *sizes = batch->sizes;
    const uint8_t *kinds = batch->kinds;
    const bool words = chain->setup->words;
    for (size_t i = first; i < end; i++) {
        uint64_t address = words ? addresses[i] & ~UINT64_C(3) : addresses[i];
        uint16_t size = words ? 4 : sizes[i];
        const fm_mru_filter *mru_filter = &chain->mru_filters[kinds[i]];
        if (fm_mru_filter_hits(mru_filter, address, size)) {
            if (mru_filter->prefetches)
                ++*mru_filter->prefetches;
        } else if (mru_filter->cache) {
            fm_mru_filter_pass_on(mru_filter, address, size, 0);
        } else if (fm_kind_is_control(kinds[i])) {
            control(chain, kinds[i], address, size == 0);
        }
    }
    chain->taken += end - first;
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
    chain->pass->stopped = !chain->idle && setup->most && chain->taken == setup->most;
    return !chain->idle && !chain->pass->stopped;
}

static bool feed(void *state, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    fm_chain *chain = state;
    const fm_chain_setup *setup = chain->setup;
    bool selects = setup->skip || setup->most || setup->on_trigger || setup->off_trigger;
    size_t step = selects || setup->report_every || setup->flush_every ? 1 : end - first;
    for (size_t i = first; i < end && !chain->pass->stopped; i += step) {
        if (selects && !is_wanted(chain, batch->addresses[i] & ~(setup->words ? UINT64_C(3) : 0)))
            continue;
        take(chain, batch, i, i + step);
        if (setup->report_every && chain->taken % setup->report_every == 0)
            setup->report(chain);
        if (setup->flush_every && chain->taken % setup->flush_every == 0) {
            control(chain, FM_CLEAN, 0, true);
            control(chain, FM_INVALIDATE, 0, true);
        }
    }
    for (unsigned depth = 0; depth < FM_CHAIN_LEVELS; depth++)
        for (unsigned side = 0; side < FM_SIDES; side++)
            if (!fm_cache_is_sound(&chain->levels[depth][side], error))
                return false;
    return true;
}

static bool finish(void *chain, fm_error *error)
{
    (void)error;
    control(chain, FM_CLEAN, 0, true);
    return true;
}

fm_analysis fm_chain_analysis(const fm_chain_setup *setup)
{
    static const fm_analysis_type TYPE = {.noun = "Dinero IV's hierarchy",
                                          .state_size = sizeof(fm_chain),
                                          .open = open_chain,
                                          .feed = feed,
                                          .finish = finish,
                                          .close = close_chain};
    return (fm_analysis){&TYPE, .options = setup};
}
