#include "capture/qemu/machine/job.h"

#include <errno.h>
#include <libdeflate.h>
#include <limits.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/qemu/guest_protocol.h"
#include "common/bits.h"
#include "common/identifier.h"

/* A shell sets these by how it came to start `fermata`, and their lengths would move the stack. */
static bool is_passed(const fm_vm_options *options, const char *variable)
{
    static const char *const OF_THE_SHELL[] = {"_=", "SHLVL=", "OLDPWD="};
    for (size_t i = 0; options->repeatable && i < FM_COUNT(OF_THE_SHELL); i++)
        if (strncmp(variable, OF_THE_SHELL[i], strlen(OF_THE_SHELL[i])) == 0)
            return false;
    return options->command;
}

uint32_t fm_job_environment_checksum(const fm_vm_options *options)
{
    uint32_t checksum = 0;
    for (char **variable = environ; *variable; variable++)
        if (is_passed(options, *variable))
            checksum = libdeflate_crc32(checksum, *variable, strlen(*variable) + 1);
    return checksum;
}

static bool describe_user(fm_guest_job *job, const fm_vm_options *options, fm_error *error)
{
    job->file_mask = umask(0);
    umask(job->file_mask);
    if (options->repeatable)
        stpcpy(job->host_name, "fermata");
    else
        gethostname(job->host_name, sizeof job->host_name - 1);
    if (!options->command || options->as_root)
        return true;
    int group_count = getgroups(FM_GUEST_GROUPS_MAX, job->groups);
    job->group_count = (uint32_t)group_count;
    job->user = getuid();
    job->group = getgid();
    return group_count >= 0 ||
           fm_fail(error,
                   "you are in more than %d groups, which the guest cannot give you; use --as-root",
                   FM_GUEST_GROUPS_MAX);
}

static bool add_string(int file, const char *text, fm_guest_job *job)
{
    job->string_bytes += (uint32_t)strlen(text) + 1;
    return fm_write_all(file, text, strlen(text) + 1);
}

static bool write_job(int file, fm_guest_job *job, const fm_vm_options *options,
                      const char *directory)
{
    bool ok = lseek(file, sizeof *job, SEEK_SET) > 0 && add_string(file, directory, job);
    for (char **word = options->command; ok && word && *word; word++, job->argument_count++)
        ok = add_string(file, *word, job);
    for (char **variable = environ; ok && *variable; variable++) {
        if (is_passed(options, *variable)) {
            ok = add_string(file, *variable, job);
            job->environment_count++;
        }
    }
    return ok && pwrite(file, job, sizeof *job, 0) == sizeof *job && lseek(file, 0, SEEK_SET) == 0;
}

int fm_job_file(const fm_vm_options *options, fm_error *error)
{
    char directory[PATH_MAX] = "/";
    fm_guest_job job = {0};
    for (size_t i = 0; i < FM_COUNT(job.entropy); i++)
        job.entropy[i] = options->repeatable ? options->seed : fm_new_identifier();
    if (options->command && !getcwd(directory, sizeof directory)) {
        fm_error_set(error, "cannot name the current directory: %s", strerror(errno));
        return -1;
    }
    if (!describe_user(&job, options, error))
        return -1;
    int file = memfd_create("job", MFD_CLOEXEC);
    if (file >= 0 && write_job(file, &job, options, directory))
        return file;
    fm_error_set(error, "cannot hand the command to the guest: %s", strerror(errno));
    close(file);
    return -1;
}
