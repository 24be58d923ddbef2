#include "sim/analyses/virtual_trace.h"

/* A tag lies between a process's addresses and the bit that marks the kernel's. It comes round
 * again after 32,768 forks and execs, long after a TLB has lost the entries of its last owner. */
enum { USER_BITS = 48, TAG_BITS = 15 };

void fm_virtual_trace_release(fm_virtual_trace *self)
{
    fm_names_release(&self->names);
    fm_batch_free(self->batch);
}

static uint64_t tag_of(const fm_names *names, uint32_t task)
{
    const fm_space *space = fm_spaces_get(&names->spaces, fm_names_task(names, task)->process);
    return (space ? space->birth & fm_mask(TAG_BITS) : 0) << USER_BITS;
}

/* A write-back needs no translation, so it becomes a record that no cache takes. */
static bool translate(void *context, const fm_batch *batch, size_t first, size_t end,
                      fm_error *error)
{
    (void)error;
    fm_virtual_trace *self = context;
    const uint64_t *virtuals = fm_virtual_addresses(self->header, batch);
    uint32_t task = 0;
    uint64_t tag = 0;
    for (size_t i = first; i < end; i++) {
        if (batch->tasks[i] != task)
            tag = tag_of(&self->names, task = batch->tasks[i]);
        self->batch->addresses[i] = virtuals[i] | (fm_is_kernel_address(virtuals[i]) ? 0 : tag);
        self->batch->kinds[i] =
            batch->kinds[i] == FM_WRITEBACK ? FM_UNCACHED_WRITE : batch->kinds[i];
        self->batch->sizes[i] = self->header->private_cache.size ? 1 : batch->sizes[i];
        self->batch->cpus[i] = batch->cpus[i];
    }
    return true;
}

bool fm_virtual_trace_feed(fm_virtual_trace *self, const fm_batch *batch, size_t first, size_t end,
                           fm_error *error)
{
    return (self->batch || (self->batch = fm_batch_new(error))) &&
           fm_names_follow(&self->names, batch, first, end, translate, self, error);
}
