/* A workload whose bus traffic can be predicted: on one CPU, reads every 32-byte line of an array
 * some number of times. As root, it prints the physical addresses of its code and its pages.
 *
 * Usage: walk CPU KIBIBYTES PASSES */
#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { LINE = 32, PAGE = 4096 };

__attribute__((noinline, aligned(64))) static void walk(const volatile char *array,
                                                        volatile size_t size)
{
    for (size_t i = 0, end = size; i < end; i += LINE)
        (void)array[i];
}

static uint64_t physical_address(int pagemap, uintptr_t address)
{
    uint64_t entry;
    if (pread(pagemap, &entry, sizeof entry, (off_t)(address / PAGE * sizeof entry)) < 0)
        err(1, "/proc/self/pagemap");
    return (entry & ((UINT64_C(1) << 55) - 1)) * PAGE + address % PAGE;
}

int main(int count, char **words)
{
    if (count != 4)
        errx(2, "usage: walk CPU KIBIBYTES PASSES");
    cpu_set_t cpu;
    CPU_ZERO(&cpu);
    CPU_SET(strtoul(words[1], NULL, 10), &cpu);
    size_t size = strtoul(words[2], NULL, 10) * 1024;
    char *array = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (sched_setaffinity(0, sizeof cpu, &cpu) != 0 || madvise(array, size, MADV_NOHUGEPAGE) != 0)
        err(1, "cannot set up");
    walk(array, 0); /* its fetch marks the start, before the array has pages */
    for (size_t i = 0; i < size; i += PAGE)
        array[i] = 1;
    for (unsigned long passes = strtoul(words[3], NULL, 10); passes > 0; passes--)
        walk(array, size);

    int pagemap = open("/proc/self/pagemap", O_RDONLY);
    printf("code %" PRIx64 "\n", physical_address(pagemap, (uintptr_t)walk));
    for (size_t i = 0; i < size; i += PAGE)
        printf("page %" PRIx64 "\n", physical_address(pagemap, (uintptr_t)(array + i)) / PAGE);
    return 0;
}
