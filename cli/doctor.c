#include <fcntl.h>
#include <limits.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/options/plan.h"
#include "cli/support/print.h"
#include "common/late.h"
#include "common/text.h"

/* The probe reads a private field of this release. */
#define QEMU_RELEASE "version 7.2."

/* The first line that the program prints for --version. */
static bool read_version(const char *path, char *line, size_t size)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return false;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    pid_t child;
    bool started = posix_spawnp(&child, path, &actions, NULL,
                                (char *[]){(char *)path, "--version", NULL}, environ) == 0;
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    ssize_t length = read(ends[0], line, size - 1);
    line[length > 0 ? length : 0] = '\0';
    line[strcspn(line, "\n")] = '\0';
    close(ends[0]);
    return started && waitpid(child, NULL, 0) == child;
}

static bool has_qemu(const char *name, const char *package, fm_error *error)
{
    char version[128];
    if (!read_version(name, version, sizeof version))
        return fm_fail(error, "there is no %s; install the package %s", name, package);
    return strstr(version, QEMU_RELEASE) ||
           fm_fail(error, "the probe needs QEMU 7.2, as in Debian 12's %s, and this is '%s'",
                   package, version);
}

static bool has_guest_file(const char *name, fm_error *error)
{
    char path[2 * PATH_MAX];
    cli_find_guest(path);
    stpcpy(stpcpy(path + strlen(path), "/"), name);
    return access(path, R_OK) == 0 ||
           fm_fail(error, "%s is missing; run 'make', and 'make install' again", path);
}

static bool may_trace(fm_error *error)
{
    FILE *file = fopen("/proc/sys/kernel/yama/ptrace_scope", "re");
    int scope = file ? fgetc(file) : '0';
    if (file)
        fclose(file);
    return scope < '2' || (scope == '2' && geteuid() == 0) ||
           fm_fail(error, "ptrace is restricted; set kernel.yama.ptrace_scope to 1");
}

static void add_check(json_t *checks, const char *purpose, bool ok, const fm_error *error)
{
    json_array_append_new(checks, json_pack("{s:s, s:b, s:o}", "for", purpose, "ok", ok, "advice",
                                            ok ? json_null() : fm_json_text(error->message)));
}

static json_t *check_all(void)
{
    fm_error error;
    json_t *checks = json_array();
    add_check(checks, "capture",
              has_qemu("qemu-system-x86_64", "qemu-system-x86", &error) &&
                  has_guest_file("probe.so", &error) && has_guest_file("vmlinux", &error) &&
                  has_guest_file("initramfs", &error),
              &error);
    add_check(checks, "capture --source user",
              has_qemu("qemu-x86_64", "qemu-user", &error) && has_guest_file("probe.so", &error),
              &error);
    add_check(checks, "capture --source usb", fm_late_load(FM_LIBFTDI, &error), &error);
    add_check(checks, "capture --source eth", fm_late_load(FM_LIBPCAP, &error), &error);
    add_check(checks, "compressed traces", fm_late_load(FM_LIBARCHIVE, &error), &error);
    add_check(checks, "trap --tlb", may_trace(&error), &error);
    add_check(checks, "trap --icache", may_trace(&error) && fm_late_load(FM_LIBZYDIS, &error),
              &error);
    return checks;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_style style;
    if (!cli_style_of(arguments, &style, error))
        return EXIT_USAGE;
    json_t *checks = check_all();
    bool all_ok = true;
    for (size_t i = 0; i < json_array_size(checks); i++) {
        const json_t *check = json_array_get(checks, i);
        const char *advice = json_string_value(json_object_get(check, "advice"));
        all_ok &= !advice;
        if (style != CLI_TABLE)
            continue;
        printf("%-24s", json_string_value(json_object_get(check, "for")));
        cli_print_text(stdout, advice ? advice : "ready");
        putchar('\n');
    }
    if (style != CLI_TABLE)
        cli_print_data(json_pack("{s:O}", "checks", checks), "checks", style);
    json_decref(checks);
    return all_ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

const cli_command cli_doctor = {
    .name = "doctor",
    .summary = "Say what this machine lacks for each part of Fermata, and how to get it",
    .usage = "[OPTIONS]",
    .example = "fermata doctor",
    .options = (const cli_option *const[]){CLI_STYLE_OPTIONS, NULL},
    .run = run,
};
