/* Programs for `fermata trap`.
 *
 * trapped pages COUNT PASSES    reads a byte of each page in turn, and uses no other memory
 * trapped scatter COUNT READS   reads pages at random, the low ones most often
 * trapped code 0 PASSES         runs through 1,024 lines of 64 bytes
 * trapped threads COUNT PASSES  is `pages` in each of four threads, with pages of their own
 * trapped signals|calls|kernel  checks that it behaves as it does alone
 * trapped race                  exits with 3 while its threads make threads and mappings
 * trapped jit|ring|crash        makes code, uses io_uring, or faults */
#include <alloca.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/bits.h"
#include "common/random.h"

#define PAGE ((size_t)4096)
#define CHECK(condition) ((condition) ? (void)0 : errx(1, "line %d: %s", __LINE__, #condition))

__asm__(".text\n .balign 64\n run_lines: .cfi_startproc\n .rept 16383\n add $1, %rax\n .endr\n "
        "ret\n .cfi_endproc");
void run_lines(void) __attribute__((visibility("hidden")));

static size_t count, passes;

static char *pages(size_t number, int protection)
{
    char *start = mmap(NULL, number * PAGE, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(start != MAP_FAILED);
    return start;
}

__attribute__((aligned(256), noinline)) static void *walk(void *start)
{
    for (size_t pass = passes, end = count * PAGE; pass > 0; pass--)
        for (size_t at = 0; at < end; at += PAGE)
            (void)((volatile char *)start)[at];
    return NULL;
}

__attribute__((aligned(256), noinline)) static void scatter(const volatile char *start)
{
    for (uint64_t seed = 1, left = passes, limit = count; left > 0; left--) {
        uint64_t bound = 1 + fm_random(&seed) % limit;
        (void)start[fm_random(&seed) % bound * PAGE];
    }
}

static void walk_in_threads(void)
{
    pthread_t threads[4];
    for (size_t i = 0; i < 4; i++)
        CHECK(pthread_create(&threads[i], NULL, walk, pages(count, PROT_READ)) == 0);
    for (size_t i = 0; i < 4; i++)
        CHECK(pthread_join(threads[i], NULL) == 0);
}

static char *guarded, *cold;
static volatile sig_atomic_t faults, others;
static sigjmp_buf escape;

static void on_signal(int number, siginfo_t *about, void *context)
{
    (void)context;
    sigset_t blocked;
    sigprocmask(SIG_BLOCK, NULL, &blocked);
    if (!sigismember(&blocked, number))
        _exit(2);
    walk(cold);
    others += number != SIGSEGV;
    faults += number == SIGSEGV;
    if (number == SIGSEGV && about->si_addr != guarded)
        siglongjmp(escape, 1);
    if (number == SIGSEGV)
        mprotect(guarded, PAGE, PROT_READ | PROT_WRITE);
}

static void use_signals(void)
{
    struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    count = 40;
    passes = 1;
    cold = pages(count, PROT_READ);
    guarded = pages(1, PROT_READ);
    CHECK(sigaltstack(&(stack_t){pages(16, PROT_READ | PROT_WRITE), 0, 16 * PAGE}, NULL) == 0);
    CHECK(!sigaction(SIGSEGV, &action, NULL) && !sigaction(SIGTRAP, &action, NULL) &&
          !sigaction(SIGALRM, &action, NULL));
    for (int round = 1; round <= 3; round++) {
        CHECK(mprotect(guarded, PAGE, round % 2 ? PROT_READ : PROT_NONE) == 0);
        *(volatile char *)guarded = 1;
        CHECK(faults == round);
    }
    if (!sigsetjmp(escape, 1))
        (void)*(volatile char *)pages(1, PROT_NONE);
    __asm__ volatile("int3");
    CHECK(faults == 4 && others == 1);
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    CHECK(sigprocmask(SIG_BLOCK, &all, &before) == 0);
    walk(cold);
    CHECK(setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 20000}, NULL) == 0);
    CHECK(sigsuspend(&before) == -1 && others == 2);
    walk(cold);
    CHECK(sigprocmask(SIG_SETMASK, &before, &all) == 0 && sigismember(&all, SIGSEGV));
    CHECK(sigaction(SIGSEGV, NULL, &action) == 0 && action.sa_sigaction == on_signal);
}

static void use_calls(void)
{
    const size_t length = 30 * PAGE;
    char *from = pages(30, PROT_READ | PROT_WRITE);
    char *to = pages(30, PROT_READ | PROT_WRITE);
    int ends[2];
    CHECK(read(open("/dev/urandom", O_RDONLY), from, length) == (ssize_t)length);
    CHECK(socketpair(AF_UNIX, SOCK_DGRAM, 0, ends) == 0);
    CHECK(writev(ends[0], (struct iovec[]){{from, PAGE}, {from + PAGE, length - PAGE}}, 2) ==
          (ssize_t)length);
    CHECK(recvmsg(ends[1],
                  &(struct msghdr){.msg_iov = &(struct iovec){to, length}, .msg_iovlen = 1},
                  0) == (ssize_t)length);
    to = mremap(to, length, 1000 * PAGE, MREMAP_MAYMOVE);
    CHECK(to != MAP_FAILED && memcmp(from, to, length) == 0 && to[999 * PAGE] == 0);
    CHECK(write(ends[0], pages(1, PROT_NONE), 1) == -1 && errno == EFAULT);
    volatile char deep[2 << 20];
    for (size_t at = sizeof deep; at > 0; at -= 8 * PAGE)
        deep[at - 1] = 1;
    int status;
    if (fork() == 0)
        _exit(memcmp(from, to, length) == 0 ? 7 : 1);
    CHECK(wait(&status) > 0 && WEXITSTATUS(status) == 7 && wait(NULL) == -1 && errno == ECHILD);
}

static pthread_mutex_t robust;

static void *die_holding(void *unused)
{
    pthread_mutex_lock(&robust);
    walk(cold);
    return unused;
}

/* What a program gets from the kernel without asking for it just then. */
static void use_kernel(void)
{
    count = 40;
    passes = 1;
    cold = pages(count, PROT_READ);
    pthread_t thread;
    pthread_mutexattr_t kind;
    CHECK(!pthread_mutexattr_init(&kind) &&
          !pthread_mutexattr_setrobust(&kind, PTHREAD_MUTEX_ROBUST) &&
          !pthread_mutex_init(&robust, &kind));
    CHECK(!pthread_create(&thread, NULL, die_holding, NULL) && !pthread_join(thread, NULL) &&
          pthread_mutex_trylock(&robust) == EOWNERDEAD);

    char *sparse = pages(200, PROT_READ | PROT_WRITE);
    for (size_t page = 3; page < 200; page += 7)
        sparse[page * PAGE] = 1;
    CHECK(mremap(sparse, 200 * PAGE, 900 * PAGE, MREMAP_MAYMOVE) != MAP_FAILED);

    if (fork() == 0)
        _exit(usleep(20000));
    CHECK(epoll_wait(epoll_create1(0), &(struct epoll_event){0}, 1, 200) == 0);

    pthread_attr_t own;
    size_t size;
    CHECK(!pthread_getattr_np(pthread_self(), &own) && !pthread_attr_getstacksize(&own, &size) &&
          size > 2 << 20);
    struct rlimit limit;
    CHECK(getrlimit(RLIMIT_STACK, &limit) == 0);
    limit.rlim_cur = FM_MIN(limit.rlim_max, 32 << 20);
    CHECK(setrlimit(RLIMIT_STACK, &limit) == 0);
    *(volatile char *)alloca(limit.rlim_cur - (1 << 20)) = 1;
}

static void *breed(void *unused)
{
    for (pthread_t thread;
         munmap(pages(1, PROT_READ), PAGE) == 0 && !pthread_create(&thread, NULL, walk, NULL);)
        pthread_join(thread, NULL);
    return unused;
}

static void *end_soon(void *unused)
{
    (void)unused;
    usleep(5000);
    _exit(3);
}

static void race_to_the_end(void)
{
    pthread_t thread;
    CHECK(!pthread_create(&thread, NULL, breed, NULL) &&
          !pthread_create(&thread, NULL, end_soon, NULL));
    breed(NULL);
}

int main(int word_count, char **words)
{
    CHECK(word_count == 2 || word_count == 4);
    const char *what = words[1];
    count = word_count == 4 ? strtoul(words[2], NULL, 10) : 0;
    passes = word_count == 4 ? strtoul(words[3], NULL, 10) : 0;
    if (strcmp(what, "pages") == 0)
        walk(pages(count, PROT_READ));
    else if (strcmp(what, "scatter") == 0 && count)
        scatter(pages(count, PROT_READ));
    else if (strcmp(what, "threads") == 0)
        walk_in_threads();
    else if (strcmp(what, "signals") == 0)
        use_signals();
    else if (strcmp(what, "calls") == 0)
        use_calls();
    else if (strcmp(what, "kernel") == 0)
        use_kernel();
    else if (strcmp(what, "race") == 0)
        race_to_the_end();
    else if (strcmp(what, "jit") == 0)
        pages(1, PROT_READ | PROT_WRITE | PROT_EXEC);
    else if (strcmp(what, "ring") == 0)
        syscall(SYS_io_uring_setup, 0, NULL);
    else if (strcmp(what, "crash") == 0)
        *(volatile char *)pages(1, PROT_READ) = 1;
    for (size_t pass = strcmp(what, "code") == 0 ? passes : 0; pass > 0; pass--)
        run_lines();
    return 0;
}
