/* Writes ChampSim's instruction traces: a file for each thread of one program, or else for each
 * CPU. An instruction is a fetch and the accesses after it. It is complete at the next fetch, which
 * shows where it went. */
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/list.h"
#include "common/map.h"
#include "common/memory.h"
#include "common/size.h"
#include "trace/formats/binary/champsim.h"

enum { GATHERED = 1024, LINE_BYTES = 64, LONGEST_INSTRUCTION = 15 };

typedef struct {
    fm_output *output;
    fm_instruction code; /* of the last record; its length is 0 if it is not known */
    uint64_t ends[2];    /* of its latest load, and store */
    size_t count;        /* the last of these is not yet complete */
    fm_champsim_record records[GATHERED];
} stream;

typedef struct {
    FM_LIST(stream *) streams;
    fm_map by_owner; /* places among those, plus 1 */
    FM_LIST(fm_instruction) instructions;
    fm_map by_address; /* likewise */
    size_t last_number;
    uint64_t left_out;
} writing;

static bool open_champsim(fm_sink *sink, fm_error *error)
{
    if (sink->header.private_cache.size || !fm_is_full(&sink->header))
        return fm_fail(error,
                       "%s: ChampSim needs every instruction, and this is %s; capture to a "
                       "name that ends in .champsimtrace.xz",
                       fm_output_name(sink->output),
                       sink->header.private_cache.size ? "a bus trace" : "a sample");
    return (sink->state = fm_allocate(1, sizeof(writing), error));
}

typedef struct {
    char text[PATH_MAX + 24];
} file_name;

/* The second file of a.champsimtrace.xz is a-1.champsimtrace.xz. */
static file_name further_name(const fm_sink *sink, size_t number)
{
    const char *name = fm_output_name(sink->output);
    size_t stem = fm_output_stem_length(name);
    const char *dot = memrchr(basename(name), '.', stem - (size_t)(basename(name) - name));
    int kept = (int)(dot ? (size_t)(dot - name) : stem);
    file_name path;
    snprintf(path.text, sizeof path.text, "%.*s-%zu%s", kept, name, number, name + kept);
    return path;
}

static fm_output *open_further(const fm_sink *sink, size_t number, fm_error *error)
{
    const char *name = fm_output_name(sink->output);
    if (fm_output_is_file(sink->output))
        return fm_output_open(further_name(sink, number).text, FM_OUTPUT_ATOMIC, error);
    fm_error_set(error,
                 "%s: ChampSim takes a file for each thread or CPU, and there are several, so "
                 "name a plain file",
                 name);
    return NULL;
}

/* A machine's CPUs keep their numbers, and threads are numbered as they appear. */
static stream *stream_of(fm_sink *sink, uint64_t owner, bool keeps_number, fm_error *error)
{
    writing *self = sink->state;
    uint64_t *place = fm_map_at(&self->by_owner, owner);
    if (*place)
        return self->streams.items[*place - 1];
    size_t number = keeps_number ? owner : self->streams.count;
    stream **added =
        /* NOLINTNEXTLINE(bugprone-sizeof-expression) */
        fm_map_check(&self->by_owner, error) ? fm_list_add(&self->streams, error) : NULL;
    if (!added || !(*added = fm_allocate(1, sizeof(stream), error)))
        return NULL;
    *place = self->streams.count;
    self->last_number = FM_MAX(self->last_number, number);
    (*added)->output = number ? open_further(sink, number, error) : sink->output;
    if (!(*added)->output)
        return NULL;
    /* At its usual level, xz takes a minute for a few million instructions. */
    fm_output_compress_lightly((*added)->output);
    return *added;
}

/* Without its bytes, an instruction after which the flow leaves is taken for a conditional branch.
 * An interrupt hides which way a branch went, and then it counts as not taken. */
static void complete(stream *own, uint64_t next_ip)
{
    fm_champsim_record *record = &own->records[own->count - 1];
    if (own->code.is_conditional) {
        record->taken = next_ip == record->ip + own->code.length + (uint64_t)own->code.displacement;
    } else if (!own->code.length && next_ip - record->ip > LONGEST_INSTRUCTION) {
        record->is_branch = record->taken = true;
        record->written[0] = record->read[0] = FM_REGISTER_IP;
        record->read[1] = FM_REGISTER_FLAGS;
    }
}

static bool write_gathered(stream *own, fm_error *error)
{
    size_t count = own->count;
    own->count = 0;
    return fm_output_write(own->output, own->records, count * sizeof *own->records, error);
}

static bool begin_instruction(const writing *self, stream *own, uint64_t address, uint64_t ip,
                              fm_error *error)
{
    if (own->count)
        complete(own, ip);
    if (own->count == GATHERED && !write_gathered(own, error))
        return false;
    uint64_t place = fm_map_get(&self->by_address, address);
    own->code = place ? self->instructions.items[place - 1] : (fm_instruction){0};
    own->ends[0] = own->ends[1] = 0;
    bool is_branch = own->code.written[0] == FM_REGISTER_IP;
    fm_champsim_record *record = &own->records[own->count++];
    *record = (fm_champsim_record){
        .ip = ip, .is_branch = is_branch, .taken = is_branch && !own->code.is_conditional};
    memcpy(record->written, own->code.written, sizeof record->written);
    memcpy(record->read, own->code.read, sizeof record->read);
    return true;
}

/* QEMU makes a wide access in pieces. A piece that goes on from the last, in its line, is no new
 * one. */
static void add_access(writing *self, stream *own, uint64_t address, uint16_t size, bool writes)
{
    fm_champsim_record *record = &own->records[own->count - 1];
    uint64_t *slot = writes ? record->stores : record->loads;
    const uint64_t *end = slot + (writes ? FM_COUNT(record->stores) : FM_COUNT(record->loads));
    bool goes_on = address == own->ends[writes] && address % LINE_BYTES != 0;
    own->ends[writes] = address + size;
    while (slot < end && *slot && *slot != address)
        slot++;
    if (slot < end && !goes_on)
        *slot = address;
    self->left_out += slot == end && !goes_on;
}

static bool take_records(fm_sink *sink, const fm_batch *batch, size_t first, size_t end,
                         fm_error *error)
{
    const fm_header *header = &sink->header;
    bool by_thread = header->contents & FM_HAS_TASKS && header->address_space != FM_SPACE_PHYSICAL;
    const uint64_t *virtuals = fm_virtual_addresses(header, batch);
    stream *own = NULL;
    uint64_t owner = UINT64_MAX;
    for (size_t i = first; i < end; i++) {
        uint8_t kind = batch->kinds[i];
        uint64_t now = by_thread ? batch->tasks[i] : batch->cpus[i];
        if (now != owner && !(own = stream_of(sink, owner = now, !by_thread, error)))
            return false;
        if (kind == FM_FETCH &&
            !begin_instruction(sink->state, own, batch->addresses[i], virtuals[i], error))
            return false;
        if (kind != FM_FETCH && fm_kind_is_cacheable(kind) && own->count)
            add_access(sink->state, own, virtuals[i], batch->sizes[i], fm_kind_writes(kind));
    }
    return true;
}

static bool learn(writing *self, const fm_instruction *code, fm_error *error)
{
    uint64_t *place = fm_map_at(&self->by_address, code->address);
    if (!fm_map_check(&self->by_address, error) ||
        (!*place && !fm_list_add(&self->instructions, error)))
        return false;
    *place = *place ? *place : self->instructions.count;
    self->instructions.items[*place - 1] = *code;
    return true;
}

static bool write_champsim(fm_sink *sink, const fm_batch *batch, fm_error *error)
{
    size_t done = 0;
    for (const fm_event *event = batch->events; event < batch->events + batch->event_count;
         event++) {
        if (!take_records(sink, batch, done, event->position, error) ||
            (event->type == FM_EVENT_CODE && !learn(sink->state, &event->code, error)))
            return false;
        done = event->position;
    }
    return take_records(sink, batch, done, batch->count, error);
}

static void write_note(fm_sink *sink)
{
    const writing *self = sink->state;
    fm_error files = {""};
    fm_error accesses = {""};
    if (self->streams.count > 1)
        fm_error_set(&files, "; each thread or CPU has a file, and there are %zu, such as %s",
                     self->streams.count,
                     fm_output_name(self->streams.items[self->streams.count - 1]->output));
    if (self->left_out)
        fm_error_set(&accesses,
                     "; an instruction has room for 4 loads and 2 stores, which left out %s",
                     fm_count_text(self->left_out).text);
    fm_error older = {""};
    file_name next = further_name(sink, self->last_number + 1);
    if (fm_output_is_file(sink->output) && access(next.text, F_OK) == 0)
        fm_error_set(&older, "; %s is left from another run", next.text);
    fm_error all;
    fm_error_set(&all, "%s%s%s%s", files.message, older.message, accesses.message,
                 sink->header.contents & FM_HAS_CODE
                     ? ""
                     : "; the trace has no registers, and shows a branch only where it is taken. A "
                       "capture straight to .champsimtrace.xz has both");
    fm_error_set(&sink->note, "%s", all.message + (all.message[0] ? strlen("; ") : 0));
}

static bool finish_champsim(fm_sink *sink, fm_error *error)
{
    const writing *self = sink->state;
    bool has_instructions = false;
    for (size_t i = 0; i < self->streams.count; i++)
        has_instructions |= self->streams.items[i]->count > 0;
    if (!has_instructions && !(sink->header.contents & FM_HAS_CODE))
        return fm_fail(error, "%s: ChampSim needs instructions, and the trace has no fetches",
                       fm_output_name(sink->output));
    for (size_t i = 0; i < self->streams.count; i++) {
        stream *own = self->streams.items[i];
        if (!write_gathered(own, error) ||
            (own->output != sink->output && !fm_output_commit(own->output, error)))
            return false;
    }
    write_note(sink);
    return true;
}

static void close_champsim(fm_sink *sink)
{
    writing *self = sink->state;
    for (size_t i = 0; i < self->streams.count; i++) {
        stream *own = self->streams.items[i];
        if (own && own->output != sink->output)
            fm_output_close(own->output);
        free(own);
    }
    free(self->streams.items);
    free(self->instructions.items);
    fm_map_release(&self->by_owner);
    fm_map_release(&self->by_address);
    free(self);
}

const fm_write_operations fm_champsim_writing = {
    open_champsim, write_champsim, .finish = finish_champsim, .close = close_champsim};
