#include "capture/protocol/link_test.h"

#include "capture/protocol/channel.h"
#include "common/bits.h"
#include "common/identifier.h"

/* A burst is as long as the download of a usual buffer, or on a slow link half a second. */
enum { BURST_FRAMES = 3072 };

typedef struct {
    fm_channel channel;
    fm_link_test_result *result;
    bool met, burst_over;
    uint32_t first; /* the burst's first sequence number */
    uint32_t length, count;
    bool seen[BURST_FRAMES];
} testing;

static bool take_frame(void *context, const fm_wire_frame *frame, fm_error *error)
{
    (void)error;
    testing *self = context;
    uint32_t place = frame->sequence - self->first;
    if (frame->type == FM_FRAME_HEARTBEAT && fm_wire_get_heartbeat(frame, &self->result->monitor)) {
        if (!self->met)
            self->channel.waited = 0;
        self->met = true;
        self->burst_over = self->count > 0;
    } else if (frame->type == FM_FRAME_TEST && place < self->length && !self->seen[place]) {
        self->seen[place] = true;
        self->count++;
        self->channel.waited = 0;
    }
    return true;
}

/* A burst is over when it is all there, or when the heartbeat after it is followed by quiet. */
static bool run_burst(testing *self, fm_error *error)
{
    self->first += BURST_FRAMES;
    self->count = 0;
    self->burst_over = false;
    for (size_t i = 0; i < BURST_FRAMES; i++)
        self->seen[i] = false;
    fm_wire_frame command = {FM_COMMAND_TEST, 0, self->first, 1, {self->length}};
    for (bool quiet = true; self->count < self->length && !(quiet && self->burst_over);) {
        if ((quiet && self->count == 0 && !fm_channel_send(&self->channel, &command, error)) ||
            !fm_channel_listen(&self->channel, take_frame, self, &quiet, error) ||
            !fm_channel_check_patience(&self->channel, true, error))
            return false;
    }
    self->result->frames_asked += self->length;
    self->result->frames_received += self->count;
    return true;
}

bool fm_link_test(fm_link *link, uint64_t duration, fm_link_test_result *result, fm_error *error)
{
    testing self = {.result = result, .first = (uint32_t)fm_new_identifier()};
    self.length =
        link->rate ? FM_MIN(link->rate / 2 / FM_WIRE_FRAME_MAX + 1, BURST_FRAMES) : BURST_FRAMES;
    *result = (fm_link_test_result){0};
    fm_channel_init(&self.channel, link);
    for (bool quiet; !self.met;)
        if (!fm_channel_send(&self.channel, &(fm_wire_frame){.type = FM_COMMAND_PING}, error) ||
            !fm_channel_listen(&self.channel, take_frame, &self, &quiet, error) ||
            !fm_channel_check_patience(&self.channel, false, error))
            return false;
    self.channel.framer.skipped = 0; /* the link may have begun in the middle of a frame */
    uint64_t start = fm_now();
    do {
        if (!run_burst(&self, error))
            return false;
    } while (fm_now() - start < duration);
    result->damaged_bytes = self.channel.framer.skipped;
    result->bytes_per_second =
        (double)result->frames_received * FM_WIRE_FRAME_MAX / ((double)(fm_now() - start) / 1e9);
    return true;
}
