/* The guest's handles on files: how they are made, follow their files, and end. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "capture/qemu/probe/files/request.h"
#include "capture/qemu/root.h"

fm_handle *fm_request_handle(fm_request *request)
{
    const fm_file_server *server = request->server;
    uint64_t number = fm_bytes_get(&request->in, 4);
    return number < server->handle_count && server->handles[number].path ? &server->handles[number]
                                                                         : NULL;
}

static int add_name(fm_request *request, char path[PATH_MAX])
{
    char name[PATH_MAX];
    fm_request_string(request, name);
    size_t used = strcmp(path, "/") == 0 ? 0 : strlen(path);
    if (request->in.overrun || used + 1 + strlen(name) >= PATH_MAX)
        return ENAMETOOLONG;
    path[used] = '/';
    stpcpy(path + used + 1, name);
    if (!used)
        fm_root_place(request->server->root, path);
    return 0;
}

int fm_request_path(fm_request *request, const fm_handle *folder, char path[PATH_MAX])
{
    if (!folder)
        return EBADF;
    snprintf(path, PATH_MAX, "%s", folder->path);
    return add_name(request, path);
}

void fm_handle_forget_entries(fm_handle *handle)
{
    for (int i = 0; i < handle->entry_count; i++)
        free(handle->entries[i]);
    free(handle->entries);
    handle->entries = NULL;
    handle->entry_count = 0;
}

void fm_handle_release(fm_handle *handle)
{
    if (!handle->path)
        return;
    if (handle->open >= 0)
        close(handle->open);
    if (handle->pinned >= 0)
        close(handle->pinned);
    fm_handle_forget_entries(handle);
    free(handle->attribute);
    free(handle->attribute_name);
    free(handle->path);
    *handle = (fm_handle){0};
}

static bool make_room(fm_request *request, uint32_t number)
{
    fm_file_server *server = request->server;
    if (number < server->handle_count)
        return true;
    size_t own = request->handle ? (size_t)(request->handle - server->handles) : 0;
    size_t count = 2 * (size_t)number + 1;
    fm_handle *handles = reallocarray(server->handles, count, sizeof *handles);
    if (!handles)
        return false;
    memset(handles + server->handle_count, 0, (count - server->handle_count) * sizeof *handles);
    if (request->handle)
        request->handle = handles + own;
    server->handles = handles;
    server->handle_count = count;
    return true;
}

static void set_path(fm_handle *handle, const char *start, const char *rest)
{
    char *path;
    if (asprintf(&path, "%s%s", start, rest) >= 0) {
        free(handle->path);
        handle->path = path;
    }
}

static void pin(fm_handle *handle, int file)
{
    char number[16];
    handle->pinned = fcntl(file, F_DUPFD_CLOEXEC, 0);
    snprintf(number, sizeof number, "%d", handle->pinned);
    set_path(handle, "/proc/self/fd/", number);
}

fm_handle *fm_handle_copy(fm_request *request, uint32_t number, const char *path)
{
    fm_handle copy = {.path = strdup(path), .open = -1, .pinned = -1};
    if (!copy.path || !make_room(request, number)) {
        free(copy.path);
        return NULL;
    }
    const fm_handle *original = request->handle;
    if (original) {
        copy.user = original->user;
        if (original->pinned >= 0 && strcmp(path, original->path) == 0)
            pin(&copy, original->pinned);
    }
    fm_handle *handle = &request->server->handles[number];
    fm_handle_release(handle);
    *handle = copy;
    return handle;
}

int fm_handle_stat(const fm_handle *handle, struct stat *file)
{
    int descriptor = FM_MAX(handle->open, handle->pinned);
    return descriptor >= 0 ? fstat(descriptor, file) : lstat(handle->path, file);
}

void fm_handle_touch(fm_request *request, const fm_handle *handle)
{
    struct stat file;
    if (request->server->view.repeatable && fm_handle_stat(handle, &file) == 0)
        fm_view_touch(&request->server->view, &file, request->date);
}

void fm_handles_lose_name(fm_file_server *server, const char *path, int pinned)
{
    for (size_t i = 0; pinned >= 0 && i < server->handle_count; i++)
        if (server->handles[i].path && strcmp(server->handles[i].path, path) == 0)
            pin(&server->handles[i], pinned);
}

void fm_handles_move(fm_file_server *server, const char *from, const char *to)
{
    size_t length = strlen(from);
    for (size_t i = 0; i < server->handle_count; i++) {
        const char *path = server->handles[i].path;
        if (path && strncmp(path, from, length) == 0 && (!path[length] || path[length] == '/'))
            set_path(&server->handles[i], to, path + length);
    }
}

static int reply_with_qid(fm_request *request, const char *path)
{
    struct stat file;
    if (lstat(path, &file) != 0)
        return errno;
    fm_reply_qid(request, file.st_mode,
                 fm_view_number(&request->server->view, file.st_dev, file.st_ino));
    return 0;
}

/* The name of the tree is the host's folder that is mounted. */
int fm_9p_attach(fm_request *request)
{
    char user_name[PATH_MAX];
    char tree[PATH_MAX];
    uint32_t number = (uint32_t)fm_bytes_get(&request->in, 4);
    fm_bytes_take(&request->in, 4);
    fm_request_string(request, user_name);
    fm_request_string(request, tree);
    char path[PATH_MAX];
    fm_root_place(request->server->root, tree);
    if (!realpath(tree, path))
        return errno;
    fm_handle *handle = fm_handle_copy(request, number, path);
    if (!handle)
        return ENOMEM;
    handle->user = (uid_t)fm_bytes_get(&request->in, 4);
    return reply_with_qid(request, path);
}

/* Linux makes nothing of a walk that ends part-way, so that is an error here. */
int fm_9p_walk(fm_request *request)
{
    uint32_t number = (uint32_t)fm_bytes_get(&request->in, 4);
    uint64_t steps = fm_bytes_get(&request->in, 2);
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", request->handle->path);
    fm_bytes_put(&request->out, 2, steps);
    for (int failure; steps > 0; steps--)
        if ((failure = add_name(request, path)) || (failure = reply_with_qid(request, path)))
            return failure;
    return fm_handle_copy(request, number, path) ? 0 : ENOMEM;
}

/* An extended attribute is set when its handle ends. One of no bytes is removed. */
int fm_9p_clunk(fm_request *request)
{
    fm_handle *self = request->handle;
    int failure = 0;
    if (self->attribute_name && self->attribute_length == 0 &&
        self->attribute_flags & XATTR_REPLACE)
        failure = fm_errno_of(lremovexattr(self->path, self->attribute_name));
    else if (self->attribute_name)
        failure = fm_errno_of(lsetxattr(self->path, self->attribute_name, self->attribute,
                                        self->attribute_length, self->attribute_flags));
    fm_handle_release(self);
    return failure;
}
