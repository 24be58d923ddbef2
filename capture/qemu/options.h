/* What an emulated system under test is like, whether a whole machine or one program. */
#ifndef FM_CAPTURE_QEMU_OPTIONS_H
#define FM_CAPTURE_QEMU_OPTIONS_H

#include <sys/types.h>

#include "capture/qemu/architectures.h"
#include "capture/regions.h"
#include "trace/header.h"

enum {
    FM_VM_MEMORY_MIN = 256 << 20,
    FM_VM_DRIVER_OPTIONS_MAX = 900,
    FM_VM_LINE_MIN = 16,
    FM_VM_LINE_MAX = 4096,
    /* docs/guide/repeatable.md shows how misses and the time taken depend on the turn. */
    FM_VM_TURN_USUAL = 1000,
    FM_VM_TURN_MIN = 10,
};

typedef struct {
    const char *guest_folder; /* has probe.so; and vmlinux and initramfs, or for another
                                 architecture a folder of them */
    const fm_architecture *architecture;
    const char *root; /* as in root.h */
    unsigned cpu_count;
    uint64_t memory;
    fm_geometry private_cache; /* size 0: none, so the probe records every reference */
    fm_geometry l1d, l1i;      /* in front of that, or size 0 */
    bool shows_victims;        /* as FM_HAS_VICTIMS */
    uint32_t buffer_records;
    bool stall;
    bool context, names,
        code; /* records have context; mappings, and instructions' bytes, are told */
    fm_region_options regions;
    bool repeatable;
    uint64_t seed, turn;    /* if so: which of its runs, and a CPU's instructions at a time */
    uint64_t download_time; /* and the nanoseconds of its own clock for a download; 0: the least */
    const char *driver_options;
    char **command; /* NULL: the counter program */
    bool as_root;   /* in the guest; files of the host are still reached as the caller */
    int output;     /* the descriptor for the command's standard output */
    bool no_input;  /* the command gets none of standard input */
    void (*before_output)(void); /* optional: from another thread, when that is to a terminal */
    bool (*keep_booting)(void);  /* optional: false gives up a boot, for an empty trace */
    int trap_sheet;              /* the descriptor of an fm_trap_sheet; 0 to trace */
    const char *log_path;        /* for the guest kernel's log, or NULL */
    _Atomic pid_t *process;      /* optional, under qemu-user: the program's, and -1 once it ends */
} fm_vm_options;

#endif
