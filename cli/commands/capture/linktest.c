#include <stdlib.h>

#include "capture/protocol/link_test.h"
#include "capture/source.h"
#include "cli/options/values.h"
#include "cli/output/print.h"
#include "common/clock.h"

static const cli_option OPTIONS[] = {
    {"source", "SOURCE", "usb[:SERIAL] (the default), serial:DEVICE[@BAUD] or eth:IFACE", 0},
    {"time", "TIME", "how long to test (default 2s)", 0},
    {0},
};

static json_t *data_of(const fm_link_test_result *result, bool ok)
{
    json_t *data = json_pack("{s:b}", "ok", ok);
    cli_set_count(data, "cpus", result->monitor.cpu_count);
    cli_set_count(data, "buffer_records", result->monitor.capacity_max);
    cli_set_count(data, "bytes_per_second", (uint64_t)result->bytes_per_second);
    cli_set_count(data, "frames", result->frames_asked);
    cli_set_count(data, "lost_frames", result->frames_asked - result->frames_received);
    cli_set_count(data, "damaged_bytes", result->damaged_bytes);
    return data;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    const char *text = cli_text(arguments, "source");
    fm_capture_source source = {0};
    uint64_t duration = 2 * FM_SECOND;
    cli_style style;
    if (!fm_source_parse(text ? text : "usb", &source, error) ||
        !cli_duration(arguments, "time", &duration, error) ||
        !cli_style_of(arguments, &style, error))
        return EXIT_USAGE;
    if (source.type != FM_SOURCE_USB && source.type != FM_SOURCE_ETHERNET &&
        source.type != FM_SOURCE_SERIAL) {
        fm_error_set(error, "--source: only usb, serial and eth have a link to test");
        return EXIT_USAGE;
    }
    fm_link *link = fm_source_open(&source, error);
    if (!link)
        return EXIT_FAILURE;
    fm_link_test_result result;
    bool ran = fm_link_test(link, duration, &result, error);
    link->operations->close(link);
    bool ok = ran && result.frames_received == result.frames_asked && result.damaged_bytes == 0;
    if (ran)
        cli_print_data(data_of(&result, ok), NULL, style);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

const cli_command cli_linktest = {
    .name = "linktest",
    .summary = "Measure the speed and the losses of the link to a monitor",
    .usage = "[OPTIONS]",
    .example = "fermata linktest --source eth:enp3s0 --time 10s",
    .options = (const cli_option *const[]){OPTIONS, CLI_STYLE_OPTIONS, NULL},
    .run = run,
};
