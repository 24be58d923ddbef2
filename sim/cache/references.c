/* What a level does with a reference. The steps are those of docs/reference/hierarchy.md. */
#include "common/random.h"
#include "filter/class_table.h"
#include "sim/cache/lines.h"

/* A reference within one line, as it goes through the steps. */
typedef struct {
    fm_access access;
    uint64_t line;
    size_t set, frame;
    uint32_t blocks;
    bool writes, whole; /* it writes; it writes all of its sub-blocks */
    bool allocates, absent, misses;
} piece;

/* Runs of dirty sub-blocks go from the last to the first. */
void fm_level_send_victim(fm_level *level, fm_victim victim, uint8_t cpu)
{
    uint64_t address = (victim.tag - 1) << level->line_bits;
    fm_access access = {address, level->setup.geometry.line_size, FM_CLEAN_VICTIM, cpu,
                        .shared = victim.state.shared};
    if (!victim.state.dirty && level->below_is_exclusive)
        fm_port_take(level->below, access);
    level->counts.writebacks += victim.state.dirty != 0;
    access.kind = FM_WRITEBACK;
    for (uint64_t dirty = victim.state.dirty; dirty;) {
        unsigned end = fm_log2(dirty) + 1;
        uint64_t clean = ~dirty & fm_mask(end);
        unsigned start = clean ? fm_log2(clean) + 1 : 0;
        dirty &= fm_mask(start);
        access.address = address + ((uint64_t)start << level->block_bits);
        access.size = (end - start) << level->block_bits;
        level->counts.bytes_out += access.size;
        fm_port_take(level->below, access);
    }
}

static fm_victim take_frame(fm_level *level, piece *self)
{
    fm_victim victim;
    self->frame = fm_store_fill(&level->store, self->set, self->line, &victim.tag);
    victim.state = level->lines[self->frame];
    level->lines[self->frame] = (fm_line_state){.shared = self->access.shared};
    if (victim.tag && level->setup.inclusion == FM_INCLUSIVE) {
        fm_access bytes = {(victim.tag - 1) << level->line_bits, level->setup.geometry.line_size,
                           .kind = FM_INVALIDATE};
        if (fm_port_take(level->above, bytes) & FM_IS_DIRTY)
            victim.state.dirty = victim.state.valid;
    }
    return victim;
}

static void count(fm_level *level, const piece *self)
{
    fm_kind_counts *counts = &level->counts.kinds[self->access.prefetch][self->access.kind];
    counts->references++;
    counts->misses += self->misses;
    counts->line_misses += self->absent;
    if (level->by_cpu) {
        fm_use_counts *uses = &level->by_cpu[self->access.cpu];
        ++*(self->writes ? &uses->writes : &uses->reads);
        *(self->writes ? &uses->write_misses : &uses->read_misses) += self->misses;
    }
    if (level->misses_by_value)
        level->misses_by_value[fm_class_of(self->access.address, level->field.low_bit,
                                           level->field.bits)] += self->misses;
    if (level->setup.finds_causes) {
        level->recent[level->last_set] = 0; /* the twin has one set */
        level->last_set = self->set;
        fm_verdict verdict = fm_causes_refer(&level->causes, self->line, self->blocks,
                                             self->allocates, self->misses);
        counts->causes[verdict.blocks] += self->misses;
        counts->line_causes[verdict.line] += self->absent;
    }
}

static unsigned request(fm_level *level, const piece *self)
{
    fm_access access = {.address = self->access.address & ~fm_mask(level->block_bits),
                        .size = (uint32_t)__builtin_popcount(self->blocks) << level->block_bits,
                        .kind = self->access.kind,
                        .cpu = self->access.cpu};
    if (self->writes || access.kind == FM_READ_OWN)
        access.kind =
            access.kind == FM_WRITEBACK || level->writes_by_reading ? FM_READ : FM_READ_OWN;
    level->counts.bytes_in += access.size;
    return fm_port_take(level->below, access);
}

static void pass_on(fm_level *level, const piece *self)
{
    level->counts.bytes_out += self->access.size;
    fm_port_take(level->below, self->access);
}

/* An inclusive level below may have taken the line away meanwhile. */
static fm_line_state *state_of(const fm_level *level, const piece *self)
{
    bool there = self->frame != FM_NO_FRAME && level->store.tags[self->frame] == self->line + 1;
    return there ? &level->lines[self->frame] : NULL;
}

/* Steps 3 and 4. Returns whether the line is shared. */
static bool acquire(fm_level *level, const piece *self)
{
    uint8_t kind = self->access.kind;
    bool needs_nothing = self->whole && (kind == FM_WRITEBACK || level->setup.as_dinero);
    bool requests = self->misses && self->allocates && !needs_nothing;
    unsigned got = requests ? request(level, self) : 0;
    fm_line_state *state = state_of(level, self);
    if (!state)
        return got & FM_IS_SHARED;
    if (requests) {
        state->shared = got & FM_IS_SHARED;
        state->dirty |= got & FM_IS_DIRTY ? state->valid : 0;
    }
    bool must_own = kind == FM_WRITE ? !level->setup.write_through
                                     : kind == FM_READ_OWN && !level->writes_by_reading;
    if (state->shared && must_own)
        fm_port_take(level->bus, (fm_access){self->access.address, .kind = FM_UPGRADE,
                                             .cpu = self->access.cpu});
    return state->shared;
}

/* Whether a write would change nothing. */
static bool is_writable(const fm_level *level, const piece *self)
{
    const fm_line_state *state = &level->lines[self->frame];
    return !(self->blocks & ~state->dirty) & !state->shared & !level->setup.write_through;
}

/* A first hit may change what a policy knows, and a second never does. */
static void note_repeatable(fm_level *level, const piece *self)
{
    level->recent[self->set] =
        !self->misses && self->allocates
            ? fm_recent(self->access.address >> level->block_bits, is_writable(level, self))
            : 0;
}

static void note_use(fm_level *level, const piece *self)
{
    level->lines[self->frame].used |= self->access.prefetch ? 0 : self->blocks;
    if (self->access.prefetch || level->always_prefetches)
        level->recent[self->set] = 0;
    else
        note_repeatable(level, self);
}

/* Steps 1 and 2. */
static fm_victim place(fm_level *level, piece *self)
{
    const fm_level_setup *setup = &level->setup;
    fm_victim victim = {0};
    if (!self->absent)
        fm_store_hit(&level->store, self->set, self->frame);
    else if (self->allocates)
        victim = take_frame(level, self);
    else
        return victim;
    fm_line_state *state = &level->lines[self->frame];
    state->valid |= self->blocks;
    if (self->writes && !setup->write_through) {
        level->counts.dirtied += !state->dirty;
        state->dirty |= self->blocks;
    }
    note_use(level, self);
    return victim;
}

static unsigned refer_exclusive(fm_level *level, piece *self)
{
    if (self->writes || self->access.kind == FM_CLEAN_VICTIM) {
        fm_victim victim = self->absent ? take_frame(level, self) : (fm_victim){0};
        level->lines[self->frame].valid = 1;
        level->lines[self->frame].dirty |= self->writes;
        if (victim.tag)
            fm_level_send_victim(level, victim, self->access.cpu);
        return 0;
    }
    bool upgrades = self->access.kind == FM_UPGRADE;
    if (!upgrades)
        count(level, self);
    if (self->absent)
        return upgrades ? 0 : request(level, self);
    fm_line_state state = level->lines[self->frame];
    if (state.dirty && self->access.shared) {
        fm_level_send_victim(level, (fm_victim){self->line + 1, state}, self->access.cpu);
        state.dirty = 0;
    }
    level->lines[self->frame].dirty = 0;
    fm_store_drop(&level->store, self->frame);
    return (state.shared ? FM_IS_SHARED : 0U) | (state.dirty ? FM_IS_DIRTY : 0U);
}

/* A line that becomes dirty is written back sooner or later. */
static void refer_optimum(fm_level *level, piece *self)
{
    bool dirtied;
    bool keeps = self->writes && !level->setup.write_through;
    self->absent = self->misses = !fm_optimum_refer(&level->optimum, self->line, keeps, &dirtied);
    count(level, self);
    if (self->misses && !(self->whole && self->access.kind == FM_WRITEBACK))
        request(level, self);
    if (self->writes && !keeps)
        pass_on(level, self);
    level->counts.dirtied += dirtied;
    if (dirtied)
        fm_level_send_victim(level, (fm_victim){self->line + 1, {.dirty = 1}}, self->access.cpu);
}

static piece look_up(const fm_level *level, fm_access access)
{
    uint64_t offset = access.address & fm_mask(level->line_bits);
    unsigned first = (unsigned)(offset >> level->block_bits);
    unsigned blocks = (unsigned)((offset + access.size - 1) >> level->block_bits) - first + 1;
    piece self = {.access = access,
                  .line = access.address >> level->line_bits,
                  .blocks = (uint32_t)(fm_mask(blocks) << first),
                  .writes = fm_kind_writes(access.kind)};
    self.set = fm_store_set(&level->store, self.line);
    self.frame = fm_store_find(&level->store, self.set, self.line);
    self.whole = self.writes && access.size == blocks << level->block_bits;
    self.allocates = !self.writes || level->setup.allocation == FM_ALLOCATE ||
                     (level->setup.allocation == FM_ALLOCATE_WHOLE_BLOCKS && self.whole);
    self.absent = self.frame == FM_NO_FRAME;
    self.misses = self.absent || self.blocks & ~level->lines[self.frame].valid;
    return self;
}

static unsigned refer_line(fm_level *level, piece *self)
{
    if (level->shard.count && self->set % level->shard.count != level->shard.index)
        return 0;
    if (level->setup.inclusion == FM_EXCLUSIVE)
        return refer_exclusive(level, self);
    if (level->optimum.times) {
        refer_optimum(level, self);
        return 0;
    }
    count(level, self);
    fm_victim victim = place(level, self);
    bool shared = acquire(level, self);
    if (self->writes && (level->setup.write_through || self->frame == FM_NO_FRAME))
        pass_on(level, self);
    if (victim.tag)
        fm_level_send_victim(level, victim, self->access.cpu);
    return shared ? FM_IS_SHARED : 0;
}

/* Comes before the reference has changed anything. */
static bool plan_prefetch(fm_level *level, const piece *self, fm_access *ahead)
{
    const fm_level_setup *setup = &level->setup;
    uint64_t address = self->access.address + (setup->prefetch_distance << level->block_bits);
    bool leaves_line = address >> level->line_bits != self->line;
    if (setup->prefetch == FM_PREFETCH_AROUND && leaves_line)
        address -= setup->geometry.line_size;
    *ahead = (fm_access){address & ~fm_mask(level->block_bits), 1U << level->block_bits,
                         self->access.kind, self->access.cpu, .prefetch = true};
    bool wanted = setup->prefetch == FM_PREFETCH_ON_MISS ? self->misses
                  : setup->prefetch == FM_PREFETCH_TAGGED
                      ? self->misses || !(self->blocks & level->lines[self->frame].used)
                      : setup->prefetch != FM_PREFETCH_FORWARD || !leaves_line;
    return wanted && (self->access.kind == FM_READ || self->access.kind == FM_FETCH) &&
           (!setup->prefetch_abort_percent ||
            fm_random(&level->random) % 100 >= setup->prefetch_abort_percent);
}

/* A hit that sends nothing below, and leaves its line as clean and as shared as it was. */
static bool is_quiet(const fm_level *level, const piece *self)
{
    if (self->misses || level->setup.inclusion == FM_EXCLUSIVE)
        return false;
    return self->writes ? is_writable(level, self)
                        : self->access.kind != FM_READ_OWN || !level->lines[self->frame].shared;
}

/* Most references are quiet, and are quicker if the rest's code is kept out of theirs. */
__attribute__((flatten, noinline)) static unsigned refer_apart(fm_level *level, piece self)
{
    return refer_line(level, &self);
}

static unsigned refer(fm_level *level, piece *self)
{
    if (!is_quiet(level, self))
        return refer_apart(level, *self);
    self->absent = self->misses = false;
    count(level, self);
    fm_store_hit(&level->store, self->set, self->frame);
    note_use(level, self);
    return level->lines[self->frame].shared ? FM_IS_SHARED : 0;
}

__attribute__((flatten, noinline)) static unsigned refer_and_prefetch(fm_level *level,
                                                                      fm_access access)
{
    piece self = look_up(level, access);
    fm_access ahead;
    bool prefetches = plan_prefetch(level, &self, &ahead);
    unsigned got = refer(level, &self);
    if (prefetches) {
        piece next = look_up(level, ahead);
        refer(level, &next);
        if (level->always_prefetches && next.line == self.line &&
            !level->setup.prefetch_abort_percent)
            note_repeatable(level, &self);
    }
    return got;
}

static unsigned take_piece(fm_level *level, fm_access access)
{
    if (level->setup.prefetch)
        return refer_and_prefetch(level, access);
    piece self = look_up(level, access);
    return refer(level, &self);
}

__attribute__((flatten, noinline)) static unsigned take_pieces(fm_level *level, fm_access access)
{
    if (fm_kind_is_control(access.kind)) {
        fm_level_control(level, access);
        return 0;
    }
    for (uint64_t last = fm_last_byte(access.address, access.size);;
         level->counts.further_lines++) {
        uint64_t end = FM_MIN(last, access.address | fm_mask(level->line_bits));
        access.size = (uint32_t)(end - access.address + 1);
        unsigned got = take_piece(level, access);
        if (end == last)
            return got;
        access.address = end + 1;
    }
}

__attribute__((flatten)) unsigned fm_level_take(void *context, fm_access access)
{
    fm_level *level = context;
    uint64_t room = fm_mask(level->line_bits) & ~access.address;
    return fm_kind_is_control(access.kind) || (uint64_t)access.size - 1 > room
               ? take_pieces(level, access)
               : take_piece(level, access);
}

fm_door fm_level_door(fm_level *level, fm_kind kind)
{
    static const uint64_t NO_LINE;
    fm_door door = {&NO_LINE, .block_bits = 2, .kind = (uint8_t)kind, .level = level};
    if (!level)
        return door;
    door.references = &level->counts.kinds[0][kind].references;
    if (level->always_prefetches && (kind == FM_READ || kind == FM_FETCH))
        door.prefetches = &level->counts.kinds[1][kind].references;
    door.only_reads = !fm_kind_writes(kind) && kind != FM_READ_OWN;
    /* fm_recent has no room for the highest bits of smaller sub-blocks. */
    if (fm_is_power_of_two(level->store.sets) && level->block_bits >= 2) {
        door.recent = level->recent;
        door.set_mask = level->store.sets - 1;
        door.line_bits = (uint8_t)level->line_bits;
        door.block_bits = (uint8_t)level->block_bits;
    }
    return door;
}
