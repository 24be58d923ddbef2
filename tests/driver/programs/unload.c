/* Unloads the halt module in the middle of a halt, from the CPU that it leaves running.
 * Usage: unload CPU */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "common/clock.h"

static _Atomic uint64_t steps;

static void pin(size_t cpu)
{
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(cpu, &only);
    if (sched_setaffinity(0, sizeof only, &only) != 0)
        err(1, "CPU %zu", cpu);
}

static void *fill_the_buffer(void *unused)
{
    static volatile char array[4 << 20];
    for (pin(0);;)
        array[32 * steps++ % sizeof array] = 1;
    return unused;
}

int main(int count, char **words)
{
    pthread_t thread;
    if (count != 2 || pthread_create(&thread, NULL, fill_the_buffer, NULL) != 0)
        errx(2, "usage: unload CPU");
    pin(strtoul(words[1], NULL, 10));
    /* A whole second without a step is a halt. */
    for (uint64_t seen = 0, since = fm_now(); seen == 0 || fm_now() - since < FM_SECOND;) {
        if (steps != seen)
            since = fm_now();
        seen = steps;
    }
    if (syscall(SYS_delete_module, "fermata_halt", O_NONBLOCK) != 0)
        err(1, "cannot unload");
    return 0;
}
