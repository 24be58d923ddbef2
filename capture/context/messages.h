/* Reads the messages of driver/window.h from the offsets of one CPU's writes. */
#ifndef FM_CAPTURE_CONTEXT_MESSAGES_H
#define FM_CAPTURE_CONTEXT_MESSAGES_H

#include "driver/window.h"
#include "trace/batch.h"

typedef struct {
    enum fermata_message type;
    uint64_t numbers[FERMATA_MESSAGE_NUMBERS]; /* those that it lacks are 0 */
    char text[FERMATA_MESSAGE_TEXT];
    unsigned check, count, shift, length; /* so far */
} fm_window_message;

/* Starts zeroed, and may be zeroed again to drop what it has begun. */
typedef struct {
    unsigned depth;
    fm_window_message begun[2];
} fm_message_reader;

/* Gives the message that this write completes, which holds until the next call; or else NULL. A
 * message that is not whole and sound is dropped. */
const fm_window_message *fm_message_reader_add(fm_message_reader *reader, unsigned offset);

/* The address of the window to which the batch has a whole message, or 0. */
uint64_t fm_find_message_window(const fm_batch *batch, fm_message_reader *readers,
                                unsigned cpu_count);

#endif
