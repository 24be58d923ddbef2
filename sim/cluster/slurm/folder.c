#include "sim/cluster/slurm/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <libgen.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/memory.h"
#include "trace/io/files.h"
#include "trace/io/output.h"

/* Paths within the folder are its own and at most two names, so they always fit. */
enum { INNER_PATH_MAX = PATH_MAX + 2 * NAME_MAX };

typedef struct {
    char text[INNER_PATH_MAX];
} inner_path;

static inner_path inside(const fm_folder *folder, const char *format, ...) FM_PRINTF(2);
static inner_path inside(const fm_folder *folder, const char *format, ...)
{
    inner_path path;
    char *end = stpcpy(stpcpy(path.text, folder->path), "/");
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(end, sizeof path.text - (size_t)(end - path.text), format, arguments);
    va_end(arguments);
    return path;
}

static bool fail_on(const char *path, fm_error *error)
{
    return fm_fail(error, "%s: %s", path, strerror(errno));
}

/* Like realpath, but the last name need not exist, and stays as it is if it is a link. */
static char *absolute(const char *path)
{
    char *name = basename(strdupa(path));
    if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
        return realpath(path, NULL);
    char parent[PATH_MAX];
    char whole[PATH_MAX];
    if (!realpath(dirname(strdupa(path)), parent))
        return NULL;
    errno = ENAMETOOLONG;
    int length = snprintf(whole, sizeof whole, "%s/%s", parent[1] ? parent : "", name);
    return length < PATH_MAX ? strdup(whole) : NULL;
}

/* "run" for /data/run.din.gz. */
static char *name_of(const char *path)
{
    const char *name = strrchr(path, '/') + 1;
    size_t length = fm_output_stem_length(name);
    const char *dot = memrchr(name, '.', length);
    return strndup(name, dot && dot > name ? (size_t)(dot - name) : length);
}

static void release_trace(fm_folder_trace *trace)
{
    free(trace->name);
    free(trace->path);
    free(trace->stamp);
}

/* Takes over what the trace holds, if it succeeds. */
static bool append(fm_folder *folder, fm_folder_trace *trace, fm_error *error)
{
    fm_folder_trace *traces = reallocarray(folder->traces, folder->trace_count + 1, sizeof *traces);
    if (!traces)
        return fm_fail_memory(error, "the jobs' folder");
    folder->traces = traces;
    traces[folder->trace_count++] = *trace;
    *trace = (fm_folder_trace){0};
    return true;
}

/* The plan is the settings, and then each trace's path and stamp. Each ends with a NUL, the one
 * byte that no path has. */
static char *read_field(FILE *file)
{
    char *field = NULL;
    size_t room = 0;
    ssize_t length = getdelim(&field, &room, '\0', file);
    if (length > 0 && field[length - 1] == '\0')
        return field;
    free(field);
    return NULL;
}

static bool read_plan(fm_folder *folder, fm_error *error)
{
    inner_path path = inside(folder, "plan");
    FILE *file = fopen(path.text, "re");
    if (!file)
        return errno == ENOENT || fail_on(path.text, error);
    bool ok = (folder->settings = read_field(file)) != NULL;
    for (fm_folder_trace trace = {0}; ok && (trace.path = read_field(file));) {
        ok = trace.path[0] == '/' && (trace.name = name_of(trace.path)) &&
             (trace.stamp = read_field(file)) && append(folder, &trace, error);
        release_trace(&trace);
    }
    ok = ok && !ferror(file);
    fclose(file);
    return ok ||
           fm_fail(error, "%s: this is not a plan of Fermata's; choose another folder", path.text);
}

static bool write_field(fm_output *file, const char *field, fm_error *error)
{
    return fm_output_write(file, field, strlen(field) + 1, error);
}

bool fm_folder_save(const fm_folder *folder, fm_error *error)
{
    fm_output *file = fm_output_open(inside(folder, "plan").text, FM_OUTPUT_ATOMIC, error);
    bool ok = file && write_field(file, folder->settings, error);
    for (size_t i = 0; ok && i < folder->trace_count; i++)
        ok = write_field(file, folder->traces[i].path, error) &&
             write_field(file, folder->traces[i].stamp, error);
    ok = ok && fm_output_commit(file, error);
    fm_output_close(file);
    return ok;
}

static bool make_folder(const char *path, fm_error *error)
{
    return mkdir(path, 0777) == 0 || errno == EEXIST || fail_on(path, error);
}

static bool lock(fm_folder *folder, fm_error *error)
{
    inner_path path = inside(folder, ".lock");
    folder->lock = open(path.text, O_CREAT | O_WRONLY | O_CLOEXEC, 0666);
    if (folder->lock < 0)
        return fail_on(path.text, error);
    /* Some cluster file systems have no locks. At worst, two runs at once then double the work. */
    flock(folder->lock, LOCK_EX);
    return true;
}

bool fm_folder_open(fm_folder *folder, const char *path, bool read_only, fm_error *error)
{
    *folder = (fm_folder){.lock = -1};
    if (!read_only && !make_folder(path, error))
        return false;
    folder->path = realpath(path, NULL);
    if (!folder->path && !(folder->path = absolute(path)))
        return fail_on(path, error);
    return (read_only ||
            (make_folder(inside(folder, "logs").text, error) && lock(folder, error))) &&
           read_plan(folder, error);
}

void fm_folder_unlock(fm_folder *folder)
{
    if (folder->lock >= 0)
        close(folder->lock);
    folder->lock = -1;
}

void fm_folder_close(fm_folder *folder)
{
    fm_folder_unlock(folder);
    for (size_t i = 0; i < folder->trace_count; i++)
        release_trace(&folder->traces[i]);
    free(folder->traces);
    free(folder->settings);
    free(folder->path);
}

bool fm_folder_has_result(const fm_folder *folder, const fm_folder_trace *trace)
{
    return access(inside(folder, "%s.json", trace->name).text, F_OK) == 0;
}

bool fm_folder_has_part(const fm_folder *folder, const fm_folder_trace *trace, size_t shard)
{
    return access(inside(folder, "%s.parts/%zu.json", trace->name, shard).text, F_OK) == 0;
}

/* Whether the trace has a result or any part. */
static bool has_work(const fm_folder *folder, const fm_folder_trace *trace)
{
    bool found = fm_folder_has_result(folder, trace);
    DIR *parts = opendir(inside(folder, "%s.parts", trace->name).text);
    for (const struct dirent *entry; parts && !found && (entry = readdir(parts));)
        found = fnmatch("*.json", entry->d_name, 0) == 0;
    if (parts)
        closedir(parts);
    return found;
}

bool fm_folder_settle(fm_folder *folder, const char *settings, fm_error *error)
{
    bool begun = folder->busy;
    for (size_t i = 0; !begun && i < folder->trace_count; i++)
        begun = has_work(folder, &folder->traces[i]);
    if (begun && !folder->settings)
        return fm_fail(error,
                       "%s: the plan is gone, but its jobs are still in the queue; cancel "
                       "them, or choose another folder",
                       folder->path);
    if (begun)
        return strcmp(folder->settings, settings) == 0 ||
               fm_fail(error,
                       "%s: this was begun with '%s', not '%s'; give the same options, or "
                       "choose another folder",
                       folder->path, folder->settings, settings);
    while (folder->trace_count)
        release_trace(&folder->traces[--folder->trace_count]);
    free(folder->settings);
    return (folder->settings = strdup(settings)) || fm_fail_memory(error, "the jobs' folder");
}

/* A trace that is a folder has the size of all its files, and the time of the last. */
static bool stamp(fm_folder_trace *trace, fm_error *error)
{
    fm_files files;
    struct stat status;
    bool ok = fm_files_open(&files, trace->path, error);
    if (ok && (files.part_count
                   ? fstatat(files.folder, files.parts[files.part_count - 1]->d_name, &status, 0)
                   : fstat(files.descriptor, &status)) != 0)
        ok = fm_fail(error, "%s", strerror(errno));
    if (ok) {
        char text[96];
        snprintf(text, sizeof text, "%llu %lld.%09ld", (unsigned long long)files.size,
                 (long long)status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
        ok = (trace->stamp = strdup(text)) || fm_fail_memory(error, "the jobs' folder");
    }
    fm_files_close(&files);
    return ok || fm_fail_at(error, "%s", trace->path);
}

/* Puts the trace in the place of the one in the plan that has its name. */
static bool replace(fm_folder *folder, fm_folder_trace *old, fm_folder_trace *trace,
                    fm_error *error)
{
    bool begun = folder->busy || has_work(folder, old);
    if ((begun || old->wanted) && strcmp(old->path, trace->path) != 0)
        return fm_fail(error,
                       "%s and %s would both end as %s.json; give one another name with "
                       "'ln -s', or another folder",
                       old->path, trace->path, trace->name);
    if (begun && strcmp(old->stamp, trace->stamp) != 0)
        return fm_fail(error,
                       "%s: the trace has changed since it was submitted; choose another "
                       "folder, or let the jobs end and remove %s.json and %s.parts",
                       trace->path, trace->name, trace->name);
    release_trace(old);
    *old = *trace;
    *trace = (fm_folder_trace){0};
    return true;
}

static bool admit(fm_folder *folder, fm_folder_trace *trace, fm_error *error)
{
    if (strlen(trace->name) + strlen(".parts") > NAME_MAX)
        return fm_fail(error, "%s: the name is too long; give it another with 'ln -s'",
                       trace->path);
    for (size_t i = 0; i < folder->trace_count; i++)
        if (strcmp(folder->traces[i].name, trace->name) == 0)
            return replace(folder, &folder->traces[i], trace, error);
    if (has_work(folder, trace))
        return fm_fail(error,
                       "%s: %s.json or %s.parts is there from something else; move it, or "
                       "choose another folder",
                       folder->path, trace->name, trace->name);
    return append(folder, trace, error);
}

bool fm_folder_want(fm_folder *folder, const char *trace_path, fm_error *error)
{
    fm_folder_trace trace = {.path = absolute(trace_path), .wanted = true};
    bool ok = trace.path && (trace.name = name_of(trace.path))
                  ? stamp(&trace, error) && admit(folder, &trace, error)
                  : fail_on(trace_path, error);
    release_trace(&trace);
    return ok;
}
