#include "trace/context/notes.h"

#include "common/bits.h"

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
        fm_bytes_put_varint(out, note->numbers[i]);
    fm_bytes_append(out, text, FM_MIN(length, FM_NOTE_TEXT_MAX));
    if (length > FM_NOTE_TEXT_MAX)
        fm_bytes_append(out, "...", 3);
    fm_bytes_put(out, 1, 0);
}

bool fm_note_decode(fm_bytes *in, fm_note *note)
{
    *note = (fm_note){.type = (fm_note_type)fm_bytes_get(in, 1)};
    for (uint64_t i = 0, count = fm_bytes_get(in, 1); i < count; i++) {
        uint64_t number = fm_bytes_get_varint(in);
        if (i < FM_NOTE_NUMBERS)
            note->numbers[i] = number;
    }
    note->text = (const char *)in->at;
    return fm_bytes_take(in, strnlen(note->text, fm_bytes_left(in)) + 1);
}
