/* Joins two Ethernet interfaces badly: of every hundred packets, PERCENT are lost, as many are
 * doubled and as many are overtaken. Usage: bad_wire INTERFACE INTERFACE PERCENT */
#include <arpa/inet.h>
#include <err.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    uint8_t bytes[1600];
    ssize_t length;
} packet;

static int open_port(const char *name)
{
    struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                  .sll_protocol = htons(0x88b5),
                                  .sll_ifindex = (int)if_nametoindex(name)};
    int port = socket(AF_PACKET, SOCK_RAW, 0);
    if (!address.sll_ifindex || bind(port, (struct sockaddr *)&address, sizeof address) != 0)
        err(1, "%s", name);
    setsockopt(port, SOL_SOCKET, SO_RCVBUF, &(int){8 << 20}, sizeof(int));
    return port;
}

static void pass(int port, const packet *what)
{
    if (what->length > 0)
        send(port, what->bytes, (size_t)what->length, 0);
}

int main(int count, char **words)
{
    if (count != 4)
        errx(2, "usage: bad_wire INTERFACE INTERFACE PERCENT");
    struct pollfd ports[] = {{open_port(words[1]), POLLIN, 0}, {open_port(words[2]), POLLIN, 0}};
    long percent = strtol(words[3], NULL, 10);
    unsigned short seed[3] = {1, 2, 3};
    packet overtaken[2] = {0};
    puts("ready");
    fflush(stdout);
    while (poll(ports, 2, -1) > 0) {
        for (int side = 0; side < 2; side++) {
            packet next = {.length = 0};
            if (ports[side].revents)
                next.length = read(ports[side].fd, next.bytes, sizeof next.bytes);
            long fate = nrand48(seed) % 100;
            if (next.length <= 0 || fate < percent)
                continue;
            if (fate < 2 * percent && overtaken[side].length == 0) {
                overtaken[side] = next;
                continue;
            }
            pass(ports[!side].fd, &next);
            if (fate < 3 * percent)
                pass(ports[!side].fd, &next);
            if (fate % 4 == 0) {
                pass(ports[!side].fd, &overtaken[side]);
                overtaken[side].length = 0;
            }
        }
    }
    return 0;
}
