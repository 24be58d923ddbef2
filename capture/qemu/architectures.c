#include "capture/qemu/architectures.h"

#include <elf.h>
#include <string.h>

#define GIGABYTE (UINT64_C(1) << 30)
#define NO_HOLE (UINT64_C(1) << 48)
#define GENERIC_CALLS                         \
    {                                         \
        220, 221, 281, 93, 222, 226, 216, 215 \
    }

const fm_architecture FM_ARCHITECTURES[FM_ARCHITECTURE_COUNT] = {
    /* An Intel CPU's time stamps are trusted to agree, and CPUs that take turns cannot check them.
     * It has every instruction that QEMU emulates, but no "fast" string instructions, which would
     * go a byte at a time. Those are switched off together: Linux 6.1 hangs on a CPU that has fsrm
     * without erms. In turns, the probe knows an idle CPU by its hlt, and a call by its write to
     * the APIC. */
    {FM_X86_64, "x86_64", "x86-64", EM_X86_64, "qemu-system-x86", .oldest_qemu = 702,
     .cpus_max = 255, .machine = {"pc,usb=off,vmport=off,smm=off,max-ram-below-4g=2G", ",hpet=off"},
     .cpu = {"max,vendor=GenuineIntel,family=6,model=60,la57=off,svm=off,erms=off,fsrm=off",
             ",monitor=off,x2apic=off"},
     .kernel_arguments = {"console=ttyS0 noreplace-smp no_timer_check", " tsc=reliable"},
     .ram = {0, 2 * GIGABYTE, 4 * GIGABYTE}, .wakes_by_device = true, .instruction_pointer = "rip",
     .second_argument = "rsi", .identity = {"gs_base", "k_gs_base"},
     .calls = {56, 59, 322, 60, 9, 10, 25, 11}},

    /* Graviton2's core has atomics, but nothing whose accesses QEMU hides but dc zva. Under
     * qemu-user the probe cannot follow that one. There "max" zeroes 512 bytes at a time, so glibc
     * shuns it. */
    {FM_AARCH64, "aarch64", "Arm", EM_AARCH64, "qemu-system-arm", .oldest_qemu = 1000,
     .cpus_max = 255, .machine = {"virt,gic-version=3", ""}, .cpu = {"neoverse-n1,pmu=off", ""},
     .kernel_arguments = {"console=ttyAMA0", ""}, .user_cpu = "max,sve=off,sme=off,pauth=off",
     .ram = {GIGABYTE, NO_HOLE, 2 * NO_HOLE}, .instruction_pointer = "pc", .second_argument = "x1",
     .identity = {"TPIDR_EL1", "TPIDR_EL1"}, .calls = GENERIC_CALLS},

    /* The card needs the newer interrupt controller. Without cbo.zero, the kernel zeroes by stores,
     * which QEMU shows. With four levels of page tables, a virtual address has 48 bits. */
    {FM_RISCV64, "riscv64", "RISC-V", EM_RISCV, "qemu-system-riscv", .oldest_qemu = 1000,
     .cpus_max = 128, .machine = {"virt,aia=aplic-imsic", ""},
     .cpu = {"rv64,h=off,zicboz=off,zicbom=off,zawrs=off", ""},
     .kernel_arguments = {"console=ttyS0 no5lvl", ""}, .user_cpu = "rv64",
     .ram = {2 * GIGABYTE, NO_HOLE, 2 * NO_HOLE}, .firmware_bytes = 2 << 20,
     .instruction_pointer = "pc", .second_argument = "a1", .identity = {"mhartid"},
     .calls = GENERIC_CALLS},
};

const fm_architecture *fm_architecture_named(const char *name)
{
    for (size_t i = 0; i < FM_ARCHITECTURE_COUNT; i++)
        if (strcmp(name, FM_ARCHITECTURES[i].name) == 0)
            return &FM_ARCHITECTURES[i];
    return NULL;
}

const fm_architecture *fm_architecture_of_elf(unsigned machine)
{
    for (size_t i = 0; i < FM_ARCHITECTURE_COUNT; i++)
        if (machine == FM_ARCHITECTURES[i].elf_machine)
            return &FM_ARCHITECTURES[i];
    return NULL;
}

const fm_architecture *fm_host_architecture(void)
{
#if defined(__aarch64__)
    return &FM_ARCHITECTURES[FM_AARCH64];
#elif defined(__riscv)
    return &FM_ARCHITECTURES[FM_RISCV64];
#else
    return &FM_ARCHITECTURES[FM_X86_64];
#endif
}
