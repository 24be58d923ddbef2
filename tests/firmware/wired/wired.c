/* Runs a command while the multiprocessor and the monitor run behind a serial port or an Ethernet
 * port. Exits with the command's status. $SOC has the multiprocessor's plusargs.
 *
 * Usage: wired serial LINK COMMAND...      LINK becomes a symbolic link to the port, of 10 Mbaud
 *        wired eth INTERFACE COMMAND... */
#include <arpa/inet.h>
#include <asm/termbits.h>
#include <err.h>
#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/firmware/board/board.h"

enum { CLOCKS_AT_A_TIME = 500 };

static int open_serial(const char *link)
{
    int port = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    unlink(link);
    if (port < 0 || unlockpt(port) != 0 || symlink(ptsname(port), link) != 0)
        err(1, "%s", link);
    return port;
}

/* At another rate, neither side would make sense of the other. */
static void tend_serial(board *self, int port)
{
    struct termios2 modes;
    uint8_t bytes[1024];
    bool agrees = ioctl(port, TCGETS2, &modes) == 0 && modes.c_ospeed == BOARD_BAUD;
    ssize_t got = read(port, bytes, sizeof bytes);
    if (got > 0 && agrees)
        board_put(&self->from_host, bytes, (size_t)got);
    size_t length = board_take(&self->to_host, bytes, sizeof bytes);
    if (length && agrees && write(port, bytes, length) < 0)
        warn("bytes were lost");
}

static int open_ethernet(const char *interface)
{
    int port = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    struct sockaddr_ll place = {.sll_family = AF_PACKET,
                                .sll_protocol = htons(ETH_P_ALL),
                                .sll_ifindex = (int)if_nametoindex(interface)};
    if (port < 0 || !place.sll_ifindex || bind(port, (struct sockaddr *)&place, sizeof place) != 0)
        err(1, "%s", interface);
    return port;
}

static void tend_ethernet(board *self, int port)
{
    uint8_t packet[ETH_FRAME_LEN];
    uint16_t length;
    for (ssize_t got; board_held(&self->from_host) < BOARD_QUEUE_BYTES / 2 &&
                      (got = read(port, packet, sizeof packet)) > 0;) {
        length = (uint16_t)got;
        board_put(&self->from_host, (const uint8_t *)&length, sizeof length);
        board_put(&self->from_host, packet, length);
    }
    while (board_take(&self->to_host, (uint8_t *)&length, sizeof length))
        if (write(port, packet, board_take(&self->to_host, packet, length)) < 0)
            warn("a packet was lost");
}

int main(int count, char **words)
{
    if (count < 4)
        errx(2, "usage: wired serial LINK COMMAND..., or wired eth INTERFACE COMMAND...");
    bool is_serial = strcmp(words[1], "serial") == 0;
    int port = (is_serial ? open_serial : open_ethernet)(words[2]);
    board *self = board_new(is_serial ? LINK_SERIAL : LINK_ETHERNET, 66, true, NULL);
    pid_t child;
    int status;
    if (posix_spawnp(&child, words[3], NULL, NULL, words + 3, environ) != 0)
        errx(1, "cannot run %s", words[3]);
    while (waitpid(child, &status, WNOHANG) == 0) {
        for (int clock = 0; clock < CLOCKS_AT_A_TIME; clock++)
            board_cycle(self, NULL);
        (is_serial ? tend_serial : tend_ethernet)(self, port);
    }
    board_free(self);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}
