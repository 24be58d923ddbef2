# The multiprocessor of firmware/boards/soc under Verilator, and its programs.

SOC := $(BUILD)/soc
SOC_RTL := $(wildcard firmware/boards/soc/*.v)
RISCV := riscv64-unknown-elf-
BARE_SOURCES := driver/bare/start.c driver/bare/halt.c
BARE_INPUTS := $(BARE_SOURCES) $(wildcard driver/bare/*.h) driver/counter.h driver/bare/memory.ld

.PHONY: soc-demo soc-programs

# bare_program FLAGS: builds $@ from $<, as the words in hex that the memory loads.
bare_program = mkdir -p $(@D) && \
	$(RISCV)gcc -march=rv32i_zicsr -mabi=ilp32 -std=gnu11 -O2 -ffreestanding -nostdlib $(WARNINGS) $(1) -Idriver/bare \
		-T driver/bare/memory.ld -Wl,--no-warn-rwx-segments $(BARE_SOURCES) $< -o $(@:.hex=.elf) && \
	$(RISCV)objcopy -O binary $(@:.hex=.elf) $(@:.hex=.bin) && od -An -v -tx4 $(@:.hex=.bin) >$@

$(SOC)/%.hex: driver/bare/%.c $(BARE_INPUTS)
	$(call bare_program)

$(SOC)/soc: $(SOC_RTL) $(RTL) $(RTL_INCLUDES)
	@mkdir -p $(@D)
	env -u MAKEFLAGS verilator --binary -O3 $(RTL_SEARCH) -y firmware/boards/soc soc_demo --Mdir $(@D)/verilated \
		-MAKEFLAGS OPT_FAST=-O2 -o $(abspath $@) >/dev/null

soc-programs: program verilog $(SOC)/soc $(SOC)/counter.hex $(SOC)/heat.hex

soc-demo:
	$(call set_up,build soc,soc-programs)
	@scripts/soc-demo.sh $(BUILD)
