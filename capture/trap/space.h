/* An address space in which closed blocks trap, and the two mechanisms that make them. */
#ifndef FM_CAPTURE_TRAP_SPACE_H
#define FM_CAPTURE_TRAP_SPACE_H

#include <signal.h>
#include <sys/user.h>

#include "capture/trap/code.h"
#include "capture/trap/resident.h"

typedef struct user_regs_struct fm_registers;
typedef struct fm_space fm_space;

typedef struct {
    uint64_t start, end;
} fm_range;

typedef struct {
    uint64_t start, end;
    int protection; /* the program's own */
    bool is_shared;
    const fm_code *code;
    uint64_t file_base; /* where that file's first byte would be */
} fm_region;

typedef enum { FM_NOT_OURS, FM_CLOSED_BLOCK, FM_OPENED_SINCE } fm_fault;

typedef struct {
    int signal;
    bool hinders_kernel; /* a system call cannot use a closed block either */
    /* Optional. The task is stopped, and is the space's only one. */
    void (*start)(fm_space *space, pid_t task);
    void (*stop)(fm_space *space);
    /* Whether a mapping that is new, or has a new protection, is to be watched. The path is NULL if
     * it has not been looked up. */
    bool (*adopt)(fm_space *space, fm_region *region, const char *path);
    /* Makes part of a region trap where it is closed, at the latest after `flush`, if there is one.
     */
    void (*show)(fm_space *space, const fm_region *region, fm_range range);
    void (*flush)(fm_space *space);
    /* Unless the signal is not ours, leaves the task ready to try again. */
    fm_fault (*explain)(fm_space *space, pid_t task, const siginfo_t *signal,
                        fm_registers *registers, uint64_t resumed_at, uint64_t *block);
    /* Optional. A stack would grow with the protection of its lowest page, and unseen. So it is
     * given at once all that the task's limit allows. */
    void (*grow_stack)(fm_space *space, pid_t task);
} fm_mechanism;

extern const fm_mechanism fm_page_protection, fm_breakpoints;

/* What all the spaces share. The first failure stays in `error`, and ends the run. */
typedef struct {
    const fm_mechanism *mechanism;
    fm_resident *resident;
    unsigned block_bits;
    fm_space *spaces;
    uint64_t spaces_made;
    uint64_t clock; /* goes up whenever blocks are opened */
    fm_code *codes;
    bool failed;
    fm_error *error;
} fm_watch;

#define fm_watch_fail(watch, ...) \
    ((watch)->failed = (watch)->failed || !fm_fail((watch)->error, __VA_ARGS__))

/* A block has at least 16 bytes of a 47-bit space. Keys come round after a million spaces. */
enum { FM_SPACE_KEY_SHIFT = 43, FM_SPACE_KEY_BITS = 20 };

typedef struct fm_helper fm_helper;

struct fm_space {
    fm_space *next;
    fm_watch *watch;
    uint64_t key; /* added to a block's number, it names the block in the caches */
    unsigned users;
    int memory;         /* /proc/PID/mem, which heeds no protection */
    fm_region *regions; /* in order */
    size_t region_count;
    fm_map loans; /* by block: how many keep it open, whatever the caches hold */
    unsigned whole_loans;
    fm_map opened_at; /* by block, on the watch's clock */
    uint64_t all_opened_at;
    uint64_t heap_end;
    fm_range stack; /* the first thread's, if pages are protected */
    uint64_t stub;
    fm_helper *helper;
};

/* False if the bytes are not all there. */
bool fm_space_read(const fm_space *space, uint64_t address, void *bytes, size_t length);

/* The first region that ends after the address, or NULL; and the one that holds it, or NULL. */
fm_region *fm_space_region_from(const fm_space *space, uint64_t address);
fm_region *fm_space_region_at(const fm_space *space, uint64_t address);

static inline void fm_space_grow_stack(fm_space *space, pid_t task)
{
    if (space->watch->mechanism->grow_stack)
        space->watch->mechanism->grow_stack(space, task);
}

bool fm_space_is_open(const fm_space *space, uint64_t block);
fm_range fm_space_block(const fm_space *space, uint64_t block);

/* Makes the range trap where it is closed, and nowhere else. */
void fm_space_show(fm_space *space, fm_range range);

/* Adds 1 or -1 to the loans of a range, or of FM_EVERYTHING. */
#define FM_EVERYTHING ((fm_range){0, UINT64_C(1) << 47})
void fm_space_lend(fm_space *space, fm_range range, int change);

/* Takes a reference to a closed block. Gives the block that the caches let go, which the caller is
 * to show, and returns its space; or NULL. */
fm_space *fm_space_refer(fm_space *space, uint64_t block, fm_trap_counts *counts, uint64_t *victim);

/* Makes every change of protection take effect. It must be called before any task goes on. */
void fm_watch_flush(fm_watch *watch);

#endif
