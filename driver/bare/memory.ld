/* Everything lies in RAM from address 0, where the CPUs start. The simulator zeroes the rest. */
ENTRY(fermata_start)
SECTIONS {
	.text 0 : { *(.text.start) *(.text .text.*) }
	.data : ALIGN(32) { *(.rodata* .srodata* .data* .sdata*) }
	.bss : ALIGN(32) { *(.bss* .sbss*) }
}
