#include "firmware/monitor.h"

#include "filter/class_table.h"
#include "firmware/download.h"

static uint64_t now(const fm_monitor *monitor)
{
    return monitor->setup.microseconds(monitor->setup.context);
}

static uint32_t since(const fm_monitor *monitor, uint64_t then)
{
    uint64_t elapsed = now(monitor) - then;
    return elapsed < UINT32_MAX ? (uint32_t)elapsed : UINT32_MAX;
}

void fm_monitor_init(fm_monitor *monitor, const fm_monitor_setup *setup)
{
    __builtin_memset(monitor, 0, sizeof *monitor);
    monitor->setup = *setup;
    monitor->heartbeat_due = true;
    fm_framer_init(&monitor->framer);
}

static void end_buffer(fm_monitor *monitor, fm_buffer_end end)
{
    monitor->state = FM_MONITOR_DOWNLOADING;
    monitor->end = end;
    monitor->paused_at = now(monitor);
    monitor->pause = (fm_pause){.outcome = FM_PAUSE_OVERFLOW};
    if (end == FM_END_HALTED)
        monitor->pause = (fm_pause){FM_PAUSE_HELD, since(monitor, monitor->requested_at), 0, 0};
    monitor->next_frame = 0;
    monitor->end_frame = fm_download_length(monitor);
}

/* REQUEST waits for the last halt's ACK to fall, so that an ACK always answers the present one. */
static void ask_for_halt_if_due(fm_monitor *monitor)
{
    uint32_t mark = monitor->settings.high_water;
    if (mark && monitor->fill >= mark && !monitor->request && !monitor->ack) {
        monitor->request = true;
        monitor->requested_at = now(monitor);
    }
}

void fm_monitor_observe(fm_monitor *monitor, uint64_t record)
{
    unsigned kind = fm_wire_kind(record);
    if (monitor->state != FM_MONITOR_RECORDING) {
        /* The driver watches REQUEST by reading a device. Anything else is a loss. */
        monitor->pause.lost += kind != FM_WIRE_UNCACHED_READ && kind != FM_WIRE_IO_READ &&
                               kind != FM_WIRE_CLEAN_VICTIM;
        return;
    }
    const fm_run_settings *settings = &monitor->settings;
    if (kind < FM_WIRE_UNCACHED_READ || kind == FM_WIRE_CLEAN_VICTIM) {
        uint32_t number =
            fm_class_of(fm_wire_address(record), settings->low_bit, settings->class_bits);
        if (!monitor->warming && kind != FM_WIRE_CLEAN_VICTIM) {
            monitor->cpus[fm_wire_cpu(record)].references++;
            monitor->cpus[fm_wire_cpu(record)].fetches += kind == FM_WIRE_FETCH;
            monitor->classes[number]++;
        }
        if (!fm_class_is_kept(settings->table, number))
            return;
    }
    for (size_t i = 0; settings->context && i < FM_WIRE_CONTEXT_WORDS; i++)
        monitor->setup.contexts[(size_t)monitor->fill * FM_WIRE_CONTEXT_WORDS + i] =
            monitor->context[i];
    monitor->setup.buffer[monitor->fill++] = record;
    ask_for_halt_if_due(monitor);
    if (monitor->fill == settings->capacity)
        end_buffer(monitor, FM_END_FULL);
}

uint32_t fm_monitor_observe_all(fm_monitor *monitor, const uint64_t *records, uint32_t count)
{
    uint32_t mark = monitor->settings.high_water;
    if (monitor->state != FM_MONITOR_RECORDING || monitor->fill >= mark)
        return 0;
    count = count < mark - monitor->fill ? count : mark - monitor->fill;
    uint64_t *restrict room = monitor->setup.buffer + monitor->fill;
    uint32_t fetches = 0;
    for (size_t i = 0; i < count; i++) {
        room[i] = records[i];
        fetches += fm_wire_kind(records[i]) == FM_WIRE_FETCH;
    }
    monitor->cpus[0].references += count;
    monitor->cpus[0].fetches += fetches;
    monitor->fill += count;
    ask_for_halt_if_due(monitor);
    if (monitor->fill == monitor->settings.capacity)
        end_buffer(monitor, FM_END_FULL);
    return count;
}

void fm_monitor_set_ack(fm_monitor *monitor, bool ack)
{
    monitor->ack = ack;
    if (monitor->state == FM_MONITOR_RECORDING && ack && monitor->request)
        end_buffer(monitor, FM_END_HALTED);
    else if (monitor->state == FM_MONITOR_RECORDING)
        ask_for_halt_if_due(monitor);
    else if (!ack && monitor->pause.outcome == FM_PAUSE_HELD)
        monitor->pause.outcome = FM_PAUSE_LET_GO;
}

void fm_monitor_finish(fm_monitor *monitor)
{
    monitor->finished = true;
    if (monitor->state == FM_MONITOR_RECORDING)
        end_buffer(monitor, FM_END_FINISHED);
}

/* Recording starts first; only then does REQUEST fall and let the system go on. */
static void record_afresh(fm_monitor *monitor)
{
    monitor->fill = 0;
    monitor->state = FM_MONITOR_RECORDING;
    monitor->request = false;
    if (monitor->finished)
        end_buffer(monitor, FM_END_FINISHED);
}

static void start(fm_monitor *monitor, const fm_wire_frame *command)
{
    fm_run_settings settings;
    if (command->run == monitor->run || !fm_wire_get_settings(command, &settings) ||
        settings.capacity > monitor->setup.capacity_max)
        return;
    settings.context &= monitor->setup.contexts != NULL;
    monitor->settings = settings;
    monitor->run = command->run;
    monitor->first_sequence = 0;
    monitor->earlier_records = 0;
    monitor->has_paused = false;
    monitor->finished = false;
    monitor->tests_left = 0;
    __builtin_memset(monitor->cpus, 0, sizeof monitor->cpus);
    __builtin_memset(monitor->classes, 0, sizeof monitor->classes);
    record_afresh(monitor);
}

static void release(fm_monitor *monitor, uint32_t next_sequence)
{
    if (next_sequence != monitor->first_sequence + fm_download_length(monitor))
        return;
    monitor->first_sequence = next_sequence;
    monitor->earlier_records += monitor->fill;
    monitor->last_pause = monitor->pause;
    monitor->last_pause.duration = since(monitor, monitor->paused_at);
    monitor->has_paused = true;
    record_afresh(monitor);
}

/* Frames that were still to be sent stay so. */
static void resend(fm_monitor *monitor, const fm_wire_frame *command)
{
    uint32_t length = fm_download_length(monitor);
    uint32_t first = command->sequence - monitor->first_sequence;
    if (command->word_count < 1 || first >= length)
        return;
    uint32_t end =
        command->words[0] < length - first ? first + (uint32_t)command->words[0] : length;
    bool sending = monitor->next_frame < monitor->end_frame;
    if (!sending || first < monitor->next_frame)
        monitor->next_frame = first;
    if (!sending || end > monitor->end_frame)
        monitor->end_frame = end;
}

static void quit(fm_monitor *monitor)
{
    monitor->state = FM_MONITOR_IDLE;
    monitor->request = false;
}

static void obey(fm_monitor *monitor, const fm_wire_frame *command)
{
    if (command->type < FM_COMMAND_PING)
        return;
    monitor->heartbeat_due = true;
    if (command->type == FM_COMMAND_START)
        start(monitor, command);
    if (command->type == FM_COMMAND_TEST && command->word_count > 0) {
        quit(monitor);
        monitor->tests_left = (uint16_t)command->words[0];
        monitor->test_sequence = command->sequence;
    }
    if (command->run != monitor->run)
        return;
    bool downloading = monitor->state == FM_MONITOR_DOWNLOADING;
    if (command->type == FM_COMMAND_STOP && monitor->state == FM_MONITOR_RECORDING) {
        end_buffer(monitor, FM_END_STOPPED);
    } else if (command->type == FM_COMMAND_RELEASE && downloading) {
        release(monitor, command->sequence);
    } else if (command->type == FM_COMMAND_RESEND && downloading) {
        resend(monitor, command);
    } else if (command->type == FM_COMMAND_QUIT) {
        quit(monitor);
    }
}

void fm_monitor_receive(fm_monitor *monitor, const uint8_t *bytes, size_t length)
{
    fm_wire_frame command;
    while (fm_framer_decode(&monitor->framer, &bytes, &length, &command))
        obey(monitor, &command);
}

static void put_heartbeat(fm_monitor *monitor, fm_wire_frame *frame)
{
    bool downloading = monitor->state == FM_MONITOR_DOWNLOADING;
    frame->sequence = monitor->first_sequence + (downloading ? fm_download_length(monitor) : 0);
    fm_heartbeat heartbeat = {
        .state = monitor->state,
        .request = monitor->request,
        .ack = monitor->ack,
        .counts_instructions = monitor->setup.counts_instructions,
        .knows_context = monitor->setup.contexts != NULL,
        .class_bits_max = FM_WIRE_CLASS_BITS_MAX,
        .cpu_count = monitor->setup.cpu_count,
        .capacity_max = monitor->setup.capacity_max,
        .fill = monitor->fill,
        .first_sequence = monitor->first_sequence,
    };
    fm_wire_put_heartbeat(frame, &heartbeat);
    monitor->heartbeat_due = false;
    monitor->heartbeat_at = now(monitor);
}

/* Each byte is followed by its complement, so that every data line toggles. */
static void put_test(fm_monitor *monitor, fm_wire_frame *frame)
{
    frame->type = FM_FRAME_TEST;
    frame->sequence = monitor->test_sequence++;
    frame->word_count = FM_WIRE_WORDS_MAX;
    for (uint32_t i = 0; i < FM_WIRE_WORDS_MAX; i++)
        frame->words[i] = (uint8_t)(frame->sequence + i) * UINT64_C(0x0101010101010101) ^
                          UINT64_C(0xff00ff00ff00ff00);
    monitor->tests_left--;
    monitor->heartbeat_due = true;
}

/* A heartbeat never cuts into a download, so it also says: that is all that was to be sent. */
size_t fm_monitor_transmit(fm_monitor *monitor, uint8_t bytes[FM_WIRE_FRAME_MAX])
{
    fm_wire_frame frame;
    frame.run = monitor->run;
    if (monitor->state == FM_MONITOR_DOWNLOADING && monitor->next_frame < monitor->end_frame) {
        frame.sequence = monitor->first_sequence + monitor->next_frame;
        fm_download_frame(monitor, monitor->next_frame++, &frame);
        monitor->heartbeat_due = true;
    } else if (monitor->tests_left > 0) {
        put_test(monitor, &frame);
    } else if (monitor->heartbeat_due ||
               since(monitor, monitor->heartbeat_at) >= FM_HEARTBEAT_MICROSECONDS) {
        put_heartbeat(monitor, &frame);
    } else {
        return 0;
    }
    return fm_framer_encode(&monitor->framer, &frame, bytes);
}
