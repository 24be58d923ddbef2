/* What the parts of the file server share: its handles, and a request that is being answered. */
#ifndef FM_CAPTURE_QEMU_PROBE_FILES_REQUEST_H
#define FM_CAPTURE_QEMU_PROBE_FILES_REQUEST_H

#include <dirent.h>
#include <errno.h>
#include <limits.h>

#include "capture/qemu/probe/files/server.h"
#include "capture/qemu/probe/files/view.h"
#include "common/bytes.h"

/* What 9P calls a fid. The guest keeps one for each name in its cache, so a handle is a path, and
 * takes a descriptor only while the file is open or has lost its name. */
typedef struct {
    char *path; /* NULL: not in use */
    int open;   /* or -1 */
    int pinned; /* or -1; if the name has gone, the path leads to this descriptor through /proc */
    uid_t user;
    struct dirent **entries; /* of a folder, as it was when its reading began */
    int entry_count;
    /* A handle may stand for an extended attribute. A name is there only if it is to be set. */
    uint8_t *attribute;
    size_t attribute_length;
    char *attribute_name;
    int attribute_flags;
} fm_handle;

struct fm_file_server {
    const char *root;
    fm_view view;
    fm_handle *handles; /* by the guest's number for them, which it keeps small */
    size_t handle_count;
};

typedef struct {
    fm_file_server *server;
    fm_bytes in, out;
    int64_t date;
    fm_handle *handle; /* the one that the request starts with */
} fm_request;

/* Reads the rest of a request, and writes the body of its reply. Returns 0, or an errno. */
typedef int fm_operation(fm_request *request);

/* handles.c */
fm_operation fm_9p_attach, fm_9p_walk, fm_9p_clunk;
/* names.c */
fm_operation fm_9p_create, fm_9p_make_folder, fm_9p_make_node, fm_9p_make_symlink, fm_9p_link,
    fm_9p_rename, fm_9p_unlink, fm_9p_read_symlink, fm_9p_list;
/* contents.c */
fm_operation fm_9p_open, fm_9p_read, fm_9p_write, fm_9p_sync, fm_9p_lock, fm_9p_test_lock;
/* attributes.c */
fm_operation fm_9p_get_attributes, fm_9p_set_attributes, fm_9p_describe_file_system,
    fm_9p_get_extended, fm_9p_set_extended;

static inline int fm_errno_of(long result)
{
    return result < 0 ? errno : 0;
}

/* A string that is too long spoils the request, as one that is too short does. */
void fm_request_string(fm_request *request, char text[PATH_MAX]);
void fm_reply_string(fm_request *request, const char *text);

/* Writes the guest's name for a file, its qid. */
void fm_reply_qid(fm_request *request, mode_t mode, uint64_t number);

/* Reads a handle's number. Returns NULL if it is not in use. */
fm_handle *fm_request_handle(fm_request *request);

/* Reads a name, and gives its path in the folder. Returns 0, or an errno. */
int fm_request_path(fm_request *request, const fm_handle *folder, char path[PATH_MAX]);

/* Gives a number a handle like the request's own, which may move. Returns NULL without memory. */
fm_handle *fm_handle_copy(fm_request *request, uint32_t number, const char *path);
void fm_handle_release(fm_handle *handle);
void fm_handle_forget_entries(fm_handle *handle);

/* Describes the handle's file, as lstat does. */
int fm_handle_stat(const fm_handle *handle, struct stat *file);

/* Notes that the request has changed the handle's file. */
void fm_handle_touch(fm_request *request, const fm_handle *handle);

/* Handles keep their files when a name goes, and when it moves. `pinned` is a descriptor of the
 * file, opened while it had the name. */
void fm_handles_lose_name(fm_file_server *server, const char *path, int pinned);
void fm_handles_move(fm_file_server *server, const char *from, const char *to);

/* The host's flags for those of a request that opens a file. */
int fm_open_flags(uint32_t flags);

#endif
