#include "capture/qemu/probe_link.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

bool fm_probe_check_file(const fm_vm_options *options, const char *name, fm_error *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", options->guest_folder, name);
    return access(path, R_OK) == 0 ||
           fm_fail(error, "%s: %s. Run 'make' to build the guest.", path, strerror(errno));
}

void fm_probe_settings(const fm_emulator *qemu, const fm_vm_options *options, int link,
                       char text[FM_PROBE_SETTINGS_MAX])
{
    fm_geometry cache = options->private_cache;
    const fm_region_options *regions = &options->regions;
    snprintf(
        text, FM_PROBE_SETTINGS_MAX,
        "cpus=%u,capacity=%u,stall=%d,size=%" PRIu64 ",line=%u,ways=%u,link=%d,context=%d,"
        "marks=%d,skip=%" PRIu64 ",instructions=%" PRIu64 ",warmup=%" PRIu64 ",retranslates=%d,"
        "names=%d,code=%d,victims=%d,l1d=%" PRIu64 ",l1d_ways=%u,l1i=%" PRIu64 ",l1i_ways=%u",
        options->cpu_count, options->buffer_records, options->stall, cache.size, cache.line_size,
        cache.ways, link, options->context, regions->by_marks, regions->skip, regions->instructions,
        regions->warmup, fm_qemu_retranslates(qemu->release, qemu->patch), options->names,
        options->code, options->shows_victims, options->l1d.size, options->l1d.ways,
        options->l1i.size, options->l1i.ways);
}

/* A full socket loses the command, which the protocol allows; waiting could deadlock. */
bool fm_probe_send(int link, const uint8_t *bytes, size_t length)
{
    return send(link, bytes, length, MSG_NOSIGNAL | MSG_DONTWAIT) >= 0 || errno == EAGAIN;
}

bool fm_probe_receive(int link, int milliseconds, uint8_t bytes[FM_PROBE_RECEIVE_MAX],
                      size_t *length)
{
    *length = 0;
    if (poll(&(struct pollfd){link, POLLIN, 0}, 1, milliseconds) <= 0)
        return true;
    ssize_t got = read(link, bytes, FM_PROBE_RECEIVE_MAX);
    *length = got > 0 ? (size_t)got : 0;
    return got > 0;
}
