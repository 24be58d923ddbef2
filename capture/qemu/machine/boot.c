#include "capture/qemu/machine/boot.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>
#include <zstd.h>

#include "common/bits.h"
#include "common/clock.h"
#include "common/memory.h"

/* A boot takes seconds; this allows for a busy host that is itself emulated. */
#define BOOT_LIMIT (1800 * FM_SECOND)
enum { LOOK_MILLISECONDS = 10, PIECE_BYTES = 256 * 1024 };

/* The agent speaks during a boot only to say why it has failed. */
static bool take_last_word(const fm_machine *machine, fm_error *error)
{
    fm_message message;
    if (!fm_message_receive(machine->port, &message))
        return fm_machine_fail(machine, "the virtual machine stopped", error);
    return fm_fail(error, "in the guest: %.*s", (int)message.length, message.data);
}

static bool await_boot(const fm_machine *machine, const fm_vm_options *options, fm_error *error)
{
    uint64_t deadline = fm_now() + BOOT_LIMIT;
    while (!machine->card->booted && (!options->keep_booting || options->keep_booting())) {
        if (poll(&(struct pollfd){machine->port, POLLIN, 0}, 1, LOOK_MILLISECONDS) > 0)
            return take_last_word(machine, error);
        if (fm_now() > deadline)
            return fm_machine_fail(machine, "the guest did not finish booting", error);
    }
    return true;
}

/* Sends a command of QEMU's machine protocol, and waits for its answer among the events. */
static bool command(const fm_machine *machine, const char *text, int descriptor, fm_error *error)
{
    char line[1024];
    bool sent = fm_send_with_descriptor(machine->link, text, strlen(text), descriptor);
    for (size_t length = 0; sent && fm_read_all(machine->link, line + length, 1);) {
        if (line[length] != '\n') {
            length += length < sizeof line - 1;
            continue;
        }
        line[length] = '\0';
        length = 0;
        if (strstr(line, "{\"return\"") == line)
            return true;
        if (strstr(line, "{\"error\"") == line)
            return fm_fail(error, "QEMU cannot save the machine: %s", line);
    }
    return fm_machine_fail(machine, "the virtual machine stopped", error);
}

static bool grow(ZSTD_outBuffer *out, size_t more)
{
    if (out->size - out->pos >= more)
        return true;
    void *larger = realloc(out->dst, 2 * out->size + more);
    if (larger)
        *out = (ZSTD_outBuffer){larger, 2 * out->size + more, out->pos};
    return larger;
}

/* Compresses all that comes from the socket, and puts the log after it. */
static bool take_state(fm_saved_machine *saved, int socket, int log, fm_error *error)
{
    ZSTD_CCtx *compressor = ZSTD_createCCtx();
    uint8_t *piece = malloc(PIECE_BYTES);
    ZSTD_outBuffer out = {0};
    bool ok = compressor && piece;
    for (ssize_t got = -1; ok && got != 0;) {
        got = read(socket, piece, PIECE_BYTES);
        ZSTD_inBuffer in = {piece, (size_t)FM_MAX(got, 0), 0};
        ok = (got >= 0 || errno == EINTR) && grow(&out, 4 * (size_t)PIECE_BYTES) &&
             ZSTD_compressStream2(compressor, &out, &in, got ? ZSTD_e_flush : ZSTD_e_end) == 0;
    }
    size_t log_length = (size_t)FM_MAX(lseek(log, 0, SEEK_END), 0);
    ok = ok && grow(&out, log_length);
    ssize_t logged = ok ? pread(log, (uint8_t *)out.dst + out.pos, log_length, 0) : 0;
    *saved = (fm_saved_machine){out.dst, out.pos, (size_t)FM_MAX(logged, 0)};
    ZSTD_freeCCtx(compressor);
    free(piece);
    return ok || fm_fail_memory(error, "the booted machine's state");
}

static bool save(fm_saved_machine *saved, const fm_machine *machine, fm_error *error)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return fm_fail(error, "cannot save the machine: %s", strerror(errno));
    bool ok =
        command(machine, "{'execute':'qmp_capabilities'}", -1, error) &&
        command(machine, "{'execute':'stop'}", -1, error) &&
        command(machine,
                "{'execute':'migrate-set-parameters','arguments':{'max-bandwidth':1000000000000}}",
                -1, error) &&
        command(machine, "{'execute':'getfd','arguments':{'fdname':'state'}}", ends[1], error) &&
        command(machine, "{'execute':'migrate','arguments':{'uri':'fd:state'}}", -1, error);
    close(ends[1]);
    ok = ok && take_state(saved, ends[0], machine->log, error);
    close(ends[0]);
    return ok;
}

bool fm_boot(fm_saved_machine *saved, const fm_emulator *qemu, const fm_vm_options *options,
             int log, fm_error *error)
{
    fm_machine machine;
    bool ok = fm_machine_start(&machine, FM_MACHINE_BOOT, qemu, options,
                               (fm_machine_files){log, -1, -1}, error) &&
              await_boot(&machine, options, error) &&
              (!machine.card->booted || save(saved, &machine, error));
    fm_machine_stop(&machine);
    return ok;
}

static bool give_state(const fm_saved_machine *saved, int socket)
{
    ZSTD_DCtx *decompressor = ZSTD_createDCtx();
    uint8_t *piece = malloc(PIECE_BYTES);
    ZSTD_inBuffer in = {saved->bytes, saved->state_length, 0};
    bool ok = decompressor && piece;
    for (size_t left = 1; ok && left;) {
        ZSTD_outBuffer out = {piece, PIECE_BYTES, 0};
        left = ZSTD_decompressStream(decompressor, &out, &in);
        ok = !ZSTD_isError(left) && (out.pos > 0 || in.pos < in.size || !left) &&
             fm_send_with_descriptor(socket, piece, out.pos, -1);
    }
    ZSTD_freeDCtx(decompressor);
    free(piece);
    return ok;
}

bool fm_restore(const fm_saved_machine *saved, fm_machine *machine, fm_error *error)
{
    /* QEMU may close its end before the last bytes, so only the guest's start shows success. */
    give_state(saved, machine->state);
    shutdown(machine->state, SHUT_WR);
    uint64_t deadline = fm_now() + BOOT_LIMIT;
    while (!machine->card->restored) {
        bool gone = poll(&(struct pollfd){machine->card_server, POLLIN, 0}, 1, 1) > 0;
        if (gone || fm_now() > deadline)
            return fm_machine_fail(machine, "the virtual machine did not start", error);
    }
    return true;
}
