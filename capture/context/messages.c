#include "capture/context/messages.h"

#include <string.h>

#include "common/bits.h"
#include "driver/counter.h"

static bool starts_message(unsigned offset)
{
    return offset - FERMATA_WRITE_START < FERMATA_MESSAGE_TYPES;
}

static void begin(fm_message_reader *reader, unsigned offset)
{
    if (reader->depth == FM_COUNT(reader->begun))
        reader->depth = 0;
    fm_window_message *message = &reader->begun[reader->depth++];
    memset(message->numbers, 0, sizeof message->numbers);
    message->type = (enum fermata_message)(offset - FERMATA_WRITE_START);
    message->check = fermata_check(0, offset);
    message->count = message->shift = message->length = 0;
}

/* Returns false if the write has no place in the message. */
static bool add_part(fm_window_message *message, unsigned offset)
{
    unsigned value = offset % (1U << FERMATA_DIGIT_BITS);
    message->check = fermata_check(message->check, offset);
    if (offset >= FERMATA_WRITE_LETTER) {
        message->text[message->length++] = (char)value;
        return value <= UINT8_MAX && message->length < sizeof message->text;
    }
    if (offset < FERMATA_WRITE_DIGIT || message->count == FERMATA_MESSAGE_NUMBERS ||
        message->shift >= 64)
        return false;
    message->numbers[message->count] |= (uint64_t)value << message->shift;
    message->count += offset >= FERMATA_WRITE_LAST_DIGIT;
    message->shift = offset >= FERMATA_WRITE_LAST_DIGIT ? 0 : message->shift + FERMATA_DIGIT_BITS;
    return true;
}

const fm_window_message *fm_message_reader_add(fm_message_reader *reader, unsigned offset)
{
    if (starts_message(offset))
        begin(reader, offset);
    if (starts_message(offset) || reader->depth == 0)
        return NULL;
    fm_window_message *message = &reader->begun[reader->depth - 1];
    if (offset < FERMATA_WRITE_CHECK) {
        reader->depth -= !add_part(message, offset);
        return NULL;
    }
    reader->depth--;
    message->text[message->length] = '\0';
    return offset == FERMATA_WRITE_CHECK + message->check ? message : NULL;
}

uint64_t fm_find_message_window(const fm_batch *batch, fm_message_reader *readers,
                                unsigned cpu_count)
{
    uint64_t tried[FM_CPUS_MAX] = {0};
    uint64_t found = 0;
    for (size_t i = 0; i < batch->count && !found; i++) {
        unsigned offset = batch->addresses[i] % FERMATA_COUNTER_WINDOW;
        uint64_t window = batch->addresses[i] - offset;
        uint8_t cpu = batch->cpus[i];
        if (batch->kinds[i] != FM_UNCACHED_WRITE)
            continue;
        if (starts_message(offset))
            tried[cpu] = window;
        if (window == tried[cpu] && fm_message_reader_add(&readers[cpu], offset))
            found = window;
    }
    for (unsigned cpu = 0; cpu < cpu_count; cpu++)
        readers[cpu].depth = 0;
    return found;
}
