#include "firmware/wire.h"

enum { SETTINGS_WORDS = 2 };

static uint64_t pair(uint32_t low, uint32_t high)
{
    return low | (uint64_t)high << 32;
}

void fm_wire_put_heartbeat(fm_wire_frame *frame, const fm_heartbeat *heartbeat)
{
    uint32_t flags =
        (uint32_t)(heartbeat->request | heartbeat->ack << 1 | heartbeat->counts_instructions << 2 |
                   heartbeat->knows_context << 3 | heartbeat->can_stall << 4);
    frame->type = FM_FRAME_HEARTBEAT;
    frame->word_count = 3;
    frame->words[0] = pair(heartbeat->state | flags << 8, heartbeat->fill);
    frame->words[1] = pair(heartbeat->cpu_count | (uint32_t)heartbeat->class_bits_max << 16,
                           heartbeat->capacity_max);
    frame->words[2] = heartbeat->first_sequence;
}

bool fm_wire_get_heartbeat(const fm_wire_frame *frame, fm_heartbeat *heartbeat)
{
    if (frame->word_count < 3)
        return false;
    const uint64_t *words = frame->words;
    *heartbeat = (fm_heartbeat){
        .state = (fm_monitor_state)(words[0] & 0xff),
        .request = words[0] >> 8 & 1,
        .ack = words[0] >> 9 & 1,
        .counts_instructions = words[0] >> 10 & 1,
        .knows_context = words[0] >> 11 & 1,
        .can_stall = words[0] >> 12 & 1,
        .fill = (uint32_t)(words[0] >> 32),
        .cpu_count = (uint16_t)words[1],
        .class_bits_max = (uint8_t)(words[1] >> 16),
        .capacity_max = (uint32_t)(words[1] >> 32),
        .first_sequence = (uint32_t)words[2],
    };
    return heartbeat->state <= FM_MONITOR_DOWNLOADING && heartbeat->cpu_count <= FM_WIRE_CPUS_MAX;
}

static size_t table_words(unsigned class_bits)
{
    return ((1U << class_bits) + 63) / 64;
}

void fm_wire_put_settings(fm_wire_frame *frame, const fm_run_settings *settings)
{
    frame->type = FM_COMMAND_START;
    frame->words[0] = pair(settings->capacity, settings->high_water);
    frame->words[1] = settings->low_bit | (uint64_t)settings->class_bits << 8 |
                      (uint64_t)settings->weighted << 16 | (uint64_t)settings->context << 17 |
                      (uint64_t)settings->stall << 18;
    frame->word_count = SETTINGS_WORDS;
    for (size_t word = 0; word < table_words(settings->class_bits); word++) {
        uint64_t bits = 0;
        for (size_t i = 0; i < 8; i++)
            bits |= (uint64_t)settings->table[8 * word + i] << (8 * i);
        frame->words[frame->word_count++] = bits;
    }
}

bool fm_wire_get_settings(const fm_wire_frame *frame, fm_run_settings *settings)
{
    if (frame->word_count < SETTINGS_WORDS)
        return false;
    settings->capacity = (uint32_t)frame->words[0];
    settings->high_water = (uint32_t)(frame->words[0] >> 32);
    settings->low_bit = (uint8_t)frame->words[1];
    settings->class_bits = (uint8_t)(frame->words[1] >> 8);
    settings->weighted = frame->words[1] >> 16 & 1;
    settings->context = frame->words[1] >> 17 & 1;
    settings->stall = frame->words[1] >> 18 & 1;
    if (settings->class_bits > FM_WIRE_CLASS_BITS_MAX ||
        settings->low_bit + settings->class_bits > FM_WIRE_ADDRESS_BITS ||
        frame->word_count < SETTINGS_WORDS + table_words(settings->class_bits))
        return false;
    for (size_t i = 0; i < 8 * table_words(settings->class_bits); i++)
        settings->table[i] = (uint8_t)(frame->words[SETTINGS_WORDS + i / 8] >> (8 * (i % 8)));
    return settings->capacity > 0;
}

void fm_wire_put_pause(fm_wire_frame *frame, const fm_pause *pause)
{
    frame->type = FM_FRAME_PAUSE;
    frame->word_count = 3;
    frame->words[0] = pause->outcome;
    frame->words[1] = pair(pause->latency, pause->duration);
    frame->words[2] = pause->lost;
}

bool fm_wire_get_pause(const fm_wire_frame *frame, fm_pause *pause)
{
    if (frame->word_count < 3 || frame->words[0] > FM_PAUSE_LET_GO)
        return false;
    *pause = (fm_pause){.outcome = (fm_pause_outcome)frame->words[0],
                        .latency = (uint32_t)frame->words[1],
                        .duration = (uint32_t)(frame->words[1] >> 32),
                        .lost = frame->words[2]};
    return true;
}
