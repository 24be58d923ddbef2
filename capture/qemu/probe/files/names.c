/* Requests that make, remove and list the names in a folder. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "capture/qemu/probe/files/request.h"

/* After a file has been made: reads its group, and replies with its qid. Only root can give the
 * file to the guest's user; otherwise it belongs to the user who captures. */
static int finish_making(fm_request *request, const char *path)
{
    fm_view *view = &request->server->view;
    gid_t group = (gid_t)fm_bytes_get(&request->in, 4);
    struct stat file;
    if (lstat(path, &file) != 0)
        return errno;
    if (geteuid() == 0 && (file.st_uid != request->handle->user || file.st_gid != group) &&
        lchown(path, request->handle->user, group) != 0 && errno != EPERM && errno != EINVAL)
        return errno;
    fm_view_add(view, &file, request->date);
    fm_handle_touch(request, request->handle);
    fm_reply_qid(request, file.st_mode, fm_view_number(view, file.st_dev, file.st_ino));
    return 0;
}

/* The folder's handle becomes that of the new file, which is open. */
int fm_9p_create(fm_request *request)
{
    char path[PATH_MAX];
    int failure = fm_request_path(request, request->handle, path);
    int flags = fm_open_flags((uint32_t)fm_bytes_get(&request->in, 4));
    mode_t mode = fm_bytes_get(&request->in, 4) & ALLPERMS;
    if (failure)
        return failure;
    int file = open(path, flags | O_CREAT, mode);
    if (file < 0)
        return errno;
    uint32_t number = (uint32_t)(request->handle - request->server->handles);
    failure = finish_making(request, path);
    if (failure || !fm_handle_copy(request, number, path)) {
        close(file);
        return failure ? failure : ENOMEM;
    }
    request->handle->open = file;
    fm_bytes_put(&request->out, 4, 0); /* no limit on a read or write but the message's */
    return 0;
}

int fm_9p_make_folder(fm_request *request)
{
    char path[PATH_MAX];
    int failure = fm_request_path(request, request->handle, path);
    if (!failure)
        failure = fm_errno_of(mkdir(path, fm_bytes_get(&request->in, 4) & ALLPERMS));
    return failure ? failure : finish_making(request, path);
}

int fm_9p_make_node(fm_request *request)
{
    char path[PATH_MAX];
    int failure = fm_request_path(request, request->handle, path);
    mode_t mode = (mode_t)fm_bytes_get(&request->in, 4);
    unsigned major = (unsigned)fm_bytes_get(&request->in, 4);
    unsigned minor = (unsigned)fm_bytes_get(&request->in, 4);
    if (!failure)
        failure = fm_errno_of(mknod(path, mode, makedev(major, minor)));
    return failure ? failure : finish_making(request, path);
}

int fm_9p_make_symlink(fm_request *request)
{
    char path[PATH_MAX];
    char target[PATH_MAX];
    int failure = fm_request_path(request, request->handle, path);
    fm_request_string(request, target);
    if (!failure)
        failure = fm_errno_of(symlink(target, path));
    return failure ? failure : finish_making(request, path);
}

int fm_9p_read_symlink(fm_request *request)
{
    char target[PATH_MAX] = "";
    if (readlink(request->handle->path, target, sizeof target - 1) < 0)
        return errno;
    fm_reply_string(request, target);
    return 0;
}

int fm_9p_link(fm_request *request)
{
    const fm_handle *file = fm_request_handle(request);
    char path[PATH_MAX];
    int failure = file ? fm_request_path(request, request->handle, path) : EBADF;
    if (!failure)
        failure = fm_errno_of(link(file->path, path));
    if (!failure)
        fm_handle_touch(request, request->handle);
    return failure;
}

/* Ends a request that, unless it failed, has taken the name `path` from the file `pinned`. */
static int finish_removing(fm_request *request, const char *path, int pinned, int failure)
{
    if (!failure) {
        fm_handles_lose_name(request->server, path, pinned);
        fm_handle_touch(request, request->handle);
    }
    if (pinned >= 0)
        close(pinned);
    return failure;
}

static int open_to_pin(const char *path)
{
    return open(path, O_PATH | O_NOFOLLOW | O_CLOEXEC);
}

int fm_9p_rename(fm_request *request)
{
    char from[PATH_MAX];
    char to[PATH_MAX];
    int failure = fm_request_path(request, request->handle, from);
    const fm_handle *folder = fm_request_handle(request);
    if (failure || (failure = fm_request_path(request, folder, to)))
        return failure;
    int replaced = open_to_pin(to);
    failure = finish_removing(request, to, replaced, fm_errno_of(rename(from, to)));
    if (!failure) {
        fm_handles_move(request->server, from, to);
        fm_handle_touch(request, folder);
    }
    return failure;
}

int fm_9p_unlink(fm_request *request)
{
    char path[PATH_MAX];
    int failure = fm_request_path(request, request->handle, path);
    int flags = fm_bytes_get(&request->in, 4) ? AT_REMOVEDIR : 0;
    if (failure)
        return failure;
    int pinned = open_to_pin(path);
    return finish_removing(request, path, pinned, fm_errno_of(unlinkat(AT_FDCWD, path, flags)));
}

static int by_name(const struct dirent **one, const struct dirent **other)
{
    return strcmp((*one)->d_name, (*other)->d_name);
}

/* The names come in order, since the host's own order differs between two copies of a folder. */
static int read_entries(fm_request *request)
{
    fm_handle *self = request->handle;
    fm_handle_forget_entries(self);
    int count = scandirat(self->open, ".", &self->entries, NULL, by_name);
    for (int i = 0; i < count; i++) {
        if (fm_view_lists(&request->server->view, self->entries[i]->d_name))
            self->entries[self->entry_count++] = self->entries[i];
        else
            free(self->entries[i]);
    }
    return fm_errno_of(count);
}

/* An entry's offset, at which the listing goes on after it, is its place plus 1. */
int fm_9p_list(fm_request *request)
{
    enum { ENTRY_BYTES = 24 };
    fm_handle *self = request->handle;
    uint64_t place = fm_bytes_get(&request->in, 8);
    uint64_t room = fm_bytes_get(&request->in, 4);
    struct stat folder;
    int failure = fm_errno_of(fm_handle_stat(self, &folder));
    if (failure || ((place == 0 || !self->entries) && (failure = read_entries(request))))
        return failure;
    fm_bytes length = fm_bytes_over(fm_bytes_take(&request->out, 4), 4);
    size_t used = 0;
    for (; self->entries && place < (uint64_t)self->entry_count; place++) {
        const struct dirent *entry = self->entries[place];
        if (used + ENTRY_BYTES + strlen(entry->d_name) > room)
            break;
        used += ENTRY_BYTES + strlen(entry->d_name);
        fm_reply_qid(request, (mode_t)DTTOIF(entry->d_type),
                     fm_view_number(&request->server->view, folder.st_dev, entry->d_ino));
        fm_bytes_put(&request->out, 8, place + 1);
        fm_bytes_put(&request->out, 1, entry->d_type);
        fm_reply_string(request, entry->d_name);
    }
    fm_bytes_put(&length, 4, used);
    return 0;
}
