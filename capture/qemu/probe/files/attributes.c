/* Requests about a file's owner, mode, size, times and extended attributes. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "capture/qemu/probe/files/request.h"
#include "common/clock.h"

/* What a request to set attributes is to set. A time without its _GIVEN is the present. */
enum {
    SET_MODE = 0x1,
    SET_USER = 0x2,
    SET_GROUP = 0x4,
    SET_SIZE = 0x8,
    SET_ACCESSED = 0x10,
    SET_MODIFIED = 0x20,
    ACCESSED_GIVEN = 0x80,
    MODIFIED_GIVEN = 0x100,
};

static void put_time(fm_bytes *out, struct timespec time)
{
    fm_bytes_put(out, 8, (uint64_t)time.tv_sec);
    fm_bytes_put(out, 8, (uint64_t)time.tv_nsec);
}

int fm_9p_get_attributes(fm_request *request)
{
    enum { ALL_OF_STAT = 0x7ff, FURTHER_FIELDS = 4, BEST_TRANSFER = FM_FILE_MESSAGE_MAX - 4096 };
    fm_bytes *out = &request->out;
    struct stat file;
    if (fm_handle_stat(request->handle, &file) != 0)
        return errno;
    fm_view_file(&request->server->view, &file);
    fm_bytes_put(out, 8, ALL_OF_STAT);
    fm_reply_qid(request, file.st_mode, file.st_ino);
    fm_bytes_put(out, 4, file.st_mode);
    fm_bytes_put(out, 4, file.st_uid);
    fm_bytes_put(out, 4, file.st_gid);
    fm_bytes_put(out, 8, file.st_nlink);
    fm_bytes_put(out, 8, file.st_rdev);
    fm_bytes_put(out, 8, (uint64_t)file.st_size);
    fm_bytes_put(out, 8, BEST_TRANSFER);
    fm_bytes_put(out, 8, (uint64_t)file.st_blocks);
    put_time(out, file.st_atim);
    put_time(out, file.st_mtim);
    put_time(out, file.st_ctim);
    for (int i = 0; i < FURTHER_FIELDS; i++)
        fm_bytes_put(out, 8, 0);
    return 0;
}

static struct timespec get_time(fm_request *request, bool set, bool given)
{
    struct timespec time = {.tv_sec = (time_t)fm_bytes_get(&request->in, 8)};
    time.tv_nsec = (long)fm_bytes_get(&request->in, 8);
    return set && given ? time : (struct timespec){.tv_nsec = set ? UTIME_NOW : UTIME_OMIT};
}

static int set_times(fm_request *request, unsigned wanted, int at_flags)
{
    const fm_view *view = &request->server->view;
    struct timespec accessed = get_time(request, wanted & SET_ACCESSED, wanted & ACCESSED_GIVEN);
    struct timespec modified = get_time(request, wanted & SET_MODIFIED, wanted & MODIFIED_GIVEN);
    struct timespec times[] = {fm_view_time_for_host(view, accessed),
                               fm_view_time_for_host(view, modified)};
    /* A truncation has set the time already, and may be allowed where setting a time is not. */
    bool done = wanted & SET_SIZE && !(wanted & (SET_ACCESSED | MODIFIED_GIVEN));
    if (!done && utimensat(AT_FDCWD, request->handle->path, times, at_flags) != 0)
        return errno;
    if (wanted & MODIFIED_GIVEN)
        request->date = (int64_t)((uint64_t)modified.tv_sec * FM_SECOND) + modified.tv_nsec;
    if (wanted & (SET_MODIFIED | SET_SIZE))
        fm_handle_touch(request, request->handle);
    return 0;
}

int fm_9p_set_attributes(fm_request *request)
{
    const fm_handle *self = request->handle;
    unsigned wanted = (unsigned)fm_bytes_get(&request->in, 4);
    mode_t mode = fm_bytes_get(&request->in, 4) & ALLPERMS;
    uid_t user = (uid_t)fm_bytes_get(&request->in, 4);
    gid_t group = (gid_t)fm_bytes_get(&request->in, 4);
    off_t size = (off_t)fm_bytes_get(&request->in, 8);
    int at_flags = self->pinned >= 0 ? 0 : AT_SYMLINK_NOFOLLOW;
    if (wanted & (SET_USER | SET_GROUP) &&
        fchownat(AT_FDCWD, self->path, wanted & SET_USER ? user : (uid_t)-1,
                 wanted & SET_GROUP ? group : (gid_t)-1, at_flags) != 0)
        return errno;
    if (wanted & SET_MODE && chmod(self->path, mode) != 0)
        return errno;
    if (wanted & SET_SIZE && (self->open < 0 || ftruncate(self->open, size) != 0) &&
        truncate(self->path, size) != 0)
        return errno;
    return set_times(request, wanted, at_flags);
}

int fm_9p_describe_file_system(fm_request *request)
{
    enum { NINE_P_MAGIC = 0x01021997 };
    fm_bytes *out = &request->out;
    struct statfs system;
    if (statfs(request->handle->path, &system) != 0)
        return errno;
    fm_view_file_system(&request->server->view, &system);
    fm_bytes_put(out, 4, NINE_P_MAGIC);
    fm_bytes_put(out, 4, (uint64_t)system.f_bsize);
    const uint64_t counts[] = {system.f_blocks, system.f_bfree, system.f_bavail,
                               system.f_files,  system.f_ffree, 0 /* its identifier */};
    for (size_t i = 0; i < FM_COUNT(counts); i++)
        fm_bytes_put(out, 8, counts[i]);
    fm_bytes_put(out, 4, (uint64_t)system.f_namelen);
    return 0;
}

/* Other extended attributes are about the host's security, which the guest does not share. */
static bool is_users(const char *name)
{
    return strncmp(name, "user.", strlen("user.")) == 0;
}

static ssize_t list_extended(const char *path, char *names)
{
    ssize_t length = llistxattr(path, names, XATTR_LIST_MAX);
    size_t kept = 0;
    for (size_t at = 0, size; (ssize_t)at < length; at += size) {
        size = strlen(names + at) + 1;
        if (is_users(names + at)) {
            memmove(names + kept, names + at, size);
            kept += size;
        }
    }
    return length < 0 ? length : (ssize_t)kept;
}

/* Makes a handle from which one attribute can be read, or with no name the list of their names. */
int fm_9p_get_extended(fm_request *request)
{
    const char *path = request->handle->path;
    uint32_t number = (uint32_t)fm_bytes_get(&request->in, 4);
    char name[PATH_MAX];
    fm_request_string(request, name);
    if (*name && !is_users(name))
        return EOPNOTSUPP;
    _Static_assert(XATTR_LIST_MAX <= XATTR_SIZE_MAX, "the buffer holds a list of names too");
    char *value = malloc(XATTR_SIZE_MAX);
    if (!value)
        return ENOMEM;
    ssize_t length =
        *name ? lgetxattr(path, name, value, XATTR_SIZE_MAX) : list_extended(path, value);
    int failure = length < 0 ? errno : ENOMEM;
    fm_handle *handle = length < 0 ? NULL : fm_handle_copy(request, number, path);
    if (!handle) {
        free(value);
        return failure;
    }
    handle->attribute = (uint8_t *)value;
    handle->attribute_length = (size_t)length;
    fm_bytes_put(&request->out, 8, (uint64_t)length);
    return 0;
}

/* Turns the handle into one to which the attribute is written. */
int fm_9p_set_extended(fm_request *request)
{
    fm_handle *self = request->handle;
    char name[PATH_MAX];
    fm_request_string(request, name);
    uint64_t length = fm_bytes_get(&request->in, 8);
    if (!is_users(name))
        return EOPNOTSUPP;
    if (self->attribute || length > XATTR_SIZE_MAX)
        return E2BIG;
    self->attribute_flags = (int)fm_bytes_get(&request->in, 4);
    self->attribute_length = length;
    self->attribute = calloc(length + 1, 1);
    self->attribute_name = self->attribute ? strdup(name) : NULL;
    return self->attribute_name ? 0 : ENOMEM;
}
