/* Maps a page of a file, grows that to a megabyte, and reads its 16,384 lines. */
#include <fcntl.h>
#include <stddef.h>
#include <sys/mman.h>

int main(int count, char **words)
{
    enum { BYTES = 1 << 20 };
    void *page = mmap(NULL, 4096, PROT_READ, MAP_PRIVATE, open(words[count - 1], O_RDONLY), 0);
    const volatile char *bytes = mremap(page, 4096, BYTES, MREMAP_MAYMOVE);
    for (size_t i = 0; i < BYTES; i += 64)
        (void)bytes[i];
    return 0;
}
