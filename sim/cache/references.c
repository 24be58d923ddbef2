/* What a cache does with a reference. The steps are those of docs/reference/hierarchy.md. */
#include "common/random.h"
#include "filter/class_table.h"
#include "sim/cache/lines.h"

/* A reference within one line, as it goes through the steps. */
typedef struct {
    fm_access access;
    uint64_t line;
    size_t set, frame;
    uint64_t lent; /* of a victim that returns to an exclusive cache: its entry, or 0 */
    uint32_t blocks;
    bool writes, whole; /* it writes; it writes all of its sub-blocks */
    bool allocates, absent, misses;
} piece;

/* The bits of an entry in `lent`, below its pc. */
enum { LENT = 1, LENT_DIRTY = 2, LENT_BITS = 2 };

static fm_request request_of(const fm_cache *cache, const piece *self)
{
    fm_request request = {self->line,       self->set,         cache->pc,
                          self->access.cpu, self->access.kind, self->access.prefetch};
    if (request.cpu >= cache->plugins->shape.cpus)
        request.cpu %= cache->plugins->shape.cpus;
    if (fm_kind_is_victim(self->access.kind)) {
        request.pc = (uint64_t)((int64_t)self->lent >> LENT_BITS);
        request.kind = self->lent ? FM_READ : FM_WRITEBACK;
    }
    return request;
}

static bool policy_is_plugin(const fm_cache *cache)
{
    return cache->plugins && cache->plugins->policy;
}

__attribute__((noinline)) static void tell_plugins_of_hit(fm_cache *cache, const piece *self)
{
    const fm_replacement_policy *policy = cache->plugins->policy;
    fm_request request = request_of(cache, self);
    bool *prefetched = &cache->lines[self->frame].prefetched;
    cache->counts.useful_prefetches += *prefetched && request.kind != FM_WRITEBACK;
    *prefetched = false;
    if (policy && policy->hit)
        policy->hit(cache->plugins->of_policy.state, &request,
                    (uint32_t)(self->frame - self->set * cache->tag_store.ways));
}

static void note_hit(fm_cache *cache, const piece *self)
{
    fm_tag_store_hit(&cache->tag_store, self->set, self->frame);
    if (cache->plugins)
        tell_plugins_of_hit(cache, self);
}

/* A line that bypasses the cache still has no frame afterwards. */
static fm_victim take_frame(fm_cache *cache, piece *self)
{
    fm_victim victim = {0};
    if (policy_is_plugin(cache)) {
        fm_request request = request_of(cache, self);
        self->frame = fm_plugins_fill(cache->plugins, &cache->tag_store, &request, &victim.tag);
    } else {
        self->frame = fm_tag_store_fill(&cache->tag_store, self->set, self->line, &victim.tag);
    }
    if (self->frame == FM_NO_FRAME) {
        cache->counts.bypasses++;
        return victim;
    }
    victim.state = cache->lines[self->frame];
    cache->lines[self->frame] =
        (fm_line_state){.shared = self->access.shared, .prefetched = self->access.prefetch};
    if (victim.tag && cache->setup.inclusion == FM_INCLUSIVE) {
        fm_access bytes = {(victim.tag - 1) << cache->line_bits, cache->setup.geometry.line_size,
                           .kind = FM_INVALIDATE};
        if (fm_port_take(cache->above, bytes) & FM_IS_DIRTY)
            victim.state.dirty = victim.state.valid;
    }
    return victim;
}

static void count(fm_cache *cache, const piece *self)
{
    fm_kind_counts *counts = &cache->counts.kinds[self->access.prefetch][self->access.kind];
    counts->references++;
    counts->misses += self->misses;
    counts->line_misses += self->absent;
    if (cache->by_cpu) {
        fm_use_counts *uses = &cache->by_cpu[self->access.cpu];
        ++*(self->writes ? &uses->writes : &uses->reads);
        *(self->writes ? &uses->write_misses : &uses->read_misses) += self->misses;
    }
    if (cache->misses_by_value)
        cache->misses_by_value[fm_class_of(self->access.address, cache->field.low_bit,
                                           cache->field.bits)] += self->misses;
    if (cache->setup.finds_causes) {
        cache->recent[cache->last_set] = 0; /* the shadow cache has one set */
        cache->last_set = self->set;
        fm_miss_causes cause = fm_causes_refer(&cache->causes, self->line, self->blocks,
                                               self->allocates, self->misses);
        counts->causes[cause.blocks] += self->misses;
        counts->line_causes[cause.line] += self->absent;
    }
}

static unsigned request(fm_cache *cache, const piece *self)
{
    fm_access access = {.address = self->access.address & ~fm_mask(cache->block_bits),
                        .size = (uint32_t)__builtin_popcount(self->blocks) << cache->block_bits,
                        .kind = self->access.kind,
                        .cpu = self->access.cpu};
    if (self->writes || access.kind == FM_READ_OWN)
        access.kind =
            access.kind == FM_WRITEBACK || cache->writes_by_reading ? FM_READ : FM_READ_OWN;
    cache->counts.bytes_in += access.size;
    return fm_port_take(cache->below, access);
}

static void pass_on(fm_cache *cache, const piece *self)
{
    cache->counts.bytes_out += self->access.size;
    fm_port_take(cache->below, self->access);
}

/* An inclusive level below may have taken the line away meanwhile. */
static fm_line_state *state_of(const fm_cache *cache, const piece *self)
{
    bool there = self->frame != FM_NO_FRAME && cache->tag_store.tags[self->frame] == self->line + 1;
    return there ? &cache->lines[self->frame] : NULL;
}

/* Steps 3 and 4. Returns whether the line is shared. */
static bool acquire(fm_cache *cache, const piece *self)
{
    uint8_t kind = self->access.kind;
    bool needs_nothing = self->whole && (kind == FM_WRITEBACK || cache->setup.as_dinero);
    bool requests = self->misses && self->allocates && !needs_nothing;
    unsigned got = requests ? request(cache, self) : 0;
    fm_line_state *state = state_of(cache, self);
    if (!state)
        return got & FM_IS_SHARED;
    if (requests) {
        state->shared = got & FM_IS_SHARED;
        state->dirty |= got & FM_IS_DIRTY ? state->valid : 0;
    }
    bool must_own = kind == FM_WRITE ? !cache->setup.write_through
                                     : kind == FM_READ_OWN && !cache->writes_by_reading;
    if (state->shared && must_own)
        fm_port_take(cache->bus, (fm_access){self->access.address, .kind = FM_UPGRADE,
                                             .cpu = self->access.cpu});
    return state->shared;
}

/* Whether a write would change nothing. */
static bool is_writable(const fm_cache *cache, const piece *self)
{
    const fm_line_state *state = &cache->lines[self->frame];
    return !(self->blocks & ~state->dirty) & !state->shared & !cache->setup.write_through;
}

/* A first hit may change what a policy knows, and a second never does. */
static void note_repeatable(fm_cache *cache, const piece *self)
{
    cache->recent[self->set] =
        !self->misses && self->allocates
            ? fm_mru_entry(self->access.address >> cache->block_bits, is_writable(cache, self))
            : 0;
}

static void note_use(fm_cache *cache, const piece *self)
{
    cache->lines[self->frame].used |= self->access.prefetch ? 0 : self->blocks;
    if (self->access.prefetch || cache->always_prefetches)
        cache->recent[self->set] = 0;
    else
        note_repeatable(cache, self);
}

/* Steps 1 and 2. */
static fm_victim place(fm_cache *cache, piece *self)
{
    const fm_cache_setup *setup = &cache->setup;
    fm_victim victim = {0};
    if (!self->absent)
        note_hit(cache, self);
    else if (self->allocates)
        victim = take_frame(cache, self);
    if (self->frame == FM_NO_FRAME) {
        cache->counts.writebacks +=
            self->allocates && self->access.kind == FM_WRITEBACK && !setup->write_through;
        self->allocates &= !self->writes;
        return victim;
    }
    fm_line_state *state = &cache->lines[self->frame];
    state->valid |= self->blocks;
    if (self->writes && !setup->write_through) {
        cache->counts.dirtied += !state->dirty;
        state->dirty |= self->blocks;
    }
    note_use(cache, self);
    return victim;
}

/* An exclusive cache is filled with what the level above evicts, and with prefetches. */
static void fill_exclusive(fm_cache *cache, piece *self)
{
    if (cache->lends && (self->lent = fm_map_get(&cache->lent, self->line)))
        fm_map_remove(&cache->lent, self->line);
    bool dirty = self->writes || self->lent & LENT_DIRTY;
    fm_victim victim = self->absent ? take_frame(cache, self) : (fm_victim){0};
    if (self->frame == FM_NO_FRAME) {
        victim = (fm_victim){self->line + 1, {.dirty = dirty}};
    } else {
        cache->lines[self->frame].valid = 1;
        cache->lines[self->frame].dirty |= dirty;
    }
    if (victim.tag)
        fm_cache_send_victim(cache, victim, self->access.cpu);
}

static void lend(fm_cache *cache, const piece *self, bool dirty)
{
    uint64_t *entry = fm_map_at(&cache->lent, self->line);
    *entry = cache->pc << LENT_BITS | LENT | (*entry & LENT_DIRTY) |
             (dirty && cache->setup.on_bus ? LENT_DIRTY : 0U);
}

static unsigned refer_exclusive(fm_cache *cache, piece *self)
{
    bool upgrades = self->access.kind == FM_UPGRADE;
    if (self->writes || self->access.kind == FM_CLEAN_VICTIM) {
        fill_exclusive(cache, self);
        return 0;
    }
    if (!upgrades)
        count(cache, self);
    if (self->access.prefetch) {
        request(cache, self);
        fill_exclusive(cache, self);
        return 0;
    }
    if (cache->lends)
        lend(cache, self, !self->absent && cache->lines[self->frame].dirty);
    if (self->absent)
        return upgrades ? 0 : request(cache, self);
    if (cache->plugins && !upgrades)
        tell_plugins_of_hit(cache, self);
    fm_line_state state = cache->lines[self->frame];
    if (state.dirty && self->access.shared) {
        fm_cache_send_victim(cache, (fm_victim){self->line + 1, state}, self->access.cpu);
        state.dirty = 0;
    }
    cache->lines[self->frame].dirty = 0;
    fm_tag_store_drop(&cache->tag_store, self->frame);
    return (state.shared ? FM_IS_SHARED : 0U) | (state.dirty ? FM_IS_DIRTY : 0U);
}

/* A line that becomes dirty is written back sooner or later. */
static void refer_optimum(fm_cache *cache, piece *self)
{
    bool dirtied;
    bool keeps = self->writes && !cache->setup.write_through;
    self->absent = self->misses =
        !fm_optimum_refer(&cache->optimum, self->set, self->line, keeps, &dirtied);
    count(cache, self);
    if (self->misses && !(self->whole && self->access.kind == FM_WRITEBACK))
        request(cache, self);
    if (self->writes && !keeps)
        pass_on(cache, self);
    cache->counts.dirtied += dirtied;
    if (dirtied)
        fm_cache_send_victim(cache, (fm_victim){self->line + 1, {.dirty = 1}}, self->access.cpu);
}

static piece look_up(const fm_cache *cache, fm_access access)
{
    uint64_t offset = access.address & fm_mask(cache->line_bits);
    unsigned first = (unsigned)(offset >> cache->block_bits);
    unsigned blocks = (unsigned)((offset + access.size - 1) >> cache->block_bits) - first + 1;
    piece self = {.access = access,
                  .line = access.address >> cache->line_bits,
                  .blocks = (uint32_t)(fm_mask(blocks) << first),
                  .writes = fm_kind_writes(access.kind)};
    self.set = fm_tag_store_set(&cache->tag_store, self.line);
    self.frame = fm_tag_store_find(&cache->tag_store, self.set, self.line);
    self.whole = self.writes && access.size == blocks << cache->block_bits;
    self.allocates = !self.writes || cache->setup.allocation == FM_ALLOCATE ||
                     (cache->setup.allocation == FM_ALLOCATE_WHOLE_BLOCKS && self.whole);
    self.absent = self.frame == FM_NO_FRAME;
    self.misses = self.absent || self.blocks & ~cache->lines[self.frame].valid;
    return self;
}

static unsigned refer_line(fm_cache *cache, piece *self)
{
    if (cache->shard.count && self->set % cache->shard.count != cache->shard.index)
        return 0;
    if (cache->setup.inclusion == FM_EXCLUSIVE)
        return refer_exclusive(cache, self);
    if (cache->optimum.times) {
        refer_optimum(cache, self);
        return 0;
    }
    count(cache, self);
    fm_victim victim = place(cache, self);
    bool shared = acquire(cache, self);
    if (self->writes && (cache->setup.write_through || self->frame == FM_NO_FRAME))
        pass_on(cache, self);
    if (victim.tag)
        fm_cache_send_victim(cache, victim, self->access.cpu);
    return shared ? FM_IS_SHARED : 0;
}

/* Decides on a prefetch, before the reference has changed anything. */
static bool plan_prefetch(fm_cache *cache, const piece *self, fm_access *ahead)
{
    const fm_cache_setup *setup = &cache->setup;
    uint64_t address = self->access.address + (setup->prefetch_distance << cache->block_bits);
    bool leaves_line = address >> cache->line_bits != self->line;
    if (setup->prefetch == FM_PREFETCH_AROUND && leaves_line)
        address -= setup->geometry.line_size;
    *ahead = (fm_access){address & ~fm_mask(cache->block_bits), 1U << cache->block_bits,
                         self->access.kind, self->access.cpu, .prefetch = true};
    bool wanted = setup->prefetch == FM_PREFETCH_ON_MISS ? self->misses
                  : setup->prefetch == FM_PREFETCH_TAGGED
                      ? self->misses || !(self->blocks & cache->lines[self->frame].used)
                      : setup->prefetch != FM_PREFETCH_FORWARD || !leaves_line;
    return wanted && (self->access.kind == FM_READ || self->access.kind == FM_FETCH) &&
           (!setup->prefetch_abort_percent ||
            fm_random(&cache->random) % 100 >= setup->prefetch_abort_percent);
}

/* A hit that sends nothing below, and leaves its line as clean and as shared as it was. */
static bool is_quiet(const fm_cache *cache, const piece *self)
{
    if (self->misses || cache->setup.inclusion == FM_EXCLUSIVE)
        return false;
    return self->writes ? is_writable(cache, self)
                        : self->access.kind != FM_READ_OWN || !cache->lines[self->frame].shared;
}

/* Most references are quiet, and are quicker if the rest's code is kept out of theirs. */
__attribute__((flatten, noinline)) static unsigned refer_apart(fm_cache *cache, piece self)
{
    return refer_line(cache, &self);
}

static unsigned refer(fm_cache *cache, piece *self)
{
    if (!is_quiet(cache, self))
        return refer_apart(cache, *self);
    self->absent = self->misses = false;
    count(cache, self);
    note_hit(cache, self);
    note_use(cache, self);
    return cache->lines[self->frame].shared ? FM_IS_SHARED : 0;
}

__attribute__((flatten, noinline)) static unsigned refer_and_prefetch(fm_cache *cache,
                                                                      fm_access access)
{
    piece self = look_up(cache, access);
    fm_access ahead;
    bool prefetches = plan_prefetch(cache, &self, &ahead);
    unsigned got = refer(cache, &self);
    if (prefetches) {
        piece next = look_up(cache, ahead);
        refer(cache, &next);
        if (cache->always_prefetches && next.line == self.line &&
            !cache->setup.prefetch_abort_percent)
            note_repeatable(cache, &self);
    }
    return got;
}

__attribute__((flatten, noinline)) static unsigned refer_and_observe(fm_cache *cache,
                                                                     fm_access access)
{
    piece self = look_up(cache, access);
    bool hit = !self.misses;
    unsigned got = refer(cache, &self);
    if (access.kind >= FM_REFERENCE_KINDS || access.kind == FM_WRITEBACK)
        return got;
    uint64_t lines[FM_PREFETCHES_MAX];
    fm_request request = request_of(cache, &self);
    for (uint32_t i = 0, count = fm_plugins_observe(cache->plugins, &request, hit, lines);
         i < count; i++) {
        piece ahead = look_up(cache, (fm_access){lines[i] << cache->line_bits,
                                                 cache->setup.geometry.line_size, FM_READ,
                                                 access.cpu, .prefetch = true});
        if (ahead.absent && !fm_map_get(&cache->lent, ahead.line))
            refer_apart(cache, ahead);
    }
    return got;
}

static unsigned take_piece(fm_cache *cache, fm_access access)
{
    if (cache->setup.prefetch)
        return refer_and_prefetch(cache, access);
    if (cache->setup.prefetcher.plugin)
        return refer_and_observe(cache, access);
    piece self = look_up(cache, access);
    return refer(cache, &self);
}

__attribute__((flatten, noinline)) static unsigned take_pieces(fm_cache *cache, fm_access access)
{
    if (fm_kind_is_control(access.kind)) {
        fm_cache_control(cache, access);
        return 0;
    }
    for (uint64_t last = fm_last_byte(access.address, access.size);;
         cache->counts.further_lines++) {
        uint64_t end = FM_MIN(last, access.address | fm_mask(cache->line_bits));
        access.size = (uint32_t)(end - access.address + 1);
        unsigned got = take_piece(cache, access);
        if (end == last)
            return got;
        access.address = end + 1;
    }
}

__attribute__((flatten)) unsigned fm_cache_take(void *context, fm_access access)
{
    fm_cache *cache = context;
    uint64_t room = fm_mask(cache->line_bits) & ~access.address;
    return fm_kind_is_control(access.kind) || (uint64_t)access.size - 1 > room
               ? take_pieces(cache, access)
               : take_piece(cache, access);
}

static bool hits_simply(const fm_cache *cache)
{
    const fm_cache_setup *setup = &cache->setup;
    return cache->block_bits == cache->line_bits && !setup->prefetch && !setup->finds_causes &&
           !setup->write_through && !setup->inclusion && !cache->plugins && !cache->optimum.times;
}

/* Does what `refer` does with a quiet hit, or nothing. */
static inline bool hit_simply(const fm_mru_filter *filter, uint64_t line)
{
    fm_cache *cache = filter->cache;
    size_t set = line & filter->set_mask;
    size_t frame = fm_tag_store_find(&cache->tag_store, set, line);
    if (frame == FM_NO_FRAME)
        return false;
    bool writable = (cache->lines[frame].dirty != 0) & !cache->lines[frame].shared;
    if (!(writable | filter->only_reads))
        return false;
    ++*filter->references;
    cache->recent[set] = fm_mru_entry(line, writable);
    fm_tag_store_hit(&cache->tag_store, set, frame);
    return true;
}

__attribute__((noinline)) static void pass_on_fully(const fm_mru_filter *filter, uint64_t address,
                                                    uint32_t size, uint8_t cpu)
{
    fm_cache_take(filter->cache, (fm_access){address, size, filter->kind, .cpu = cpu});
}

/* Most of what the filter lets by hits all the same: in another way, or in two lines. */
void fm_mru_filter_pass_on(const fm_mru_filter *filter, uint64_t address, uint16_t size,
                           uint8_t cpu)
{
    for (uint64_t last = fm_last_byte(address, size); filter->hits_simply;) {
        uint64_t line = address >> filter->line_bits;
        if (!hit_simply(filter, line))
            break;
        if (line == last >> filter->line_bits)
            return;
        filter->cache->counts.further_lines++;
        address = (line + 1) << filter->line_bits;
        size = (uint16_t)(last - address + 1);
    }
    pass_on_fully(filter, address, size, cpu);
}

fm_mru_filter fm_mru_filter_of(fm_cache *cache, fm_kind kind)
{
    static const uint64_t NO_LINE;
    fm_mru_filter mru_filter = {&NO_LINE, .block_bits = 2, .kind = (uint8_t)kind, .cache = cache};
    if (!cache)
        return mru_filter;
    mru_filter.references = &cache->counts.kinds[0][kind].references;
    if (cache->always_prefetches && (kind == FM_READ || kind == FM_FETCH))
        mru_filter.prefetches = &cache->counts.kinds[1][kind].references;
    mru_filter.only_reads = !fm_kind_writes(kind) && kind != FM_READ_OWN;
    /* fm_mru_entry has no room for the highest bits of smaller sub-blocks. */
    if (fm_is_power_of_two(cache->tag_store.sets) && cache->block_bits >= 2) {
        mru_filter.recent = cache->recent;
        mru_filter.set_mask = cache->tag_store.sets - 1;
        mru_filter.line_bits = (uint8_t)cache->line_bits;
        mru_filter.block_bits = (uint8_t)cache->block_bits;
        mru_filter.hits_simply = hits_simply(cache) && kind != FM_READ_OWN;
    }
    return mru_filter;
}
