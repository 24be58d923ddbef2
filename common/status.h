/* Whether a command has started, and its exit status, as a shell gives it. */
#ifndef FM_COMMON_STATUS_H
#define FM_COMMON_STATUS_H

#include <errno.h>
#include <sys/wait.h>

#include "common/error.h"

typedef enum { FM_START_AWAITED, FM_STARTED, FM_START_FAILED } fm_start;

enum { FM_CANNOT_RUN = 126, FM_NOT_FOUND = 127, FM_SIGNALLED = 128 };

static inline int fm_status_after_wait(int status)
{
    return WIFSIGNALED(status) ? FM_SIGNALLED + WTERMSIG(status) : WEXITSTATUS(status);
}

/* `cause` is the errno of an exec that failed. */
static inline int fm_status_after_exec(int cause)
{
    return cause == ENOENT ? FM_NOT_FOUND : FM_CANNOT_RUN;
}

/* Such as "status 1", or "status 139, from SIGSEGV (Segmentation fault)". */
fm_error fm_status_text(int status);

#endif
