/* Preloaded into QEMU, this now and then puts a thread to sleep where it frees memory. One such
 * place is between throwing away the translations of some code and storing the new bytes, so a race
 * that takes a busy host thousands of patches to lose is lost within a few. */
#include <stdlib.h>
#include <unistd.h>

enum { FREES_BETWEEN_SLEEPS = 37, SLEEP_MICROSECONDS = 300 };

__attribute__((visibility("default"))) void g_free(void *memory)
{
    static _Thread_local unsigned frees;
    free(memory);
    if (++frees % FREES_BETWEEN_SLEEPS == 0)
        usleep(SLEEP_MICROSECONDS);
}
