/* Reads `inside` in each of three regions, one of which a second thread opens and closes, and reads
 * `outside` between them. Each array is 1,024 lines of 64 bytes, and `inside` is also read just
 * before the first region. With an argument, the stretches outside are long. */
#include <fermata/region.h>
#include <pthread.h>

enum { BYTES = 64 << 10 };

_Alignas(64) volatile char inside[BYTES], outside[BYTES];

__attribute__((noinline)) static void read_all(const volatile char *array)
{
    for (int i = 0; i < BYTES; i += 64)
        (void)array[i];
}

static void *in_region(void *unused)
{
    fermata_region_begin();
    fermata_region_begin();
    fermata_region_end();
    read_all(inside);
    fermata_region_end();
    return unused;
}

static void stay_outside(long passes)
{
    while (passes-- > 0)
        read_all(outside);
}

int main(int count, char **words)
{
    long passes = count > 1 ? strtol(words[1], NULL, 10) : 1;
    pthread_t thread;
    for (int i = 0; i < BYTES; i += 4096)
        inside[i] = 1;
    stay_outside(passes);
    read_all(inside);
    in_region(NULL);
    stay_outside(passes);
    in_region(NULL);
    pthread_create(&thread, NULL, in_region, NULL);
    pthread_join(thread, NULL);
    stay_outside(passes);
    return 0;
}
