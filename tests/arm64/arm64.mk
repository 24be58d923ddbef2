# Builds the program for arm64, and runs the simulator's tests on it under qemu-user.

ARM64 := $(abspath $(BUILD))/arm64
SYSROOT := $(ARM64)/sysroot
ARM64_UNIT_TESTS := $(basename $(wildcard tests/sim/test_*.c tests/trace/test_*.c))
ARM64_PROGRAMS := fermata tests/reference/simulate $(ARM64_UNIT_TESTS)

.PHONY: test-arm64 arm64-programs

$(SYSROOT)/complete: scripts/make-root.sh scripts/packages
	rm -rf $(@D)
	$< aarch64 $(@D) $(filter %-dev,$(shell sed -n 's/^build://p' scripts/packages)) libcmocka-dev
	touch $@

# Under $(ARM64)/emulated, each program has a script of its name that runs it.
arm64-programs: $(SYSROOT)/complete
	PKG_CONFIG_LIBDIR=$(SYSROOT)/usr/lib/aarch64-linux-gnu/pkgconfig:$(SYSROOT)/usr/share/pkgconfig \
		$(MAKE) BUILD=$(ARM64) CC='aarch64-linux-gnu-gcc --sysroot=$(SYSROOT)' AR=aarch64-linux-gnu-ar \
		LDFLAGS='$(foreach lib,lib usr/lib,-Wl,-rpath-link,$(SYSROOT)/$(lib)/aarch64-linux-gnu)' \
		$(addprefix $(ARM64)/,$(ARM64_PROGRAMS))
	for program in $(ARM64_PROGRAMS); do \
		mkdir -p $$(dirname $(ARM64)/emulated/$$program) && \
		printf '#!/bin/sh\nexec qemu-aarch64 -L %s %s "$$@"\n' $(SYSROOT) $(ARM64)/$$program | \
			install /dev/stdin $(ARM64)/emulated/$$program; \
	done

test-arm64:
	$(call set_up,build test aarch64,arm64-programs)
	@BUILD=$(ARM64)/emulated tests/run.sh $(addprefix $(ARM64)/emulated/,$(ARM64_UNIT_TESTS)) \
		tests/cli/sim.bats tests/cli/shards.bats
