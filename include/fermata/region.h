/* Marks the part of a program that `fermata capture --region` records. It needs no library, and
 * does nothing when the program is not being traced.
 *
 * Any thread may call these, any number of times. The trace runs, for all CPUs, while there have
 * been more begins than ends.
 *
 * Under QEMU a mark is an instruction that does nothing, and that the probe looks for. On a real
 * bus the halt driver passes it on: set FERMATA_DEVICE=/dev/fermata in the program's environment.
 */
#ifndef FERMATA_REGION_H
#define FERMATA_REGION_H

#include <stdio.h>
#include <stdlib.h>

/* The jump ends QEMU's block of code, so that the mark takes effect at the next instruction. */
#ifdef __x86_64__
#define FERMATA_MARK(letter)                                                                 \
    __asm__ __volatile__(".byte 0x0f, 0x1f, 0x80, 0x46, 0x52, 0x4d, " #letter ", 0xeb, 0" :: \
                             : "memory")
#elif defined(__aarch64__)
#define FERMATA_MARK(letter) \
    __asm__ __volatile__("movz xzr, #0x4d00 + " #letter "\n\tb . + 4" ::: "memory")
#elif defined(__riscv)
#define FERMATA_MARK(letter) \
    __asm__ __volatile__("slti zero, zero, 0x400 + " #letter "\n\tj 1f\n1:" ::: "memory")
#else
#define FERMATA_MARK(letter) __asm__ __volatile__("" ::: "memory")
#endif

static __inline__ void fermata_tell_driver(const char *word)
{
    const char *path = getenv("FERMATA_DEVICE");
    FILE *device = path ? fopen(path, "r+") : NULL;
    if (device) {
        fputs(word, device);
        fclose(device);
    }
}

static __inline__ void fermata_region_begin(void)
{
    fermata_tell_driver("begin");
    FERMATA_MARK(0x42);
}

static __inline__ void fermata_region_end(void)
{
    FERMATA_MARK(0x45);
    fermata_tell_driver("end");
}

#endif
