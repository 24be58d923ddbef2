/* A level's life, and what is done to its lines other than by references. */
#include "sim/cache/cache.h"

#include "common/pages.h"
#include "sim/cache/lines.h"
#include "sim/policies/ring.h"

bool fm_level_check(const fm_level_setup *setup, fm_error *error)
{
    if (setup->policy->needs_power_of_two && !fm_is_power_of_two(setup->geometry.ways))
        return fm_fail(error, "%s needs a power of two of ways, and not %u", setup->policy->name,
                       setup->geometry.ways);
    if (setup->policy == &fm_policy_opt && (setup->allocation || setup->inclusion))
        return fm_fail(error, "opt chooses no victims, so it must allocate, and be neither "
                              "inclusive nor exclusive");
    if (setup->inclusion == FM_EXCLUSIVE && (setup->write_through || setup->allocation))
        return fm_fail(error, "an exclusive level holds victims, so it must be write-back and "
                              "allocate");
    return true;
}

double fm_level_memory(const fm_level_setup *setup)
{
    fm_geometry geometry = setup->geometry;
    size_t frame_bytes =
        sizeof(fm_line_state) + (setup->policy == &fm_policy_opt ? sizeof(uint64_t) : 0);
    size_t set_bytes = geometry.ways * frame_bytes + sizeof(uint64_t);
    return fm_store_memory(geometry, setup->policy) +
           (double)fm_set_count(geometry) * (double)set_bytes +
           (setup->finds_causes ? fm_causes_memory(geometry) : 0);
}

static size_t frame_count(const fm_level *level)
{
    return level->store.sets * level->store.ways;
}

bool fm_level_init(fm_level *level, const fm_level_setup *setup, fm_error *error)
{
    level->setup = *setup;
    level->setup.finds_causes &= setup->inclusion != FM_EXCLUSIVE;
    level->line_bits = fm_line_bits(setup->geometry);
    level->block_bits = setup->block_size ? fm_log2(setup->block_size) : level->line_bits;
    level->always_prefetches = setup->prefetch && setup->prefetch != FM_PREFETCH_ON_MISS &&
                               setup->prefetch != FM_PREFETCH_TAGGED;
    level->random = setup->seed;
    if (!fm_store_init(&level->store, setup->geometry, setup->policy, setup->seed, error))
        return false;
    level->lines = fm_pages_new(frame_count(level) * sizeof *level->lines);
    level->recent = fm_pages_new(level->store.sets * sizeof *level->recent);
    if (!level->lines || !level->recent)
        return fm_fail_memory(error);
    return (setup->policy != &fm_policy_opt ||
            fm_optimum_init(&level->optimum, setup->geometry, error)) &&
           (!level->setup.finds_causes ||
            fm_causes_init(&level->causes, setup->geometry,
                           setup->as_dinero ? setup->policy : &fm_policy_lru, setup->seed, error));
}

void fm_level_release(fm_level *level)
{
    fm_pages_free(level->lines, frame_count(level) * sizeof *level->lines);
    fm_pages_free(level->recent, level->store.sets * sizeof *level->recent);
    fm_store_release(&level->store);
    fm_optimum_release(&level->optimum);
    fm_causes_release(&level->causes);
}

bool fm_level_is_sound(const fm_level *level, fm_error *error)
{
    if (level->refused_control)
        return fm_fail(error, "the trace cleans or invalidates lines, which opt cannot follow");
    return fm_map_check(&level->store.index, error) && fm_map_check(&level->optimum.lines, error) &&
           fm_causes_check(&level->causes, error);
}

static unsigned act_on_frame(fm_level *level, size_t set, size_t frame, unsigned actions)
{
    fm_line_state *state = &level->lines[frame];
    unsigned was = FM_IS_HELD | (state->dirty ? FM_IS_DIRTY : 0);
    level->recent[set] = 0;
    if (state->dirty && actions & FM_COUNT_WRITEBACK) {
        level->counts.writebacks++;
        level->counts.bytes_out += level->setup.geometry.line_size;
    }
    state->shared = (state->shared || actions & FM_MARK_SHARED) && !(actions & FM_UNMARK);
    state->dirty = actions & (FM_MAKE_CLEAN | FM_DROP) ? 0
                   : actions & FM_MAKE_DIRTY           ? state->valid
                                                       : state->dirty;
    if (actions & FM_DROP_ABOVE)
        fm_port_take(level->above,
                     (fm_access){(level->store.tags[frame] - 1) << level->line_bits,
                                 level->setup.geometry.line_size, .kind = FM_INVALIDATE});
    if (actions & FM_DROP) {
        fm_store_drop(&level->store, frame);
        level->counts.dropped++;
    }
    return was;
}

unsigned fm_level_act(fm_level *level, uint64_t address, uint32_t size, unsigned actions)
{
    unsigned were = 0;
    uint64_t first = address >> level->line_bits;
    uint64_t count = (fm_last_byte(address, size) >> level->line_bits) - first + 1;
    for (uint64_t line = first; line - first < count; line++) {
        size_t set = fm_store_set(&level->store, line);
        size_t frame = fm_store_find(&level->store, set, line);
        if (frame != FM_NO_FRAME)
            were |= act_on_frame(level, set, frame, actions);
        if (actions & FM_DROP && level->setup.finds_causes)
            fm_causes_drop(&level->causes, line,
                           frame != FM_NO_FRAME && actions & FM_FOR_ANOTHER_CPU);
    }
    return were;
}

static void clean_frame(fm_level *level, size_t frame, uint8_t cpu)
{
    if (frame == FM_NO_FRAME || !level->lines[frame].dirty)
        return;
    fm_victim line = {level->store.tags[frame], level->lines[frame]};
    level->lines[frame].dirty = 0;
    level->recent[frame / level->store.ways] = 0;
    fm_level_send_victim(level, line, cpu);
}

/* Dinero IV goes from the last set to the first, and in each from the oldest line to the newest. */
static void clean_all(fm_level *level, uint8_t cpu)
{
    fm_store *store = &level->store;
    bool backwards = level->setup.as_dinero && store->policy != &fm_policy_random;
    for (size_t turn = 0; turn < store->sets; turn++) {
        size_t set = backwards ? store->sets - 1 - turn : turn;
        fm_order order = fm_store_order(store, set);
        for (unsigned i = 0, way = backwards ? order.words[0] : 0; i < store->ways; i++) {
            way = backwards ? *fm_ring_newer(&order, way) : i;
            clean_frame(level, set * store->ways + way, cpu);
        }
    }
}

static void invalidate(fm_level *level, fm_access access)
{
    unsigned actions = FM_DROP | (level->setup.inclusion == FM_INCLUSIVE ? FM_DROP_ABOVE : 0);
    if (access.size)
        fm_level_act(level, access.address, access.size, actions);
    for (size_t frame = 0; !access.size && frame < frame_count(level); frame++)
        if (level->store.tags[frame])
            act_on_frame(level, frame / level->store.ways, frame, actions);
    if (level->setup.finds_causes && !access.size)
        fm_causes_drop_all(&level->causes);
    if (!level->setup.finds_causes || !level->setup.as_dinero)
        return;
    /* Of one line, Dinero IV forgets only as many sub-blocks as their count has bits. */
    if (access.size)
        fm_causes_forget(&level->causes, access.address >> level->line_bits,
                         (uint32_t)fm_mask(level->line_bits - level->block_bits));
    else
        fm_map_release(&level->causes.seen);
}

void fm_level_control(fm_level *level, fm_access access)
{
    level->refused_control |= level->optimum.times != NULL;
    uint64_t first = access.address >> level->line_bits;
    uint64_t count = (fm_last_byte(access.address, access.size) >> level->line_bits) - first + 1;
    if (access.kind == FM_INVALIDATE)
        invalidate(level, access);
    else if (!access.size)
        clean_all(level, access.cpu);
    else
        for (uint64_t line = first; line - first < count; line++)
            clean_frame(level,
                        fm_store_find(&level->store, fm_store_set(&level->store, line), line),
                        access.cpu);
}

uint64_t fm_level_dirty_lines(const fm_level *level)
{
    uint64_t dirty = 0;
    for (size_t frame = 0; frame < frame_count(level); frame++)
        dirty += level->lines[frame].dirty != 0;
    return dirty;
}

fm_use_counts fm_level_uses(const fm_level_counts *counts)
{
    fm_use_counts uses = {0};
    for (unsigned kind = 0; kind < FM_REFERENCE_KINDS; kind++) {
        *(fm_kind_writes(kind) ? &uses.writes : &uses.reads) += counts->kinds[0][kind].references;
        *(fm_kind_writes(kind) ? &uses.write_misses : &uses.read_misses) +=
            counts->kinds[0][kind].misses;
    }
    return uses;
}
