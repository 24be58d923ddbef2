/* QEMU's plugin interface, versions 1 to 7.
 *
 *   version 1   QEMU 7.2 to 8.2
 *   version 2   QEMU 9.0; from here to 11.0, QEMU loads plugins of versions 2 and later
 *   version 3   QEMU 9.1: qemu_plugin_insn_data copies the bytes instead of pointing at them
 *   version 7   QEMU 11.1: callbacks lose the plugin's identifier, and gain a pointer at the end */
#include "capture/qemu/probe/interface.h"

#include <stdlib.h>
#include <string.h>

#include "capture/qemu/releases.h"
#include "common/bits.h"

/* These have a different type in different versions, so each call says which. Before version 7 the
 * last argument of a registration is not read. */
typedef void any_function(void);
typedef void registration(qemu_id id, any_function *callback, void *data);
registration qemu_plugin_register_vcpu_tb_trans_cb, qemu_plugin_register_vcpu_idle_cb,
    qemu_plugin_register_vcpu_syscall_cb, qemu_plugin_register_vcpu_syscall_ret_cb,
    qemu_plugin_reset;
uintptr_t qemu_plugin_insn_data(const qemu_instruction *instruction, void *to, size_t length);

/* From version 2. The arrays are those of GLib, which QEMU has loaded. */
typedef struct {
    uint8_t *data;
    unsigned length;
} glib_array;
__attribute__((weak)) glib_array *qemu_plugin_get_registers(void), *g_byte_array_new(void);
__attribute__((weak)) void qemu_plugin_read_register(void *handle, glib_array *value);
__attribute__((weak)) unsigned g_array_get_element_size(glib_array *array);

/* From version 3. */
__attribute__((weak)) const void *qemu_plugin_request_time_control(void);
__attribute__((weak)) void qemu_plugin_update_ns(const void *control, int64_t time);

/* From version 4. */
__attribute__((weak)) bool qemu_plugin_read_memory_vaddr(uint64_t address, glib_array *bytes,
                                                         size_t length);

int qemu_plugin_version;

static qemu_id plugin;
static int version;
static const fm_architecture *architecture;
static fm_qemu_events events;

__attribute__((constructor)) static void declare_version(void)
{
    const char *given = getenv(FM_INTERFACE_VARIABLE);
    qemu_plugin_version = given ? (int)strtol(given, NULL, 10) : 0;
}

bool fm_qemu_meet(qemu_id id, const qemu_info *info)
{
    plugin = id;
    version = info->version;
    return (architecture = fm_architecture_named(info->target));
}

const fm_architecture *fm_qemu_architecture(void)
{
    return architecture;
}

static void translated_1(qemu_id id, qemu_block *block)
{
    (void)id;
    events.translated(block);
}

static void idle_1(qemu_id id, unsigned cpu)
{
    (void)id;
    events.idle(cpu);
}

static void called_7(unsigned cpu, int64_t system_call, uint64_t a, uint64_t b, uint64_t c,
                     uint64_t d, uint64_t e, uint64_t f)
{
    (void)cpu;
    events.called(system_call, (const uint64_t[]){a, b, c, d, e, f});
}

static void returned_7(unsigned cpu, int64_t system_call, int64_t result)
{
    (void)cpu;
    events.returned(system_call, result);
}

static void called_1(qemu_id id, unsigned cpu, int64_t system_call, uint64_t a, uint64_t b,
                     uint64_t c, uint64_t d, uint64_t e, uint64_t f)
{
    (void)id;
    called_7(cpu, system_call, a, b, c, d, e, f);
}

static void returned_1(qemu_id id, unsigned cpu, int64_t system_call, int64_t result)
{
    (void)id;
    returned_7(cpu, system_call, result);
}

/* A callback need not declare the arguments at its end that it does not use. */
#define CALLBACK(before_7, from_7) \
    (version < 7 ? (any_function *)(before_7) : (any_function *)(from_7))

static void register_events(void)
{
    if (events.translated)
        qemu_plugin_register_vcpu_tb_trans_cb(plugin, CALLBACK(translated_1, events.translated),
                                              NULL);
    if (events.idle)
        qemu_plugin_register_vcpu_idle_cb(plugin, CALLBACK(idle_1, events.idle), NULL);
    if (events.called)
        qemu_plugin_register_vcpu_syscall_cb(plugin, CALLBACK(called_1, called_7), NULL);
    if (events.returned)
        qemu_plugin_register_vcpu_syscall_ret_cb(plugin, CALLBACK(returned_1, returned_7), NULL);
}

void fm_qemu_watch(const fm_qemu_events *wanted)
{
    events = *wanted;
    register_events();
}

/* A reset also forgets every callback. QEMU ignores one that comes while another is pending. */
void fm_qemu_retranslate(void)
{
    qemu_plugin_reset(plugin, register_events, NULL);
}

/* Setting the clock is work that QEMU queues for the CPU, and so it ends the CPU's turn. A time in
 * the past leaves the clock as it is. */
void fm_qemu_end_turn(void)
{
    static const void *control;
    if (!control)
        control = qemu_plugin_request_time_control();
    qemu_plugin_update_ns(control, 0);
}

void *fm_qemu_register(const char *name)
{
    static _Thread_local glib_array *registers;
    if (!registers)
        registers = qemu_plugin_get_registers();
    struct {
        void *handle;
        const char *name;
    } entry; /* how each starts; it has grown between versions */
    for (size_t i = 0; i < registers->length; i++) {
        memcpy(&entry, registers->data + i * g_array_get_element_size(registers), sizeof entry);
        if (strcmp(entry.name, name) == 0)
            return entry.handle;
    }
    return NULL;
}

static glib_array *empty_array(void)
{
    static _Thread_local glib_array *bytes;
    if (!bytes)
        bytes = g_byte_array_new();
    bytes->length = 0;
    return bytes;
}

void fm_qemu_read_memory(uint64_t address, void *bytes, size_t length)
{
    glib_array *array = empty_array();
    if (qemu_plugin_read_memory_vaddr(address, array, length))
        memcpy(bytes, array->data, length);
    else
        memset(bytes, 0, length);
}

uint64_t fm_qemu_read_register(void *handle)
{
    glib_array *bytes = empty_array();
    qemu_plugin_read_register(handle, bytes);
    uint64_t value = 0;
    memcpy(&value, bytes->data, FM_MIN(bytes->length, sizeof value));
    return value;
}

size_t fm_qemu_instruction_bytes(const qemu_instruction *instruction,
                                 uint8_t bytes[FM_INSTRUCTION_MAX])
{
    size_t length = FM_MIN(qemu_plugin_insn_size(instruction), FM_INSTRUCTION_MAX);
    uintptr_t result = qemu_plugin_insn_data(instruction, bytes, length);
    if (version >= 3)
        return result;
    memcpy(bytes, (const void *)result, length); /* NOLINT(performance-no-int-to-ptr) */
    return length;
}
