/* Makes a known number of data references on four threads, and prints how many it made a second.
 * A third are stores. One in fifty goes to an array far larger than a private cache, which is the
 * share that reaches the bus in real workloads; the rest are spread over 256 KB. */
#include <err.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"

enum { THREADS = 4, ROUNDS = 2000000, STEPS = 16, NEAR_WORDS = 1 << 15, FAR_WORDS = 1 << 20 };
enum { REFERENCES_PER_ROUND = 3 * STEPS + 1 };

static void *refer(void *memory)
{
    volatile uint64_t *near = memory;
    volatile uint64_t *far = near + NEAR_WORDS;
    uint64_t random = 1;
    for (size_t round = 0; round < ROUNDS; round++) {
        for (size_t step = 0; step < STEPS; step++) {
            random = random * UINT64_C(6364136223846793005) + 1;
            near[(random >> 49) % NEAR_WORDS] =
                near[(random >> 34) % NEAR_WORDS] + near[(round + step) % NEAR_WORDS];
        }
        (void)far[round * 4 % FAR_WORDS];
    }
    return memory;
}

int main(void)
{
    pthread_t threads[THREADS];
    uint64_t start = fm_now();
    for (size_t i = 0; i < THREADS; i++) {
        uint64_t *memory = calloc(NEAR_WORDS + FAR_WORDS, sizeof *memory);
        for (size_t word = 0; memory && word < NEAR_WORDS + FAR_WORDS; word += 512)
            ((volatile uint64_t *)memory)[word] = 1;
        if (!memory || pthread_create(&threads[i], NULL, refer, memory) != 0)
            errx(1, "cannot start a thread");
    }
    for (size_t i = 0; i < THREADS; i++) {
        void *memory;
        pthread_join(threads[i], &memory);
        free(memory);
    }
    double seconds = (double)(fm_now() - start) / 1e9;
    printf("%.0f\n", (double)THREADS * ROUNDS * REFERENCES_PER_ROUND / seconds);
    return 0;
}
