/* Compresses a file with zlib, whose static library has its symbols. */
#include <stdio.h>
#include <zlib.h>

int main(int count, char **words)
{
    static unsigned char in[1 << 20];
    static unsigned char out[2 << 20];
    FILE *file = count == 2 ? fopen(words[1], "rb") : NULL;
    uLongf length = sizeof out;
    return !file || compress2(out, &length, in, fread(in, 1, sizeof in, file), 6) != Z_OK;
}
