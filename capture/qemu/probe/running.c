#include "capture/qemu/probe/running.h"

#include <dlfcn.h>

#include "capture/qemu/probe/interface.h"
#include "common/bits.h"

/* The start of any job has the CPUs change places this often. */
enum { CHANGES_ON_TRIAL = 2 };

/* An entry to the kernel swaps the two registers. The kernel's address is the higher. */
static unsigned read_cpu(const fm_running *self)
{
    const struct fermata_call *guest = &self->card->call;
    uint64_t own_data = FM_MAX(fm_qemu_read_register(self->registers[0]),
                               fm_qemu_read_register(self->registers[1]));
    uint64_t cpu = (own_data - guest->cpu_data) / guest->cpu_data_step;
    return cpu < guest->cpu_count ? (unsigned)cpu : self->cpu;
}

unsigned fm_running_find(fm_running *self)
{
    if (!self->started) {
        self->started = true;
        self->registers[0] = fm_qemu_register("gs_base");
        self->registers[1] = fm_qemu_register("k_gs_base");
        self->on_trial = dlsym(RTLD_DEFAULT, "current_cpu");
        self->last_seen = self->on_trial ? *self->on_trial : NULL;
        self->cpu = read_cpu(self);
    }
    unsigned cpu = read_cpu(self);
    if (self->on_trial && (*self->on_trial == self->last_seen) != (cpu == self->cpu))
        self->on_trial = NULL;
    self->last_seen = self->on_trial ? *self->on_trial : NULL;
    self->changes += cpu != self->cpu;
    bool passed = self->changes >= CHANGES_ON_TRIAL || self->card->call.cpu_count == 1;
    self->trusted = passed ? self->on_trial : NULL;
    return self->cpu = cpu;
}
