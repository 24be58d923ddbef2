#include "capture/qemu/probe/files/view.h"

#include <fnmatch.h>

#include "common/clock.h"
#include "common/random.h"

/* 1 January 2000. A folder's own time moves whenever anything writes a file there. */
enum { FOLDER_DATE = 946684800, BLOCK_BYTES = 4096, SECTOR_BYTES = 512 };

static uint64_t *number_of(fm_view *view, uint64_t device, ino_t inode)
{
    return fm_map_at(&view->numbers, fm_random(&device) ^ inode);
}

uint64_t fm_view_number(fm_view *view, dev_t device, ino_t inode)
{
    uint64_t *number = number_of(view, device, inode);
    if (!*number)
        *number = ++view->last_number;
    return *number;
}

void fm_view_add(fm_view *view, const struct stat *file, int64_t date)
{
    *number_of(view, file->st_dev, file->st_ino) = ++view->last_number;
    fm_view_touch(view, file, date);
}

void fm_view_touch(fm_view *view, const struct stat *file, int64_t date)
{
    if (view->repeatable)
        *fm_map_at(&view->changed, fm_view_number(view, file->st_dev, file->st_ino)) =
            (uint64_t)FM_MAX(date, 0) + 1;
}

void fm_view_file(fm_view *view, struct stat *file)
{
    file->st_ino = fm_view_number(view, file->st_dev, file->st_ino);
    if (!view->repeatable)
        return;
    if (S_ISDIR(file->st_mode)) {
        file->st_nlink = 1; /* by convention: the subfolders are not counted */
        file->st_size = BLOCK_BYTES;
        file->st_mtim = (struct timespec){.tv_sec = FOLDER_DATE};
    }
    uint64_t changed = fm_map_get(&view->changed, file->st_ino);
    if (changed--)
        file->st_mtim =
            (struct timespec){(time_t)(changed / FM_SECOND), (long)(changed % FM_SECOND)};
    file->st_atim = file->st_ctim = file->st_mtim;
    file->st_blocks =
        (file->st_size + BLOCK_BYTES - 1) / BLOCK_BYTES * (BLOCK_BYTES / SECTOR_BYTES);
}

void fm_view_file_system(const fm_view *view, struct statfs *system)
{
    enum { TERABYTE_IN_BLOCKS = 1 << 28, NAME_BYTES = 255 };
    if (view->repeatable)
        *system = (struct statfs){.f_bsize = BLOCK_BYTES,
                                  .f_blocks = TERABYTE_IN_BLOCKS,
                                  .f_bfree = TERABYTE_IN_BLOCKS / 2,
                                  .f_bavail = TERABYTE_IN_BLOCKS / 2,
                                  .f_files = TERABYTE_IN_BLOCKS,
                                  .f_ffree = TERABYTE_IN_BLOCKS / 2,
                                  .f_namelen = NAME_BYTES};
}

/* The trace appears in its folder at a moment that depends on the host, beside those of earlier
 * runs, and a command such as make lists that folder. */
bool fm_view_lists(const fm_view *view, const char *name)
{
    return !view->repeatable || fnmatch("*.ftr", name, 0) != 0;
}

struct timespec fm_view_time_for_host(const fm_view *view, struct timespec time)
{
    bool by_guest_clock = view->repeatable && time.tv_sec >= FM_REPEATABLE_DATE;
    return by_guest_clock ? (struct timespec){.tv_nsec = UTIME_NOW} : time;
}
