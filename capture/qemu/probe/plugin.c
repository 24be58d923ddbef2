/* The probe as a QEMU plugin: reads the launcher's settings. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "capture/qemu/probe/watch.h"

/* The launcher passes every setting as NAME=NUMBER. */
static uint64_t setting(char **arguments, int count, const char *name)
{
    size_t length = strlen(name);
    for (int i = 0; i < count; i++)
        if (strncmp(arguments[i], name, length) == 0 && arguments[i][length] == '=')
            return strtoull(arguments[i] + length + 1, NULL, 10);
    return 0;
}

/* A size of 0 is no cache. All have one size of line. */
static bool cache_of(char **arguments, int count, const char *size, const char *ways,
                     fm_geometry *geometry, fm_error *error)
{
    uint64_t bytes = setting(arguments, count, size);
    return !bytes || fm_geometry_make(geometry, bytes, setting(arguments, count, "line"),
                                      setting(arguments, count, ways), error);
}

static bool install(qemu_id id, const qemu_info *info, int count, char **arguments, fm_error *error)
{
    if (!fm_qemu_meet(id, info))
        return fm_fail(error, "this QEMU is for %s, which the probe does not know", info->target);
    if (setting(arguments, count, "boot"))
        return fm_watch_boot((int)setting(arguments, count, "card"), error);
    fm_system_setup system = {
        .ram_size = setting(arguments, count, "ram"),
        .turn = setting(arguments, count, "turn"),
        .seed = setting(arguments, count, "seed"),
        .root = (int)setting(arguments, count, "root"),
        .trap_sheet = (int)setting(arguments, count, "traps"),
        .channels = {[FERMATA_INPUT] = (int)setting(arguments, count, "input"),
                     [FERMATA_OUTPUT] = (int)setting(arguments, count, "output"),
                     [FERMATA_ERRORS] = (int)setting(arguments, count, "errors"),
                     [FERMATA_JOB] = (int)setting(arguments, count, "job"),
                     [FERMATA_SYMBOLS] = (int)setting(arguments, count, "symbols")},
    };
    fm_bus_setup setup = {
        .cpu_count = (unsigned)setting(arguments, count, "cpus"),
        .capacity = (uint32_t)setting(arguments, count, "capacity"),
        .stall = setting(arguments, count, "stall"),
        .download = system.turn ? setting(arguments, count, "download") : 0,
        .context = setting(arguments, count, "context"),
        .names = setting(arguments, count, "names"),
        .code = setting(arguments, count, "code"),
        .shows_victims = setting(arguments, count, "victims"),
        .regions = {setting(arguments, count, "marks"), setting(arguments, count, "skip"),
                    setting(arguments, count, "instructions"), setting(arguments, count, "warmup")},
        .retranslates = (fm_retranslation)setting(arguments, count, "retranslates"),
        .apart = !info->whole_system,
        .link = (int)setting(arguments, count, "link"),
        .card_memory = (int)setting(arguments, count, "card"),
        .interrupt = (int)setting(arguments, count, "interrupt"),
    };
    if (!cache_of(arguments, count, "size", "ways", &setup.private_cache, error) ||
        !cache_of(arguments, count, "l1d", "l1d_ways", &setup.l1d, error) ||
        !cache_of(arguments, count, "l1i", "l1i_ways", &setup.l1i, error))
        return false;
    return info->whole_system
               ? fm_watch_system(&setup, &system, error)
               : fm_watch_program(&setup, (int)setting(arguments, count, "notes"), error);
}

int qemu_plugin_install(qemu_id id, const qemu_info *info, int count, char **arguments)
{
    fm_error error;
    if (install(id, info, count, arguments, &error))
        return 0;
    fprintf(stderr, "probe: %s\n", error.message);
    return -1;
}
