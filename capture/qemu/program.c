#include "capture/qemu/program.h"

#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/qemu/root.h"

static const char BLANKS[] = " \t";

/* Gives the host's path of the file. Returns 0, or why it cannot be run. */
static int obstacle(const char *root, const char *name, char path[PATH_MAX])
{
    struct stat status;
    int cause = fm_root_resolve(root, name, path);
    if (cause || stat(path, &status) != 0)
        return cause ? cause : errno;
    return S_ISREG(status.st_mode) && access(path, X_OK) == 0 ? 0 : EACCES;
}

int fm_program_search(const char *root, const char *name, char path[PATH_MAX])
{
    if (strchr(name, '/'))
        return obstacle(root, name, path);
    const char *folders = getenv("PATH");
    int cause = ENOENT;
    for (const char *folder = folders ? folders : "/bin:/usr/bin";; folder++) {
        int length = (int)strcspn(folder, ":");
        char tried[PATH_MAX];
        snprintf(tried, sizeof tried, "%.*s/%s", length ? length : 1, length ? folder : ".", name);
        int found = obstacle(root, tried, path);
        if (!found)
            return 0;
        if (found == EACCES && *name)
            cause = EACCES;
        folder += length;
        if (!*folder)
            return cause;
    }
}

/* Sets the program's path, and reads the start of that file. */
static bool locate(fm_program *program, const char *root, const char *name, bool search,
                   char start[FM_SCRIPT_LINE_MAX], fm_error *error)
{
    int cause = (search ? fm_program_search : obstacle)(root, name, program->path);
    memset(start, 0, FM_SCRIPT_LINE_MAX);
    int file = cause ? -1 : open(program->path, O_RDONLY | O_CLOEXEC);
    if (!cause && (file < 0 || read(file, start, FM_SCRIPT_LINE_MAX - 1) < 0))
        cause = errno;
    if (file >= 0)
        close(file);
    program->missing = cause == ENOENT;
    return !cause || fm_fail(error, "%s: cannot run: %s", name, strerror(cause));
}

/* Gives "" for a static program. */
static void read_loader(const char *path, const Elf64_Ehdr *header, char loader[PATH_MAX])
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    Elf64_Phdr segment;
    memset(loader, 0, PATH_MAX);
    for (size_t i = 0; i < header->e_phnum &&
                       pread(file, &segment, sizeof segment,
                             (off_t)(header->e_phoff + i * sizeof segment)) == sizeof segment;
         i++)
        if (segment.p_type == PT_INTERP &&
            pread(file, loader, PATH_MAX - 1, (off_t)segment.p_offset) < 0)
            break;
    close(file);
}

static bool check_executable(fm_program *program, const fm_vm_options *options, const char *start,
                             fm_error *error)
{
    const fm_architecture *wanted = options->architecture;
    const char *path = program->path;
    Elf64_Ehdr header;
    memcpy(&header, start, sizeof header);
    bool is_elf =
        memcmp(header.e_ident, ELFMAG, SELFMAG) == 0 && header.e_ident[EI_CLASS] == ELFCLASS64;
    const fm_architecture *found = is_elf ? fm_architecture_of_elf(header.e_machine) : NULL;
    if (!found)
        return fm_fail(error, "%s: --source user runs %s programs, and scripts whose #! names one",
                       path, wanted->title);
    program->foreign = true;
    if (found != wanted && options->root && found == fm_host_architecture())
        return fm_fail(error, "%s is the host's, for %s: the tree %s has no such program for %s",
                       path, found->name, options->root, wanted->name);
    if (found != wanted)
        return fm_fail(
            error, "%s is a program for %s, but the machine is %s; give --arch %s%s", path,
            found->name, wanted->name, found->name,
            found == fm_host_architecture() ? ", or a --root that has the other's programs" : "");
    char loader[PATH_MAX];
    char placed[PATH_MAX];
    read_loader(path, &header, loader);
    if (loader[0] && wanted != fm_host_architecture() && obstacle(options->root, loader, placed))
        return options->root
                   ? fm_fail(error, "%s needs %s, which %s lacks; is that a tree for %s?", path,
                             loader, options->root, wanted->name)
                   : fm_fail(
                         error,
                         "%s needs %s; link it statically, or give a --root that has its libraries",
                         path, loader);
    program->foreign = false;
    return true;
}

/* As in Linux, all that follows the interpreter is one argument. Returns it, or "". */
static char *split_line(char *line, char **interpreter)
{
    char *end = line + strcspn(line, "\n");
    while (end > line && strchr(BLANKS, end[-1]))
        end--;
    *end = '\0';
    *interpreter = line + strspn(line, BLANKS);
    end = *interpreter + strcspn(*interpreter, BLANKS);
    char *argument = end + strspn(end, BLANKS);
    *end = '\0';
    return argument;
}

static bool find_interpreter(fm_program *program, const fm_vm_options *options, fm_error *error)
{
    char **word = program->words;
    char *argument = split_line(program->line + strlen("#!"), word);
    bool by_env = strcmp(basename(*word), "env") == 0 && *argument && *argument != '-' &&
                  !strchr(argument, '=');
    if (*argument)
        *(by_env ? word : ++word) = argument;
    *++word = memcpy(program->script, program->path, PATH_MAX);
    char start[FM_SCRIPT_LINE_MAX];
    return (locate(program, options->root, program->words[0], by_env, start, error) &&
            check_executable(program, options, start, error)) ||
           fm_fail_at(error, "%s", program->script);
}

bool fm_program_find(fm_program *program, const fm_vm_options *options, fm_error *error)
{
    char *name = options->command[0];
    *program = (fm_program){0};
    program->words[0] = name;
    if (!locate(program, options->root, name, true, program->line, error))
        return false;
    return strncmp(program->line, "#!", 2) == 0
               ? find_interpreter(program, options, error)
               : check_executable(program, options, program->line, error);
}
