/* How the host's files look to the guest.
 *
 * Inodes are numbered in the order in which the guest first meets them, since the host's numbers
 * clash between file systems, and differ between two copies of a folder. In a repeatable capture,
 * all else that is no property of a file's contents is made constant or follows the guest's clock.
 */
#ifndef FM_CAPTURE_QEMU_PROBE_FILES_VIEW_H
#define FM_CAPTURE_QEMU_PROBE_FILES_VIEW_H

#include <sys/stat.h>
#include <sys/statfs.h>

#include "common/map.h"

/* 1 January 2036, in seconds: later than any file that the host has, so that make sees no skew. */
#define FM_REPEATABLE_DATE INT64_C(2082758400)

/* Starts zeroed, but for `repeatable`. */
typedef struct {
    bool repeatable;
    fm_map numbers; /* the guest's inode numbers, by the host's */
    uint64_t last_number;
    fm_map changed; /* by the guest's number: when it changed the file, in nanoseconds plus 1 */
} fm_view;

uint64_t fm_view_number(fm_view *view, dev_t device, ino_t inode);

/* The guest has made this file. Its inode may be that of one which has gone. */
void fm_view_add(fm_view *view, const struct stat *file, int64_t date);

/* The guest has changed this file or folder, or has set its time to `date`. */
void fm_view_touch(fm_view *view, const struct stat *file, int64_t date);

/* These turn what the host says into what the guest is told. */
void fm_view_file(fm_view *view, struct stat *file);
void fm_view_file_system(const fm_view *view, struct statfs *system);

/* Whether a folder's listing has this name. */
bool fm_view_lists(const fm_view *view, const char *name);

/* The time that the host is to store, when the guest sets a file's to `time`. */
struct timespec fm_view_time_for_host(const fm_view *view, struct timespec time);

#endif
