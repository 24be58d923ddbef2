/* Four threads that update a shared table of 64 counters, each under its own lock, with some
 * private work in between. Usage: contend UPDATES */
#include <pthread.h>
#include <stdlib.h>

#include "common/random.h"

enum { THREADS = 4, COUNTERS = 64, PRIVATE_STEPS = 20 };

static struct {
    _Alignas(64) pthread_mutex_t lock;
    uint64_t value;
} counters[COUNTERS];

static unsigned long updates;

static void *update(void *first_seed)
{
    uint64_t seed = *(const uint64_t *)first_seed;
    for (unsigned long i = 0; i < updates; i++) {
        uint64_t sum = 0;
        for (int step = 0; step < PRIVATE_STEPS; step++)
            sum += fm_random(&seed);
        pthread_mutex_lock(&counters[sum % COUNTERS].lock);
        counters[sum % COUNTERS].value += sum;
        pthread_mutex_unlock(&counters[sum % COUNTERS].lock);
    }
    return NULL;
}

int main(int count, char **words)
{
    updates = count == 2 ? strtoul(words[1], NULL, 10) : 0;
    pthread_t threads[THREADS];
    uint64_t seeds[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        seeds[i] = i;
        if (pthread_create(&threads[i], NULL, update, &seeds[i]) != 0)
            return 1;
    }
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    return updates == 0;
}
