/* SPDX-License-Identifier: MIT OR GPL-2.0 */
/* What differs between the architectures, as the guest's kernel sees them. */
#ifndef FERMATA_GUEST_ARCHITECTURE_H
#define FERMATA_GUEST_ARCHITECTURE_H

#if defined(CONFIG_X86)
#define SYSTEM_CALL(name) "__x64_sys_" name
#define CYCLES_KHZ USEC_PER_SEC /* of get_cycles(), by QEMU's clock */
#define CYCLES_PER_TIMER_TICK 16
#define CYCLES_IN_VDSO VDSO_CLOCKMODE_TSC
#define MODULE_AREA MODULES_VADDR, MODULES_END
#define map_as_memory ioremap

#elif defined(CONFIG_ARM64)
#include <asm/arch_timer.h>
#define SYSTEM_CALL(name) "__arm64_sys_" name
#define CYCLES_KHZ (arch_timer_get_cntfrq() / MSEC_PER_SEC)
#define CYCLES_PER_TIMER_TICK 1
#define CYCLES_IN_VDSO VDSO_CLOCKMODE_ARCHTIMER
#define MODULE_AREA MODULES_VADDR, MODULES_END
#define map_as_memory ioremap_wc /* a device's memory takes no unaligned access */

#elif defined(CONFIG_RISCV)
#include <asm/delay.h>
#define SYSTEM_CALL(name) "__riscv_sys_" name
#define CYCLES_KHZ (riscv_timebase / MSEC_PER_SEC)
#define CYCLES_PER_TIMER_TICK 1
#define CYCLES_IN_VDSO VDSO_CLOCKMODE_ARCHTIMER
#define MODULE_AREA KERNEL_LINK_ADDR - SZ_2G, KERNEL_LINK_ADDR
#define map_as_memory ioremap
#endif

#endif
