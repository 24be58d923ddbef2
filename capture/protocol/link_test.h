/* Measures a link with test frames, which need no system under test. It ends any run. */
#ifndef FM_CAPTURE_PROTOCOL_LINK_TEST_H
#define FM_CAPTURE_PROTOCOL_LINK_TEST_H

#include "capture/link.h"
#include "firmware/wire.h"

typedef struct {
    fm_heartbeat monitor;
    uint64_t frames_asked, frames_received;
    uint64_t damaged_bytes;
    double bytes_per_second;
} fm_link_test_result;

bool fm_link_test(fm_link *link, uint64_t duration, fm_link_test_result *result, fm_error *error);

#endif
