#include "capture/qemu/user/program.h"

#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char BLANKS[] = " \t";

/* Returns 0, or why the file cannot be run. */
static int obstacle(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return errno;
    return S_ISREG(status.st_mode) && access(path, X_OK) == 0 ? 0 : EACCES;
}

int fm_program_search(const char *name, char path[PATH_MAX])
{
    if (strchr(name, '/')) {
        snprintf(path, PATH_MAX, "%s", name);
        return obstacle(name);
    }
    const char *folders = getenv("PATH");
    int cause = ENOENT;
    for (const char *folder = folders ? folders : "/bin:/usr/bin";; folder++) {
        int length = (int)strcspn(folder, ":");
        snprintf(path, PATH_MAX, "%.*s/%s", length ? length : 1, length ? folder : ".", name);
        int found = obstacle(path);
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
static bool locate(fm_program *program, const char *name, bool search,
                   char start[FM_SCRIPT_LINE_MAX], fm_error *error)
{
    snprintf(program->path, PATH_MAX, "%s", name);
    int cause = search ? fm_program_search(name, program->path) : obstacle(name);
    memset(start, 0, FM_SCRIPT_LINE_MAX);
    int file = cause ? -1 : open(program->path, O_RDONLY | O_CLOEXEC);
    if (!cause && (file < 0 || read(file, start, FM_SCRIPT_LINE_MAX - 1) < 0))
        cause = errno;
    if (file >= 0)
        close(file);
    program->missing = cause == ENOENT;
    return !cause || fm_fail(error, "%s: cannot run: %s", name, strerror(cause));
}

static bool check_executable(const char *path, const char *start, fm_error *error)
{
    Elf64_Ehdr header;
    memcpy(&header, start, sizeof header);
    return (memcmp(header.e_ident, ELFMAG, SELFMAG) == 0 &&
            header.e_ident[EI_CLASS] == ELFCLASS64 && header.e_machine == EM_X86_64) ||
           fm_fail(error, "%s: --source user runs x86-64 programs, and scripts whose #! names one",
                   path);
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

static bool find_interpreter(fm_program *program, fm_error *error)
{
    char **word = program->words;
    char *argument = split_line(program->line + strlen("#!"), word);
    bool by_env = strcmp(basename(*word), "env") == 0 && *argument && *argument != '-' &&
                  !strchr(argument, '=');
    if (*argument)
        *(by_env ? word : ++word) = argument;
    *++word = memcpy(program->script, program->path, PATH_MAX);
    char start[FM_SCRIPT_LINE_MAX];
    return (locate(program, program->words[0], by_env, start, error) &&
            check_executable(program->path, start, error)) ||
           fm_fail_at(error, "%s", program->script);
}

bool fm_program_find(fm_program *program, char *name, fm_error *error)
{
    *program = (fm_program){0};
    program->words[0] = name;
    if (!locate(program, name, true, program->line, error))
        return false;
    return strncmp(program->line, "#!", 2) == 0
               ? find_interpreter(program, error)
               : check_executable(program->path, program->line, error);
}
