#include "capture/symbols/listings.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/bits.h"
#include "common/memory.h"

enum { PAGE_BYTES = 4096 };

char *fm_listing_read(int file, fm_error *error)
{
    size_t length = (size_t)FM_MAX(lseek(file, 0, SEEK_END), 0);
    char *text = fm_allocate(length + 1, 1, error);
    if (!text || pread(file, text, length, 0) >= 0)
        return text;
    fm_error_set(error, "%s", strerror(errno));
    free(text);
    return NULL;
}

/* A line of kallsyms is ADDRESS TYPE NAME, and for a module's symbol a tab and [MODULE]. */
typedef struct {
    fm_symbol symbol;
    const char *module;
    char type; /* in lower case */
} kernel_symbol;

static int by_address(const void *one, const void *other)
{
    return fm_compare(((const kernel_symbol *)one)->symbol.start,
                      ((const kernel_symbol *)other)->symbol.start);
}

/* A kernel that lists only its code has no _text and no _end. */
static void note_landmark(fm_kernel_layout *layout, const char *name, uint64_t address)
{
    if (!strcmp(name, "_text") || (!layout->image_start && !strcmp(name, "_stext")))
        layout->image_start = address;
    else if (!strcmp(name, "_end") || (!layout->image_end && !strcmp(name, "_etext")))
        layout->image_end = address;
    else if (!strcmp(name, "__per_cpu_start"))
        layout->per_cpu_start = address;
    else if (!strcmp(name, "__per_cpu_end"))
        layout->per_cpu_end = address;
}

static bool parse_kernel_symbol(char *line, kernel_symbol *found)
{
    char *rest;
    uint64_t address = strtoull(line, &rest, 16);
    if (rest == line || strlen(rest) < strlen(" T f"))
        return false;
    char *tab = strchr(rest, '\t');
    if (tab)
        *tab = ' ';
    *found = (kernel_symbol){{.start = address, .name = rest + 3, .is_local = islower(rest[1])},
                             tab ? tab : "",
                             (char)tolower(rest[1])};
    return true;
}

static bool is_code(const kernel_symbol *symbol)
{
    return symbol->type == 't' || symbol->type == 'w';
}

/* The listing has no sizes. A symbol reaches to the next one, unless that is of another section,
 * and so may lie anywhere. Then it reaches to the end of its page. */
static bool add_kernel_symbols(kernel_symbol *all, size_t count, fm_symbols *functions,
                               fm_symbols *variables, fm_error *error)
{
    for (size_t i = 0, next = 0; i < count; i++) {
        fm_symbol symbol = all[i].symbol;
        while (next < count && all[next].symbol.start <= symbol.start)
            next++;
        symbol.end = (symbol.start | (PAGE_BYTES - 1)) + 1;
        if (next < count) {
            bool alike =
                is_code(&all[i]) == is_code(&all[next]) &&
                strcmp(all[i].module, all[next].module) == 0 &&
                fm_is_kernel_address(symbol.start) == fm_is_kernel_address(all[next].symbol.start);
            symbol.end =
                alike ? all[next].symbol.start : FM_MIN(symbol.end, all[next].symbol.start);
        }
        if (all[i].type != 'r' &&
            !fm_symbols_add(is_code(&all[i]) ? functions : variables, symbol, error))
            return false;
    }
    fm_symbols_settle(functions, false);
    fm_symbols_settle(variables, false);
    return true;
}

bool fm_parse_kallsyms(char *text, fm_symbols *functions, fm_symbols *variables,
                       fm_kernel_layout *layout, fm_error *error)
{
    FM_LIST(kernel_symbol) all = {0};
    bool ok = true;
    for (char *line; ok && (line = strsep(&text, "\n"));) {
        kernel_symbol found;
        if (!parse_kernel_symbol(line, &found))
            continue;
        note_landmark(layout, found.symbol.name, found.symbol.start);
        if (found.type == 'p' && layout->cpu_count < FM_CPUS_MAX)
            layout->cpu_offsets[layout->cpu_count++] = found.symbol.start;
        else if (found.type == 'l' && layout->limit_count < FM_COUNT(layout->limits))
            layout->limits[layout->limit_count++] = found.symbol.start;
        else if ((ok = fm_list_add(&all, error)))
            all.items[all.count - 1] = found;
    }
    if (all.count)
        qsort(all.items, all.count, sizeof *all.items, by_address);
    ok = ok && add_kernel_symbols(all.items, all.count, functions, variables, error);
    free(all.items);
    return ok;
}

static bool take_hex(char **at, uint64_t *number)
{
    char *start = *at + strspn(*at, " \t");
    errno = 0;
    *number = strtoull(start, at, 16);
    return isxdigit((unsigned char)*start) && !errno && (**at == ' ' || **at == '\t');
}

bool fm_parse_perf_map(char *text, fm_symbols *functions, fm_error *error)
{
    static const char BYTE_ORDER_MARK[] = "\xef\xbb\xbf";
    text += strncmp(text, BYTE_ORDER_MARK, 3) == 0 ? 3 : 0;
    for (char *line; (line = strsep(&text, "\r\n"));) {
        uint64_t start;
        uint64_t size;
        if (!take_hex(&line, &start) || !take_hex(&line, &size) || start + size < start)
            continue;
        line += strspn(line, " \t");
        for (char *end = strchr(line, '\0'); end > line && isspace((unsigned char)end[-1]);)
            *--end = '\0';
        if (*line &&
            !fm_symbols_add(functions, (fm_symbol){start, start + size, .name = line}, error))
            return false;
    }
    fm_symbols_settle(functions, true);
    return true;
}
