#include <stdlib.h>
#include <string.h>

#include "cli/report/report.h"
#include "common/memory.h"

/* Makes a file of this folder a string in the program. */
#define EMBED(name, file)                                                 \
    __asm__(".pushsection .rodata\n" #name ": .incbin \"cli/report/" file \
            "\"\n.byte 0\n.popsection");                                  \
    extern const char(name)[] __attribute__((visibility("hidden")))

EMBED(PAGE, "page.html");
EMBED(STYLE, "page.css");
EMBED(CHARTS, "charts.js");
EMBED(SEARCHES, "searches.js");
EMBED(PROFILE, "profile.js");
EMBED(SECTIONS, "sections.js");

static bool write_text(fm_output *output, const char *text, fm_error *error)
{
    return fm_output_write(output, text, strlen(text), error);
}

/* With no '<' in it, no name from a trace can end the element that the data is in. */
static bool write_data(fm_output *output, const json_t *traces, fm_error *error)
{
    char *text = json_dumps(traces, JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(7));
    bool ok = text || fm_fail_memory(error, "the report's data");
    for (const char *at = text; ok && *at;) {
        size_t length = strcspn(at, "<");
        ok = fm_output_write(output, at, length, error) &&
             (!at[length] || write_text(output, "\\u003c", error));
        at += length + (at[length] != '\0');
    }
    free(text);
    return ok;
}

/* Each '@' in the page stands for the next of these. */
bool cli_write_page(const json_t *traces, fm_output *output, fm_error *error)
{
    const char *const parts[] = {STYLE, NULL, CHARTS, SEARCHES, PROFILE, SECTIONS};
    const char *at = PAGE;
    for (size_t i = 0; i < FM_COUNT(parts); i++) {
        size_t length = strcspn(at, "@");
        if (!fm_output_write(output, at, length, error) ||
            !(parts[i] ? write_text(output, parts[i], error) : write_data(output, traces, error)))
            return false;
        at += length + 1;
    }
    return write_text(output, at, error);
}
