#include "capture/qemu/machine/saved.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <libdeflate.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/qemu/machine/machine.h"
#include "trace/io/output.h"

/* One takes about 30 MB. This is enough for both modes on several numbers of CPUs. */
enum { MACHINES_KEPT = 16 };

typedef struct {
    uint64_t state_length, log_length, checksum;
} file_header;

void fm_saved_release(fm_saved_machine *saved)
{
    free(saved->bytes);
    *saved = (fm_saved_machine){0};
}

static uint32_t add_file(uint32_t checksum, const char *folder, const char *name)
{
    char path[2 * PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    struct stat file = {0};
    stat(path, &file);
    const int64_t identity[] = {file.st_size, file.st_mtim.tv_sec, file.st_mtim.tv_nsec};
    return libdeflate_crc32(checksum, identity, sizeof identity);
}

void fm_saved_path(const fm_emulator *qemu, const fm_vm_options *options, char path[PATH_MAX])
{
    uint32_t files = add_file(add_file(0, "", qemu->path), options->guest_folder, "probe.so");
    files = add_file(add_file(files, qemu->folder, "vmlinux"), qemu->folder, "initramfs");
    const char *cache = getenv("XDG_CACHE_HOME");
    bool usual = !cache || cache[0] != '/';
    const char *base = usual ? getenv("HOME") : cache;
    if (!base || base[0] != '/' ||
        snprintf(path, PATH_MAX, "%s%s/fermata/%08x%08x.machine", base, usual ? "/.cache" : "",
                 files, fm_machine_checksum(qemu, options)) >= PATH_MAX)
        path[0] = '\0';
}

static file_header header_of(const fm_saved_machine *saved)
{
    return (file_header){
        saved->state_length, saved->log_length,
        libdeflate_crc32(0, saved->bytes, saved->state_length + saved->log_length)};
}

static bool read_file(fm_saved_machine *saved, int file)
{
    struct stat status;
    file_header header;
    if (fstat(file, &status) != 0 || !fm_read_all(file, &header, sizeof header))
        return false;
    uint64_t length = (uint64_t)status.st_size - sizeof header;
    if (header.state_length > length || header.log_length != length - header.state_length)
        return false;
    *saved = (fm_saved_machine){malloc(length), header.state_length, header.log_length};
    return saved->bytes && fm_read_all(file, saved->bytes, length) &&
           header_of(saved).checksum == header.checksum;
}

bool fm_saved_load(fm_saved_machine *saved, const char *path)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    bool whole = read_file(saved, file);
    futimens(file, NULL); /* its time says when it was last used */
    close(file);
    if (!whole)
        fm_saved_release(saved);
    return whole;
}

static void remove_oldest(const char *folder)
{
    char pattern[PATH_MAX + 16];
    snprintf(pattern, sizeof pattern, "%s/*.machine", folder);
    glob_t found = {0};
    glob(pattern, GLOB_NOESCAPE, NULL, &found);
    const char *oldest = NULL;
    time_t oldest_time = 0;
    for (size_t i = 0; found.gl_pathc >= MACHINES_KEPT && i < found.gl_pathc; i++) {
        struct stat file;
        if (stat(found.gl_pathv[i], &file) == 0 && (!oldest || file.st_mtime < oldest_time)) {
            oldest = found.gl_pathv[i];
            oldest_time = file.st_mtime;
        }
    }
    if (oldest)
        unlink(oldest);
    globfree(&found);
}

void fm_saved_store(const fm_saved_machine *saved, const char *path)
{
    if (!path[0])
        return;
    char folder[PATH_MAX];
    char cache[PATH_MAX];
    snprintf(folder, sizeof folder, "%s", path);
    snprintf(cache, sizeof cache, "%s", dirname(folder));
    mkdir(dirname(cache), 0700);
    mkdir(folder, 0700);
    remove_oldest(folder);
    fm_error ignored;
    file_header header = header_of(saved);
    fm_output *output = fm_output_open(path, FM_OUTPUT_ATOMIC, &ignored);
    if (output && fm_output_write(output, &header, sizeof header, &ignored) &&
        fm_output_write(output, saved->bytes, saved->state_length + saved->log_length, &ignored))
        fm_output_commit(output, &ignored);
    fm_output_close(output);
}
