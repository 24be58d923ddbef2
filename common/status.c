#include "common/status.h"

#include <string.h>

fm_error fm_status_text(int status)
{
    fm_error text;
    int number = status - FM_SIGNALLED;
    if (number > 0 && sigabbrev_np(number))
        fm_error_set(&text, "status %d, from SIG%s (%s)", status, sigabbrev_np(number),
                     sigdescr_np(number));
    else
        fm_error_set(&text, "status %d", status);
    return text;
}
