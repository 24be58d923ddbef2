#include "capture/qemu/root.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/bits.h"

enum { LINKS_MAX = 40 };

void fm_root_place(const char *root, char path[PATH_MAX])
{
    static const char *const FOLDERS[] = {"/bin", "/etc",  "/lib", "/lib64",
                                          "/opt", "/sbin", "/usr"};
    for (size_t i = 0; root && i < FM_COUNT(FOLDERS); i++) {
        size_t length = strlen(FOLDERS[i]);
        char placed[PATH_MAX];
        if (strncmp(path, FOLDERS[i], length) == 0 && (!path[length] || path[length] == '/') &&
            snprintf(placed, sizeof placed, "%s%s", root, FOLDERS[i]) < PATH_MAX &&
            lstat(placed, &(struct stat){0}) == 0 &&
            snprintf(placed, sizeof placed, "%s%s", root, path) < PATH_MAX) {
            memcpy(path, placed, sizeof placed);
            return;
        }
    }
}

/* `done` has no link in it, and is "" for the top. */
int fm_root_resolve(const char *root, const char *path, char on_host[PATH_MAX])
{
    char done[PATH_MAX] = "";
    char left[2 * PATH_MAX];
    snprintf(left, sizeof left, "%s", path);
    snprintf(on_host, PATH_MAX, "%s", path);
    if (root && path[0] != '/' && !getcwd(done, sizeof done))
        return errno;
    char *at = left;
    for (unsigned links = 0; root && *(at += strspn(at, "/"));) {
        size_t length = strcspn(at, "/");
        size_t used = strcmp(done, "/") == 0 ? 0 : strlen(done);
        if (used + 1 + length >= PATH_MAX)
            return ENAMETOOLONG;
        sprintf(done + used, "/%.*s", (int)length, at);
        at += length;
        if (strcmp(done + used, "/.") == 0 || strcmp(done + used, "/..") == 0) {
            done[used] = '\0';
            done[length == 2 && used ? (size_t)(strrchr(done, '/') - done) : used] = '\0';
        }
        fm_root_place(root, memcpy(on_host, done, PATH_MAX));
        char target[sizeof left] = "";
        ssize_t target_length = readlink(on_host, target, PATH_MAX);
        if (target_length < 0)
            continue;
        if (++links > LINKS_MAX || strlen(at) >= PATH_MAX)
            return ELOOP;
        stpcpy(target + target_length, at);
        at = memcpy(left, target, sizeof left);
        done[target[0] == '/' ? 0 : used] = '\0';
    }
    return 0;
}
