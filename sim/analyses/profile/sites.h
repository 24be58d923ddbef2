/* A site is what a profile counts a reference under: an instruction, a variable, a task or a mode.
 * Sites get their names at the end, when the trace has given them all. */
#ifndef FM_SIM_ANALYSES_PROFILE_SITES_H
#define FM_SIM_ANALYSES_PROFILE_SITES_H

#include "trace/context/names.h"

typedef enum {
    FM_BY_FUNCTION,
    FM_BY_LINE,
    FM_BY_VARIABLE,
    FM_BY_PROCESS,
    FM_BY_THREAD,
    FM_BY_MODE,
    FM_BY_SHARING,
    FM_VIEW_COUNT
} fm_view;

/* An instruction or a variable is one of an object's own addresses, so it is the same site in every
 * process. A task or a mode is a number in the place of the address. */
typedef struct {
    uint64_t address;
    uint32_t object;
} fm_site;

/* Addresses that stand for something else. */
#define FM_SITE_WRITEBACKS (UINT64_MAX - 1)
#define FM_SITE_CODE (UINT64_MAX - 2) /* fetches, among variables */
#define FM_SITE_REST (UINT64_MAX - 3) /* all of an object's data that is no variable */

static inline fm_site fm_code_site(fm_names *names, uint32_t process, uint64_t pc)
{
    const fm_area *area = fm_spaces_find(&names->spaces, process, pc);
    bool known = fm_names_object(names, area->object);
    uint64_t address = known ? pc - area->bias : pc;
    return (fm_site){FM_MIN(address, FM_SITE_REST), known ? area->object : 0};
}

fm_site fm_data_site(fm_names *names, uint32_t process, uint64_t address);

/* Its pointers hold as long as the names. All texts are untrusted. */
typedef struct {
    char *name;         /* for free() */
    const char *object; /* the path of the program or library, or NULL */
    const char *lack;   /* NULL, or why the name is only an address or says less than was asked */
    bool is_remarked; /* the capture found that reason in the object, such as that it is stripped */
    const fm_source_file *source; /* of a line, or NULL */
    uint32_t line;
    uint64_t start;           /* of a named function or variable, in its object; otherwise 0 */
    uint32_t process, thread; /* of those two views */
} fm_label;

bool fm_site_label(fm_names *names, fm_view view, fm_site site, fm_label *label, fm_error *error);

/* A number that is the same for the sites of one row, such as the instructions of a function. */
uint64_t fm_site_row_key(fm_names *names, fm_view view, fm_site site);

#endif
