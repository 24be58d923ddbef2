#include "trace/io/input.h"

#include <archive.h>
#include <archive_entry.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/bits.h"
#include "common/memory.h"
#include "trace/io/files.h"
#include "trace/io/gzip.h"
#include "trace/io/packing.h"
#include "trace/io/zstandard.h"

enum {
    /* What a pipe holds. More saves no time, and costs page faults at the start. */
    READ_BYTES = 64 * 1024,
    /* For a reader that takes long stretches, and peeks only at what comes between them. */
    SHORT_READ_BYTES = 512,
    /* A gzipped file in a zip in a gzipped tar is four; a file that unpacks to itself
     * must not go on for ever. */
    LAYERS_MAX = 4,
};

/* One stream of bytes: the file itself, or what a library makes of the layer below. */
typedef struct layer {
    struct layer *below;
    struct archive *archive;
    fm_files *files;
    /* With neither an archive nor files, it has one of these two. */
    bool is_gzip;
    fm_gzip gzip;
    fm_zstandard zstandard;
    char member[256];
    bool exhausted; /* the archive has no more members */
    uint8_t *buffer;
    size_t capacity, start, end;
    _Atomic uint64_t produced; /* progress is asked for while another thread reads */
    bool ended, reads_short;
    size_t lent; /* bytes that the libarchive above has seen but that are kept for a rewind */
    bool keep;   /* still deciding whether there is a layer above */
    fm_error failure;
} layer;

struct fm_input {
    char *name;
    fm_files files;
    layer layers[LAYERS_MAX + 2];
    layer *top;
    fm_input *folder; /* of a thread */
};

static bool unpacking_failed(const layer *self, fm_error *error)
{
    const char *cause = self->archive ? archive_error_string(self->archive) : self->failure.message;
    if (self->below->failure.message[0])
        return fm_fail(error, "%s", self->below->failure.message);
    return fm_fail(error, "cannot unpack it, so it is damaged or cut short: %s",
                   cause ? cause : "bad data");
}

/* Moves to the next real file of an archive, past folders and macOS's "._" companions. */
static bool next_member(layer *self, bool *found, fm_error *error)
{
    *found = false;
    while (self->archive && !self->exhausted && !*found) {
        struct archive_entry *entry;
        int status = archive_read_next_header(self->archive, &entry);
        self->exhausted = status == ARCHIVE_EOF;
        if (self->exhausted)
            break;
        if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
            return unpacking_failed(self, error);
        const char *path = archive_entry_pathname(entry) ? archive_entry_pathname(entry) : "";
        const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
        snprintf(self->member, sizeof self->member, "%s", name);
        *found = archive_entry_filetype(entry) == AE_IFREG && strncmp(name, "._", 2) != 0;
    }
    return true;
}

/* A layer draws on the one below, so these call each other, as deep as there are layers. */
/* NOLINTBEGIN(misc-no-recursion) */
static bool fill(layer *self, size_t wanted, fm_error *error);

static bool decompress(layer *self, uint8_t *to, size_t room, size_t *length, fm_error *error)
{
    layer *below = self->below;
    fm_bytes out = fm_bytes_over(to, room);
    for (bool ended = false; !ended && out.at == to;) {
        if (!fill(below, 1, error))
            return false;
        fm_bytes in = fm_bytes_over(below->buffer + below->start, below->end - below->start);
        ended = fm_bytes_left(&in) == 0;
        if (self->is_gzip ? !fm_gzip_unpack(&self->gzip, &in, &out, &self->failure)
                          : !fm_zstandard_unpack(&self->zstandard, &in, &out, &self->failure))
            return unpacking_failed(self, error);
        below->start = below->end - fm_bytes_left(&in);
    }
    *length = (size_t)(out.at - to);
    return true;
}

static bool produce(layer *self, uint8_t *to, size_t room, size_t *length, fm_error *error)
{
    if (self->files)
        return fm_files_read(self->files, to, room, length, error);
    if (!self->archive)
        return decompress(self, to, room, length, error);
    la_ssize_t got = archive_read_data(self->archive, to, room);
    *length = (size_t)got;
    return got >= 0 || unpacking_failed(self, error);
}

static bool fill(layer *self, size_t wanted, fm_error *error)
{
    size_t held = self->end - self->start;
    if (self->buffer && (held >= wanted || self->ended))
        return true;
    if (self->buffer && self->start > 0)
        memmove(self->buffer, self->buffer + self->start, held);
    self->start = 0;
    self->end = held;
    if (self->capacity < wanted + READ_BYTES) {
        uint8_t *larger = realloc(self->buffer, wanted + READ_BYTES);
        if (!larger)
            return fm_fail_memory(error, "reading the input");
        self->buffer = larger;
        self->capacity = wanted + READ_BYTES;
    }
    while (self->end < wanted && !self->ended) {
        size_t length = 0;
        size_t room = FM_MAX(wanted - self->end, self->reads_short ? SHORT_READ_BYTES : READ_BYTES);
        if (!produce(self, self->buffer + self->end, room, &length, error))
            return false;
        self->end += length;
        self->produced += length;
        self->ended = length == 0;
    }
    return true;
}

/* NOLINTEND(misc-no-recursion) */

/* libarchive's read callback: hands a layer's next bytes to the layer above. */
static la_ssize_t lend(struct archive *archive, void *context, const void **bytes)
{
    (void)archive;
    layer *self = context;
    if (!self->keep) {
        self->start += self->lent;
        self->lent = 0;
    }
    if (!fill(self, self->lent + 1, &self->failure))
        return -1;
    size_t length = self->end - self->start - self->lent;
    *bytes = self->buffer + self->start + self->lent;
    self->lent += length;
    return (la_ssize_t)length;
}

/* Only wrappers with a firm signature: a guess could take a binary trace for an archive. */
static struct archive *new_unpacker(void)
{
    struct archive *archive = archive_read_new();
    if (!archive)
        return NULL;
    archive_read_support_filter_xz(archive);
    archive_read_support_filter_zstd(archive);
    archive_read_support_filter_bzip2(archive);
    archive_read_support_filter_lz4(archive);
    archive_read_support_filter_compress(archive);
    archive_read_support_format_zip_streamable(archive);
    archive_read_support_format_tar(archive);
    archive_read_support_format_raw(archive);
    archive_read_support_format_empty(archive);
    return archive;
}

/* Puts a layer on top if the top one is packed. Otherwise no byte of it is used up. */
static bool unpack(fm_input *input, bool *packed, fm_error *error)
{
    layer *below = input->top;
    layer *above = below + 1;
    *above = (layer){.below = below};
    memcpy(above->member, below->member, sizeof above->member);
    if (!fill(below, FM_PACKING_BYTES, error))
        return false;
    above->is_gzip = fm_gzip_has_magic(below->buffer + below->start, below->end - below->start);
    *packed = above->is_gzip ||
              fm_zstandard_has_magic(below->buffer + below->start, below->end - below->start);
    if (*packed) {
        input->top = above;
        return true;
    }
    if (!fm_may_be_packed(below->buffer + below->start, below->end - below->start))
        return true;
    above->archive = new_unpacker();
    if (!above->archive)
        return fm_fail_memory(error, "reading the input");
    /* Zeros are an empty tar, and the next would be sought for as long as they last. */
    if (below->buffer[below->start])
        archive_read_set_options(above->archive, "tar:read_concatenated_archives");
    below->keep = true;
    bool found = false;
    bool ok = archive_read_open(above->archive, below, NULL, lend, NULL) == ARCHIVE_OK
                  ? next_member(above, &found, error)
                  : unpacking_failed(above, error);
    below->keep = false;
    int format = archive_format(above->archive);
    bool archived = format != ARCHIVE_FORMAT_RAW && format != ARCHIVE_FORMAT_EMPTY;
    *packed = archive_filter_count(above->archive) > 1 || (archived && found);
    above->ended = !found;
    if (!archived)
        memcpy(above->member, below->member, sizeof above->member);
    if (*packed)
        input->top = above;
    return ok;
}

static bool open_layers(fm_input *input, fm_error *error)
{
    input->top = input->layers;
    input->top->files = &input->files;
    for (bool packed = true; packed;) {
        if (input->top - input->layers > LAYERS_MAX)
            return fm_fail(error, "it is packed more than %d times over", LAYERS_MAX);
        if (!unpack(input, &packed, error))
            return false;
    }
    return true;
}

static void close_layers(fm_input *input)
{
    for (size_t i = FM_COUNT(input->layers); i-- > 0;) {
        if (input->layers[i].archive)
            archive_read_free(input->layers[i].archive);
        fm_gzip_release(&input->layers[i].gzip);
        fm_zstandard_release(&input->layers[i].zstandard);
        free(input->layers[i].buffer);
        input->layers[i] = (layer){0};
    }
}

fm_input *fm_input_open(const char *path, fm_error *error)
{
    const char *name = strcmp(path, "-") == 0 ? "standard input" : path;
    fm_input *input = fm_allocate(1, sizeof *input + strlen(name) + 1, error);
    if (!input)
        return NULL;
    input->name = memcpy(input + 1, name, strlen(name) + 1);
    if (fm_files_open(&input->files, path, error) && open_layers(input, error))
        return input;
    fm_error_locate(error, "%s", name);
    fm_input_close(input);
    return NULL;
}

size_t fm_input_thread_count(const fm_input *input)
{
    return input->files.threads ? (size_t)input->files.part_count : 0;
}

fm_input *fm_input_open_thread(fm_input *folder, size_t index, fm_error *error)
{
    char path[PATH_MAX];
    const char *slash = folder->name[strlen(folder->name) - 1] == '/' ? "" : "/";
    snprintf(path, sizeof path, "%s%s%s%s", folder->name, slash, folder->files.subfolder,
             folder->files.parts[index]->d_name);
    fm_input *input = fm_input_open(path, error);
    if (input)
        input->folder = folder;
    return input;
}

void fm_input_close(fm_input *input)
{
    if (!input)
        return;
    close_layers(input);
    fm_files_close(&input->files);
    free(input);
}

/* After any other compressor's stream, libarchive itself complains of them. */
static bool check_no_stray_bytes(layer *self, fm_error *error)
{
    struct archive *archive = self->archive;
    if (!archive || archive_format(archive) != ARCHIVE_FORMAT_RAW ||
        archive_filter_code(archive, archive_filter_count(archive) - 2) != ARCHIVE_FILTER_BZIP2)
        return true;
    uint64_t used = (uint64_t)archive_filter_bytes(archive, -1);
    return used == self->below->produced ||
           fm_fail(error, "the bzip2 stream ends at byte %" PRIu64 ", and something else follows",
                   used);
}

bool fm_input_check_end(fm_input *input, fm_error *error)
{
    for (layer *self = input->top; self > input->layers; self--) {
        bool found;
        if (!next_member(self, &found, error) || !check_no_stray_bytes(self, error))
            return fm_fail_at(error, "%s", input->name);
        /* An archive may end before the checksum of a gzip stream around it. */
        while (!found && !self->archive && !self->ended) {
            self->start = self->end;
            if (!fill(self, 1, error))
                return fm_fail_at(error, "%s", input->name);
        }
        if (found)
            return fm_fail(error,
                           "%s: the archive holds more than one file (also '%s'); unpack "
                           "the trace",
                           input->name, self->member);
    }
    return true;
}

const char *fm_input_member(const fm_input *input)
{
    return input->top->member;
}

bool fm_input_next_member(fm_input *input, bool *found, fm_error *error)
{
    layer *top = input->top;
    if (!next_member(top, found, error))
        return fm_fail_at(error, "%s", input->name);
    top->start = top->end = 0;
    top->ended = !*found;
    return true;
}

bool fm_input_rewind(fm_input *input, fm_error *error)
{
    if (!fm_files_rewind(&input->files, error))
        return fm_fail_at(error, "%s", input->name);
    close_layers(input);
    return open_layers(input, error) || fm_fail_at(error, "%s", input->name);
}

bool fm_input_peek(fm_input *input, size_t wanted, const uint8_t **bytes, size_t *length,
                   fm_error *error)
{
    layer *top = input->top;
    uint64_t before = input->layers[0].produced;
    if (!fill(top, wanted, error))
        return fm_fail_at(error, "%s", input->name);
    if (input->folder)
        input->folder->layers[0].produced += input->layers[0].produced - before;
    *bytes = top->buffer + top->start;
    *length = top->end - top->start;
    return true;
}

void fm_input_skip(fm_input *input, size_t length)
{
    input->top->start += length;
}

/* Takes some of the bytes, and none only at the end. */
static bool take_some(layer *self, uint8_t *to, size_t length, size_t *taken, fm_error *error)
{
    if (self->start == self->end && self->files && !self->ended) {
        *taken = to ? 0 : fm_files_pass(self->files, length);
        if (to && !fm_files_read(self->files, to, length, taken, error))
            return false;
        self->produced += *taken;
        self->ended = to && !*taken;
        if (*taken)
            return true;
    }
    self->reads_short = false;
    if (!fill(self, 1, error))
        return false;
    *taken = FM_MIN(length, self->end - self->start);
    if (to)
        memcpy(to, self->buffer + self->start, *taken);
    self->start += *taken;
    return true;
}

bool fm_input_take(fm_input *input, uint8_t *to, size_t length, size_t *taken, fm_error *error)
{
    size_t some = 1;
    for (*taken = 0; some && *taken < length; *taken += some)
        if (!take_some(input->top, to ? to + *taken : NULL, length - *taken, &some, error))
            return fm_fail_at(error, "%s", input->name);
    input->top->reads_short = input->top->files;
    return true;
}

uint64_t fm_input_offset(const fm_input *input)
{
    return input->top->produced - (input->top->end - input->top->start);
}

double fm_input_progress(const fm_input *input)
{
    return input->files.size ? (double)input->layers[0].produced / (double)input->files.size : -1;
}

const char *fm_input_name(const fm_input *input)
{
    return input->name;
}

const char *fm_input_passed_over(const fm_input *input)
{
    return input->files.passed_over;
}

bool fm_input_is_file(const fm_input *input, const char *path)
{
    return fm_files_include(&input->files, path);
}
