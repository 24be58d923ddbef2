#include "capture/qemu/probe/running.h"

#include <dlfcn.h>

#include "capture/qemu/probe/interface.h"
#include "common/bits.h"

/* The start of any job has the CPUs change places this often. */
enum { CHANGES_ON_TRIAL = 2 };

/* On x86, an entry to the kernel swaps the two registers. The kernel's address is the higher. */
static unsigned read_cpu(const fm_running *self)
{
    const struct fermata_kernel *kernel = &self->card->call.kernel;
    uint64_t cpu = fm_qemu_read_register(self->registers[0]);
    if (fm_qemu_architecture()->identity[1])
        cpu = (FM_MAX(cpu, fm_qemu_read_register(self->registers[1])) - kernel->cpu_data) /
              kernel->cpu_data_step;
    return cpu < kernel->cpu_count ? (unsigned)cpu : self->cpu;
}

unsigned fm_running_find(fm_running *self)
{
    if (!self->started) {
        self->started = true;
        const char *const *names = fm_qemu_architecture()->identity;
        for (size_t i = 0; i < FM_COUNT(self->registers) && names[i]; i++)
            self->registers[i] = fm_qemu_register(names[i]);
        self->on_trial = dlsym(RTLD_DEFAULT, "current_cpu");
        self->last_seen = self->on_trial ? *self->on_trial : NULL;
        self->cpu = read_cpu(self);
    }
    unsigned cpu = read_cpu(self);
    if (self->on_trial && (*self->on_trial == self->last_seen) != (cpu == self->cpu))
        self->on_trial = NULL;
    self->last_seen = self->on_trial ? *self->on_trial : NULL;
    self->changes += cpu != self->cpu;
    bool passed = self->changes >= CHANGES_ON_TRIAL || self->card->call.kernel.cpu_count == 1;
    self->trusted = passed ? self->on_trial : NULL;
    return self->cpu = cpu;
}
