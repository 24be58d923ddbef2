#include "cli/options/names.h"

#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "cli/output/print.h"
#include "common/bits.h"
#include "trace/formats/table.h"
#include "trace/io/files.h"

void cli_check_extension(const char *path, const char *written)
{
    static const char *const OTHERS[] = {"npz",    "json", "jsonl",  "html", "xml",     "yaml",
                                         "tsv",    "xlsx", "pdf",    "svg",  "png",     "h5",
                                         "hdf5",   "mat",  "pkl",    "pb",   "parquet", "arrow",
                                         "sqlite", "pcap", "pcapng", "fst"};
    char extension[16] = "";
    size_t end = fm_output_stem_length(path);
    const char *dot = memrchr(path, '.', end);
    if (dot)
        snprintf(extension, sizeof extension, "%.*s", (int)(path + end - dot - 1), dot + 1);
    const fm_format *named = fm_format_for_path(path);
    bool is_other = named != NULL;
    for (size_t i = 0; i < FM_COUNT(OTHERS); i++)
        is_other |= strcasecmp(extension, OTHERS[i]) == 0;
    if (is_other && strcasecmp(extension, written) != 0 &&
        !(named && strcmp(named->name, written) == 0))
        cli_say("warning: %s: the name ends in .%s, but what is written is %s", path, extension,
                written);
}

static bool has_contents(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_size > 0;
}

bool cli_check_spares_trace(const char *path, fm_error *error)
{
    const fm_format *named = fm_format_for_path(path);
    return !named || named == &fm_format_csv || named == &fm_format_text || !has_contents(path) ||
           fm_fail(error, "%s: the output would replace a trace; choose another name", path);
}

bool cli_check_spares_command(const char *path, const cli_arguments *arguments, fm_error *error)
{
    bool is_used = fm_is_same_file(path, "/dev/stdin");
    for (int i = 0; i < arguments->operand_count; i++)
        is_used |= fm_is_same_file(path, arguments->operands[i]);
    return !is_used || !has_contents(path) ||
           fm_fail(error,
                   "%s: the output would replace a file that the command uses; choose another name",
                   path);
}
