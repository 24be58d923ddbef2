/* Where a program's or a library's instructions start. Data may lie among them, so only the
 * functions that .eh_frame names are decoded, and only those that decode from end to end count. */
#ifndef FM_CAPTURE_TRAP_CODE_H
#define FM_CAPTURE_TRAP_CODE_H

#include <stdint.h>
#include <sys/stat.h>

#include "common/error.h"

enum { FM_INSTRUCTION_BYTES_MAX = 15 };

typedef struct fm_code {
    struct fm_code *next;
    struct stat file;
    size_t size;
    const uint8_t *bytes;
    uint8_t *lengths; /* by offset in the file: of the instruction that starts there, or 0 */
    uint64_t code_bytes, unwatched_bytes; /* of its code sections; the second leaves out padding */
} fm_code;

/* Finds the file in the list, or adds it. */
const fm_code *fm_code_of(fm_code **list, const char *path, fm_error *error);
void fm_code_free_all(fm_code *list);

#endif
