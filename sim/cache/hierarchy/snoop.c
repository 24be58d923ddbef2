#include "sim/cache/hierarchy/snoop.h"

unsigned fm_cpu_act(fm_cpu *cpu, unsigned end, uint64_t address, uint32_t size, unsigned actions)
{
    unsigned were = 0;
    for (unsigned i = 0; cpu && i < end; i++)
        if (cpu->levels[i].lines)
            were |= fm_cache_act(&cpu->levels[i], address, size, actions);
    return were;
}

static unsigned ask_others(fm_cpus *cpus, fm_access line, unsigned actions)
{
    unsigned were = 0;
    for (unsigned other = 0; other < cpus->count; other++) {
        /* A drop would reach the shadow cache that finds causes, so a CPU without the line is
         * skipped. */
        if (other == line.cpu ||
            !fm_cpu_act(cpus->all[other], FM_PRIVATE_LEVELS, line.address, line.size, 0))
            continue;
        unsigned was =
            fm_cpu_act(cpus->all[other], FM_PRIVATE_LEVELS, line.address, line.size, actions);
        if (actions & FM_DROP)
            cpus->all[other]->counts.invalidations++;
        if (was & FM_IS_DIRTY && actions & FM_COUNT_WRITEBACK)
            fm_port_take(cpus->below,
                         (fm_access){line.address, line.size, FM_WRITEBACK, .cpu = (uint8_t)other});
        were |= was;
    }
    return were;
}

/* The requester's outermost copy inherits the dirty line, and with it the duty to write it back. */
static void inherit(fm_cpu *cpu, uint64_t address)
{
    for (unsigned i = FM_PRIVATE_LEVELS; i-- > 0;)
        if (cpu->levels[i].lines && fm_cache_act(&cpu->levels[i], address, 1, FM_MAKE_DIRTY))
            return;
}

static void upgrade(fm_cpus *cpus, fm_access line, uint64_t address, unsigned others)
{
    fm_cpu *cpu = cpus->all[line.cpu];
    bool updates = cpus->setup.protocol == FM_DRAGON;
    ++*(updates ? &cpu->counts.updates : &cpu->counts.upgrades);
    if (!updates || !others)
        fm_cpu_act(cpu, FM_PRIVATE_LEVELS, line.address, line.size, FM_UNMARK);
    line.kind = cpus->below_is_exclusive ? FM_UPGRADE : FM_READ_OWN;
    if (!updates && fm_port_take(cpus->below, line) & FM_IS_DIRTY)
        inherit(cpu, address);
}

unsigned fm_snoop(void *context, fm_access access)
{
    fm_cpus *cpus = context;
    fm_protocol protocol = cpus->setup.protocol;
    if (protocol == FM_NO_COHERENCE || fm_kind_is_victim(access.kind))
        return fm_port_take(cpus->below, access) & FM_IS_DIRTY;
    fm_transaction transaction = access.kind == FM_UPGRADE    ? FM_BUS_UPGRADE
                                 : access.kind == FM_WRITE    ? FM_BUS_WRITE
                                 : access.kind == FM_READ_OWN ? FM_BUS_READ_OWN
                                                              : FM_BUS_READ;
    uint32_t line_size = fm_outermost(&cpus->setup)->geometry.line_size;
    fm_access line = {access.address & ~(uint64_t)(line_size - 1), line_size, .cpu = access.cpu};
    unsigned actions = fm_snoop_response(protocol, transaction);
    unsigned others = ask_others(cpus, line, actions);
    fm_cpu *cpu = cpus->all[access.cpu];
    if (others & FM_IS_DIRTY && actions == FM_YIELD)
        inherit(cpu, access.address);
    if (transaction == FM_BUS_UPGRADE) {
        upgrade(cpus, line, access.address, others);
        return 0;
    }
    cpu->counts.transfers += transaction != FM_BUS_WRITE && others & FM_IS_DIRTY;
    bool shared = transaction == FM_BUS_READ && (others || protocol == FM_MSI);
    access.shared = shared && cpus->below_is_exclusive && actions & FM_MAKE_CLEAN;
    return (fm_port_take(cpus->below, access) & FM_IS_DIRTY) | (shared ? FM_IS_SHARED : 0);
}
