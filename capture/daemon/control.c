#include "capture/daemon/control.h"

#include <errno.h>
#include <grp.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "common/clock.h"

enum { MESSAGE_MAX = 16384, CLIENT_MILLISECONDS = 1000, BACKLOG = 16 };

static int new_socket(const char *path, struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    if (strlen(path) >= sizeof address->sun_path) {
        errno = ENAMETOOLONG;
        return -1;
    }
    memcpy(address->sun_path, path, strlen(path));
    return socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
}

static int connect_to(const char *path)
{
    struct sockaddr_un address;
    int connection = new_socket(path, &address);
    if (connection < 0 || connect(connection, (struct sockaddr *)&address, sizeof address) == 0)
        return connection;
    int cause = errno;
    close(connection);
    errno = cause;
    return -1;
}

static bool remove_stale_socket(const char *path, fm_error *error)
{
    int other = connect_to(path);
    struct stat status;
    if (other >= 0) {
        close(other);
        return fm_fail(error, "%s: another daemon is listening there", path);
    }
    if (errno == ECONNREFUSED && lstat(path, &status) == 0 && S_ISSOCK(status.st_mode))
        unlink(path);
    return true;
}

/* Nobody can connect before listen(), so the permissions are in place in time. */
int fm_control_listen(const char *path, const char *group, fm_error *error)
{
    const struct group *entry = group ? getgrnam(group) : NULL;
    if (group && !entry) {
        fm_error_set(error, "there is no group '%s'", group);
        return -1;
    }
    if (!remove_stale_socket(path, error))
        return -1;
    struct sockaddr_un address;
    int listener = new_socket(path, &address);
    bool bound = listener >= 0 && bind(listener, (struct sockaddr *)&address, sizeof address) == 0;
    if (bound && (!entry || lchown(path, (uid_t)-1, entry->gr_gid) == 0) &&
        chmod(path, entry ? 0660 : 0600) == 0 && listen(listener, BACKLOG) == 0)
        return listener;
    fm_error_set(error, "%s: cannot listen there: %s", path, strerror(errno));
    if (bound)
        unlink(path);
    if (listener >= 0)
        close(listener);
    return -1;
}

static json_t *receive_message(int connection, uint64_t deadline)
{
    char text[MESSAGE_MAX];
    for (size_t length = 0; length < sizeof text && fm_now() < deadline;) {
        if (poll(&(struct pollfd){connection, POLLIN, 0}, 1, CLIENT_MILLISECONDS) <= 0)
            continue;
        ssize_t got = read(connection, text + length, sizeof text - length);
        if (got <= 0)
            return json_loadb(text, length, 0, NULL);
        length += (size_t)got;
    }
    return NULL;
}

static void send_message(int connection, const json_t *message)
{
    char *text = json_dumps(message, JSON_COMPACT);
    if (text)
        send(connection, text, strlen(text), MSG_NOSIGNAL);
    free(text);
    shutdown(connection, SHUT_WR);
}

void fm_control_serve(int listener, json_t *(*answer)(void *context, json_t *request),
                      void *context)
{
    int connection = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    if (connection < 0)
        return;
    json_t *request = receive_message(connection, fm_now() + CLIENT_MILLISECONDS * FM_MILLISECOND);
    json_t *reply = request ? answer(context, request) : NULL;
    if (reply)
        send_message(connection, reply);
    json_decref(request);
    json_decref(reply);
    close(connection);
}

json_t *fm_control_ask(const char *path, const json_t *request, fm_error *error)
{
    int connection = connect_to(path);
    if (connection < 0) {
        fm_error_set(error, "%s: %s", path,
                     errno == EACCES ? "only the daemon's owner and group may use it"
                     : errno == ENOENT || errno == ECONNREFUSED ? "no daemon is listening there"
                                                                : strerror(errno));
        return NULL;
    }
    send_message(connection, request);
    json_t *reply = receive_message(connection, UINT64_MAX);
    close(connection);
    const char *complaint = json_string_value(json_object_get(reply, "error"));
    if (reply && !complaint)
        return reply;
    fm_error_set(error, "%s", complaint ? complaint : "the daemon did not answer");
    json_decref(reply);
    return NULL;
}
