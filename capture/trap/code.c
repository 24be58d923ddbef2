#include "capture/trap/code.h"

#include <Zydis/Zydis.h>
#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/bytes.h"
#include "common/memory.h"

/* Compilers align functions to this at most, so a longer stretch between two is not padding. */
enum { PADDING_MAX = 64 };

typedef struct {
    fm_code *code;
    const Elf64_Shdr *sections;
    size_t section_count;
    ZydisDecoder decoder;
} decoding;

static bool is_inside(const fm_code *code, uint64_t offset, uint64_t length)
{
    return offset <= code->size && length <= code->size - offset;
}

static bool is_code(const decoding *self, const Elf64_Shdr *section)
{
    return section->sh_flags & SHF_EXECINSTR && section->sh_type == SHT_PROGBITS &&
           is_inside(self->code, section->sh_offset, section->sh_size);
}

static void decode_function(const decoding *self, uint64_t start, uint64_t end)
{
    fm_code *code = self->code;
    ZydisDecodedInstruction instruction;
    for (uint64_t at = start; at < end; at += instruction.length) {
        if (!ZYAN_SUCCESS(ZydisDecoderDecodeInstruction(&self->decoder, NULL, code->bytes + at,
                                                        end - at, &instruction))) {
            memset(code->lengths + start, 0, end - start);
            return;
        }
        code->lengths[at] = instruction.length;
    }
}

/* An entry is a length and an identifier; for a function, then its start, relative to that field,
 * and its length, which on x86-64 have 32 bits. A signal's trampoline is listed from the byte
 * before it, which belongs to other code. */
static void decode_functions(const decoding *self, const Elf64_Shdr *frames)
{
    const uint8_t *first = self->code->bytes + frames->sh_offset;
    fm_bytes rest = fm_bytes_over(first, frames->sh_size);
    for (uint64_t length;
         (length = fm_bytes_get(&rest, 4)) >= 12 && length <= fm_bytes_left(&rest);) {
        fm_bytes entry = fm_bytes_over(fm_bytes_take(&rest, length), length);
        const uint8_t *common = entry.at - fm_bytes_get(&(fm_bytes){entry.at, entry.end, false}, 4);
        if (fm_bytes_get(&entry, 4) == 0 || common < first)
            continue;
        uint64_t start = frames->sh_addr + (uint64_t)(entry.at - first);
        start += (uint64_t)(int32_t)fm_bytes_get(&entry, 4);
        uint64_t end = start + fm_bytes_get(&entry, 4);
        start += memcmp(common + 9, "zRS", 3) == 0;
        for (const Elf64_Shdr *each = self->sections; each < self->sections + self->section_count;
             each++)
            if (is_code(self, each) && start >= each->sh_addr && start < end &&
                end - each->sh_addr <= each->sh_size)
                decode_function(self, start - each->sh_addr + each->sh_offset,
                                end - each->sh_addr + each->sh_offset);
    }
}

static void count_unwatched(fm_code *code, const Elf64_Shdr *section)
{
    code->code_bytes += section->sh_size;
    for (uint64_t at = section->sh_offset, end = at + section->sh_size, gap = 0; at <= end;) {
        if (at < end && !code->lengths[at]) {
            gap++;
            at++;
            continue;
        }
        code->unwatched_bytes += gap > PADDING_MAX ? gap : 0;
        gap = 0;
        at += at < end ? code->lengths[at] : 1;
    }
}

static bool decode_file(fm_code *code, fm_error *error)
{
    const Elf64_Ehdr *head = (const Elf64_Ehdr *)code->bytes;
    if (code->size < sizeof *head || memcmp(head->e_ident, ELFMAG, SELFMAG) != 0 ||
        head->e_ident[EI_CLASS] != ELFCLASS64 || head->e_shoff % 8 ||
        !is_inside(code, head->e_shoff, head->e_shnum * sizeof(Elf64_Shdr)) ||
        head->e_shstrndx >= head->e_shnum)
        return fm_fail(error,
                       "this is not 64-bit ELF with sections, so its instructions cannot be found");
    decoding self = {code, (const Elf64_Shdr *)(code->bytes + head->e_shoff),
                     .section_count = head->e_shnum};
    ZydisDecoderInit(&self.decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    ZydisDecoderEnableMode(&self.decoder, ZYDIS_DECODER_MODE_MINIMAL, true);
    const Elf64_Shdr *end = self.sections + self.section_count;
    for (const Elf64_Shdr *each = self.sections; each < end; each++) {
        uint64_t name = self.sections[head->e_shstrndx].sh_offset + each->sh_name;
        if (is_inside(code, name, sizeof ".eh_frame") &&
            !memcmp(code->bytes + name, ".eh_frame", sizeof ".eh_frame") &&
            is_inside(code, each->sh_offset, each->sh_size))
            decode_functions(&self, each);
    }
    for (const Elf64_Shdr *each = self.sections; each < end; each++)
        if (is_code(&self, each))
            count_unwatched(code, each);
    return code->code_bytes < PADDING_MAX * PADDING_MAX ||
           2 * code->unwatched_bytes < code->code_bytes ||
           fm_fail(
               error,
               "most of its code is not named in .eh_frame, so its instructions cannot be found");
}

static bool load(fm_code *code, int descriptor, fm_error *error)
{
    code->size = (size_t)code->file.st_size;
    void *bytes = mmap(NULL, code->size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (bytes == MAP_FAILED)
        return fm_fail(error, "%s", strerror(errno));
    code->bytes = bytes;
    return (code->lengths = fm_allocate(code->size, 1, error)) && decode_file(code, error);
}

const fm_code *fm_code_of(fm_code **list, const char *path, fm_error *error)
{
    struct stat file;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0 || fstat(descriptor, &file) != 0) {
        fm_error_set(error, "%s: cannot read its code: %s", path, strerror(errno));
        return NULL;
    }
    fm_code *code = *list;
    while (code && (code->file.st_dev != file.st_dev || code->file.st_ino != file.st_ino ||
                    memcmp(&code->file.st_mtim, &file.st_mtim, sizeof file.st_mtim) != 0))
        code = code->next;
    if (!code && (code = fm_allocate(1, sizeof *code, error))) {
        *code = (fm_code){*list, .file = file};
        *list = code;
        if (!load(code, descriptor, error)) {
            fm_error_locate(error, "%s", path);
            code = NULL;
        }
    }
    close(descriptor);
    return code;
}

void fm_code_free_all(fm_code *list)
{
    for (fm_code *next; list; list = next) {
        next = list->next;
        if (list->bytes)
            munmap((void *)list->bytes, list->size);
        free(list->lengths);
        free(list);
    }
}
