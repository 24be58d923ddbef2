#include "trace/io/output.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/bits.h"
#include "common/memory.h"

struct fm_output {
    char name[PATH_MAX];
    int descriptor;
    _Atomic uint64_t size;
    int filter; /* libarchive's */
    bool compresses_lightly;
    struct archive *compressor;    /* from the first write */
    char target[PATH_MAX];         /* atomic: the file to replace, with links followed */
    char temporary[PATH_MAX + 32]; /* atomic: the name that it is renamed from */
    bool nameless;                 /* atomic: the file does not have that name yet */
    const char *litter;            /* a file to remove if nothing comes of this output */
    bool replaces;                 /* atomic: there is an old file */
    bool holds_old_data;           /* in place: to be emptied at the first write */
    _Atomic bool held;
    FILE *spool; /* what was written while the output was held */
    char *spooled;
    size_t spooled_length;
};

static const struct {
    const char *extension;
    int filter;
} COMPRESSORS[] = {
    {".gz", ARCHIVE_FILTER_GZIP},   {".xz", ARCHIVE_FILTER_XZ},   {".zst", ARCHIVE_FILTER_ZSTD},
    {".bz2", ARCHIVE_FILTER_BZIP2}, {".lz4", ARCHIVE_FILTER_LZ4}, {".Z", ARCHIVE_FILTER_COMPRESS},
};

static int filter_for(const char *path)
{
    const char *extension = strrchr(path, '.');
    for (size_t i = 0; extension && i < FM_COUNT(COMPRESSORS); i++)
        if (strcasecmp(extension, COMPRESSORS[i].extension) == 0)
            return COMPRESSORS[i].filter;
    return ARCHIVE_FILTER_NONE;
}

size_t fm_output_stem_length(const char *path)
{
    return filter_for(path) == ARCHIVE_FILTER_NONE ? strlen(path)
                                                   : (size_t)(strrchr(path, '.') - path);
}

static bool cannot_write(const fm_output *output, fm_error *error)
{
    int cause = output->compressor && archive_errno(output->compressor) > 0
                    ? archive_errno(output->compressor)
                    : errno;
    return fm_fail(error, "%s: cannot write: %s", output->name, strerror(cause));
}

/* Unlike realpath, also follows a link to a file that does not exist yet. */
static void follow_links(char path[PATH_MAX])
{
    char link[PATH_MAX];
    ssize_t length;
    for (int depth = 0; depth < 40 && (length = readlink(path, link, sizeof link - 1)) > 0;
         depth++) {
        char *slash = link[0] == '/' ? NULL : strrchr(path, '/');
        size_t kept = slash ? (size_t)(slash + 1 - path) : 0;
        snprintf(path + kept, PATH_MAX - kept, "%.*s", (int)length, link);
    }
}

/* A file with no name leaves nothing behind, however the process ends. Some file systems have
 * no such thing. */
static int open_temporary(fm_output *output)
{
    memcpy(output->target, output->name, sizeof output->target);
    follow_links(output->target);
    const char *name = strrchr(output->target, '/') ? strrchr(output->target, '/') : output->target;
    snprintf(output->temporary, sizeof output->temporary, "%.*s.%d.part",
             (int)(name - output->target + FM_MIN((long)strlen(name), NAME_MAX - 32)),
             output->target, getpid());
    char folder[PATH_MAX];
    memcpy(folder, output->target, sizeof folder);
    int descriptor = open(dirname(folder), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
    output->nameless = descriptor >= 0;
    if (!output->nameless) {
        descriptor = open(output->temporary, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
        output->litter = descriptor >= 0 ? output->temporary : NULL;
    }
    return descriptor;
}

static int open_file(fm_output *output, fm_output_mode mode)
{
    struct stat old;
    bool exists = stat(output->name, &old) == 0;
    if (exists && !S_ISREG(old.st_mode))
        return open(output->name, O_WRONLY | O_CLOEXEC);
    if (mode == FM_OUTPUT_IN_PLACE) {
        output->holds_old_data = exists && old.st_size > 0;
        output->litter = exists ? NULL : output->name;
        return open(output->name, O_CREAT | O_WRONLY | O_CLOEXEC, 0666);
    }
    if (exists && access(output->name, W_OK) != 0)
        return -1;
    output->replaces = exists;
    int descriptor = open_temporary(output);
    if (exists && descriptor >= 0)
        fchmod(descriptor, old.st_mode & 0777);
    return descriptor;
}

static bool start_compressor(fm_output *output)
{
    int filter = output->filter;
    if (filter == ARCHIVE_FILTER_NONE || output->compressor)
        return true;
    struct archive *archive = output->compressor = archive_write_new();
    struct archive_entry *entry = archive ? archive_entry_new() : NULL;
    if (!entry)
        return false;
    archive_entry_set_filetype(entry, AE_IFREG);
    bool ok =
        archive_write_add_filter(archive, filter) == ARCHIVE_OK &&
        (!output->compresses_lightly || filter != ARCHIVE_FILTER_XZ ||
         archive_write_set_filter_option(archive, NULL, "compression-level", "1") == ARCHIVE_OK) &&
        archive_write_set_format_raw(archive) == ARCHIVE_OK &&
        archive_write_set_bytes_in_last_block(archive, 1) == ARCHIVE_OK &&
        archive_write_open_fd(archive, output->descriptor) == ARCHIVE_OK &&
        archive_write_header(archive, entry) == ARCHIVE_OK;
    archive_entry_free(entry);
    return ok;
}

bool fm_output_is_standard(const char *path)
{
    struct stat named;
    struct stat standard;
    return strcmp(path, "-") == 0 ||
           (stat(path, &named) == 0 && fstat(STDOUT_FILENO, &standard) == 0 &&
            !S_ISCHR(named.st_mode) && named.st_dev == standard.st_dev &&
            named.st_ino == standard.st_ino);
}

fm_output *fm_output_open(const char *path, fm_output_mode mode, fm_error *error)
{
    fm_output *output = fm_allocate(1, sizeof *output, error);
    if (!output)
        return NULL;
    bool standard = fm_output_is_standard(path);
    snprintf(output->name, sizeof output->name, "%s", standard ? "standard output" : path);
    output->descriptor =
        standard ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0) : open_file(output, mode);
    output->filter = filter_for(path);
    if (output->descriptor >= 0)
        return output;
    cannot_write(output, error);
    fm_output_close(output);
    return NULL;
}

void fm_output_compress_lightly(fm_output *output)
{
    output->compresses_lightly = true;
}

static bool write_to_file(fm_output *output, const void *bytes, size_t length, fm_error *error)
{
    if ((output->holds_old_data && ftruncate(output->descriptor, 0) != 0) ||
        !start_compressor(output))
        return cannot_write(output, error);
    output->holds_old_data = false;
    if (output->litter == output->name)
        output->litter = NULL;
    for (const char *at = bytes; length > 0;) {
        ssize_t written = output->compressor ? archive_write_data(output->compressor, at, length)
                                             : write(output->descriptor, at, length);
        if (written < 0 && errno == EINTR && !output->compressor)
            continue;
        if (written <= 0)
            return cannot_write(output, error);
        at += written;
        length -= (size_t)written;
    }
    return true;
}

static bool empty_spool(fm_output *output, fm_error *error)
{
    FILE *spool = output->spool;
    output->spool = NULL;
    return !spool || (fclose(spool) == 0
                          ? write_to_file(output, output->spooled, output->spooled_length, error)
                          : cannot_write(output, error));
}

bool fm_output_write(fm_output *output, const void *bytes, size_t length, fm_error *error)
{
    output->size += length;
    if (output->held)
        return fwrite(bytes, 1, length, output->spool) == length || cannot_write(output, error);
    return empty_spool(output, error) && write_to_file(output, bytes, length, error);
}

bool fm_output_is_file(const fm_output *output)
{
    return output->temporary[0];
}

bool fm_output_rewrite_start(fm_output *output, const void *bytes, size_t length, fm_error *error)
{
    if (output->filter != ARCHIVE_FILTER_NONE || !fm_output_is_file(output))
        return fm_fail(error,
                       "%s: this format is finished at its start, so it needs a plain file, "
                       "and no pipe or compression",
                       output->name);
    return pwrite(output->descriptor, bytes, length, 0) == (ssize_t)length ||
           cannot_write(output, error);
}

bool fm_output_hold(fm_output *output, fm_error *error)
{
    output->spool = open_memstream(&output->spooled, &output->spooled_length);
    output->held = output->spool != NULL;
    return output->held || cannot_write(output, error);
}

void fm_output_release(fm_output *output)
{
    output->held = false;
}

bool fm_output_overwrites(const fm_output *output)
{
    return output->holds_old_data;
}

bool fm_output_commit(fm_output *output, fm_error *error)
{
    if (!empty_spool(output, error))
        return false;
    if (!start_compressor(output) ||
        (output->compressor && archive_write_close(output->compressor) != ARCHIVE_OK))
        return cannot_write(output, error);
    /* Without the sync, a power failure could lose both the old file and the new. */
    if (output->replaces && fdatasync(output->descriptor) != 0 && errno != EINVAL)
        return cannot_write(output, error);
    if (output->nameless) {
        char self[64];
        snprintf(self, sizeof self, "/proc/self/fd/%d", output->descriptor);
        if (linkat(AT_FDCWD, self, AT_FDCWD, output->temporary, AT_SYMLINK_FOLLOW) != 0)
            return cannot_write(output, error);
        output->litter = output->temporary;
    }
    int failure = close(output->descriptor);
    output->descriptor = -1;
    if (failure || (output->temporary[0] && rename(output->temporary, output->target) != 0))
        return cannot_write(output, error);
    output->litter = NULL;
    return true;
}

void fm_output_close(fm_output *output)
{
    if (!output)
        return;
    if (output->compressor)
        archive_write_free(output->compressor);
    if (output->descriptor >= 0)
        close(output->descriptor);
    if (output->litter)
        unlink(output->litter);
    if (output->spool)
        fclose(output->spool);
    free(output->spooled);
    free(output);
}

const char *fm_output_name(const fm_output *output)
{
    return output->name;
}

uint64_t fm_output_size(const fm_output *output)
{
    return output->size;
}
