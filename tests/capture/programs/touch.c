/* A workload whose every reference can be predicted: each thread runs the loop below on a page of
 * its own. It prints the numbers of the pages: physical ones if it is pinned, which takes root.
 *
 * Usage: touch THREADS PASSES [pinned|in-turn|close|fork|exec|kill|crash] */
#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE = 4096, THREADS_MAX = 300, DESCRIPTORS = 64 };

/* Alone on its page. The comments give each instruction's offset and length. */
void loop(char *page, unsigned long passes, unsigned long zero);
__asm__(".text; .balign 4096; loop:\n"
        "mov (%rdi), %al\n"         /* 0, 2 */
        "mov %ax, 2(%rdi)\n"        /* 2, 4 */
        "mov 4(%rdi), %eax\n"       /* 6, 3 */
        "lock incl (%rdi)\n"        /* 9, 3 */
        "mov %rax, 60(%rdi,%rdx)\n" /* c, 5 */
        "dec %rsi\n"                /* 11, 3 */
        "jnz loop\n"                /* 14, 2 */
        "ret\n"                     /* 16, 1 */
        ".balign 4096");

static _Alignas(PAGE) char pages[THREADS_MAX][PAGE];
static unsigned long passes;
static const char *manner;
static sem_t started;
static pthread_barrier_t together;

static bool is(const char *name)
{
    return strcmp(manner, name) == 0;
}

static void *work(void *argument)
{
    char(*page)[PAGE] = argument;
    cpu_set_t cpu;
    CPU_ZERO(&cpu);
    CPU_SET((size_t)(page - pages), &cpu);
    if (is("pinned") && sched_setaffinity(0, sizeof cpu, &cpu) != 0)
        err(1, "cannot pin a thread");
    if (page != pages)
        sem_post(&started);
    if (!is("in-turn"))
        pthread_barrier_wait(&together);
    loop(*page, passes, 0);
    return NULL;
}

static void print_page(const char *label, uintptr_t address)
{
    uint64_t number = address / PAGE;
    if (is("pinned")) {
        int pagemap = open("/proc/self/pagemap", O_RDONLY);
        if (pread(pagemap, &number, sizeof number, (off_t)(number * sizeof number)) < 0)
            err(1, "/proc/self/pagemap");
        close(pagemap);
    }
    printf("%s %" PRIx64 "\n", label, number & ((UINT64_C(1) << 55) - 1));
}

static void run_threads(unsigned count)
{
    pthread_t threads[THREADS_MAX];
    sem_init(&started, 0, 0);
    pthread_barrier_init(&together, NULL, count);
    for (unsigned i = 1; i < count; i++) {
        if (pthread_create(&threads[i], NULL, work, &pages[i]) != 0)
            errx(1, "cannot start a thread");
        sem_wait(&started);
        if (is("in-turn"))
            pthread_join(threads[i], NULL);
    }
    work(pages);
    for (unsigned i = 1; i < count && !is("in-turn"); i++)
        pthread_join(threads[i], NULL);
}

int main(int count, char **words)
{
    unsigned thread_count = count > 2 ? (unsigned)strtoul(words[1], NULL, 10) : 0;
    if (thread_count < 1 || thread_count > THREADS_MAX)
        errx(2, "usage: touch THREADS PASSES [MANNER]");
    passes = strtoul(words[2], NULL, 10);
    manner = count > 3 ? words[3] : "";
    for (unsigned i = 0; i < thread_count; i++)
        pages[i][PAGE - 1] = 1; /* so that the loop takes no page fault */
    if (is("close")) {
        closefrom(STDERR_FILENO + 1);
        for (int i = 0; i < DESCRIPTORS; i++)
            open("reused", O_WRONLY | O_CREAT, 0666);
    }
    if (is("fork") && fork() == 0) {
        loop(pages[0], passes, 0);
        return 0;
    }
    while (wait(NULL) > 0) {
    }
    run_threads(thread_count);
    print_page("code", (uintptr_t)loop);
    for (unsigned i = 0; i < thread_count; i++)
        print_page("data", (uintptr_t)pages[i]);
    fflush(stdout);
    if (is("exec"))
        execlp("sh", "sh", "-c", "exit 5", NULL);
    if (is("kill") || is("crash"))
        raise(is("kill") ? SIGKILL : SIGSEGV);
    return 0;
}
