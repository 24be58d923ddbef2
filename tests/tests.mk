# The tests and the benchmark. `make test SUITES=tests/cli/sim.bats` runs some of them.

programs = $(patsubst %.c,$(BUILD)/%,$(wildcard $(1)))
UNIT_TESTS := $(call programs,tests/*/test_*.c)
HELPERS := $(call programs,tests/*/programs/*.c tests/reference/simulate.c)
REFERENCE := $(filter-out %/simulate.o,$(call objects,tests/reference tests/reference/*))
SUITES ?= $(UNIT_TESTS) $(sort $(filter-out tests/long/%,$(wildcard tests/*/*.bats)))

.PHONY: test test-slow test-long test-system-qemu test-exit-status test-fresh test-programs bench study study-kernel study-policies study-repeatable study-architectures

$(UNIT_TESTS): $(BUILD)/%: $(BUILD)/obj/%.o $(call objects,tests/support) $(REFERENCE) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) $^ $(LIBRARIES) -lcmocka $(LDLIBS) -o $@

$(HELPERS): $(BUILD)/%: $(BUILD)/obj/%.o $(REFERENCE) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) $^ $(LIBRARIES) -o $@

# The dynamic loader alone would trap for half a minute under exact LRU.
$(BUILD)/tests/capture/programs/trapped: private LIBRARIES = -static -lm -pthread

HESITATE := $(BUILD)/tests/capture/hesitate.so
$(HESITATE): $(BUILD)/obj/tests/capture/hesitate.o
	@mkdir -p $(@D)
	$(LINK) -shared $^ -o $@

# The Verilog as a library, for its own test and for the emulated links.
VERILATED := $(BUILD)/verilated
BENCH := $(call objects,tests/firmware/board) $(VERILATED)/gateware.o $(VERILATED)/model.a
FT232H := $(BUILD)/tests/capture/ft232h/ft232h
UMOCKDEV_FLAGS = $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags umockdev-1.0))

$(VERILATED)/model.a: tests/firmware/board/bench.v $(SOC_RTL) $(RTL) $(RTL_INCLUDES)
	rm -rf $(@D)
	env -u MAKEFLAGS verilator --cc -O3 --trace --trace-depth 1 $(RTL_SEARCH) -y firmware/boards/soc --Mdir $(@D) $<
	env -u MAKEFLAGS make --silent -C $(@D) -f Vbench.mk OPT_FAST=-O2 \
		Vbench__ALL.a verilated.o verilated_vcd_c.o verilated_threads.o >/dev/null
	$(AR) rcs $@ $(@D)/*.o

$(VERILATED)/gateware.o: tests/firmware/board/gateware.cpp $(VERILATED)/model.a
	$(CXX) -O2 -Wall -I. -Iinclude -isystem $(@D) \
		-isystem $(shell verilator --getenv VERILATOR_ROOT)/include -c $< -o $@

$(BUILD)/tests/capture/test_addresses: $(BUILD)/obj/capture/qemu/probe/addresses.o
$(BUILD)/tests/firmware/test_gateware $(BUILD)/tests/firmware/test_rates: $(BENCH)
$(BUILD)/tests/firmware/test_gateware $(BUILD)/tests/firmware/test_rates: LDLIBS += -lstdc++

$(call objects,tests/capture/ft232h): CPPFLAGS += $(UMOCKDEV_FLAGS)
$(FT232H): $(call objects,tests/capture/ft232h) $(BENCH) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) $^ $(LIBRARIES) $(shell $(PKG_CONFIG) --libs umockdev-1.0) -lstdc++ -o $@

WIRED := $(BUILD)/tests/firmware/wired/wired
$(WIRED): $(call objects,tests/firmware/wired) $(BENCH) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) $^ $(LIBRARIES) -lstdc++ -o $@

MISTAKEN := $(SOC)/counter_left_running.hex $(SOC)/counter_ack_early.hex
$(MISTAKEN): $(SOC)/counter_%.hex: driver/bare/counter.c tests/firmware/mistaken/board.h $(BARE_INPUTS)
	$(call bare_program,-D$(shell echo $* | tr a-z A-Z) -Itests/firmware/mistaken -I.)

TEST_MODULES := $(addprefix $(BUILD)/tests/driver/module/,test_chip.ko test_late.ko)
TEST_MODULE_SOURCES := $(wildcard tests/driver/module/*) driver/card.h

$(TEST_MODULES) &: $(TEST_MODULE_SOURCES) $(KERNEL)/vmlinux
	$(call kbuild,$(@D),$(TEST_MODULE_SOURCES))
	@touch $(TEST_MODULES)

# Installing DKMS would hook it into the host's kernel updates, so it is only unpacked.
$(BUILD)/dkms/usr/sbin/dkms:
	mkdir -p $(BUILD)/dkms
	cd $(BUILD)/dkms && apt-get download -qq -o APT::Sandbox::User=$(shell id -un) dkms && \
		dpkg-deb --extract dkms_*.deb .

# Installing Slurm would start its daemons on the host, so it too is only unpacked.
$(BUILD)/slurm/usr/bin/sbatch:
	mkdir -p $(BUILD)/slurm
	cd $(BUILD)/slurm && apt-get download -qq -o APT::Sandbox::User=$(shell id -un) \
		slurmctld slurmd slurm-wlm-basic-plugins slurm-client && \
		for package in *.deb; do dpkg-deb --extract $$package . || exit; done

# herd7, and the kernel's memory model, are unpacked from the one release of Debian that has both.
$(BUILD)/herd/model:
	rm -rf $(@D)
	SUITE=forky scripts/make-root.sh $(GUEST_ARCH) $(@D) herdtools7 linux-source
	mkdir $@.part && tar -xf $(@D)/usr/src/linux-source-*.tar.xz -C $@.part --strip-components=3 --wildcards '*/tools/memory-model/*'
	mv $@.part $@

# For the machines of other architectures: a shell and a module loader, and the tests' own module.
OTHER_ARCHITECTURES := $(filter-out $(GUEST_ARCH) x86_64,$(ARCHITECTURES))
$(BUILD)/roots/%:
	scripts/make-root.sh $* $@ kmod util-linux

.PHONY: test-modules $(addprefix test-modules-,$(ARCHITECTURES))
test-modules: $(TEST_MODULES)
$(addprefix test-modules-,$(ARCHITECTURES)): test-modules-%: guest-% $(BUILD)/roots/%
	$(call make_for,$*) test-modules

test-programs: $(addprefix guest-,$(OTHER_ARCHITECTURES))
test-programs: $(BUILD)/slurm/usr/bin/sbatch soc-programs $(MISTAKEN) $(WIRED)
test-programs: all $(UNIT_TESTS) $(HELPERS) $(HESITATE) $(FT232H) $(TEST_MODULES) $(BUILD)/dkms/usr/sbin/dkms

test:
	$(call set_up,build test $(OTHER_ARCHITECTURES),test-programs)
	@BUILD=$(BUILD) TAGS='$(if $(filter file,$(origin SUITES)),!slow)' tests/run.sh $(SUITES)

test-slow:
	$(call set_up,build test $(OTHER_ARCHITECTURES),test-programs)
	@BUILD=$(BUILD) TAGS=slow tests/run.sh $(shell grep -l 'test_tags=slow' tests/*/*.bats)

test-long:
	$(call set_up,build test $(OTHER_ARCHITECTURES),test-programs $(BUILD)/herd/model $(addprefix test-modules-,$(OTHER_ARCHITECTURES)))
	@BUILD=$(BUILD) BUFFERS=1000 STRIDE=1 BATS_TEST_TIMEOUT=1800 tests/run.sh tests/long/*.bats \
		tests/capture/continuity.bats tests/cli/limits.bats

test-system-qemu:
	$(call set_up,build test $(OTHER_ARCHITECTURES),test-programs)
	@BUILD=$(BUILD) FERMATA_QEMU=qemu-system-x86_64 tests/run.sh tests/driver/driver.bats \
		$(patsubst %,tests/capture/%.bats,command continuity files halting probe raw saved)

test-exit-status:
	$(call set_up,build test $(OTHER_ARCHITECTURES),test-programs)
	@tests/exit_status.sh $(BUILD) $(filter %.bats,$(SUITES))

RELEASE ?= bookworm
test-fresh:
	@scripts/install-packages fresh
	@mkdir -p $(BUILD) && tests/fresh/run.sh $(BUILD) $(RELEASE)

bench:
	$(call set_up,build bench,all $(HELPERS))
	@DINERO='$(DINERO)' tests/bench/run.sh $(BUILD)

study:
	$(call set_up,build bench,all $(HELPERS))
	@tests/study/run.sh $(BUILD)

study-kernel:
	$(call set_up,build bench,all)
	@tests/study/kernel.sh $(BUILD)

study-policies:
	$(call set_up,build bench,all)
	@tests/study/policies.sh $(BUILD)

study-architectures:
	$(call set_up,build bench $(OTHER_ARCHITECTURES),all $(addprefix guest-,$(OTHER_ARCHITECTURES)))
	@tests/study/architectures.sh $(BUILD)

study-repeatable:
	$(call set_up,build bench,all $(HELPERS))
	@tests/study/repeatable.sh $(BUILD)
