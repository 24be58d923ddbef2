/* Reads its 256 KB again and again. In between, the kernel or a child process goes through 4 MB. */
#include <fcntl.h>
#include <fermata/region.h>
#include <stdbool.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

static char own[256 << 10], other[4 << 20];

static void read_all(const volatile char *array, size_t size)
{
    for (size_t i = 0; i < size; i += 64)
        (void)array[i];
}

static void pass_byte(int out, int in)
{
    char byte = 0;
    if (write(out, &byte, 1) != 1 || read(in, &byte, 1) != 1)
        _exit(0);
}

int main(void)
{
    int down[2];
    int up[2];
    if (pipe(down) != 0 || pipe(up) != 0)
        return 1;
    bool is_child = fork() == 0;
    memset(own, 1, sizeof own);
    memset(other, 1, sizeof other);
    if (is_child) {
        prctl(PR_SET_NAME, "child");
        close(down[1]);
        for (;; read_all(other, sizeof other))
            pass_byte(up[1], down[0]);
    }
    int zeros = open("/dev/zero", O_RDONLY);
    if (read(up[0], other, 1) != 1)
        return 1;
    fermata_region_begin();
    for (int turn = 0; turn < 5; turn++) {
        read_all(own, sizeof own);
        if (turn < 3)
            pass_byte(down[1], up[0]);
        else if (read(zeros, other, sizeof other) < 0)
            return 1;
    }
    read_all(own, sizeof own);
    fermata_region_end();
    return 0;
}
