#include "capture/qemu/guest/agent.h"

#include <fermata/region.h>
#include <stdio.h>
#include <string.h>
#include <sys/reboot.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "common/memory.h"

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

static bool receive_job(job *work, fm_error *error)
{
    int channel = open_channel(FERMATA_JOB);
    if (!fm_read_all(channel, &work->identity, sizeof work->identity))
        return fm_fail(error, "the job did not arrive");
    char *at = fm_allocate(work->identity.string_bytes, 1, error);
    work->strings = at;
    if (!at || !fm_read_all(channel, at, work->identity.string_bytes))
        return fm_fail(error, "the job's command did not arrive");
    close(channel);
    work->directory = next_string(&at);
    work->arguments = next_strings(&at, work->identity.argument_count, error);
    work->environment = next_strings(&at, work->identity.environment_count, error);
    return work->arguments && work->environment;
}

/* Arm takes no unaligned access to a device, such as the C library's routines make. */
static void copy_bytes(volatile char *to, const volatile char *from, size_t length)
{
    while (length--)
        *to++ = *from++;
}

/* All that is the same for every job. The machine is saved after it. */
static bool boot(fm_card **mapped, kernel_symbols *symbols, fm_error *error)
{
    if (!map_card(mapped, error))
        return false;
    fm_card *card = *mapped;
    char options[sizeof card->driver_options];
    copy_bytes(options, card->driver_options, sizeof options);
    if (!start_cpus(error) || !load_driver(options, error))
        return false;
    card->address = driver_count("counter_window") - FERMATA_CARD_COUNTER;
    card->mapped_at = (uintptr_t)card;
    struct utsname system;
    uname(&system);
    copy_bytes(card->kernel, system.release, sizeof system.release);
    return load_guest_module(card, error) && prepare_devices(error) &&
           (!card->context || (announce_threads(error) && read_symbols(card, symbols, error)));
}

/* A repeatable machine is stopped by the probe, at this very instruction. */
static void await_restore(fm_card *card)
{
    if (card->instructions_per_us)
        FERMATA_MARK(0x54); /* FM_MARK_BOOTED */
    else
        card->booted = true;
    while (!card->restored) {
    }
    card->here = 1;
}

static bool serve(int port, fm_error *error)
{
    static job work;
    fm_card *card;
    kernel_symbols symbols = {0};
    if (!boot(&card, &symbols, error))
        return false;
    await_restore(card);
    if (!receive_job(&work, error) || !start_afresh(&work.identity, error) ||
        (work.arguments[0] && !mount_host(error)) ||
        (card->context && !(send_symbols(&symbols, error) && announce_threads(error))) ||
        !run_workload(&work, port, card, error))
        return false;
    sync();
    fm_guest_result result = {driver_count("slave_timeouts"), driver_count("dead_man_timeouts")};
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
