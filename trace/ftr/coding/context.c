#include "trace/ftr/coding/context.h"

#include "common/bits.h"

/* A virtual address is the record's address, plus whole pages, plus an offset below a page. */
enum { PAGE_BITS = 12, OFFSET_MASK = (1 << PAGE_BITS) - 1 };

/* A symbol is a choice from each of these three lists. They are stored in files. */
enum { PC_EXPECTED, PC_LAST_SUCCESSOR, PC_OTHER_SUCCESSOR, PC_SEEN, PC_NEW, PC_MASK = 7 };
enum { PAGES_OF_FRAME = 0, PAGES_OF_HABIT = 8, PAGES_NEW = 16 };
enum { OFFSET_OF_HABIT = 0, OFFSET_NEW = 32 };

/* These sizes are part of the format. Together the tables stay in a second-level cache. */
enum { HABIT_BITS = 13, TABLE_BITS = 15, SEEN_PCS = 1 << 16 };

/* What an instruction did last. A CPU's fetches have a habit of their own. */
typedef struct {
    uint64_t successors[2];
    uint64_t pages, virtual_page;
    uint16_t offset;
} habit;

typedef struct {
    uint64_t pcs[FM_CPUS_MAX];
    habit fetches[FM_CPUS_MAX];
    habit habits[1 << HABIT_BITS];
    uint64_t pages[1 << TABLE_BITS];         /* by page frame */
    uint16_t fetch_offsets[1 << TABLE_BITS]; /* by address */
    uint16_t seen_count;
    uint64_t seen[SEEN_PCS];
} model;

/* The lists of numbers, in their order in the file. The short ones have 16 bits. */
enum { FETCH_SYMBOLS, DATA_SYMBOLS, SEEN_NUMBERS, OFFSETS, SHORT_LISTS };
enum { NEW_PCS, NEW_PAGES, SWITCHES, LONG_LISTS };

typedef struct {
    model model;
    uint16_t seen_numbers[SEEN_PCS]; /* by a hash of the pc; only the encoder needs them */
    uint16_t shorts[SHORT_LISTS][FM_BATCH_RECORDS];
    uint64_t longs[LONG_LISTS][FM_BATCH_RECORDS];
} workspace;

_Static_assert(sizeof(workspace) <= FM_CONTEXT_SCRATCH_BYTES, "the scratch is too small");

/* The next place in each list. None can pass the end of its array: a record takes at most one. */
typedef struct {
    uint16_t *shorts[SHORT_LISTS];
    uint64_t *longs[LONG_LISTS];
} cursor;

static cursor start(workspace *self)
{
    cursor at;
    memset(&self->model, 0, sizeof self->model);
    for (size_t list = 0; list < SHORT_LISTS; list++)
        at.shorts[list] = self->shorts[list];
    for (size_t list = 0; list < LONG_LISTS; list++)
        at.longs[list] = self->longs[list];
    return at;
}

static inline habit *habit_of(model *self, uint64_t pc)
{
    return &self->habits[fm_hash(pc, HABIT_BITS)];
}

static inline void note_successor(habit *before, uint64_t pc)
{
    if (before->successors[0] != pc) {
        before->successors[1] = before->successors[0];
        before->successors[0] = pc;
    }
}

static inline unsigned encode_pc(workspace *self, cursor *at, uint64_t pc, uint64_t previous)
{
    habit *before = habit_of(&self->model, previous);
    uint16_t *number = &self->seen_numbers[fm_hash(pc, 16)];
    unsigned choice = pc == before->successors[0]       ? PC_LAST_SUCCESSOR
                      : pc == before->successors[1]     ? PC_OTHER_SUCCESSOR
                      : pc == self->model.seen[*number] ? PC_SEEN
                                                        : PC_NEW;
    if (choice == PC_SEEN)
        *at->shorts[SEEN_NUMBERS]++ = *number;
    if (choice == PC_NEW) {
        *at->longs[NEW_PCS]++ = fm_fold(pc - previous);
        self->model.seen[ *number = self->model.seen_count++] = pc;
    }
    note_successor(before, pc);
    return choice;
}

static inline uint64_t decode_pc(model *self, cursor *at, unsigned choice, uint64_t previous)
{
    habit *before = habit_of(self, previous);
    uint64_t pc;
    if (choice < PC_SEEN)
        pc = before->successors[choice - PC_LAST_SUCCESSOR];
    else if (choice == PC_SEEN)
        pc = self->seen[*at->shorts[SEEN_NUMBERS]++];
    else
        pc = self->seen[self->seen_count++] = previous + fm_unfold(*at->longs[NEW_PCS]++);
    note_successor(before, pc);
    return pc;
}

/* Where the model keeps its predictions of one record's virtual address. */
typedef struct {
    habit *habit;
    uint64_t *pages_of_frame;
    uint16_t *offset;
    uint64_t frame;
} forecast;

static inline forecast forecast_for(model *self, uint64_t address, bool is_fetch, uint8_t cpu,
                                    uint64_t pc)
{
    habit *own = is_fetch ? &self->fetches[cpu] : habit_of(self, pc);
    return (forecast){own, &self->pages[fm_hash(address >> PAGE_BITS, TABLE_BITS)],
                      is_fetch ? &self->fetch_offsets[fm_hash(address, TABLE_BITS)] : &own->offset,
                      address >> PAGE_BITS};
}

static inline void learn(forecast from, uint64_t pages, uint16_t offset)
{
    *from.pages_of_frame = from.habit->pages = pages;
    from.habit->virtual_page = from.frame + pages;
    *from.offset = offset;
}

static inline unsigned encode_virtual(cursor *at, forecast from, uint64_t difference)
{
    uint64_t pages = (uint64_t)((int64_t)difference >> PAGE_BITS);
    uint16_t offset = difference & OFFSET_MASK;
    unsigned choice = pages == *from.pages_of_frame ? PAGES_OF_FRAME
                      : pages == from.habit->pages  ? PAGES_OF_HABIT
                                                    : PAGES_NEW;
    if (choice == PAGES_NEW)
        *at->longs[NEW_PAGES]++ = fm_fold(from.frame + pages - from.habit->virtual_page);
    if (offset != *from.offset) {
        *at->shorts[OFFSETS]++ = offset;
        choice |= OFFSET_NEW;
    }
    learn(from, pages, offset);
    return choice;
}

static inline uint64_t decode_virtual(cursor *at, forecast from, unsigned symbol)
{
    uint64_t pages = symbol & PAGES_OF_HABIT ? from.habit->pages : *from.pages_of_frame;
    if (symbol & PAGES_NEW)
        pages = from.habit->virtual_page + fm_unfold(*at->longs[NEW_PAGES]++) - from.frame;
    uint16_t offset = symbol & OFFSET_NEW ? *at->shorts[OFFSETS]++ : *from.offset;
    learn(from, pages, offset);
    return (pages << PAGE_BITS) + offset;
}

/* A fetch's virtual address predicts its pc, and any other record's pc its virtual address. */
static void encode_addresses(workspace *self, cursor *at, const fm_batch *batch, bool has_virtuals)
{
    for (size_t i = 0; i < batch->count; i++) {
        if (fm_kind_is_victim(batch->kinds[i]))
            continue;
        bool is_fetch = batch->kinds[i] == FM_FETCH;
        uint8_t cpu = batch->cpus[i];
        uint64_t address = batch->addresses[i];
        uint64_t virtual_address = has_virtuals ? batch->virtuals[i] : address;
        uint64_t pc = batch->pcs[i];
        uint64_t previous = self->model.pcs[cpu];
        unsigned symbol = PC_EXPECTED;
        if (pc != (is_fetch ? virtual_address : previous))
            symbol = encode_pc(self, at, pc, previous);
        if (has_virtuals)
            symbol |= encode_virtual(at, forecast_for(&self->model, address, is_fetch, cpu, pc),
                                     virtual_address - address);
        self->model.pcs[cpu] = pc;
        *at->shorts[is_fetch ? FETCH_SYMBOLS : DATA_SYMBOLS]++ = (uint16_t)symbol;
    }
}

static void decode_addresses(model *self, cursor *at, fm_batch *batch, bool has_virtuals)
{
    for (size_t i = 0; i < batch->count; i++) {
        if (fm_kind_is_victim(batch->kinds[i])) {
            batch->pcs[i] = batch->virtuals[i] = 0;
            continue;
        }
        bool is_fetch = batch->kinds[i] == FM_FETCH;
        uint8_t cpu = batch->cpus[i];
        unsigned symbol = *at->shorts[is_fetch ? FETCH_SYMBOLS : DATA_SYMBOLS]++;
        uint64_t address = batch->addresses[i];
        uint64_t pc = self->pcs[cpu];
        if ((symbol & PC_MASK) != PC_EXPECTED)
            pc = decode_pc(self, at, symbol & PC_MASK, pc);
        if (has_virtuals)
            batch->virtuals[i] = address +=
                decode_virtual(at, forecast_for(self, address, is_fetch, cpu, pc), symbol);
        if (is_fetch && (symbol & PC_MASK) == PC_EXPECTED)
            pc = address;
        batch->pcs[i] = self->pcs[cpu] = pc;
    }
}

/* A switch is a record at which its CPU has another task: the task, above the records since the
 * last switch. */
enum { DISTANCE_BITS = 24 };

static void encode_tasks(cursor *at, const fm_batch *batch)
{
    uint32_t running[FM_CPUS_MAX] = {0};
    for (size_t i = 0, last = 0; i < batch->count; i++) {
        if (batch->tasks[i] == running[batch->cpus[i]])
            continue;
        running[batch->cpus[i]] = batch->tasks[i];
        *at->longs[SWITCHES]++ = (uint64_t)batch->tasks[i] << DISTANCE_BITS | (i - last);
        last = i;
    }
}

static void decode_tasks(cursor *at, const uint64_t *end, fm_batch *batch)
{
    uint32_t running[FM_CPUS_MAX] = {0};
    for (size_t i = 0; i < batch->count; at->longs[SWITCHES]++) {
        const uint64_t *next = at->longs[SWITCHES];
        size_t stop = next < end ? i + (*next & fm_mask(DISTANCE_BITS)) : batch->count;
        for (stop = FM_MIN(stop, batch->count); i < stop; i++)
            batch->tasks[i] = running[batch->cpus[i]];
        if (i == batch->count)
            return;
        running[batch->cpus[i]] = (uint32_t)(*next >> DISTANCE_BITS);
    }
}

void fm_encode_context(fm_body *out, const fm_batch *batch, unsigned contents, void *scratch)
{
    workspace *self = scratch;
    cursor at = start(self);
    memset(self->seen_numbers, 0, sizeof self->seen_numbers);
    if (contents & FM_HAS_PCS)
        encode_addresses(self, &at, batch, contents & FM_HAS_VIRTUALS);
    if (contents & FM_HAS_TASKS)
        encode_tasks(&at, batch);
    fm_bytes_put(&out->bytes, 4, batch->note_bytes);
    fm_bytes_append(&out->bytes, batch->notes, batch->note_bytes);
    for (size_t list = 0; list < SHORT_LISTS; list++) {
        size_t count = (size_t)(at.shorts[list] - self->shorts[list]);
        fm_bytes_put(&out->bytes, 4, count);
        fm_planes_put_short(out, self->shorts[list], count);
    }
    for (size_t list = 0; list < LONG_LISTS; list++) {
        size_t count = (size_t)(at.longs[list] - self->longs[list]);
        fm_bytes_put(&out->bytes, 4, count);
        fm_planes_put(out, self->longs[list], count);
    }
}

/* Unpacks the lists, and gives where each ends. */
static bool take_lists(fm_bytes *in, workspace *self, cursor *ends)
{
    for (size_t list = 0; list < SHORT_LISTS + LONG_LISTS; list++) {
        size_t count = fm_bytes_get(in, 4);
        fm_planes planes = fm_planes_take(in, count, list < SHORT_LISTS ? 2 : 8);
        if (count > FM_BATCH_RECORDS || !planes.bytes)
            return false;
        if (list < SHORT_LISTS) {
            fm_planes_join_short(planes, 0, count, ends->shorts[list]);
            ends->shorts[list] += count;
        } else {
            fm_planes_join(planes, 0, count, self->longs[list - SHORT_LISTS]);
            ends->longs[list - SHORT_LISTS] += count;
        }
    }
    return true;
}

bool fm_decode_context(fm_bytes *in, fm_batch *batch, unsigned contents, void *scratch)
{
    workspace *self = scratch;
    cursor at = start(self);
    cursor ends = at;
    size_t note_bytes = fm_bytes_get(in, 4);
    const uint8_t *notes = fm_bytes_take(in, note_bytes);
    if (!notes || note_bytes > FM_BATCH_NOTE_BYTES || !take_lists(in, self, &ends))
        return false;
    memcpy(batch->notes, notes, batch->note_bytes = note_bytes);
    if (contents & FM_HAS_PCS)
        decode_addresses(&self->model, &at, batch, contents & FM_HAS_VIRTUALS);
    if (contents & FM_HAS_TASKS)
        decode_tasks(&at, ends.longs[SWITCHES], batch);
    return memcmp(&at, &ends, sizeof at) == 0;
}
