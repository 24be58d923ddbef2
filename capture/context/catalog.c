#include "capture/context/catalog.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/memory.h"
#include "common/text.h"
#include "trace/context/names.h"

void fm_catalog_release(fm_catalog *self)
{
    for (size_t i = 0; i < self->entries.count; i++) {
        fm_entry *entry = &self->entries.items[i];
        fm_binary_close(entry->binary);
        free(entry->path);
        free(entry->listing);
        free(entry->functions.items);
        free(entry->variables.items);
        fm_map_release(&entry->pcs);
        fm_map_release(&entry->lines);
    }
    free(self->entries.items);
    fm_map_release(&self->objects);
    fm_map_release(&self->sources);
}

static uint32_t add_entry(fm_catalog *self, fm_object_kind kind, const char *path, fm_error *error)
{
    fm_entry *entry = fm_list_add(&self->entries, error);
    uint32_t object = (uint32_t)self->entries.count;
    if (!entry || (!(entry->path = strdup(path)) && !fm_fail_memory(error, "an object's name")))
        return 0;
    entry->kind = kind;
    return fm_draft_add_note(self->draft, (fm_note){FM_NOTE_OBJECT, {object, kind}, path}, error)
               ? object
               : 0;
}

/* `version` tells files of one path apart. */
static uint32_t find_or_add(fm_catalog *self, fm_object_kind kind, const char *path,
                            uint64_t version, bool *is_new, fm_error *error)
{
    uint64_t *object = fm_map_at(&self->objects, fm_text_hash(path, version * 4 + kind));
    *is_new = !*object;
    if (*is_new && fm_map_check(&self->objects, error))
        *object = add_entry(self, kind, path, error);
    return (uint32_t)*object;
}

uint32_t fm_catalog_plain(fm_catalog *self, fm_object_kind kind, const char *name, fm_error *error)
{
    return find_or_add(self, kind, name, 0, &(bool){false}, error);
}

bool fm_catalog_remark(fm_catalog *self, uint32_t object, const char *text, fm_error *error)
{
    return fm_draft_add_note(self->draft, (fm_note){FM_NOTE_REMARK, {object}, text}, error);
}

/* A later step of the workload may write over the file, so elfutils is given a copy. */
static fm_binary *open_copy(const char *path, const struct stat *expected, fm_error *error)
{
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    int copy = file >= 0 ? memfd_create("binary", MFD_CLOEXEC) : -1;
    ssize_t moved = copy >= 0 ? 1 : -1;
    while (moved > 0)
        moved = sendfile(copy, file, NULL, INT_MAX);
    struct stat after;
    bool ok = (moved == 0 && fstat(file, &after) == 0) || fm_fail(error, "%s", strerror(errno));
    ok = ok && ((after.st_ino == expected->st_ino &&
                 fm_nanoseconds(after.st_ctim) == fm_nanoseconds(expected->st_ctim)) ||
                fm_fail(error, "it was being changed"));
    close(file);
    if (!ok)
        close(copy);
    return ok ? fm_binary_open(copy, path, error) : NULL;
}

uint32_t fm_catalog_binary(fm_catalog *self, const char *path, uint64_t size, uint64_t date,
                           fm_error *error)
{
    struct stat file;
    bool is_same = stat(path, &file) == 0 && S_ISREG(file.st_mode) &&
                   (uint64_t)file.st_size == size && fm_nanoseconds(file.st_ctim) <= date;
    bool is_new;
    uint32_t object = find_or_add(self, FM_OBJECT_CODE, path,
                                  is_same ? fm_nanoseconds(file.st_ctim) : 1, &is_new, error);
    if (!object || !is_new)
        return object;
    fm_error remark = {"it was changed or removed before the capture could read it"};
    if (is_same) {
        fm_entry *entry = fm_catalog_entry(self, object);
        entry->modified = fm_nanoseconds(file.st_mtim);
        if ((entry->binary = open_copy(path, &file, &remark)))
            return object;
        fm_error_locate(&remark, "the capture could not read it");
    }
    return fm_catalog_remark(self, object, remark.message, error) ? object : 0;
}

uint32_t fm_catalog_jit(fm_catalog *self, uint32_t process, fm_error *error)
{
    uint32_t object = add_entry(self, FM_OBJECT_CODE, "[JIT code]", error);
    if (object)
        fm_catalog_entry(self, object)->compiler = process;
    return object;
}

uint32_t fm_catalog_kernel(fm_catalog *self, int symbols, fm_kernel_layout *layout, fm_error *error)
{
    uint32_t object = add_entry(self, FM_OBJECT_CODE, "[kernel]", error);
    fm_entry *entry = object ? fm_catalog_entry(self, object) : NULL;
    return entry && (entry->listing = fm_listing_read(symbols, error)) &&
                   fm_parse_kallsyms(entry->listing, &entry->functions, &entry->variables, layout,
                                     error)
               ? object
               : 0;
}

/* A library that is mapped but never used is never read further. */
static bool read_symbols(fm_catalog *self, uint32_t object, fm_error *error)
{
    fm_entry *entry = fm_catalog_entry(self, object);
    bool stripped = false;
    if (entry->has_symbols || !entry->binary)
        return true;
    entry->has_symbols = true;
    return fm_binary_read_symbols(entry->binary, &entry->functions, &entry->variables, &stripped,
                                  error) &&
           (!stripped ||
            fm_catalog_remark(self, object, "it is stripped, or its symbols are damaged", error));
}

static bool note_symbol(fm_catalog *self, uint32_t object, fm_note_type type, fm_symbol *symbol,
                        fm_error *error)
{
    if (!symbol || symbol->noted)
        return true;
    symbol->noted = true;
    bool is_mangled = symbol->name && fm_catalog_entry(self, object)->binary;
    char *plain = is_mangled ? fm_demangle(symbol->name, type == FM_NOTE_VARIABLE) : NULL;
    fm_note note = {
        type, {object, symbol->start, symbol->end - symbol->start}, plain ? plain : symbol->name};
    bool ok = fm_draft_add_note(self->draft, note, error);
    free(plain);
    return ok;
}

/* A source that is newer than its binary may not be what was compiled, so it gets no checksum. */
static uint64_t note_source(fm_catalog *self, const fm_source_line *line, uint64_t compiled,
                            fm_error *error)
{
    const char *folder = line->folder ? line->folder : "";
    size_t length = strlen(folder);
    bool is_inside =
        length && strncmp(line->path, folder, length) == 0 && line->path[length] == '/';
    bool is_relative = length && !is_inside && line->path[0] != '/';
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s%s%s", is_relative ? folder : "", is_relative ? "/" : "",
             line->path);
    uint64_t *source = fm_map_at(&self->sources, fm_text_hash(path, compiled));
    if (*source || !fm_map_check(&self->sources, error))
        return *source;
    struct stat file;
    uint64_t checksum = 0;
    if (path[0] == '/' && stat(path, &file) == 0 && fm_nanoseconds(file.st_mtim) <= compiled)
        free(fm_source_read(path, &checksum));
    size_t name_start = is_inside || is_relative ? length + 1 : 0;
    *source = self->sources.count;
    return fm_draft_add_note(
               self->draft, (fm_note){FM_NOTE_SOURCE, {*source, checksum, name_start}, path}, error)
               ? *source
               : 0;
}

static bool note_line(fm_catalog *self, uint32_t object, uint64_t address, fm_error *error)
{
    fm_entry *entry = fm_catalog_entry(self, object);
    fm_source_line line;
    if (!entry->binary || !fm_binary_find_line(entry->binary, address, &line) ||
        (*fm_map_at(&entry->lines, line.start))++)
        return true;
    uint64_t source = note_source(self, &line, entry->modified, error);
    fm_note note = {
        FM_NOTE_LINE, {object, line.start, line.end - line.start, source, line.number}, NULL};
    return source && fm_map_check(&entry->lines, error) &&
           fm_draft_add_note(self->draft, note, error);
}

bool fm_catalog_note_new_pc(fm_catalog *self, uint32_t object, uint64_t address, fm_error *error)
{
    fm_entry *entry = fm_catalog_entry(self, object);
    *fm_map_at(&entry->pcs, address) = 1;
    return fm_map_check(&entry->pcs, error) && read_symbols(self, object, error) &&
           note_symbol(self, object, FM_NOTE_FUNCTION, fm_symbols_find(&entry->functions, address),
                       error) &&
           note_line(self, object, address, error);
}

bool fm_catalog_note_variable(fm_catalog *self, uint32_t object, uint64_t address, fm_error *error)
{
    fm_entry *entry = fm_catalog_entry(self, object);
    const fm_symbol *last = entry->last_variable;
    if (last && address - last->start < last->end - last->start)
        return true;
    if (!read_symbols(self, object, error))
        return false;
    fm_symbol *variable = fm_symbols_find(&entry->variables, address);
    entry->last_variable = variable;
    return note_symbol(self, object, FM_NOTE_VARIABLE, variable, error);
}

/* A guest's process numbers are much the same in every run, so an old map must not be believed. */
static bool read_perf_map(fm_entry *entry, const char *path, uint64_t date, fm_error *error)
{
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOFOLLOW);
    struct stat status;
    if (file >= 0 && fstat(file, &status) == 0 && S_ISREG(status.st_mode) &&
        status.st_uid == geteuid() && fm_nanoseconds(status.st_ctim) >= date)
        entry->listing = fm_listing_read(file, error);
    if (file >= 0)
        close(file);
    return !entry->listing || fm_parse_perf_map(entry->listing, &entry->functions, error);
}

static bool note_jit(fm_catalog *self, uint32_t object, uint64_t date, fm_error *error)
{
    fm_entry *entry = fm_catalog_entry(self, object);
    char path[64];
    snprintf(path, sizeof path, "/tmp/perf-%u.map", entry->compiler);
    if (!read_perf_map(entry, path, date, error))
        return false;
    for (const fm_slot *pc = entry->pcs.slots; pc < entry->pcs.slots + entry->pcs.capacity; pc++)
        if (pc->key && !note_symbol(self, object, FM_NOTE_FUNCTION,
                                    fm_symbols_find(&entry->functions, pc->key - 1), error))
            return false;
    fm_error remark;
    fm_error_set(&remark,
                 entry->listing ? "%s leaves some out, or gives two names for one address"
                                : "its process wrote no %s",
                 path);
    return fm_catalog_remark(self, object, remark.message, error);
}

bool fm_catalog_finish(fm_catalog *self, uint64_t date, fm_error *error)
{
    for (uint32_t object = 1; object <= self->entries.count; object++) {
        const fm_entry *entry = fm_catalog_entry(self, object);
        if (entry->compiler && entry->pcs.count && !note_jit(self, object, date, error))
            return false;
    }
    return true;
}
