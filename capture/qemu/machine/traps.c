#include "capture/qemu/machine/traps.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "capture/capture.h"
#include "capture/qemu/guest_protocol.h"
#include "capture/qemu/machine/vm.h"
#include "capture/qemu/trap_sheet.h"
#include "common/memory.h"

static bool read_result(int file, fm_trap_result *result, fm_error *error)
{
    fm_trap_sheet sheet;
    if (lseek(file, 0, SEEK_SET) != 0 || !fm_read_all(file, &sheet, sizeof sheet) || !sheet.is_done)
        return fm_fail(error, "the virtual machine stopped before the command had run");
    if (sheet.failure.message[0])
        return fm_fail(error, "%s", sheet.failure.message);
    *result = sheet.result;
    result->processes = fm_allocate(result->process_count, sizeof *result->processes, error);
    return result->processes && (fm_read_all(file, result->processes,
                                             result->process_count * sizeof *result->processes) ||
                                 fm_fail(error, "the probe's results are cut short"));
}

bool fm_trap_system(const fm_vm_options *machine, const fm_trap_options *options,
                    const fm_resident_setup *setup, fm_trap_result *result, fm_error *error)
{
    fm_trap_sheet sheet = {.options = *options, .setup = *setup};
    snprintf(sheet.policy, sizeof sheet.policy, "%s", setup->policy->name);
    fm_vm_options trapping = *machine;
    trapping.buffer_records = FM_BUFFER_RECORDS_MIN;
    trapping.stall = true;
    trapping.trap_sheet = memfd_create("traps", MFD_CLOEXEC);
    fm_workload_result workload = {.status = result->status};
    bool ok = (fm_write_all(trapping.trap_sheet, &sheet, sizeof sheet) ||
               fm_fail(error, "cannot hand the cache to the probe: %s", strerror(errno))) &&
              fm_vm_run(&trapping, &workload, error) &&
              read_result(trapping.trap_sheet, result, error);
    result->status = workload.status;
    close(trapping.trap_sheet);
    return ok;
}
