#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "capture/absent.h"
#include "capture/qemu/emulator.h"
#include "cli/options/plan.h"
#include "cli/options/values.h"
#include "common/text.h"

static bool has_guest_file(const char *folder, const char *name, fm_error *error)
{
    char path[2 * PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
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

static json_t *describe(const fm_emulator *qemu)
{
    if (!qemu->version[0])
        return json_null();
    return json_pack("{s:o, s:s}", "path", fm_json_text(qemu->path), "version", qemu->version);
}

static void check_emulators(json_t *findings, json_t *checks)
{
    fm_error error;
    fm_emulator qemu;
    char guest[PATH_MAX];
    cli_find_guest(guest);
    bool ok = fm_emulator_find(&qemu, FM_QEMU_SYSTEM, fm_host_architecture(), guest, &error) &&
              has_guest_file(guest, "probe.so", &error) &&
              has_guest_file(guest, "vmlinux", &error) &&
              has_guest_file(guest, "initramfs", &error);
    add_check(checks, "capture", ok, &error);
    add_check(checks, "capture --repeatable", ok && fm_emulator_check_repeatable(&qemu, &error),
              &error);
    json_t *system = describe(&qemu);
    json_object_set_new(system, "follows_kernel_patches",
                        json_boolean(fm_qemu_follows_patches(qemu.release)));
    json_object_set_new(system, "repeats", json_boolean(fm_qemu_repeats(qemu.release)));
    json_object_set_new(findings, "qemu", system);
    ok = fm_emulator_find(&qemu, FM_QEMU_USER, fm_host_architecture(), guest, &error) &&
         has_guest_file(guest, "probe.so", &error);
    add_check(checks, "capture --source user", ok, &error);
    json_object_set_new(findings, "qemu_user", describe(&qemu));
}

static json_t *check_all(void)
{
    fm_error error;
    json_t *checks = json_array();
    json_t *findings = json_pack("{s:o}", "checks", checks);
    check_emulators(findings, checks);
    add_check(checks, "capture --context", fm_built_with(FM_ELFUTILS, &error), &error);
    add_check(checks, "capture for ChampSim", fm_built_with(FM_ZYDIS, &error), &error);
    add_check(checks, "capture --source usb", fm_built_with(FM_LIBFTDI, &error), &error);
    add_check(checks, "capture --source eth", fm_built_with(FM_LIBPCAP, &error), &error);
    add_check(checks, "compressed traces", true, &error); /* no build is without libarchive */
    add_check(checks, "trap --tlb", may_trace(&error), &error);
    add_check(checks, "trap --icache", may_trace(&error) && fm_built_with(FM_ZYDIS, &error),
              &error);
    return findings;
}

static const char *text_of(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static void print_line(const char *label, const char *text)
{
    printf("%-24s", label);
    cli_print_text(stdout, text);
    putchar('\n');
}

static void print_emulator(const char *label, const json_t *qemu)
{
    if (!json_is_object(qemu))
        return;
    char text[2 * PATH_MAX];
    snprintf(text, sizeof text, "%s, at %s", text_of(qemu, "version"), text_of(qemu, "path"));
    print_line(label, text);
    if (json_is_false(json_object_get(qemu, "follows_kernel_patches")))
        print_line("", "it can hang if the workload makes the kernel patch itself");
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_style style;
    if (!cli_style_of(arguments, &style, error))
        return EXIT_USAGE;
    json_t *findings = check_all();
    const json_t *checks = json_object_get(findings, "checks");
    bool all_ok = true;
    for (size_t i = 0; i < json_array_size(checks); i++) {
        const json_t *check = json_array_get(checks, i);
        const char *advice = text_of(check, "advice");
        all_ok &= !advice;
        if (style == CLI_TABLE)
            print_line(text_of(check, "for"), advice ? advice : "ready");
    }
    if (style == CLI_TABLE) {
        putchar('\n');
        print_emulator("QEMU", json_object_get(findings, "qemu"));
        print_emulator("QEMU for --source user", json_object_get(findings, "qemu_user"));
    } else {
        cli_print_data(style == CLI_CSV ? json_pack("{s:O}", "checks", checks)
                                        : json_incref(findings),
                       "checks", style);
    }
    json_decref(findings);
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
