#include "trace/context/notes.h"

#include "common/bits.h"

/* Seven bits to a byte, lowest first; the top bit says that more follow. */
static void put_number(fm_bytes *out, uint64_t number)
{
    for (; number > 127; number >>= 7)
        fm_bytes_put(out, 1, number | 128);
    fm_bytes_put(out, 1, number);
}

static uint64_t get_number(fm_bytes *in)
{
    uint64_t number = 0;
    for (uint64_t shift = 0, byte = 128; byte > 127 && shift < 64; shift += 7) {
        byte = fm_bytes_get(in, 1);
        number |= (byte & 127) << shift;
    }
    return number;
}

void fm_note_encode(fm_bytes *out, const fm_note *note)
{
    const char *text = note->text ? note->text : "";
    size_t length = strlen(text);
    unsigned count = FM_NOTE_NUMBERS;
    while (count > 0 && note->numbers[count - 1] == 0)
        count--;
    fm_bytes_put(out, 1, note->type);
    fm_bytes_put(out, 1, count);
    for (unsigned i = 0; i < count; i++)
        put_number(out, note->numbers[i]);
    fm_bytes_append(out, text, FM_MIN(length, FM_NOTE_TEXT_MAX));
    if (length > FM_NOTE_TEXT_MAX)
        fm_bytes_append(out, "...", 3);
    fm_bytes_put(out, 1, 0);
}

bool fm_note_decode(fm_bytes *in, fm_note *note)
{
    *note = (fm_note){.type = (fm_note_type)fm_bytes_get(in, 1)};
    for (uint64_t i = 0, count = fm_bytes_get(in, 1); i < count; i++) {
        uint64_t number = get_number(in);
        if (i < FM_NOTE_NUMBERS)
            note->numbers[i] = number;
    }
    note->text = (const char *)in->at;
    return fm_bytes_take(in, strnlen(note->text, fm_bytes_left(in)) + 1);
}
