#include <stdlib.h>

#include "capture/links/usb.h"
#include "cli/options/values.h"

static void print_table(const fm_usb_list *list)
{
    if (list->count == 0)
        puts("No FT232H or FT2232H is plugged in.");
    for (const fm_usb_device *device = list->devices; device < list->devices + list->count;
         device++) {
        char line[320];
        snprintf(line, sizeof line, "usb:%-16s %-8s bus %u device %-4u%s%s\n", device->place,
                 device->chip, device->bus, device->address,
                 device->accessible ? device->product
                                    : "may not be opened: install 60-fermata.rules",
                 device->accessible && !device->is_fifo ? " (not set up as a FIFO)" : "");
        cli_print_text(stdout, line);
    }
}

static json_t *data_of(const fm_usb_list *list)
{
    json_t *devices = json_array();
    for (const fm_usb_device *device = list->devices; device < list->devices + list->count;
         device++)
        json_array_append_new(devices, json_pack("{s:s, s:s, s:s, s:b, s:b, s:s}", "serial",
                                                 device->serial, "chip", device->chip, "product",
                                                 device->product, "accessible", device->accessible,
                                                 "fifo", device->is_fifo, "place", device->place));
    return json_pack("{s:o}", "devices", devices);
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_style style;
    fm_usb_list list;
    if (!cli_style_of(arguments, &style, error))
        return EXIT_USAGE;
    if (!fm_usb_list_devices(&list, error))
        return EXIT_FAILURE;
    if (style == CLI_TABLE)
        print_table(&list);
    else
        cli_print_data(data_of(&list), "devices", style);
    return EXIT_SUCCESS;
}

const cli_command cli_devices = {
    .name = "devices",
    .summary = "List the USB chips that a monitor may be behind",
    .usage = "[OPTIONS]",
    .example = "fermata devices",
    .options = (const cli_option *const[]){CLI_STYLE_OPTIONS, NULL},
    .run = run,
};
