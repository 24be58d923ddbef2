/* What differs between the architectures of an emulated system. probe/instructions.c has their
 * instructions, and guest/module/architecture.h their kernels' own names. */
#ifndef FM_CAPTURE_QEMU_ARCHITECTURES_H
#define FM_CAPTURE_QEMU_ARCHITECTURES_H

#include <stdbool.h>
#include <stdint.h>

typedef enum { FM_X86_64, FM_AARCH64, FM_RISCV64, FM_ARCHITECTURE_COUNT } fm_architecture_number;

/* RAM starts at `start`. What there is of it beyond `low_bytes` goes on from `high_start`. */
typedef struct {
    uint64_t start, low_bytes, high_start;
} fm_ram_layout;

/* Linux's numbers for them. */
typedef struct {
    int clone, execve, execveat, exit, mmap, mprotect, mremap, munmap;
} fm_system_calls;

typedef struct {
    fm_architecture_number number;
    const char *name;  /* as uname, QEMU and --arch have it */
    const char *title; /* for a sentence */
    uint16_t elf_machine;
    const char *qemu_package;
    unsigned oldest_qemu, cpus_max; /* of a whole machine */
    /* QEMU's options. The second of each pair is added for a repeatable capture. */
    const char *machine[2], *cpu[2], *kernel_arguments[2];
    const char *user_cpu; /* NULL: as the machine's */
    fm_ram_layout ram;
    uint64_t firmware_bytes; /* it runs at physical addresses, from the start of RAM */
    bool wakes_by_device;    /* one CPU wakes another only by a write to a device */
    /* Registers, as gdb names them. The higher of the last two has the address of the running CPU's
     * own data, or else, if there is no second, just its number. */
    const char *instruction_pointer, *second_argument, *identity[2];
    fm_system_calls calls;
} fm_architecture;

extern const fm_architecture FM_ARCHITECTURES[FM_ARCHITECTURE_COUNT];

/* These give NULL for any other. */
const fm_architecture *fm_architecture_named(const char *name);
const fm_architecture *fm_architecture_of_elf(unsigned machine);

/* That of this program; or x86-64, if it is none of them. */
const fm_architecture *fm_host_architecture(void);

#endif
