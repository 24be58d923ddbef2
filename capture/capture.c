/* The host's side of the protocol. Any frame may be lost, so commands follow from the monitor's
 * latest heartbeat: whatever it shows to be still undone is asked for again. */
#include "capture/capture.h"

#include <string.h>
#include <sys/random.h>

#include "capture/decoder.h"
#include "capture/sequencer.h"
#include "common/bits.h"
#include "common/clock.h"
#include "common/size.h"
#include "firmware/framer.h"

enum {
    POLL_MILLISECONDS = 20,
    /* Frames of a download beside its records, with room to spare. */
    OTHER_FRAMES = 64,
    /* One heartbeat of another run may be an old one, delayed. This many in a row are not. */
    FOREIGN_HEARTBEATS = 3,
    /* A stretch of frames that will not come after this many requests becomes a gap. */
    RESENDS_MAX = 200,
    /* Room above the high-water mark: several times what a CPU with a cold cache puts on the bus
     * on its way into the halt routine. */
    ROOM_PER_CPU = 4096,
    /* A stalled bus finishes only the transaction in progress. */
    STALL_ROOM = 8,
};

typedef enum { GREETING, STARTING, RUNNING, QUITTING, DONE } phase;

typedef struct {
    fm_link *link;
    fm_store *store;
    const fm_capture_options *options;
    fm_capture_status *status;
    fm_framer framer;
    fm_sequencer sequencer;
    fm_decoder decoder;
    phase phase;
    fm_run_settings settings;
    uint32_t run;
    bool stopping;
    bool storing, store_failed;
    uint64_t release_at;
    uint64_t waited; /* nanoseconds on the link since the monitor last gave a sign of life */
    unsigned foreign_heartbeats;
    unsigned resends;
    uint32_t resent_from;
} capture;

static bool send_frame(capture *self, fm_wire_frame *frame, fm_error *error)
{
    uint8_t bytes[FM_WIRE_FRAME_MAX];
    frame->run = self->run;
    frame->sequence = self->sequencer.next;
    size_t length = fm_framer_encode(&self->framer, frame, bytes);
    return self->link->operations->send(self->link, bytes, length, error);
}

static bool command(capture *self, fm_frame_type type, fm_error *error)
{
    fm_wire_frame frame = {.type = (uint8_t)type};
    if (type == FM_COMMAND_START)
        fm_wire_put_settings(&frame, &self->settings);
    return send_frame(self, &frame, error);
}

static bool store_batch(capture *self, fm_error *error)
{
    fm_header *header = &self->status->header;
    if (!self->storing && self->link->operations->describe)
        self->link->operations->describe(self->link, header);
    self->storing = true;
    fm_summary_add(&self->status->summary, self->decoder.batch);
    self->store_failed = !fm_store_append(self->store, header, self->decoder.batch, error);
    fm_batch_clear(self->decoder.batch);
    return !self->store_failed;
}

/* The system goes on before the buffer is stored. If the disk is slow, the next halt is longer. */
static bool end_buffer(capture *self, fm_buffer_end end, fm_error *error)
{
    uint64_t limit = self->options->buffers;
    self->release_at = fm_now() + self->options->download_time;
    if (self->stopping || end >= FM_END_STOPPED ||
        (limit && self->status->summary.buffers + 1 >= limit))
        self->phase = QUITTING;
    bool hold = self->phase != QUITTING && self->options->download_time > 0;
    return (hold ||
            command(self, self->phase == QUITTING ? FM_COMMAND_QUIT : FM_COMMAND_RELEASE, error)) &&
           store_batch(self, error);
}

static bool take_frame(void *context, const fm_wire_frame *frame, fm_error *error)
{
    capture *self = context;
    if (self->phase != RUNNING)
        return true;
    if (!frame) {
        self->decoder.frames_missing = true;
        return true;
    }
    if ((fm_decoder_is_full(&self->decoder) && !store_batch(self, error)) ||
        !fm_decoder_add(&self->decoder, frame, error))
        return false;
    return frame->type != FM_FRAME_BUFFER_END ||
           end_buffer(self, (fm_buffer_end)frame->words[1], error);
}

static bool start_run(capture *self, fm_error *error)
{
    fm_sequencer_release(&self->sequencer);
    uint32_t frames = self->settings.capacity / (FM_WIRE_WORDS_MAX - 1) + OTHER_FRAMES;
    if (!fm_sequencer_init(&self->sequencer, frames, take_frame, self, error))
        return false;
    self->decoder = (fm_decoder){.batch = self->decoder.batch, .header = &self->status->header};
    if (getrandom(&self->run, sizeof self->run, 0) != sizeof self->run)
        self->run = (uint32_t)fm_now();
    self->run |= 1; /* 0 is a monitor that has just been switched on */
    self->phase = STARTING;
    return command(self, FM_COMMAND_START, error);
}

static uint32_t high_water(fm_halt_mode halt, uint32_t capacity, unsigned cpu_count)
{
    if (halt == FM_HALT_DRIVER)
        return capacity - FM_MAX(capacity / 4, FM_MIN(capacity / 4 * 3, ROOM_PER_CPU * cpu_count));
    return halt == FM_HALT_STALL ? capacity - STALL_ROOM : 0;
}

static bool fit_to_monitor(capture *self, const fm_heartbeat *monitor, fm_error *error)
{
    fm_header *header = &self->status->header;
    const fm_sample *sample = &header->sample;
    if (header->buffer_records == 0)
        header->buffer_records = FM_MIN(monitor->capacity_max, FM_BUFFER_RECORDS_USUAL);
    if (header->buffer_records > monitor->capacity_max)
        return fm_fail(error, "%s: the monitor's buffer holds %s records, not %s", self->link->name,
                       fm_count_text(monitor->capacity_max).text,
                       fm_count_text(header->buffer_records).text);
    if (sample->class_bits > monitor->class_bits_max)
        return fm_fail(error,
                       "%s: the monitor's filter takes %u address bits, but the sample uses "
                       "%u",
                       self->link->name, monitor->class_bits_max, sample->class_bits);
    header->cpu_count = monitor->cpu_count;
    header->contents =
        FM_HAS_CPUS | FM_HAS_SIZES | (monitor->counts_instructions ? FM_HAS_INSTRUCTIONS : 0);
    uint32_t capacity = (uint32_t)header->buffer_records;
    self->settings = (fm_run_settings){capacity,
                                       high_water(header->halt, capacity, header->cpu_count),
                                       sample->low_bit,
                                       sample->class_bits,
                                       {1}};
    if (fm_is_sampled(sample))
        memcpy(self->settings.table, sample->table, sizeof self->settings.table);
    return true;
}

/* Keeps what has come of a run that cannot go on, and marks the rest as lost. */
static bool break_off(capture *self, fm_error *error)
{
    const fm_heartbeat *monitor = &self->status->monitor;
    if (!fm_sequencer_drain(&self->sequencer, error) || !store_batch(self, error))
        return false;
    bool current = self->decoder.buffer_start == self->decoder.next_record
                       ? monitor->first_sequence == self->sequencer.next
                       : monitor->state == FM_MONITOR_DOWNLOADING;
    fm_decoder_break_off(&self->decoder, current ? monitor->fill : 0);
    return store_batch(self, error);
}

static bool ask_again(capture *self, uint32_t end, fm_error *error)
{
    uint32_t first = self->sequencer.next;
    uint32_t missing = fm_sequencer_missing(&self->sequencer, end);
    self->resends = first == self->resent_from ? self->resends + 1 : 0;
    self->resent_from = first;
    if (self->resends > RESENDS_MAX)
        return fm_sequencer_skip_to(&self->sequencer, first + missing, error);
    self->status->resend_requests++;
    fm_wire_frame frame = {.type = FM_COMMAND_RESEND, .word_count = 1, .words = {missing}};
    return send_frame(self, &frame, error);
}

/* `end` is the number after the last frame that the monitor has to give for now. */
static bool steer(capture *self, const fm_heartbeat *monitor, uint32_t end, fm_error *error)
{
    if (!fm_sequencer_skip_to(&self->sequencer, monitor->first_sequence, error))
        return false;
    if (monitor->state == FM_MONITOR_IDLE) {
        bool expected = self->phase == QUITTING;
        self->phase = expected ? DONE : self->phase;
        return expected || fm_fail(error, "%s: the monitor ended the run", self->link->name);
    }
    if (self->phase == QUITTING)
        return command(self, FM_COMMAND_QUIT, error);
    if (monitor->state == FM_MONITOR_RECORDING)
        return !self->stopping || command(self, FM_COMMAND_STOP, error);
    if (fm_sequence_is_after(end, self->sequencer.next))
        return ask_again(self, end, error);
    bool due = end == self->sequencer.next && (self->stopping || fm_now() >= self->release_at);
    return !due || command(self, FM_COMMAND_RELEASE, error);
}

static bool take_foreign_heartbeat(capture *self, uint32_t run, fm_error *error)
{
    if (self->phase == STARTING || ++self->foreign_heartbeats < FOREIGN_HEARTBEATS)
        return true;
    if (self->phase == QUITTING) {
        self->phase = DONE;
        return true;
    }
    if (run != 0)
        return fm_fail(error, "%s: another capture has taken the monitor", self->link->name);
    return break_off(self, error) && start_run(self, error);
}

static bool take_any_frame(capture *self, const fm_wire_frame *frame, fm_error *error)
{
    fm_heartbeat monitor;
    bool heartbeat = frame->type == FM_FRAME_HEARTBEAT && fm_wire_get_heartbeat(frame, &monitor);
    if (self->phase == GREETING)
        return !heartbeat || (fit_to_monitor(self, &monitor, error) && start_run(self, error));
    if (frame->type >= FM_COMMAND_PING || self->phase == DONE)
        return true;
    if (frame->run != self->run)
        return !heartbeat || take_foreign_heartbeat(self, frame->run, error);
    self->waited = 0;
    self->foreign_heartbeats = 0;
    if (self->phase == STARTING)
        self->phase = RUNNING;
    if (frame->type != FM_FRAME_HEARTBEAT)
        return fm_sequencer_add(&self->sequencer, frame, error);
    if (heartbeat)
        self->status->monitor = monitor;
    return !heartbeat || steer(self, &monitor, frame->sequence, error);
}

static bool lose_patience(capture *self, fm_error *error)
{
    const char *name = self->link->name;
    if (self->phase == QUITTING) {
        self->phase = DONE;
        return true;
    }
    if (self->framer.other_version)
        return fm_fail(error, "%s: the monitor speaks protocol %u, but this Fermata speaks %d",
                       name, self->framer.other_version, FM_WIRE_VERSION);
    return fm_fail(error, "%s: the monitor %s for %g s", name,
                   self->phase == RUNNING ? "has been silent" : "did not answer",
                   self->link->patience / 1000.0);
}

/* Only time spent waiting on the link counts against the monitor, not time spent on the disk. */
static bool listen(capture *self, fm_error *error)
{
    const uint8_t *bytes;
    size_t length;
    uint64_t before = fm_now();
    if (!self->link->operations->receive(self->link, POLL_MILLISECONDS, &bytes, &length, error))
        return false;
    uint64_t poll = POLL_MILLISECONDS * FM_MILLISECOND;
    self->waited += length ? FM_MIN(fm_now() - before, poll) : poll;
    self->status->bytes += length;
    /* A monitor that speaks up also pushes out the rest of any frame that was cut short. */
    fm_frame_type prompt = self->phase == STARTING ? FM_COMMAND_START : FM_COMMAND_PING;
    if (length == 0 && !command(self, prompt, error))
        return false;
    fm_wire_frame frame;
    while (fm_framer_decode(&self->framer, &bytes, &length, &frame))
        if (!take_any_frame(self, &frame, error))
            return false;
    return self->waited < self->link->patience * FM_MILLISECOND || lose_patience(self, error);
}

static bool run(capture *self, fm_error *error)
{
    const fm_capture_options *options = self->options;
    fm_capture_status *status = self->status;
    while (self->phase != DONE) {
        if (!listen(self, error))
            return false;
        /* Between buffers the batch is empty, and storing it lets earlier ones reach the file. */
        bool idle = status->monitor.state == FM_MONITOR_RECORDING && self->waited > 0;
        if (self->storing && idle && fm_batch_is_empty(self->decoder.batch) &&
            !store_batch(self, error))
            return false;
        status->damaged_bytes = self->framer.skipped;
        status->duplicate_frames = self->sequencer.duplicates;
        status->lost_frames = self->sequencer.given_up;
        if (options->keep_going && !options->keep_going(options->context, status))
            self->stopping = true;
        if (self->stopping && self->phase == GREETING)
            return fm_fail(error, "%s: stopped before the monitor answered", self->link->name);
    }
    return true;
}

/* However the run ended, the system is let go and what has come is kept. */
static bool run_and_finish(capture *self, fm_error *error)
{
    bool ok = run(self, error);
    fm_error later;
    if (!ok && self->phase != GREETING)
        command(self, FM_COMMAND_QUIT, &later);
    bool has_data = self->storing || self->decoder.batch->count > 0;
    if (!ok && !self->store_failed && has_data && self->phase == RUNNING)
        break_off(self, &later);
    return !self->store_failed && fm_store_finish(self->store, ok ? error : &later) && ok;
}

bool fm_capture_run(fm_link *link, fm_store *store, const fm_capture_options *options,
                    fm_capture_status *status, fm_error *error)
{
    *status = (fm_capture_status){.header = options->header};
    fm_batch *batch = fm_batch_new(error);
    if (!batch)
        return false;
    capture self = {
        .link = link, .store = store, .options = options, .status = status, .decoder.batch = batch};
    fm_framer_init(&self.framer);
    bool ok = run_and_finish(&self, error);
    fm_sequencer_release(&self.sequencer);
    fm_batch_free(batch);
    return ok;
}
