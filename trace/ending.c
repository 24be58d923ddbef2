#include "trace/ending.h"

#include <signal.h>

#include "common/bits.h"
#include "common/status.h"

static const char *likely_cause(const fm_header *header, int status)
{
    if (status == FM_SIGNALLED + SIGILL)
        return "; the emulated CPU has AVX2 but no AVX-512, and elsewhere no SVE or V, so build "
               "with -march=x86-64-v3, "
               "armv8.2-a or rv64gc, and not -march=native";
    if (status == FM_SIGNALLED + SIGKILL && header->address_space == FM_SPACE_PHYSICAL)
        return "; the guest may have run out of memory, and --memory gives it more";
    return status == FM_NOT_FOUND    ? ", as when a program or a library is not found"
           : status == FM_CANNOT_RUN ? ", as when a file cannot be run"
                                     : "";
}

fm_error fm_explain_status(const fm_header *header, int status)
{
    fm_error text;
    fm_error_set(&text, "%s%s", fm_status_text(status).message, likely_cause(header, status));
    return text;
}

fm_error fm_failure_of(const fm_header *header, const fm_ending *ending)
{
    static const struct {
        unsigned flaw;
        const char *clause;
    } FLAWS[] = {
        {FM_FLAW_INTERRUPTED, "its capture was stopped before its command had ended"},
        {FM_FLAW_EXEC, "it ends where its program called exec"},
        {FM_FLAW_FORK, "its program forked, and the children are not in it"},
        {FM_FLAW_SHARED_CPUS, "its program had more threads than CPUs, so some share one"},
    };
    fm_error text = {""};
    if (ending->has_exit_status && ending->exit_status)
        fm_error_set(&text, "its command failed, with %s",
                     fm_explain_status(header, ending->exit_status).message);
    for (size_t i = 0; i < FM_COUNT(FLAWS); i++) {
        fm_error before = text;
        if (ending->flaws & FLAWS[i].flaw)
            fm_error_set(&text, "%s%s%s", before.message, before.message[0] ? "; " : "",
                         FLAWS[i].clause);
    }
    return text;
}
