#include "capture/qemu/probe_link.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { CHECKSUM_BYTES = 32 };

bool fm_probe_check_file(const fm_vm_options *options, const char *name, fm_error *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", options->guest_folder, name);
    return access(path, R_OK) == 0 ||
           fm_fail(error, "%s: %s. Run 'make' to build the guest.", path, strerror(errno));
}

/* A guest's folder has a checksum of the sources that it was built from. */
static void read_checksum(const char *folder, char checksum[CHECKSUM_BYTES])
{
    char path[PATH_MAX + 16];
    snprintf(path, sizeof path, "%s/sources.cksum", folder);
    FILE *file = fopen(path, "re");
    if (!file || !fgets(checksum, CHECKSUM_BYTES, file))
        checksum[0] = '\0';
    if (file)
        fclose(file);
}

bool fm_probe_check_guest(const fm_vm_options *options, fm_error *error)
{
    if (options->architecture == fm_host_architecture())
        return fm_probe_check_file(options, "vmlinux", error) &&
               fm_probe_check_file(options, "initramfs", error);
    char folder[PATH_MAX];
    char checksums[2][CHECKSUM_BYTES];
    fm_guest_folder(options->guest_folder, options->architecture, folder);
    read_checksum(folder, checksums[0]);
    read_checksum(options->guest_folder, checksums[1]);
    return (checksums[0][0] && strcmp(checksums[0], checksums[1]) == 0) ||
           fm_fail(error,
                   "%s has %s. In Fermata's sources, run 'make guest ARCH=%s', and then any 'make "
                   "install' again",
                   folder, checksums[0][0] ? "the guest of another version" : "no guest",
                   options->architecture->name);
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
