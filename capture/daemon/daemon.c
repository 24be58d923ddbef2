#include "capture/daemon/daemon.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/daemon/control.h"
#include "common/bits.h"
#include "common/clock.h"
#include "common/size.h"
#include "common/text.h"
#include "trace/ending.h"

#define RATE_OVER FM_SECOND
enum { POLL_MILLISECONDS = 100, NAME_MAX_LENGTH = 100 };

/* What `status` tells. It outlasts its capture. */
typedef struct {
    uint64_t records, buffers, halts, gaps, lost_references, lost_records;
    uint64_t dropped_packets, damaged_bytes, resend_requests, store_time;
    double fill, records_per_second, bytes_per_second;
} figures;

typedef struct {
    const fm_daemon_options *options;
    fm_capture_plan plan;
    char path[PATH_MAX];
    pthread_t thread;
    bool has_thread;
    _Atomic bool stopping;
    struct {
        uint64_t at, records, bytes;
    } mark;               /* the capture thread's, for rates */
    pthread_mutex_t lock; /* for the rest */
    pthread_cond_t changed;
    bool running, answered;
    figures now;
    fm_error failure;
} service;

static bool observe(void *context, const fm_capture_status *status)
{
    service *self = context;
    const fm_summary *summary = &status->summary;
    uint64_t capacity = status->header.buffer_records;
    pthread_mutex_lock(&self->lock);
    self->now = (figures){summary->records,
                          summary->buffers,
                          summary->halts,
                          summary->gaps,
                          summary->lost_references,
                          summary->lost_records,
                          status->dropped_packets,
                          status->damaged_bytes,
                          status->resend_requests,
                          status->store_time,
                          capacity ? status->monitor.fill / (double)capacity : 0,
                          self->now.records_per_second,
                          self->now.bytes_per_second};
    uint64_t elapsed = fm_now() - self->mark.at;
    if (elapsed >= RATE_OVER) {
        self->now.records_per_second =
            (double)(summary->records - self->mark.records) * 1e9 / (double)elapsed;
        self->now.bytes_per_second =
            (double)(status->bytes - self->mark.bytes) * 1e9 / (double)elapsed;
        self->mark.at += elapsed;
        self->mark.records = summary->records;
        self->mark.bytes = status->bytes;
    }
    self->answered |= status->monitor.state != FM_MONITOR_IDLE;
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->lock);
    return !self->stopping;
}

static void *capture(void *context)
{
    service *self = context;
    fm_capture_status status = {0};
    fm_workload_result workload;
    fm_error error;
    bool ok = fm_capture(&self->plan, &status, &workload, &error);
    observe(self, &status);
    if (ok && (!workload.cancelled || status.discarded) && workload.status != 0)
        ok = fm_fail(&error, "%s: the command ended with %s", self->path,
                     fm_explain_status(&status.header, workload.status).message);
    if (ok)
        fm_error_set(&error, "%s: %s, %s", self->path,
                     fm_count_of(status.summary.records, "record").text,
                     fm_count_of(status.summary.gaps, "gap").text);
    self->options->log(error.message);
    pthread_mutex_lock(&self->lock);
    self->running = false;
    self->now.fill = self->now.records_per_second = self->now.bytes_per_second = 0;
    if (!ok)
        self->failure = error;
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

static void stop(service *self)
{
    self->stopping = true;
    if (self->has_thread)
        pthread_join(self->thread, NULL);
    self->has_thread = false;
}

/* A name is one word, so that a client cannot write outside the folder. */
static bool choose_path(const service *self, const char *name, char path[PATH_MAX], fm_error *error)
{
    static const char ALLOWED[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.";
    const fm_store_options *store = &self->options->plan.store;
    char stamp[32];
    struct tm now;
    strftime(stamp, sizeof stamp, "%Y%m%dT%H%M%SZ", gmtime_r(&(time_t){time(NULL)}, &now));
    name = name ? name : stamp;
    if (!*name || *name == '.' || name[strspn(name, ALLOWED)] || strlen(name) > NAME_MAX_LENGTH)
        return fm_fail(error,
                       "a name is up to %d letters, digits, '-', '_' and '.', and does not "
                       "start with '.'",
                       NAME_MAX_LENGTH);
    snprintf(path, PATH_MAX, "%s/%s%s", store->path, name,
             store->part_bytes || store->part_time ? "" : ".ftr");
    struct stat status;
    return lstat(path, &status) != 0 || fm_fail(error, "%s exists; choose another name", path);
}

static bool is_running(service *self)
{
    pthread_mutex_lock(&self->lock);
    bool running = self->running;
    pthread_mutex_unlock(&self->lock);
    return running;
}

/* Returns once the monitor has answered, so that the client hears of a missing one. */
static bool start(service *self, const char *name, fm_error *error)
{
    char path[PATH_MAX];
    if (is_running(self))
        return fm_fail(error, "it is capturing already, to %s", self->path);
    if (!choose_path(self, name, path, error))
        return false;
    stop(self);
    memcpy(self->path, path, sizeof path);
    self->stopping = self->answered = false;
    self->now = (figures){0};
    self->failure.message[0] = '\0';
    self->mark.at = fm_now();
    self->mark.records = self->mark.bytes = 0;
    pthread_mutex_lock(&self->lock);
    int failure = pthread_create(&self->thread, NULL, capture, self);
    self->running = self->has_thread = !failure;
    while (self->running && !self->answered)
        pthread_cond_wait(&self->changed, &self->lock);
    *error = self->failure;
    pthread_mutex_unlock(&self->lock);
    return failure ? fm_fail(error, "cannot start a thread: %s", strerror(failure))
                   : !error->message[0];
}

static json_t *status_of(service *self)
{
    pthread_mutex_lock(&self->lock);
    figures now = self->now;
    json_t *status =
        json_pack("{s:s, s:o, s:o}", "state", self->running ? "capturing" : "idle", "trace",
                  self->path[0] ? fm_json_text(self->path) : json_null(), "failure",
                  self->failure.message[0] ? fm_json_text(self->failure.message) : json_null());
    pthread_mutex_unlock(&self->lock);
    const struct {
        const char *key;
        uint64_t count;
    } counts[] = {
        {"records", now.records},
        {"buffers", now.buffers},
        {"halts", now.halts},
        {"gaps", now.gaps},
        {"records_per_second", (uint64_t)now.records_per_second},
        {"bytes_per_second", (uint64_t)now.bytes_per_second},
        {"lost_at_monitor", now.lost_references},
        {"damaged_bytes", now.damaged_bytes},
        {"dropped_packets", now.dropped_packets},
        {"resend_requests", now.resend_requests},
        {"lost_on_link", now.lost_records},
        {"disk_wait_ms", now.store_time / FM_MILLISECOND},
    };
    json_object_set_new(status, "buffer_fill", json_real(now.fill));
    for (size_t i = 0; i < FM_COUNT(counts); i++)
        json_object_set_new(status, counts[i].key, json_integer((json_int_t)counts[i].count));
    return status;
}

static bool obey(service *self, const char *command, const char *name, fm_error *error)
{
    if (strcmp(command, "start") == 0)
        return start(self, name, error);
    if (strcmp(command, "stop") != 0)
        return strcmp(command, "status") == 0 ||
               fm_fail(error, "the commands are start, stop and status");
    if (!is_running(self))
        return fm_fail(error, "it is not capturing");
    stop(self);
    *error = self->failure;
    return !error->message[0];
}

static json_t *answer(void *context, json_t *request)
{
    const char *command = json_string_value(json_object_get(request, "command"));
    fm_error error;
    if (obey(context, command ? command : "", json_string_value(json_object_get(request, "name")),
             &error))
        return status_of(context);
    return json_pack("{s:o}", "error", fm_json_text(error.message));
}

bool fm_daemon_run(const fm_daemon_options *options, fm_error *error)
{
    const char *folder = options->plan.store.path;
    if (mkdir(folder, 0777) != 0 && (errno != EEXIST || access(folder, W_OK | X_OK) != 0))
        return fm_fail(error, "%s: cannot keep traces there: %s", folder, strerror(errno));
    int listener = fm_control_listen(options->socket_path, options->group, error);
    if (listener < 0)
        return false;
    service self = {.options = options,
                    .plan = options->plan,
                    .lock = PTHREAD_MUTEX_INITIALIZER,
                    .changed = PTHREAD_COND_INITIALIZER};
    self.plan.store.path = self.path;
    self.plan.capture.keep_going = observe;
    self.plan.capture.context = &self;
    while (options->keep_going())
        if (poll(&(struct pollfd){listener, POLLIN, 0}, 1, POLL_MILLISECONDS) > 0)
            fm_control_serve(listener, answer, &self);
    stop(&self);
    close(listener);
    unlink(options->socket_path);
    return true;
}
