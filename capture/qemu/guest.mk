# The virtual machine's files: Debian's kernel, an initramfs with the halt module and the guest's own, and the probe.

# The guest has the compiler's architecture. `make guest ARCH=...` runs make again with another compiler.
GUEST_ARCH := $(firstword $(subst -, ,$(shell $(CC) -dumpmachine 2>/dev/null)))
OTHER_ARCH := $(if $(filter command line,$(origin ARCH)),$(filter-out $(GUEST_ARCH),$(ARCH)))
ARCHITECTURES := x86_64 aarch64 riscv64
KERNEL_ARCH := $(patsubst aarch64,arm64,$(GUEST_ARCH:riscv64=riscv))
# Debian's headers name their own compiler, which may be newer than this system's, and have options that it lacks.
CROSS_BUILD := $(if $(filter-out $(shell uname -m),$(GUEST_ARCH)),ARCH=$(KERNEL_ARCH) CROSS_COMPILE=$(GUEST_ARCH)-linux-gnu- \
	CC=$(GUEST_ARCH)-linux-gnu-gcc \
	$(shell $(CC) -fmin-function-alignment=8 -E - </dev/null >/dev/null 2>&1 || echo CONFIG_CC_HAS_MIN_FUNCTION_ALIGNMENT=))

KERNEL := $(BUILD)/kernel
GUEST := $(BUILD)/guest
INITRAMFS := $(BUILD)/initramfs
MODULE := $(BUILD)/driver/fermata_halt.ko
DRIVER_SOURCES := $(filter-out driver/counter.c,$(wildcard driver/*.[ch])) driver/Kbuild
GUEST_MODULE := $(BUILD)/guest-module/fermata_guest.ko
GUEST_MODULE_SOURCES := $(wildcard capture/qemu/guest/module/*) driver/look_up.h driver/card.h driver/window.h

# Builds the module sources $(2) in the folder $(1). Kbuild writes beside its sources, so it is
# given links to them; it must not inherit this build's flags. The modules need no BTF, and so no pahole.
kbuild = mkdir -p $(1) && ln -sf $(abspath $(2)) $(1) && \
	env -u MAKEFLAGS -u CFLAGS -u LDFLAGS -u ARCH make --silent -C $(KERNEL)/headers M=$(abspath $(1)) \
	CONFIG_DEBUG_INFO_BTF_MODULES= CONFIG_PAHOLE_VERSION=0 PAHOLE=no-pahole $(CROSS_BUILD) \
	KCFLAGS=$(if $(CI),-Werror) $(3) modules

# The kernel is Debian's, unless KERNEL_IMAGE names another. Its headers and modules are then sought
# where a system installs them for the release that the image's name or folder gives.
KERNEL_RELEASE = $(if $(findstring vmlinuz-,$(KERNEL_IMAGE)),$(patsubst vmlinuz-%,%,$(notdir $(KERNEL_IMAGE))), \
	$(notdir $(patsubst %/,%,$(dir $(KERNEL_IMAGE)))))
KERNEL_MODULES ?= /lib/modules/$(strip $(KERNEL_RELEASE))
KERNEL_HEADERS ?= $(KERNEL_MODULES)/build

# The initramfs and the program must agree on what passes between them, so a guest has a checksum of
# the sources that say so.
GUEST_SOURCES := $(sort $(wildcard capture/qemu/guest_protocol.* capture/qemu/guest/*.[ch] driver/*.[ch]) $(GUEST_MODULE_SOURCES))
GUEST_CHECKSUM = cat $(GUEST_SOURCES) | cksum
GUEST_FILES := $(addprefix $(GUEST)/,vmlinux initramfs sources.cksum)

.PHONY: guest guest-machine $(addprefix guest-,$(ARCHITECTURES))
guest-machine: $(GUEST_FILES) $(if $(filter no,$(OWN_QEMU)),,$(GUEST)/qemu)

ifeq ($(OTHER_ARCH),)
guest: guest-machine $(GUEST)/probe.so
else
guest:
	@$(if $(filter $(OTHER_ARCH),$(ARCHITECTURES)),:,echo "ARCH is one of $(ARCHITECTURES)." >&2 && false)
	$(call set_up,build $(OTHER_ARCH),guest-$(OTHER_ARCH))
endif

make_for = +$(MAKE) BUILD=$(BUILD)/$(1) GUEST=$(GUEST)/$(1) CC=$(1)-linux-gnu-gcc CFLAGS=-O2 LDFLAGS= ABSENT= \
	GUEST_CHOICE= GUEST_FROM= KERNEL_IMAGE=

$(addprefix guest-,$(ARCHITECTURES)): guest-%: guest-machine $(GUEST)/probe.so
	$(call make_for,$*) guest-machine

$(GUEST)/qemu: scripts/fetch-qemu.sh
	$< $@ $(GUEST_ARCH)

$(GUEST)/probe.so: $(call objects,capture/qemu/probe capture/qemu/probe/traps) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) -shared $^ -lm -pthread -o $@

# What a build was told about its guest holds for later runs of make, until it is told otherwise.
GUEST_CHOICE := $(if $(GUEST_FROM),GUEST_FROM=$(abspath $(GUEST_FROM)),$(if $(KERNEL_IMAGE), \
	$(foreach name,KERNEL_IMAGE KERNEL_HEADERS KERNEL_MODULES,$(name)=$(abspath $($(name))))))
ifeq ($(strip $(GUEST_CHOICE)),)
-include $(BUILD)/guest-choice
endif

$(BUILD)/guest-choice: $(if $(strip $(GUEST_CHOICE)),always)
	@mkdir -p $(@D)
	@printf '%s\n' $(GUEST_CHOICE) | cmp -s - $@ || printf '%s\n' $(GUEST_CHOICE) >$@

ifdef GUEST_FROM
$(GUEST_FILES): $(GUEST)/%: $(GUEST_SOURCES) $(BUILD)/guest-choice $(wildcard $(GUEST_FROM)/*)
	@$(GUEST_CHECKSUM) | cmp -s - $(GUEST_FROM)/sources.cksum || { echo "$(GUEST_FROM) is not a guest folder \
	of this version of Fermata. Run 'make guest' on the same commit there, and copy build/guest." >&2 && false; }
	@mkdir -p $(@D)
	cp --remove-destination $(GUEST_FROM)/$* $@
else
all: $(BUILD)/fermata-counter

$(KERNEL)/vmlinux: scripts/fetch-kernel.sh scripts/take-kernel.sh $(BUILD)/guest-choice $(wildcard $(KERNEL_IMAGE))
	$(if $(KERNEL_IMAGE),scripts/take-kernel.sh $(KERNEL) $(KERNEL_IMAGE) $(KERNEL_HEADERS) $(KERNEL_MODULES), \
		scripts/fetch-kernel.sh $(KERNEL) $(GUEST_ARCH))

# It comes last, so that a guest which has it is whole.
$(GUEST)/sources.cksum: $(GUEST_SOURCES) $(GUEST)/vmlinux $(GUEST)/initramfs
	@mkdir -p $(@D)
	@$(GUEST_CHECKSUM) >$@

$(GUEST)/vmlinux: $(KERNEL)/vmlinux
	@mkdir -p $(@D)
	ln -f $< $@

$(MODULE): $(DRIVER_SOURCES) $(KERNEL)/vmlinux
	$(call kbuild,$(@D),$(DRIVER_SOURCES))
	@touch $@

$(GUEST_MODULE): $(GUEST_MODULE_SOURCES) $(KERNEL)/vmlinux
	$(call kbuild,$(@D),$(GUEST_MODULE_SOURCES))
	@touch $@

$(BUILD)/agent: $(call objects,capture/qemu/guest) $(patsubst %,$(BUILD)/obj/%.o,capture/qemu/guest_protocol \
	$(addprefix common/,error list memory size status))
$(BUILD)/fermata-counter: $(BUILD)/obj/driver/counter.o
$(BUILD)/agent $(BUILD)/fermata-counter:
	@mkdir -p $(@D)
	$(LINK) -static -s $^ -pthread -o $@

# The same sources give the same bytes, and so the same repeatable traces.
$(GUEST)/initramfs: $(BUILD)/agent $(BUILD)/fermata-counter $(MODULE) $(GUEST_MODULE)
	@mkdir -p $(@D)
	rm -rf $(INITRAMFS) && mkdir $(INITRAMFS)
	cp $(BUILD)/agent $(INITRAMFS)/init
	cp -r $(KERNEL)/modules $(BUILD)/fermata-counter $(INITRAMFS)
	$(shell $(CC) -print-prog-name=strip) --strip-debug $(MODULE) -o $(INITRAMFS)/fermata_halt.ko
	$(shell $(CC) -print-prog-name=strip) --strip-debug $(GUEST_MODULE) -o $(INITRAMFS)/fermata_guest.ko
	chmod -R 755 $(INITRAMFS) && find $(INITRAMFS) -exec touch --date=@0 {} +
	(cd $(INITRAMFS) && find . | LC_ALL=C sort | cpio --quiet --create --reproducible --format=newc --owner=0:0) >$@
endif
