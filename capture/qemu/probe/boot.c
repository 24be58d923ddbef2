/* The probe in a repeatable machine that boots in order to be saved. It records nothing, and only
 * sees to it that the boot, and the moment at which it ends, are the same every time. */
#include <sys/mman.h>

#include "capture/qemu/probe/main_loop.h"
#include "capture/qemu/probe/watch.h"

static fm_card *card;

/* See fm_turns_idle. No blocks are counted here, so any CPU may be the last. */
static void on_idle_instruction(unsigned cpu, void *unused)
{
    (void)cpu, (void)unused;
    fm_main_loop_await_idle();
}

static void on_boot_end(unsigned cpu, void *unused)
{
    (void)cpu, (void)unused;
    card->booted = true;
    fm_main_loop_await_stop();
}

static void on_translation(qemu_block *block)
{
    for (size_t i = 0; i < qemu_plugin_tb_n_insns(block); i++) {
        qemu_instruction *instruction = qemu_plugin_tb_get_insn(block, i);
        bool ends_boot = fm_mark_of(instruction) == FM_MARK_BOOTED;
        if (ends_boot || fm_has_role(instruction, FM_IDLES))
            qemu_plugin_register_vcpu_insn_exec_cb(instruction,
                                                   ends_boot ? on_boot_end : on_idle_instruction,
                                                   QEMU_CALLBACK_NO_REGISTERS, NULL);
    }
}

bool fm_watch_boot(int card_memory, fm_error *error)
{
    card = mmap(NULL, sizeof *card, PROT_READ | PROT_WRITE, MAP_SHARED, card_memory, 0);
    if (card == MAP_FAILED)
        return fm_fail(error, "cannot map the card");
    fm_qemu_watch(&(fm_qemu_events){.translated = on_translation});
    return fm_main_loop_open(error);
}
