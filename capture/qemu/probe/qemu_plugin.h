/* The part of QEMU's plugin interface that the probe uses and that is the same in versions 1 to 7.
 * Debian ships no header. interface.h has the rest. */
#ifndef FM_CAPTURE_QEMU_PROBE_QEMU_PLUGIN_H
#define FM_CAPTURE_QEMU_PROBE_QEMU_PLUGIN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define QEMU_EXPORT __attribute__((visibility("default")))

enum { QEMU_CALLBACK_NO_REGISTERS, QEMU_CALLBACK_READS_REGISTERS };
enum { QEMU_MEMORY_WRITES = 2, QEMU_MEMORY_READS_AND_WRITES };

typedef uint64_t qemu_id;
typedef uint32_t qemu_access;
typedef struct qemu_block qemu_block;
typedef struct qemu_instruction qemu_instruction;
typedef struct qemu_place qemu_place;

typedef struct {
    const char *target;
    int oldest_version, version;
    bool whole_system;
    int cpu_count, cpu_count_max;
} qemu_info;

QEMU_EXPORT extern int qemu_plugin_version;
QEMU_EXPORT int qemu_plugin_install(qemu_id id, const qemu_info *info, int count, char **arguments);

void qemu_plugin_register_vcpu_tb_exec_cb(qemu_block *block, void (*run)(unsigned cpu, void *data),
                                          int flags, void *data);
void qemu_plugin_register_vcpu_insn_exec_cb(qemu_instruction *instruction,
                                            void (*run)(unsigned cpu, void *data), int flags,
                                            void *data);
/* The callback comes after the access has been made. */
void qemu_plugin_register_vcpu_mem_cb(qemu_instruction *instruction,
                                      void (*accessed)(unsigned cpu, qemu_access access,
                                                       uint64_t virtual_address, void *data),
                                      int flags, int directions, void *data);

size_t qemu_plugin_tb_n_insns(const qemu_block *block);
qemu_instruction *qemu_plugin_tb_get_insn(const qemu_block *block, size_t index);
size_t qemu_plugin_insn_size(const qemu_instruction *instruction);
uint64_t qemu_plugin_insn_vaddr(const qemu_instruction *instruction);
void *qemu_plugin_insn_haddr(const qemu_instruction *instruction);

uint64_t qemu_plugin_start_code(void); /* of the program, under qemu-user */

unsigned qemu_plugin_mem_size_shift(qemu_access access);
bool qemu_plugin_mem_is_store(qemu_access access);
qemu_place *qemu_plugin_get_hwaddr(qemu_access access, uint64_t virtual_address);
bool qemu_plugin_hwaddr_is_io(const qemu_place *place);
uint64_t qemu_plugin_hwaddr_phys_addr(const qemu_place *place);

/* From QEMU 9.1. A scoreboard has a row of words for each CPU, which translated code can use
 * itself. */
enum { QEMU_IF_BELOW = 4 };
typedef struct qemu_scoreboard qemu_scoreboard;
typedef struct {
    qemu_scoreboard *board;
    size_t offset;
} qemu_word;

#define QEMU_OPTIONAL __attribute__((weak))
QEMU_OPTIONAL qemu_scoreboard *qemu_plugin_scoreboard_new(size_t row_bytes);
QEMU_OPTIONAL void *qemu_plugin_scoreboard_find(qemu_scoreboard *board, unsigned cpu);
QEMU_OPTIONAL void qemu_plugin_register_vcpu_insn_exec_cond_cb(
    qemu_instruction *instruction, void (*run)(unsigned cpu, void *data), int flags, int condition,
    qemu_word word, uint64_t value, void *data);

#endif
