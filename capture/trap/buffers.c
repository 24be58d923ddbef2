/* What memory a system call uses. A call that fails with EFAULT is made again with more, so these
 * rows matter for two sorts: calls that would stop short at a closed page and still succeed, and
 * calls that block, during which other threads use lent pages unseen. */
#include <poll.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "capture/trap/task.h"

/* Enough for any structure of the calls that are listed, and for any path. */
enum { STRUCTURE_BYTES = 256, PATH_BYTES = 4096 };

/* Arguments count from 1. */
typedef struct {
    uint16_t number;
    uint8_t buffer, count, unit; /* a unit of 0 is an iovec */
    uint8_t structures[3];
} call_shape;

enum { POLLED = sizeof(struct pollfd), EVENT = sizeof(struct epoll_event) };

static const call_shape SHAPES[] = {
    {SYS_read, 2, 3, 1, {0}},
    {SYS_write, 2, 3, 1, {0}},
    {SYS_pread64, 2, 3, 1, {0}},
    {SYS_pwrite64, 2, 3, 1, {0}},
    {SYS_readv, 2, 3, 0, {0}},
    {SYS_writev, 2, 3, 0, {0}},
    {SYS_preadv, 2, 3, 0, {0}},
    {SYS_pwritev, 2, 3, 0, {0}},
    {SYS_preadv2, 2, 3, 0, {0}},
    {SYS_pwritev2, 2, 3, 0, {0}},
    {SYS_vmsplice, 2, 3, 0, {0}},
    {SYS_sendto, 2, 3, 1, {5}},
    {SYS_recvfrom, 2, 3, 1, {5, 6}},
    {SYS_getdents, 2, 3, 1, {0}},
    {SYS_getdents64, 2, 3, 1, {0}},
    {SYS_getrandom, 1, 2, 1, {0}},
    {SYS_poll, 1, 2, POLLED, {0}},
    {SYS_ppoll, 1, 2, POLLED, {3, 4}},
    {SYS_epoll_wait, 2, 3, EVENT, {0}},
    {SYS_epoll_pwait, 2, 3, EVENT, {5}},
    {SYS_epoll_pwait2, 2, 3, EVENT, {4, 5}},
    {SYS_msgrcv, 2, 3, 2, {2}},
    {SYS_mq_timedreceive, 2, 3, 1, {4, 5}},
    {SYS_mlock, 1, 2, 1, {0}},
    {SYS_mlock2, 1, 2, 1, {0}},
    {SYS_mremap, 1, 2, 1, {0}},
    {SYS_futex, .structures = {1, 4, 5}},
    {SYS_wait4, .structures = {2, 4}},
    {SYS_waitid, .structures = {3, 5}},
    {SYS_nanosleep, .structures = {1, 2}},
    {SYS_clock_nanosleep, .structures = {3, 4}},
    {SYS_accept, .structures = {2, 3}},
    {SYS_accept4, .structures = {2, 3}},
    {SYS_rt_sigtimedwait, .structures = {1, 2, 3}},
    {SYS_rt_sigsuspend, .structures = {1}},
    {SYS_rt_sigprocmask, .structures = {2, 3}},
    {SYS_rt_sigaction, .structures = {2, 3}},
    {.number = SYS_pause},
    {.number = SYS_sched_yield},
    {.number = SYS_vfork},
    {.number = SYS_close},
    {.number = SYS_lseek},
    {.number = SYS_mmap},
    {.number = SYS_munmap},
    {.number = SYS_mprotect},
    {.number = SYS_brk},
};

static void lend_vector(fm_task *task, uint64_t address, uint64_t count)
{
    struct iovec parts[UIO_MAXIOV];
    if (count > UIO_MAXIOV || !fm_space_read(task->space, address, parts, count * sizeof *parts))
        return;
    fm_task_lend(task, address, count * sizeof *parts);
    for (size_t i = 0; i < count; i++)
        fm_task_lend(task, (uintptr_t)parts[i].iov_base, parts[i].iov_len);
}

static void lend_messages(fm_task *task, uint64_t address, uint64_t count)
{
    struct msghdr message;
    for (uint64_t i = 0; i < count && i < UIO_MAXIOV &&
                         fm_space_read(task->space, address, &message, sizeof message);
         i++, address += sizeof(struct mmsghdr)) {
        fm_task_lend(task, address, sizeof(struct mmsghdr));
        fm_task_lend(task, (uintptr_t)message.msg_name, message.msg_namelen);
        fm_task_lend(task, (uintptr_t)message.msg_control, message.msg_controllen);
        lend_vector(task, (uintptr_t)message.msg_iov, message.msg_iovlen);
    }
}

static bool lend_by_shape(fm_task *task)
{
    const call_shape *shape = SHAPES;
    while (shape < SHAPES + FM_COUNT(SHAPES) && shape->number != task->number)
        shape++;
    if (shape == SHAPES + FM_COUNT(SHAPES))
        return false;
    const uint64_t *arguments = task->arguments;
    if (shape->buffer && shape->unit)
        fm_task_lend(task, arguments[shape->buffer - 1], arguments[shape->count - 1] * shape->unit);
    else if (shape->buffer)
        lend_vector(task, arguments[shape->buffer - 1], arguments[shape->count - 1]);
    for (size_t i = 0; i < FM_COUNT(shape->structures) && shape->structures[i]; i++)
        fm_task_lend(task, arguments[shape->structures[i] - 1], STRUCTURE_BYTES);
    return true;
}

/* The words for the new thread's identifier are written with no error if they cannot be. */
static void lend_clone_words(fm_task *task)
{
    uint64_t fields[4] = {0}; /* the flags, and then three addresses */
    fm_space_read(task->space, task->arguments[0], fields, sizeof fields);
    for (size_t i = 1; i < FM_COUNT(fields); i++)
        fm_task_lend(task, fields[i], sizeof(pid_t));
}

void fm_task_lend_buffers(fm_task *task)
{
    long number = task->number;
    /* The C library finds the size of the stack in /proc/self/maps, where it must be in one piece.
     */
    bool reads_maps = number == SYS_read && task->arguments[0] + 1 == task->maps_file;
    if (reads_maps || task->trust == FM_LEND_EVERYTHING || number == SYS_execve ||
        number == SYS_execveat || number == SYS_mlockall) {
        fm_task_lend(task, 0, FM_EVERYTHING.end);
        return;
    }
    if (lend_by_shape(task))
        return;
    for (size_t i = 0; i < FM_COUNT(task->arguments); i++)
        fm_task_lend(task, task->arguments[i], PATH_BYTES);
    if (number == SYS_sendmsg || number == SYS_recvmsg)
        lend_messages(task, task->arguments[1], 1);
    else if (number == SYS_sendmmsg || number == SYS_recvmmsg)
        lend_messages(task, task->arguments[1], (uint32_t)task->arguments[2]);
    else if (number == SYS_clone3)
        lend_clone_words(task);
}

/* If it still holds robust mutexes, the kernel marks them for their waiters. */
void fm_task_lend_for_exit(fm_task *task)
{
    uint64_t first;
    if (fm_space_read(task->space, task->robust_list, &first, sizeof first) &&
        first != task->robust_list)
        fm_task_lend(task, 0, FM_EVERYTHING.end);
    fm_task_lend(task, task->exit_word, sizeof(pid_t));
}
