/* A matrix of 4 MB is summed by rows and by columns. In a cache of 1 MB with lines of 64 bytes, the
 * first misses once for each line, and the second for each element. */
#include <stdlib.h>

enum { SIDE = 1024 };

_Alignas(64) int matrix[SIDE][SIDE];

__attribute__((noinline)) static long by_rows(void)
{
    long sum = 0;
    for (int row = 0; row < SIDE; row++)
        for (int column = 0; column < SIDE; column++)
            sum += matrix[row][column];
    return sum;
}

__attribute__((noinline)) static long by_columns(void)
{
    long sum = 0;
    for (int column = 0; column < SIDE; column++)
        for (int row = 0; row < SIDE; row++)
            sum += matrix[row][column]; /* planted */
    return sum;
}

__attribute__((noinline)) static void touch(volatile char *bytes, size_t count)
{
    for (size_t i = 0; i < count; i += 64)
        bytes[i] = 1;
}

/* The stack gets 8,192 new lines and the heap 32,768. */
int main(void)
{
    char on_stack[512 << 10];
    char *on_heap = malloc(2 << 20);
    touch(on_stack, sizeof on_stack);
    touch(on_heap, 2 << 20);
    free(on_heap);
    touch((char *)matrix, sizeof matrix);
    return by_rows() != by_columns();
}
