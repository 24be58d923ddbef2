#include <fcntl.h>
#include <libdeflate.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/symbols/elf.h"
#include "common/bits.h"
#include "common/bytes.h"
#include "common/memory.h"

enum { PAGE_BYTES = 4096 };

static bool has_checksum(int file, uint32_t checksum)
{
    struct stat status;
    if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode))
        return false;
    void *bytes = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, file, 0);
    if (bytes == MAP_FAILED)
        return false;
    bool matches = libdeflate_crc32(0, bytes, (size_t)status.st_size) == checksum;
    munmap(bytes, (size_t)status.st_size);
    return matches;
}

/* elfutils's standard search would also ask any server in DEBUGINFOD_URLS, while the CPUs wait. */
static int find_debug_file(Dwfl_Module *module, void **data, const char *name, Dwarf_Addr base,
                           const char *path, const char *link, GElf_Word checksum, char **found)
{
    static const char *const FOLDERS[] = {"", ".debug/"};
    int file = dwfl_build_id_find_debuginfo(module, data, name, base, path, link, checksum, found);
    for (size_t i = 0; file < 0 && link && i < FM_COUNT(FOLDERS); i++) {
        char beside[PATH_MAX];
        snprintf(beside, sizeof beside, "%.*s%s%s", (int)(basename(name) - name), name, FOLDERS[i],
                 link);
        file = open(beside, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
        if (file >= 0 && !has_checksum(file, checksum)) {
            close(file);
            file = -1;
        }
    }
    return file;
}

static bool read_segments(fm_binary *self, fm_error *error)
{
    size_t count = 0;
    elf_getphdrnum(self->elf, &count);
    for (int i = 0; (size_t)i < count; i++) {
        GElf_Phdr header;
        if (!gelf_getphdr(self->elf, i, &header) || header.p_type != PT_LOAD)
            continue;
        GElf_Phdr *segment = fm_list_add(&self->segments, error);
        if (!segment)
            return false;
        *segment = header;
    }
    return self->segments.count > 0 || fm_fail(error, "it has nothing to load");
}

fm_binary *fm_binary_open(int file, const char *path, fm_error *error)
{
    static const Dwfl_Callbacks CALLBACKS = {.find_debuginfo = find_debug_file};
    fm_binary *self = fm_allocate(1, sizeof *self, error);
    if (self && (self->session = dwfl_begin(&CALLBACKS)))
        self->module = dwfl_report_elf(self->session, path, path, file, 0, true);
    if (!self || !self->module)
        close(file);
    if (self && self->module && dwfl_report_end(self->session, NULL, NULL) == 0)
        self->elf = dwfl_module_getelf(self->module, &(Dwarf_Addr){0});
    if (self && (self->elf ? read_segments(self, error) : fm_fail(error, "%s", dwfl_errmsg(-1))))
        return self;
    fm_binary_close(self);
    return NULL;
}

void fm_binary_close(fm_binary *binary)
{
    if (!binary)
        return;
    dwfl_end(binary->session);
    free(binary->segments.items);
    free(binary->units.items);
    free(binary);
}

static uint64_t page_of(uint64_t address)
{
    return address - address % PAGE_BYTES;
}

static const GElf_Phdr *last_segment(const fm_binary *binary)
{
    return &binary->segments.items[binary->segments.count - 1];
}

void fm_binary_span(const fm_binary *binary, fm_area *area)
{
    const GElf_Phdr *last = last_segment(binary);
    area->start = page_of(area->bias + binary->segments.items->p_vaddr);
    area->end = area->bias + last->p_vaddr + last->p_memsz;
}

bool fm_binary_place(const fm_binary *binary, uint64_t offset, uint64_t address, fm_area *area)
{
    for (const GElf_Phdr *code = binary->segments.items; code <= last_segment(binary); code++) {
        if (!(code->p_flags & PF_X) || offset < page_of(code->p_offset) ||
            offset >= code->p_offset + code->p_filesz)
            continue;
        area->bias = address - (code->p_vaddr + offset - code->p_offset);
        fm_binary_span(binary, area);
        return area->start <= address && address < area->end;
    }
    return false;
}

uint64_t fm_binary_zeroed_start(const fm_binary *binary)
{
    return last_segment(binary)->p_vaddr + last_segment(binary)->p_filesz;
}

/* The segment that has all of these bytes, or NULL. */
static const GElf_Phdr *segment_of(const fm_binary *binary, uint64_t address, uint64_t size)
{
    for (const GElf_Phdr *each = binary->segments.items; each <= last_segment(binary); each++)
        if (address - each->p_vaddr < each->p_memsz &&
            size <= each->p_memsz - (address - each->p_vaddr))
            return each;
    return NULL;
}

/* The table that unwinders search has the start of every function, in order. Only the usual form
 * is read: pairs of signed 32-bit offsets from the table's own address. */
static fm_bytes unwinding_table(const fm_binary *binary, uint64_t *address)
{
    static const uint8_t USUAL[] = {1, 0x1b, 0x03, 0x3b};
    enum { HEADER_BYTES = 12 };
    GElf_Phdr header;
    for (int i = 0; gelf_getphdr(binary->elf, i, &header); i++) {
        Elf_Data *data = header.p_type == PT_GNU_EH_FRAME && header.p_filesz >= HEADER_BYTES
                             ? elf_getdata_rawchunk(binary->elf, (int64_t)header.p_offset,
                                                    header.p_filesz, ELF_T_BYTE)
                             : NULL;
        *address = header.p_vaddr;
        if (data && memcmp(data->d_buf, USUAL, sizeof USUAL) == 0)
            return fm_bytes_over((char *)data->d_buf + HEADER_BYTES, data->d_size - HEADER_BYTES);
    }
    return fm_bytes_over(USUAL, 0);
}

static uint64_t next_function(fm_bytes *table, uint64_t base)
{
    return fm_bytes_left(table) < 8 ? UINT64_MAX : base + (uint64_t)(int32_t)fm_bytes_get(table, 8);
}

/* Each reaches to the next function, named or not. */
static bool add_nameless(const fm_binary *binary, fm_symbols *functions, fm_error *error)
{
    uint64_t base = 0;
    fm_bytes table = unwinding_table(binary, &base);
    size_t named_count = functions->count;
    for (uint64_t start, end = next_function(&table, base); (start = end) != UINT64_MAX;) {
        end = next_function(&table, base);
        const fm_symbols named = {functions->items, named_count, named_count};
        const GElf_Phdr *code = segment_of(binary, start, 1);
        if (!code || fm_symbols_find(&named, start))
            continue;
        size_t next = fm_symbols_up_to(&named, start);
        uint64_t limit =
            next < named_count ? named.items[next].start : code->p_vaddr + code->p_memsz;
        if (!fm_symbols_add(functions, (fm_symbol){.start = start, .end = FM_MIN(end, limit)},
                            error))
            return false;
    }
    fm_symbols_settle(functions, false);
    return true;
}

bool fm_binary_read_symbols(fm_binary *binary, fm_symbols *functions, fm_symbols *variables,
                            bool *stripped, fm_error *error)
{
    *stripped = true;
    for (int i = 1, count = dwfl_module_getsymtab(binary->module); i < count; i++) {
        GElf_Sym symbol;
        GElf_Addr start;
        GElf_Word section;
        const char *name =
            dwfl_module_getsym_info(binary->module, i, &symbol, &start, &section, NULL, NULL);
        /* What is exported stays when a file is stripped, but the names of its sources do not. */
        *stripped &= !name || GELF_ST_TYPE(symbol.st_info) != STT_FILE;
        if (!name || !*name || section == SHN_UNDEF || section == SHN_ABS || !symbol.st_size)
            continue;
        unsigned type = GELF_ST_TYPE(symbol.st_info);
        bool is_function = type == STT_FUNC || type == STT_GNU_IFUNC;
        const GElf_Phdr *segment = segment_of(binary, start, symbol.st_size);
        if (!segment || (is_function ? !(segment->p_flags & PF_X) : type != STT_OBJECT))
            continue;
        bool is_local = GELF_ST_BIND(symbol.st_info) == STB_LOCAL;
        *stripped &= !is_local;
        if (!fm_symbols_add(is_function ? functions : variables,
                            (fm_symbol){start, start + symbol.st_size, name, is_local, false},
                            error))
            return false;
    }
    fm_symbols_settle(functions, false);
    fm_symbols_settle(variables, false);
    return add_nameless(binary, functions, error);
}

/* The C++ runtime's own, as the Itanium ABI defines it. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
char *__cxa_demangle(const char *mangled, char *buffer, size_t *length, int *status);

/* A library's symbol may end in a version, and GCC numbers the static variables of functions. */
char *fm_demangle(const char *symbol, bool is_variable)
{
    char *name = strndup(symbol, strcspn(symbol + 1, "@") + 1);
    char *dot = name && is_variable ? strrchr(name + 1, '.') : NULL;
    if (dot && !dot[1 + strspn(dot + 1, "0123456789")])
        *dot = '\0';
    char *plain =
        name && strncmp(name, "_Z", 2) == 0 ? __cxa_demangle(name, NULL, NULL, NULL) : NULL;
    if (plain)
        free(name);
    return plain ? plain : name;
}
