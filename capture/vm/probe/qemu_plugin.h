/* The part of QEMU's plugin interface, version 1, that the probe uses. Debian ships no header. */
#ifndef FM_CAPTURE_VM_PROBE_QEMU_PLUGIN_H
#define FM_CAPTURE_VM_PROBE_QEMU_PLUGIN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define QEMU_EXPORT __attribute__((visibility("default")))

enum { QEMU_PLUGIN_VERSION = 1, QEMU_CALLBACK_NO_REGISTERS = 0, QEMU_MEMORY_READS_AND_WRITES = 3 };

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

QEMU_EXPORT extern const int qemu_plugin_version;
QEMU_EXPORT int qemu_plugin_install(qemu_id id, const qemu_info *info, int count, char **arguments);

/* Drops every callback and all translated code, and then calls `done`. From a CPU's thread. */
void qemu_plugin_reset(qemu_id id, void (*done)(qemu_id id));

void qemu_plugin_register_vcpu_idle_cb(qemu_id id, void (*idle)(qemu_id id, unsigned cpu));
void qemu_plugin_register_vcpu_tb_trans_cb(qemu_id id,
                                           void (*translated)(qemu_id id, qemu_block *block));
void qemu_plugin_register_vcpu_tb_exec_cb(qemu_block *block, void (*run)(unsigned cpu, void *data),
                                          int flags, void *data);
void qemu_plugin_register_vcpu_insn_exec_cb(qemu_instruction *instruction,
                                            void (*run)(unsigned cpu, void *data), int flags,
                                            void *data);
/* Under qemu-user. The first callback is also passed the call's eight arguments. */
void qemu_plugin_register_vcpu_syscall_cb(qemu_id id,
                                          void (*called)(qemu_id id, unsigned cpu, int64_t call));
void qemu_plugin_register_vcpu_syscall_ret_cb(qemu_id id,
                                              void (*returned)(qemu_id id, unsigned cpu,
                                                               int64_t call, int64_t result));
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

unsigned qemu_plugin_mem_size_shift(qemu_access access);
bool qemu_plugin_mem_is_store(qemu_access access);
qemu_place *qemu_plugin_get_hwaddr(qemu_access access, uint64_t virtual_address);
bool qemu_plugin_hwaddr_is_io(const qemu_place *place);
uint64_t qemu_plugin_hwaddr_phys_addr(const qemu_place *place);

/* A call into QEMU costs as much as a hit in a cache, so these know what QEMU 7.2 keeps private.
 * The probe checks the first two when it starts. */
enum { QEMU_ACCESS_BITS = 18 };

static inline unsigned qemu_access_size_shift(qemu_access access)
{
    return access >> 4 & 7;
}

static inline bool qemu_access_is_store(qemu_access access)
{
    return access >> 17 & 1;
}

/* An atomic operation is one access that both loads and stores, which QEMU has no call to tell. */
static inline bool qemu_access_is_load(qemu_access access)
{
    return access >> 16 & 1;
}

/* For memory, its address in the host. Anything else that may be here is outside the guest's RAM.
 */
static inline uintptr_t qemu_place_in_host(const qemu_place *place)
{
    return ((const uintptr_t *)place)[1];
}

#endif
