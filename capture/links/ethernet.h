/* The protocol in raw Ethernet, one frame to a packet, live or as tcpdump saved it. */
#ifndef FM_CAPTURE_LINKS_ETHERNET_H
#define FM_CAPTURE_LINKS_ETHERNET_H

#include "capture/link.h"

typedef enum { FM_AS_HOST, FM_AS_MONITOR } fm_link_role;

/* Both ends broadcast until they hear the other. The host then keeps to the first monitor that it
 * heard, and the monitor answers whichever host spoke last. */
fm_link *fm_ethernet_open(const char *interface, fm_link_role role, fm_error *error);

fm_link *fm_pcap_file_open(const char *path, fm_error *error);

#endif
