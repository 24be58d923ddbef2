#include "trace/io/input.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/bits.h"

enum {
    READ_BYTES = 256 * 1024,
    /* A compressed file in a zip in a compressed tar is three; a file that unpacks to itself
     * must not go on for ever. */
    LAYERS_MAX = 4,
};

/* One stream of bytes: the file itself, or what libarchive makes of the layer below. */
typedef struct layer {
    struct layer *below;
    struct archive *archive;
    int descriptor;
    uint8_t *buffer;
    size_t capacity, start, end;
    uint64_t produced;
    bool ended;
    size_t lent; /* bytes that the libarchive above has seen but that are kept for a rewind */
    bool keep;   /* still deciding whether there is a layer above */
    fm_error failure;
} layer;

struct fm_input {
    char *name;
    struct stat status;
    layer layers[LAYERS_MAX + 2];
    layer *top;
};

static bool unpacking_failed(const layer *self, fm_error *error)
{
    const char *cause = archive_error_string(self->archive);
    if (self->below->failure.message[0])
        return fm_fail(error, "%s", self->below->failure.message);
    return fm_fail(error, "cannot unpack it, so it is damaged or cut short: %s",
                   cause ? cause : "bad data");
}

/* Moves to the next real file of an archive, past folders and macOS's "._" companions. */
static int next_member(struct archive *archive, const char **name)
{
    struct archive_entry *entry;
    int status;
    while ((status = archive_read_next_header(archive, &entry)) == ARCHIVE_OK ||
           status == ARCHIVE_WARN) {
        *name = archive_entry_pathname(entry) ? archive_entry_pathname(entry) : "";
        const char *slash = strrchr(*name, '/');
        if (archive_entry_filetype(entry) == AE_IFREG &&
            strncmp(slash ? slash + 1 : *name, "._", 2) != 0)
            return ARCHIVE_OK;
    }
    return status;
}

static bool produce(layer *self, uint8_t *to, size_t room, size_t *length, fm_error *error)
{
    ssize_t got;
    do
        got = self->archive ? archive_read_data(self->archive, to, room)
                            : read(self->descriptor, to, room);
    while (got < 0 && !self->archive && errno == EINTR);
    if (got < 0)
        return self->archive ? unpacking_failed(self, error)
                             : fm_fail(error, "%s", strerror(errno));
    *length = (size_t)got;
    if (got > 0 || !self->archive)
        return true;
    const char *name;
    int status = next_member(self->archive, &name);
    if (status == ARCHIVE_OK)
        return fm_fail(error, "the archive holds more than one file (also '%s'); unpack the trace",
                       name);
    return status == ARCHIVE_EOF || unpacking_failed(self, error);
}

static bool fill(layer *self, size_t wanted, fm_error *error)
{
    size_t held = self->end - self->start;
    if (held >= wanted || self->ended)
        return true;
    if (self->start > 0)
        memmove(self->buffer, self->buffer + self->start, held);
    self->start = 0;
    self->end = held;
    if (self->capacity < wanted + READ_BYTES) {
        uint8_t *larger = realloc(self->buffer, wanted + READ_BYTES);
        if (!larger)
            return fm_fail_memory(error);
        self->buffer = larger;
        self->capacity = wanted + READ_BYTES;
    }
    while (self->end < wanted && !self->ended) {
        size_t length;
        size_t room = FM_MAX(wanted - self->end, READ_BYTES);
        if (!produce(self, self->buffer + self->end, room, &length, error))
            return false;
        self->end += length;
        self->produced += length;
        self->ended = length == 0;
    }
    return true;
}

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
    archive_read_support_filter_gzip(archive);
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
    *above = (layer){.below = below, .archive = new_unpacker()};
    if (!above->archive)
        return fm_fail_memory(error);
    below->keep = true;
    const char *name;
    int status = archive_read_open(above->archive, below, NULL, lend, NULL);
    if (status == ARCHIVE_OK)
        status = next_member(above->archive, &name);
    below->keep = false;
    if (status != ARCHIVE_OK && status != ARCHIVE_EOF)
        return unpacking_failed(above, error);
    int format = archive_format(above->archive);
    bool archived = format != ARCHIVE_FORMAT_RAW && format != ARCHIVE_FORMAT_EMPTY;
    *packed = archive_filter_count(above->archive) > 1 || (archived && status == ARCHIVE_OK);
    above->ended = status == ARCHIVE_EOF;
    if (*packed)
        input->top = above;
    return true;
}

static bool open_layers(fm_input *input, const char *path, fm_error *error)
{
    layer *file = input->top;
    file->descriptor = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                              : open(path, O_RDONLY | O_CLOEXEC);
    if (file->descriptor < 0 || fstat(file->descriptor, &input->status) != 0)
        return fm_fail(error, "%s", strerror(errno));
    for (bool packed = true; packed;) {
        if (input->top - file > LAYERS_MAX)
            return fm_fail(error, "it is packed more than %d times over", LAYERS_MAX);
        if (!unpack(input, &packed, error))
            return false;
    }
    return true;
}

fm_input *fm_input_open(const char *path, fm_error *error)
{
    const char *name = strcmp(path, "-") == 0 ? "standard input" : path;
    fm_input *input = fm_allocate(1, sizeof *input + strlen(name) + 1, error);
    if (!input)
        return NULL;
    input->name = memcpy(input + 1, name, strlen(name) + 1);
    input->top = input->layers;
    if (open_layers(input, path, error))
        return input;
    fm_error_locate(error, "%s", name);
    fm_input_close(input);
    return NULL;
}

void fm_input_close(fm_input *input)
{
    if (!input)
        return;
    for (size_t i = FM_COUNT(input->layers); i-- > 0;) {
        archive_read_free(input->layers[i].archive);
        free(input->layers[i].buffer);
    }
    if (input->layers[0].descriptor >= 0)
        close(input->layers[0].descriptor);
    free(input);
}

bool fm_input_peek(fm_input *input, size_t wanted, const uint8_t **bytes, size_t *length,
                   fm_error *error)
{
    layer *top = input->top;
    if (!fill(top, wanted, error))
        return fm_fail_at(error, "%s", input->name);
    *bytes = top->buffer + top->start;
    *length = top->end - top->start;
    return true;
}

void fm_input_skip(fm_input *input, size_t length)
{
    input->top->start += length;
}

uint64_t fm_input_offset(const fm_input *input)
{
    return input->top->produced - (input->top->end - input->top->start);
}

double fm_input_progress(const fm_input *input)
{
    if (!S_ISREG(input->status.st_mode) || input->status.st_size == 0)
        return -1;
    return (double)input->layers[0].produced / (double)input->status.st_size;
}

const char *fm_input_name(const fm_input *input)
{
    return input->name;
}

bool fm_input_is_file(const fm_input *input, const char *path)
{
    struct stat other;
    int failure = strcmp(path, "-") == 0 ? fstat(STDOUT_FILENO, &other) : stat(path, &other);
    return !failure && S_ISREG(other.st_mode) && other.st_dev == input->status.st_dev &&
           other.st_ino == input->status.st_ino;
}
