#include "capture/protocol/channel.h"

#include <libdeflate.h>

#include "common/bits.h"
#include "common/clock.h"

/* How soon a lost command is noticed, and a request to stop. */
enum { POLL_MILLISECONDS = 20 };

void fm_channel_init(fm_channel *channel, fm_link *link)
{
    channel->link = link;
    channel->bytes = channel->waited = 0;
    fm_framer_init(&channel->framer);
    channel->framer.fast_crc = libdeflate_crc32;
}

bool fm_channel_send(fm_channel *channel, const fm_wire_frame *frame, fm_error *error)
{
    uint8_t bytes[FM_WIRE_FRAME_MAX];
    size_t length = fm_framer_encode(&channel->framer, frame, bytes);
    return channel->link->operations->send(channel->link, bytes, length, error);
}

bool fm_channel_listen(fm_channel *channel, fm_frame_handler *handler, void *context, bool *quiet,
                       fm_error *error)
{
    const uint8_t *bytes;
    size_t length;
    uint64_t before = fm_now();
    if (!channel->link->operations->receive(channel->link, POLL_MILLISECONDS, &bytes, &length,
                                            error))
        return false;
    uint64_t took = fm_now() - before;
    uint64_t poll = POLL_MILLISECONDS * FM_MILLISECOND;
    channel->waited += length ? FM_MIN(took, poll) : poll;
    channel->bytes += length;
    *quiet = length == 0;
    for (fm_wire_frame frame; fm_framer_decode(&channel->framer, &bytes, &length, &frame);)
        if (!handler(context, &frame, error))
            return false;
    return true;
}

bool fm_channel_check_patience(const fm_channel *channel, bool has_answered, fm_error *error)
{
    const fm_link *link = channel->link;
    if (channel->waited < link->patience * FM_MILLISECOND)
        return true;
    if (channel->framer.other_version)
        return fm_fail(error, "%s: the monitor speaks protocol %u, but this Fermata speaks %d",
                       link->name, channel->framer.other_version, FM_WIRE_VERSION);
    if (has_answered)
        return fm_fail(error, "%s: the monitor has been silent for %g s", link->name,
                       link->patience / 1000.0);
    return fm_fail(error,
                   "%s: no monitor answered in %g s; is it configured, and is its bus clock "
                   "running?%s",
                   link->name, link->patience / 1000.0, link->advice ? link->advice : "");
}
