#include "capture/qemu/probe/main_loop.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The main thread's work takes microseconds if it has a core. After this many looks it has none. */
enum { EAGER_LOOKS = 100, NAP_MICROSECONDS = 50 };
enum { RUNNING = -2, GONE = -3 };

/* Descriptors of two of a thread's files in /proc. */
typedef struct {
    int state, system_call;
} thread_files;

static thread_files main_thread;

static int open_file(long thread, const char *name)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/self/task/%ld/%s", thread, name);
    return open(path, O_RDONLY | O_CLOEXEC);
}

static thread_files open_thread(long thread)
{
    return (thread_files){open_file(thread, "stat"), open_file(thread, "syscall")};
}

/* The system call in which the thread sleeps. A thread that has just been woken still shows its
 * system call, and only its state, which follows its name in brackets, says that it will run. */
static long waiting_in(thread_files thread)
{
    char state[64] = "";
    char call[16] = "";
    const char *name_end =
        pread(thread.state, state, sizeof state - 1, 0) > 0 ? strrchr(state, ')') : NULL;
    if (name_end && strncmp(name_end, ") S", strlen(") S")) != 0)
        return RUNNING;
    if (!name_end || pread(thread.system_call, call, sizeof call - 1, 0) <= 0)
        return GONE;
    return call[0] == 'r' || call[0] == '-' ? RUNNING : strtol(call, NULL, 10);
}

static atomic_bool parked;

static void park(int number)
{
    (void)number;
    parked = true;
    for (;;)
        pause();
}

static bool is_named(long thread, const char *name)
{
    char own[32] = "";
    int file = open_file(thread, "comm");
    bool is_it = read(file, own, sizeof own - 1) > 0 && strcmp(own, name) == 0;
    close(file);
    return is_it;
}

/* From QEMU 10.2, the thread that frees memory under RCU ends the running CPU's turn once it has
 * waited 50 ms for it, by the host's clock. So that thread is put to sleep for good, at the price
 * of a few megabytes that are never freed. SIGFPE is one of the few signals that it takes. */
static void park_reclaimer(void)
{
    DIR *threads = opendir("/proc/self/task");
    for (const struct dirent *entry; threads && (entry = readdir(threads));) {
        long number = strtol(entry->d_name, NULL, 10);
        if (!number || !is_named(number, "call_rcu\n"))
            continue;
        thread_files thread = open_thread(number);
        while (waiting_in(thread) == RUNNING)
            sched_yield();
        struct sigaction before;
        sigaction(SIGFPE, &(struct sigaction){.sa_handler = park}, &before);
        for (bool sent = syscall(SYS_tgkill, getpid(), number, SIGFPE) == 0; sent && !parked;)
            sched_yield();
        sigaction(SIGFPE, &before, NULL);
        close(thread.state);
        close(thread.system_call);
    }
    if (threads)
        closedir(threads);
}

bool fm_main_loop_open(fm_error *error)
{
    main_thread = open_thread(getpid());
    park_reclaimer();
    return (main_thread.state >= 0 && main_thread.system_call >= 0) ||
           fm_fail(error, "a repeatable capture needs /proc/self/task/*/syscall: %s",
                   strerror(errno));
}

static bool others_sleep(void)
{
    DIR *threads = opendir("/proc/self/task");
    bool asleep = threads;
    for (const struct dirent *entry; asleep && (entry = readdir(threads));) {
        long number = strtol(entry->d_name, NULL, 10);
        if (number && number != gettid()) {
            thread_files thread = open_thread(number);
            asleep = waiting_in(thread) != RUNNING;
            close(thread.state);
            close(thread.system_call);
        }
    }
    if (threads)
        closedir(threads);
    return asleep;
}

/* If the main thread waits for a lock while every other sleeps, it can only be waiting for this
 * one. Threads are looked at in turn, so that has to be seen several times over. */
static bool awaits_this_thread(void)
{
    return waiting_in(main_thread) == SYS_futex && others_sleep();
}

/* After a panic, the main thread waits for the CPUs to stop, and is never idle again. */
void fm_main_loop_await_idle(void)
{
    enum { LOOKS_TO_GIVE_UP = 10000 };
    for (unsigned looks = 0, seen = 0;
         seen < LOOKS_TO_GIVE_UP && waiting_in(main_thread) != SYS_ppoll; looks++) {
        if (looks < EAGER_LOOKS) {
            sched_yield();
        } else {
            usleep(NAP_MICROSECONDS);
            seen = awaits_this_thread() ? seen + 1 : 0;
        }
    }
}

void fm_main_loop_await_stop(void)
{
    enum { LOOKS_NEEDED = 5 };
    for (unsigned seen = 0; seen < LOOKS_NEEDED; usleep(1000))
        seen = awaits_this_thread() ? seen + 1 : 0;
}
