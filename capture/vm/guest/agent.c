#include "capture/vm/guest/agent.h"

#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/reboot.h>
#include <unistd.h>

static char *next_string(char **at)
{
    char *string = *at;
    *at += strlen(string) + 1;
    return string;
}

static char **next_strings(char **at, size_t count, fm_error *error)
{
    char **strings = fm_allocate(count + 1, sizeof(char *), error);
    for (size_t i = 0; strings && i < count; i++)
        strings[i] = next_string(at);
    return strings;
}

static bool receive_job(int port, job *work, fm_error *error)
{
    static fm_message message;
    if (!fm_message_receive_first(port, &message))
        return fm_fail(error, "the job did not arrive");
    memcpy(&work->identity, message.data, sizeof work->identity);
    char *at = message.data + sizeof work->identity;
    work->driver_options = next_string(&at);
    work->directory = next_string(&at);
    work->arguments = next_strings(&at, work->identity.argument_count, error);
    work->environment = next_strings(&at, work->identity.environment_count, error);
    return work->arguments && work->environment;
}

/* The first CPU to go idle sees the request, but QEMU acts on it only when that CPU next wakes,
 * which an idle one need never do. So this visits them all. */
static void arm_probe(fm_card *card)
{
    cpu_set_t all;
    sched_getaffinity(0, sizeof all, &all);
    card->arm = 1;
    for (size_t turn = 0; !card->armed; turn++) {
        cpu_set_t one;
        CPU_ZERO(&one);
        CPU_SET(turn % (size_t)CPU_COUNT(&all), &one);
        sched_setaffinity(0, sizeof one, &one);
        usleep(1000);
    }
    sched_setaffinity(0, sizeof all, &all);
}

static bool serve(int port, fm_error *error)
{
    static job work;
    fm_card *card;
    if (!receive_job(port, &work, error) || !map_card(&card, error) ||
        (work.arguments[0] && !mount_host(error)) || !start_cpus(error) ||
        !load_driver(work.driver_options, error))
        return false;
    if (sethostname(work.identity.host_name, strlen(work.identity.host_name)) != 0)
        return fm_fail(error, "cannot take the host's name");
    card->address = driver_count("counter_window") - FERMATA_CARD_COUNTER;
    card->mapped_at = (uintptr_t)card;
    arm_probe(card);
    card->here = 1;
    fm_guest_result result = {0};
    if (!run_workload(&work, port, card, &result, error))
        return false;
    sync();
    result.slave_timeouts = driver_count("slave_timeouts");
    result.dead_man_timeouts = driver_count("dead_man_timeouts");
    fm_message_send(port, FM_MESSAGE_DONE, &result, sizeof result);
    return true;
}

int main(void)
{
    fm_error error;
    int port;
    if (!open_port(&port, &error)) {
        fprintf(stderr, "agent: %s\n", error.message);
        reboot(RB_POWER_OFF);
    } else if (!serve(port, &error)) {
        fm_message_send(port, FM_MESSAGE_FAILED, error.message, strlen(error.message));
    }
    /* The launcher ends the machine, once it has the last buffer. */
    for (;;)
        pause();
}
