/* Runs `work` of each library that it is given, one after the other at the same addresses; and then
 * code of its own making, which it names in a perf map. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

typedef void reader(const char *bytes, long count);

static void run_made_code(void)
{
    /* again: mov al, [rdi + rsi]; sub rsi, 64; jg again; ret */
    static const unsigned char CODE[] = {0x8a, 0x04, 0x37, 0x48, 0x83, 0xee, 64, 0x7f, 0xf7, 0xc3};
    static char bytes[(1 << 20) + 1];
    void *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    char path[64];
    snprintf(path, sizeof path, "/tmp/perf-%d.map", getpid());
    FILE *map = fopen(path, "w");
    memcpy(page, CODE, sizeof CODE);
    if (!map || mprotect(page, 4096, PROT_READ | PROT_EXEC) != 0)
        exit(1);
    fprintf(map, "%lx %zx =made <b>here</b>, \"now\"\n", (unsigned long)page, sizeof CODE);
    fclose(map);
    puts(path);
    ((reader *)page)(bytes, sizeof bytes - 1);
}

int main(int count, char **words)
{
    for (int i = 1; i < count; i++) {
        void *library = dlopen(words[i], RTLD_NOW);
        if (!library)
            return 1;
        ((void (*)(void))dlsym(library, "work"))();
        dlclose(library);
    }
    run_made_code();
    return 0;
}
