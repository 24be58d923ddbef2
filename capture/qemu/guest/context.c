/* What the host needs of the guest in order to name its threads and its kernel's addresses. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "capture/qemu/guest/agent.h"

bool announce_threads(fm_error *error)
{
    int file = open("/sys/module/fermata_halt/parameters/announce", O_WRONLY | O_CLOEXEC);
    bool ok = fm_write_all(file, "1", 1) ||
              fm_fail(error, "the halt driver cannot announce threads: %s", strerror(errno));
    close(file);
    return ok;
}

static bool add_line(kernel_symbols *symbols, const char *line, fm_error *error)
{
    char *room = fm_list_extend(symbols, strlen(line), error);
    return room && memcpy(room, line, (size_t)(symbols->items + symbols->count - room));
}

/* Constants are left out: strings with no name lie among them, and a symbol has no size. After the
 * kernel's lines comes one of type P for each CPU, with the offset of that CPU's own data; and
 * two of type L for each fermata_area, with its limits. */
bool read_symbols(const fm_card *card, kernel_symbols *symbols, fm_error *error)
{
    enum { TYPE_COLUMN = 17 };
    const struct fermata_kernel *kernel = &card->call.kernel;
    FILE *file = fopen("/proc/kallsyms", "re");
    bool ok = file || fm_fail(error, "cannot read /proc/kallsyms: %s", strerror(errno));
    char line[1024] = "";
    for (bool after_constant = false; ok && fgets(line, sizeof line, file);) {
        bool constant = (line[TYPE_COLUMN] | ' ') == 'r';
        /* The first of a row of constants still shows where the symbol before it ends. */
        ok = (constant && after_constant) || add_line(symbols, line, error);
        after_constant = constant;
    }
    if (file)
        fclose(file);
    for (unsigned cpu = 0; ok && cpu < kernel->cpu_count; cpu++) {
        snprintf(line, sizeof line, "%016llx P cpu\n",
                 kernel->cpu_data + cpu * kernel->cpu_data_step);
        ok = add_line(symbols, line, error);
    }
    for (unsigned area = 0; ok && area < FERMATA_AREAS; area++) {
        snprintf(line, sizeof line, "%016llx L start\n%016llx L end\n", kernel->areas[area][0],
                 kernel->areas[area][1]);
        ok = add_line(symbols, line, error);
    }
    return ok;
}

bool send_symbols(const kernel_symbols *symbols, fm_error *error)
{
    int channel = open_channel(FERMATA_SYMBOLS);
    bool ok = fm_write_all(channel, symbols->items, symbols->count) ||
              fm_fail(error, "cannot send the kernel's symbols: %s", strerror(errno));
    close(channel);
    return ok;
}
