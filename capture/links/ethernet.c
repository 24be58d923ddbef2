#include "capture/links/ethernet.h"

#include <errno.h>
#include <limits.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <pcap/pcap.h>
#include <pcap/sll.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/bits.h"
#include "common/memory.h"
#include "firmware/framer.h"

/* IEEE's EtherType for local experiments, and those of VLAN tags, behind which it may be. */
#define FILTER "ether proto 0x88b5 or ether proto 0x8100 or ether proto 0x88a8"

enum {
    ETHER_TYPE = 0x88b5,
    /* libpcap divides its buffer into slots of the snap length, so a short one keeps a long burst:
     * here 20,000 packets, or six usual downloads. */
    SNAP_LENGTH = 1526,
    BUFFER_BYTES = 32 << 20,
    PACKETS_AT_ONCE = 128,
    ETHER_TYPE_OUTER_VLAN = 0x88a8,
    TAG_BYTES = 4,
};

typedef struct {
    fm_link link;
    char name[256];
    pcap_t *pcap;
    fm_link_role role;
    size_t header_bytes, type_at; /* of a packet without tags */
    fm_framer framer;
    struct ether_header header; /* of what is sent */
    bool has_peer;
    uint64_t truncated;
    size_t length;
    uint8_t received[PACKETS_AT_ONCE * FM_WIRE_FRAME_MAX];
} ethernet_link;

static bool failed(const ethernet_link *self, fm_error *error)
{
    return fm_fail(error, "%s: %s", self->name, pcap_geterr(self->pcap));
}

/* Anyone may use this EtherType, so only a sound frame makes its sender the peer. */
static bool is_sound(ethernet_link *self, const uint8_t *frame, size_t length)
{
    fm_wire_frame decoded;
    fm_framer_init(&self->framer);
    return fm_framer_decode(&self->framer, &frame, &length, &decoded) || self->framer.other_version;
}

static bool is_from_peer(ethernet_link *self, const uint8_t *packet, const uint8_t *frame,
                         size_t length)
{
    const uint8_t *sender = packet + offsetof(struct ether_header, ether_shost);
    bool is_command = frame[FM_WIRE_TYPE_AT] >= FM_COMMAND_PING;
    if (is_command != (self->role == FM_AS_MONITOR))
        return false;
    if (memcmp(self->header.ether_dhost, sender, ETHER_ADDR_LEN) == 0)
        return true;
    if ((self->has_peer && self->role == FM_AS_HOST) || !is_sound(self, frame, length))
        return false;
    memcpy(self->header.ether_dhost, sender, ETHER_ADDR_LEN);
    return self->has_peer = true;
}

/* Where the frame starts, behind any VLAN tags; or 0 if the packet has none. */
static size_t find_frame(const ethernet_link *self, const uint8_t *packet, size_t length)
{
    for (size_t at = self->header_bytes, type_at = self->type_at;
         at + FM_WIRE_HEADER_BYTES <= length; type_at = at + 2, at += TAG_BYTES) {
        unsigned type = (unsigned)packet[type_at] << 8 | packet[type_at + 1];
        if (type != ETHERTYPE_VLAN && type != ETHER_TYPE_OUTER_VLAN)
            return type == ETHER_TYPE ? at : 0;
    }
    return 0;
}

/* Short packets are padded on the wire, so only the frame itself is taken. */
static void take_packet(uint8_t *context, const struct pcap_pkthdr *about, const uint8_t *packet)
{
    ethernet_link *self = (ethernet_link *)context;
    size_t start = find_frame(self, packet, about->caplen);
    if (about->caplen != about->len &&
        (start || about->caplen < 2 * FM_WIRE_HEADER_BYTES + TAG_BYTES))
        self->truncated++;
    if (!start || about->caplen != about->len)
        return;
    const uint8_t *frame = packet + start;
    size_t length = fm_framer_extent(frame, FM_MIN(about->len - start, FM_WIRE_FRAME_MAX));
    if (self->link.operations->send && !is_from_peer(self, packet, frame, length))
        return;
    memcpy(self->received + self->length, frame, length);
    self->length += length;
}

static int take_packets(ethernet_link *self, const uint8_t **bytes, size_t *length)
{
    self->length = 0;
    int count = pcap_dispatch(self->pcap, PACKETS_AT_ONCE, take_packet, (uint8_t *)self);
    *bytes = self->received;
    *length = self->length;
    self->link.dropped = self->truncated;
    return count;
}

static bool receive_live(fm_link *link, int milliseconds, const uint8_t **bytes, size_t *length,
                         fm_error *error)
{
    ethernet_link *self = (ethernet_link *)link;
    poll(&(struct pollfd){pcap_get_selectable_fd(self->pcap), POLLIN, 0}, 1, milliseconds);
    if (take_packets(self, bytes, length) < 0)
        return failed(self, error);
    struct pcap_stat counts;
    if (pcap_stats(self->pcap, &counts) == 0)
        link->dropped += counts.ps_drop;
    return true;
}

static bool receive_saved(fm_link *link, int milliseconds, const uint8_t **bytes, size_t *length,
                          fm_error *error)
{
    (void)milliseconds;
    ethernet_link *self = (ethernet_link *)link;
    int count;
    do
        count = take_packets(self, bytes, length);
    while (count > 0 && *length == 0 && !self->truncated);
    if (self->truncated)
        return fm_fail(error, "%s: packets were saved only in part; run tcpdump with -s 0",
                       self->name);
    /* An error comes again at the next call, after the packets before it have been passed on. */
    return count >= 0 || *length > 0 || failed(self, error);
}

/* A full queue is waited for, briefly; after that the frame is lost, as it might be on the wire. */
static bool send_frame(fm_link *link, const uint8_t *bytes, size_t length, fm_error *error)
{
    enum { TRIES = 20, PAUSE_MICROSECONDS = 200 };
    ethernet_link *self = (ethernet_link *)link;
    uint8_t packet[ETHER_HDR_LEN + FM_WIRE_FRAME_MAX];
    memset(packet, 0, ETH_ZLEN);
    memcpy(packet, &self->header, ETHER_HDR_LEN);
    memcpy(packet + ETHER_HDR_LEN, bytes, length);
    for (int try = 0; try < TRIES; try++) {
        if (pcap_inject(self->pcap, packet, FM_MAX(ETHER_HDR_LEN + length, ETH_ZLEN)) >= 0)
            break;
        if (errno != EAGAIN && errno != ENOBUFS)
            return failed(self, error);
        usleep(PAUSE_MICROSECONDS);
    }
    return true;
}

static void close_link(fm_link *link)
{
    ethernet_link *self = (ethernet_link *)link;
    if (self->pcap)
        pcap_close(self->pcap);
    free(self);
}

static bool keep_only_ours(ethernet_link *self, fm_error *error)
{
    int type = pcap_datalink(self->pcap);
    bool saved = !self->link.operations->send;
    self->header_bytes = type == DLT_EN10MB                ? ETHER_HDR_LEN
                         : type == DLT_LINUX_SLL && saved  ? SLL_HDR_LEN
                         : type == DLT_LINUX_SLL2 && saved ? SLL2_HDR_LEN
                                                           : 0;
    self->type_at = type == DLT_LINUX_SLL2 ? 0 : self->header_bytes - 2;
    if (!self->header_bytes)
        return fm_fail(error, "%s: this is not Ethernet", self->name);
    struct bpf_program filter;
    if (pcap_compile(self->pcap, &filter, FILTER, true, PCAP_NETMASK_UNKNOWN) != 0)
        return failed(self, error);
    bool ok = pcap_setfilter(self->pcap, &filter) == 0 || failed(self, error);
    pcap_freecode(&filter);
    return ok;
}

/* setcap refuses a symbolic link, which is what is installed on the PATH. */
static bool ask_for_capability(const ethernet_link *self, fm_error *error)
{
    char program[PATH_MAX];
    return fm_fail(error,
                   "%s: raw Ethernet needs CAP_NET_RAW; run as root, or give it with "
                   "'setcap cap_net_raw+ep %s'",
                   self->name, realpath("/proc/self/exe", program) ? program : "PROGRAM");
}

static bool go_live(ethernet_link *self, const char *interface, fm_error *error)
{
    char complaint[PCAP_ERRBUF_SIZE];
    self->pcap = pcap_create(interface, complaint);
    if (!self->pcap)
        return fm_fail(error, "%s: %s", self->name, complaint);
    bool set = pcap_set_snaplen(self->pcap, SNAP_LENGTH) == 0 &&
               pcap_set_buffer_size(self->pcap, BUFFER_BYTES) == 0 &&
               pcap_set_immediate_mode(self->pcap, true) == 0;
    int status = set ? pcap_activate(self->pcap) : PCAP_ERROR_ACTIVATED;
    if (status == PCAP_ERROR_PERM_DENIED)
        return ask_for_capability(self, error);
    if (status < 0)
        return status == PCAP_ERROR
                   ? failed(self, error)
                   : fm_fail(error, "%s: %s", self->name, pcap_statustostr(status));
    struct ifreq request = {0};
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", interface);
    if (ioctl(pcap_fileno(self->pcap), SIOCGIFHWADDR, &request) != 0)
        return fm_fail(error, "%s: it has no address: %s", self->name, strerror(errno));
    memset(self->header.ether_dhost, 0xff, ETHER_ADDR_LEN);
    memcpy(self->header.ether_shost, request.ifr_hwaddr.sa_data, ETHER_ADDR_LEN);
    self->header.ether_type = htobe16(ETHER_TYPE);
    return (pcap_setdirection(self->pcap, PCAP_D_IN) == 0 &&
            pcap_setnonblock(self->pcap, true, complaint) == 0) ||
           failed(self, error);
}

static ethernet_link *new_link(const fm_link_operations *operations, const char *prefix,
                               const char *name, fm_error *error)
{
    ethernet_link *self = fm_allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    snprintf(self->name, sizeof self->name, "%s%s", prefix, name);
    self->link =
        (fm_link){.operations = operations, .name = self->name, .patience = FM_HARDWARE_PATIENCE};
    return self;
}

static fm_link *finish_opening(ethernet_link *self, bool ok, fm_error *error)
{
    if (ok && keep_only_ours(self, error))
        return &self->link;
    close_link(&self->link);
    return NULL;
}

fm_link *fm_ethernet_open(const char *interface, fm_link_role role, fm_error *error)
{
    static const fm_link_operations LIVE = {
        .send = send_frame, .receive = receive_live, .close = close_link};
    ethernet_link *self = new_link(&LIVE, "eth:", interface, error);
    if (!self)
        return NULL;
    self->role = role;
    return finish_opening(self, go_live(self, interface, error), error);
}

fm_link *fm_pcap_file_open(const char *path, fm_error *error)
{
    static const fm_link_operations SAVED = {.receive = receive_saved, .close = close_link};
    ethernet_link *self = new_link(&SAVED, "pcap:", path, error);
    if (!self)
        return NULL;
    char complaint[PCAP_ERRBUF_SIZE];
    self->pcap = pcap_open_offline(path, complaint);
    struct stat file;
    self->link.is_file =
        self->pcap && fstat(fileno(pcap_file(self->pcap)), &file) == 0 && S_ISREG(file.st_mode);
    return finish_opening(self, self->pcap || fm_fail(error, "%s: %s", self->name, complaint),
                          error);
}
