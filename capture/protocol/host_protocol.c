/* The host's commands. Any frame may be lost, so they follow from the monitor's latest heartbeat:
 * whatever it shows to be still undone is asked for again. */
#include <string.h>

#include "capture/protocol/recorder.h"
#include "common/bits.h"
#include "common/identifier.h"
#include "common/size.h"

enum {
    /* One heartbeat of another run may be an old one, delayed. This many in a row are not. */
    FOREIGN_HEARTBEATS = 3,
    /* A stretch of frames that will not come after this many requests becomes a gap. */
    RESENDS_MAX = 200,
    /* Room above the high-water mark: several times what a CPU with a cold cache puts on the bus
     * on its way into the halt routine. */
    ROOM_PER_CPU = 4096,
    /* A stalled probe finishes only the transaction in progress. Gateware has its pipeline too. */
    STALL_ROOM = 8,
    GATEWARE_STALL_ROOM = 16,
};

typedef enum { GREETING, STARTING, RUNNING, DONE } phase;

typedef struct {
    fm_recorder *recorder;
    const char *name;
    phase phase;
    fm_run_settings settings;
    uint64_t release_at;
    unsigned foreign_heartbeats;
    unsigned resends;
    uint32_t resent_from;
} host_protocol;

static bool send_frame(host_protocol *self, fm_wire_frame *frame, fm_error *error)
{
    frame->run = self->recorder->run;
    frame->sequence = self->recorder->sequencer.next;
    return fm_channel_send(&self->recorder->channel, frame, error);
}

static bool command(host_protocol *self, fm_frame_type type, fm_error *error)
{
    fm_wire_frame frame = {.type = (uint8_t)type};
    if (type == FM_COMMAND_START)
        fm_wire_put_settings(&frame, &self->settings);
    return send_frame(self, &frame, error);
}

static bool start_run(host_protocol *self, fm_error *error)
{
    self->phase = STARTING;
    return fm_recorder_begin_run(self->recorder, (uint32_t)fm_new_identifier(), error) &&
           command(self, FM_COMMAND_START, error);
}

static uint32_t high_water(const fm_recorder *recorder)
{
    const fm_header *header = &recorder->status->header;
    uint32_t capacity = (uint32_t)header->buffer_records;
    uint32_t ample = FM_MIN(capacity / 4 * 3, ROOM_PER_CPU * header->cpu_count);
    if (header->halt == FM_HALT_DRIVER)
        return capacity - (recorder->options->room ? (uint32_t)recorder->options->room
                                                   : FM_MAX(capacity / 4, ample));
    uint32_t room = recorder->channel.link->is_probe ? STALL_ROOM : GATEWARE_STALL_ROOM;
    return header->halt == FM_HALT_STALL ? capacity - room : 0;
}

static bool check_halting(const host_protocol *self, const fm_heartbeat *monitor, fm_error *error)
{
    const fm_recorder *recorder = self->recorder;
    const fm_header *header = &recorder->status->header;
    if (header->halt == FM_HALT_STALL && !monitor->can_stall && !recorder->channel.link->is_probe)
        return fm_fail(error,
                       "%s: this monitor cannot stall its bus; use --halt driver, or --halt none "
                       "if one buffer is enough",
                       self->name);
    return recorder->options->room + FM_BUFFER_RECORDS_MIN / 4 <= header->buffer_records ||
           fm_fail(error, "--room: a buffer of %s records has room for at most %s",
                   fm_count_text(header->buffer_records).text,
                   fm_count_text(header->buffer_records - FM_BUFFER_RECORDS_MIN / 4).text);
}

static bool fit_to_monitor(host_protocol *self, const fm_heartbeat *monitor, fm_error *error)
{
    fm_header *header = &self->recorder->status->header;
    const fm_sample *sample = &header->sample;
    if (header->buffer_records == 0)
        header->buffer_records = FM_MIN(monitor->capacity_max, FM_BUFFER_RECORDS_USUAL);
    if (header->buffer_records > monitor->capacity_max)
        return fm_fail(error, "%s: the monitor's buffer holds %s records, not %s", self->name,
                       fm_count_text(monitor->capacity_max).text,
                       fm_count_text(header->buffer_records).text);
    if (sample->class_bits > monitor->class_bits_max)
        return fm_fail(error,
                       "%s: the monitor's filter takes %u address bits, but the sample uses "
                       "%u",
                       self->name, monitor->class_bits_max, sample->class_bits);
    if (!check_halting(self, monitor, error))
        return false;
    fm_recorder_meet(self->recorder, monitor);
    self->settings = (fm_run_settings){.capacity = (uint32_t)header->buffer_records,
                                       .high_water = high_water(self->recorder),
                                       .low_bit = sample->low_bit,
                                       .class_bits = sample->class_bits,
                                       .table = {1},
                                       .weighted = sample->weighted,
                                       .context = header->contents & FM_HAS_PCS,
                                       .stall = header->halt == FM_HALT_STALL};
    if (fm_is_sampled(sample))
        memcpy(self->settings.table, sample->table, sizeof self->settings.table);
    return true;
}

static bool ask_again(host_protocol *self, uint32_t end, fm_error *error)
{
    fm_sequencer *sequencer = &self->recorder->sequencer;
    uint32_t missing = fm_sequencer_missing(sequencer, end);
    self->resends = sequencer->next == self->resent_from ? self->resends + 1 : 0;
    self->resent_from = sequencer->next;
    if (self->resends > RESENDS_MAX)
        return fm_sequencer_skip_to(sequencer, sequencer->next + missing, error);
    self->recorder->status->resend_requests++;
    fm_wire_frame frame = {.type = FM_COMMAND_RESEND, .word_count = 1, .words = {missing}};
    return send_frame(self, &frame, error);
}

/* The system goes on before its buffer is stored. If the disk is slow, the next halt is longer. */
static bool let_go(host_protocol *self, fm_error *error)
{
    if (self->recorder->complete)
        return command(self, FM_COMMAND_QUIT, error);
    bool due = self->recorder->stopping || fm_now() >= self->release_at;
    return !due || command(self, FM_COMMAND_RELEASE, error);
}

/* `end` is the number after the last frame that the monitor has to give for now. */
static bool answer_heartbeat(host_protocol *self, uint32_t end, fm_error *error)
{
    const fm_recorder *recorder = self->recorder;
    fm_monitor_state state = recorder->status->monitor.state;
    if (state == FM_MONITOR_IDLE) {
        self->phase = DONE;
        return recorder->complete || fm_fail(error, "%s: something else ended the run", self->name);
    }
    if (recorder->complete)
        return let_go(self, error);
    if (state == FM_MONITOR_RECORDING)
        return !recorder->stopping || command(self, FM_COMMAND_STOP, error);
    if (fm_sequence_is_after(end, recorder->sequencer.next))
        return ask_again(self, end, error);
    return end != recorder->sequencer.next || let_go(self, error);
}

static bool take_foreign_heartbeat(host_protocol *self, uint32_t run, fm_error *error)
{
    if (self->phase == STARTING || ++self->foreign_heartbeats < FOREIGN_HEARTBEATS)
        return true;
    if (self->recorder->complete) {
        self->phase = DONE;
        return true;
    }
    if (run != 0)
        return fm_fail(error, "%s: another capture has taken the monitor", self->name);
    return fm_recorder_break_off(self->recorder, error) && start_run(self, error);
}

static bool take_frame(void *context, const fm_wire_frame *frame, fm_error *error)
{
    host_protocol *self = context;
    fm_recorder *recorder = self->recorder;
    bool heartbeat = frame->type == FM_FRAME_HEARTBEAT;
    fm_heartbeat monitor;
    /* On a slow link, what an earlier host has left behind may take long to pass. */
    if (self->phase < RUNNING && !heartbeat && frame->type < FM_COMMAND_PING)
        recorder->channel.waited = 0;
    if (self->phase == GREETING)
        return !heartbeat || !fm_wire_get_heartbeat(frame, &monitor) ||
               (fit_to_monitor(self, &monitor, error) && start_run(self, error));
    if (frame->type >= FM_COMMAND_PING || self->phase == DONE)
        return true;
    if (frame->run != recorder->run)
        return !heartbeat || take_foreign_heartbeat(self, frame->run, error);
    recorder->channel.waited = 0;
    self->foreign_heartbeats = 0;
    self->phase = RUNNING;
    uint64_t buffers = recorder->buffers;
    if (!fm_recorder_add(recorder, frame, error))
        return false;
    if (recorder->buffers == buffers)
        return !heartbeat || answer_heartbeat(self, frame->sequence, error);
    self->release_at = fm_now() + recorder->options->download_time;
    return let_go(self, error);
}

static bool take_turn(host_protocol *self, fm_error *error)
{
    fm_recorder *recorder = self->recorder;
    bool quiet;
    if (!fm_channel_listen(&recorder->channel, take_frame, self, &quiet, error))
        return false;
    /* A monitor that speaks up also pushes out the rest of any frame that was cut short. */
    if (quiet &&
        !command(self, self->phase == STARTING ? FM_COMMAND_START : FM_COMMAND_PING, error))
        return false;
    if (!fm_recorder_catch_up(recorder, error))
        return false;
    /* An emulated monitor, whose link has a workload to finish, is sure to answer in the end. */
    if (recorder->stopping && self->phase == GREETING &&
        !recorder->channel.link->operations->finish)
        return fm_fail(error, "%s: stopped before the monitor answered", self->name);
    return fm_channel_check_patience(&recorder->channel, self->phase == RUNNING, error);
}

bool fm_run_host_protocol(fm_recorder *recorder, fm_error *error)
{
    host_protocol self = {.recorder = recorder, .name = recorder->channel.link->name};
    bool ok = true;
    while (ok && self.phase != DONE)
        ok = take_turn(&self, error);
    fm_error ignored;
    if (!ok && self.phase != GREETING)
        command(&self, FM_COMMAND_QUIT, &ignored);
    return ok;
}
