#include "trace/io/files.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/bits.h"

static int is_part(const struct dirent *entry)
{
    return fnmatch("*.ftr", entry->d_name, FNM_PERIOD) == 0;
}

static int is_nearly_part(const struct dirent *entry)
{
    return !is_part(entry) && fnmatch("*.ftr?(.gz|.xz|.zst|.bz2|.lz4|.Z)", entry->d_name,
                                      FNM_PERIOD | FNM_EXTMATCH | FNM_CASEFOLD) == 0;
}

static int is_thread(const struct dirent *entry)
{
    return fnmatch("*.trace?(.*)", entry->d_name, FNM_PERIOD | FNM_EXTMATCH) == 0;
}

static void forget_parts(fm_files *files)
{
    for (int i = 0; i < files->part_count; i++)
        free(files->parts[i]);
    free(files->parts);
    files->parts = NULL;
}

static bool scan(fm_files *files, int (*wanted)(const struct dirent *))
{
    forget_parts(files);
    files->threads = wanted == is_thread;
    files->part_count = scandirat(files->folder, ".", &files->parts, wanted, versionsort);
    return files->part_count != 0;
}

/* DynamoRIO makes a folder for each run, and puts the threads in trace/ below it. */
static void find_parts(fm_files *files)
{
    if (scan(files, is_nearly_part) && files->part_count > 0)
        stpcpy(files->passed_over, files->parts[0]->d_name);
    if (scan(files, is_part) || scan(files, is_thread))
        return;
    int below = openat(files->folder, "trace", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (below < 0)
        return;
    close(files->folder);
    files->folder = below;
    files->subfolder = "trace/";
    scan(files, is_thread);
}

static bool list_parts(fm_files *files, fm_error *error)
{
    files->folder = files->descriptor;
    files->descriptor = -1;
    find_parts(files);
    if (files->part_count < 0)
        return fm_fail(error, "%s", strerror(errno));
    if (files->part_count == 0 && (faccessat(files->folder, "raw/modules.log", F_OK, 0) == 0 ||
                                   faccessat(files->folder, "modules.log", F_OK, 0) == 0))
        return fm_fail(error, "this drmemtrace is still raw; have DynamoRIO convert it first, as "
                              "'drrun -t drmemtrace -indir FOLDER' does");
    if (files->part_count == 0)
        return fm_fail(error, "this folder has no .ftr files, and no *.trace.zip of a drmemtrace");
    files->next_part = files->threads ? files->part_count : 0;
    struct stat status;
    for (int i = 0; i < files->part_count; i++)
        if (fstatat(files->folder, files->parts[i]->d_name, &status, 0) == 0)
            files->size += (uint64_t)status.st_size;
    return true;
}

bool fm_files_open(fm_files *files, const char *path, fm_error *error)
{
    *files = (fm_files){.folder = -1, .subfolder = ""};
    files->descriptor = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                               : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    if (files->descriptor < 0 || fstat(files->descriptor, &status) != 0)
        return fm_fail(error, "%s", strerror(errno));
    if (S_ISREG(status.st_mode))
        files->size = (uint64_t)status.st_size;
    return !S_ISDIR(status.st_mode) || list_parts(files, error);
}

void fm_files_close(fm_files *files)
{
    if (files->descriptor >= 0)
        close(files->descriptor);
    if (files->folder >= 0)
        close(files->folder);
    forget_parts(files);
}

bool fm_files_read(fm_files *files, uint8_t *to, size_t room, size_t *length, fm_error *error)
{
    for (;;) {
        ssize_t got = files->descriptor < 0 ? 0 : read(files->descriptor, to, room);
        if (got < 0 && errno == EINTR)
            continue;
        *length = (size_t)got;
        if (got != 0 || files->next_part == files->part_count)
            return got >= 0 || fm_fail(error, "%s", strerror(errno));
        if (files->descriptor >= 0)
            close(files->descriptor);
        const char *name = files->parts[files->next_part++]->d_name;
        files->descriptor = openat(files->folder, name, O_RDONLY | O_CLOEXEC);
        if (files->descriptor < 0)
            return fm_fail(error, "%s: %s", name, strerror(errno));
    }
}

size_t fm_files_pass(fm_files *files, size_t length)
{
    struct stat status;
    off_t at = lseek(files->descriptor, 0, SEEK_CUR);
    if (at < 0 || fstat(files->descriptor, &status) != 0 || !S_ISREG(status.st_mode) ||
        status.st_size <= at)
        return 0;
    length = FM_MIN(length, (size_t)(status.st_size - at));
    return lseek(files->descriptor, (off_t)length, SEEK_CUR) < 0 ? 0 : length;
}

bool fm_files_rewind(fm_files *files, fm_error *error)
{
    return (files->folder < 0 && lseek(files->descriptor, 0, SEEK_SET) == 0) ||
           fm_fail(error, "the archive's files are out of order, so it cannot come by pipe");
}

static bool is_same(const struct stat *one, const struct stat *other)
{
    return one->st_dev == other->st_dev && one->st_ino == other->st_ino;
}

bool fm_is_same_file(const char *path, const char *other_path)
{
    struct stat one;
    struct stat other;
    return stat(path, &one) == 0 && stat(other_path, &other) == 0 && is_same(&one, &other);
}

bool fm_files_include(const fm_files *files, const char *path)
{
    struct stat theirs;
    struct stat ours;
    if ((strcmp(path, "-") == 0 ? fstat(STDOUT_FILENO, &theirs) : stat(path, &theirs)) != 0 ||
        !S_ISREG(theirs.st_mode))
        return false;
    for (int i = 0; i < files->part_count; i++)
        if (fstatat(files->folder, files->parts[i]->d_name, &ours, 0) == 0 &&
            is_same(&ours, &theirs))
            return true;
    return fstat(files->descriptor, &ours) == 0 && is_same(&ours, &theirs);
}

bool fm_files_exist(const char *path)
{
    fm_files files;
    fm_error ignored;
    bool opened = fm_files_open(&files, path, &ignored);
    fm_files_close(&files);
    return opened;
}
