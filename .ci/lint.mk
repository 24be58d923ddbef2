# Format, static analysis, and the compiler's warnings as errors.

FOLDERS := common trace filter sim firmware driver capture cli include python scripts tests
C_FILES = $(shell find $(FOLDERS) -name '*.[ch]' -o -name '*.cpp')
# clang-tidy cannot parse kernel headers; sparse checks those files instead.
KERNEL_FILES = $(shell grep -l '^\#include <linux/module.h>\|fermata_halt.h' $(filter %.c,$(C_FILES)))
TIDY = $(addprefix tidy/,$(filter-out $(KERNEL_FILES),$(filter %.c,$(C_FILES))))
SHELL_FILES = .ci/run scripts/install-packages $(shell find $(FOLDERS) -name '*.sh' -o -name '*.bash' -o -name '*.bats')

.PHONY: lint format lint-format lint-shell lint-driver lint-freestanding lint-layers \
	lint-circles lint-verilog lint-lua lint-js lint-python

lint:
	$(call set_up,build lint,lint-format lint-shell lint-driver lint-freestanding lint-layers \
		lint-circles lint-verilog lint-lua lint-js lint-python lint-tidy)

format:
	clang-format -i $(C_FILES)

lint-format:
	clang-format --dry-run --Werror $(C_FILES)

lint-tidy: $(TIDY)
tidy/%:
	clang-tidy --quiet $* -- $(LANGUAGE) $(UMOCKDEV_FLAGS) 2>/dev/null

tidy/driver/bare/%:
	clang-tidy --quiet driver/bare/$* -- --target=riscv32 -ffreestanding -Idriver/bare \
		-Wno-unknown-attributes 2>/dev/null

lint-shell:
	shellcheck --external-sources --source-path=SCRIPTDIR $(SHELL_FILES)

lint-driver: $(KERNEL)/vmlinux
	$(call kbuild,$(BUILD)/lint/driver,$(DRIVER_SOURCES),C=2 CF=-Wsparse-error)
	$(call kbuild,$(BUILD)/lint/guest,$(GUEST_MODULE_SOURCES),C=2 CF=-Wsparse-error)
	$(call kbuild,$(BUILD)/lint/test_modules,$(TEST_MODULE_SOURCES),C=2 CF=-Wsparse-error)

# The core at its default size, and at the largest and smallest that its parameters allow. Then every
# other top but the iCE40's, whose pins are the vendor's cells.
VERILATOR_LINT = verilator --lint-only -Wall --timing --default-language 1364-2005
LINT_CORE = $(VERILATOR_LINT) $(BUILD)/fermata.v --top-module fermata_monitor
lint-verilog: $(BUILD)/fermata.v
	$(LINT_CORE)
	$(LINT_CORE) -GADDRESS_BITS=48 -GCPU_BITS=8 -GDEPTH=1000000 -GCLASS_BITS=12
	$(LINT_CORE) -GADDRESS_BITS=16 -GCPU_BITS=1 -GDEPTH=256
	for top in firmware/rtl/taps/*_tap.v firmware/boards/ulx3s/top.v firmware/boards/soc/soc_demo.v \
		tests/firmware/board/bench.v; do $(VERILATOR_LINT) $(RTL_SEARCH) -y firmware/boards/soc $$top || exit; done
	for bench in tests/firmware/taps/*.v; do \
		$(VERILATOR_LINT) -Wno-style -Wno-WIDTH -Wno-INITIALDLY -Wno-BLKANDNBLK -Wno-BLKLOOPINIT $(RTL_SEARCH) $$bench || exit; done

lint-lua:
	luacheck --quiet firmware/fermata.lua \
		--read-globals Proto ProtoField ProtoExpert DissectorTable base expert bit

# The monitor's core must build with no C library.
lint-freestanding:
	$(CC) $(LANGUAGE) $(WARNINGS) -Werror -fsyntax-only -ffreestanding -nostdinc \
		-isystem $(shell $(CC) -print-file-name=include) $(wildcard firmware/*.c)

# Each folder may include only itself and the folders named beside it.
uses = ! grep -rnE '^\#include "[a-z]+/' $(1) | grep -vE '"($(1)|$(2))/'
lint-layers:
	$(call uses,common,common)
	$(call uses,trace,common)
	$(call uses,filter,common|trace)
	$(call uses,sim,common|trace|filter)
	! grep -rnE '^#include "sim/' sim/policies sim/prefetchers | grep -vE '"sim/(policies|prefetchers)/'
	$(call uses,firmware,filter)
	$(call uses,driver,driver)
	$(call uses,capture,common|trace|filter|sim|firmware|driver)

# No source may call into one that calls back into it. tsort names any such circle.
lint-circles: $(call objects,$(LIBRARY_FOLDERS) capture/qemu/probe capture/qemu/probe/traps cli cli/* cli/*/*)
	@nm -A -g $^ | awk -F '[: ]+' '$$(NF - 1) == "U" { uses[$$1 " " $$NF]; next } { home[$$NF] = $$1 } \
		END { for (use in uses) { split(use, pair, " "); if (pair[2] in home) print pair[1], home[pair[2]] } }' | \
		tsort >/dev/null

# The page runs its scripts as one.
lint-js:
	cat $(sort $(wildcard cli/report/*.js)) tests/cli/report_checks.js | \
		NODE_PATH=/usr/share/nodejs eslint --format unix --stdin --no-eslintrc --config .ci/eslint.json

lint-python:
	/usr/bin/python3 -m mypy --strict --cache-dir $(BUILD)/lint/mypy python/fermata firmware/boards/ice40/pad_timing.py
	/usr/bin/python3 -m pyflakes python firmware tests
