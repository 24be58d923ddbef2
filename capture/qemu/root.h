/* How the host's files look with a tree of another architecture, which --root names. The tree gives
 * whichever of the system's folders it has: /bin, /etc, /lib, /opt, /usr and the like. All else is
 * the host's, so a command finds its own files where they are. A root is an absolute path, or NULL.
 */
#ifndef FM_CAPTURE_QEMU_ROOT_H
#define FM_CAPTURE_QEMU_ROOT_H

#include <limits.h>

/* Turns a guest's path into the host's, in place. Only its last name may be a symbolic link. */
void fm_root_place(const char *root, char path[PATH_MAX]);

/* The same for any path: symbolic links are followed as the guest would. Returns 0, or an errno. */
int fm_root_resolve(const char *root, const char *path, char on_host[PATH_MAX]);

#endif
