# The virtual machine's files: Debian's kernel, an initramfs with the halt module, and the probe.

KERNEL := $(BUILD)/kernel
GUEST := $(BUILD)/guest
INITRAMFS := $(BUILD)/initramfs
MODULE := $(BUILD)/driver/fermata_halt.ko
DRIVER_SOURCES := $(filter-out driver/counter.c,$(wildcard driver/*.[ch])) driver/Kbuild

# Builds the module sources $(2) in the folder $(1). Kbuild writes beside its sources, so it is
# given links to them; it must not inherit this build's flags.
kbuild = mkdir -p $(1) && ln -sf $(abspath $(2)) $(1) && \
	env -u MAKEFLAGS -u CFLAGS -u LDFLAGS make --silent -C $(KERNEL)/headers M=$(abspath $(1)) \
	CONFIG_DEBUG_INFO_BTF_MODULES= KCFLAGS=$(if $(CI),-Werror) $(3) modules

.PHONY: guest
guest: $(GUEST)/vmlinux $(GUEST)/initramfs $(GUEST)/probe.so

$(KERNEL)/vmlinux: capture/vm/guest/fetch-kernel.sh
	$< $(KERNEL)

$(GUEST)/vmlinux: $(KERNEL)/vmlinux
	@mkdir -p $(@D)
	ln -f $< $@

$(MODULE): $(DRIVER_SOURCES) $(KERNEL)/vmlinux
	$(call kbuild,$(@D),$(DRIVER_SOURCES))
	@touch $@

$(INITRAMFS)/init: $(call objects,capture/vm/guest) $(LIBRARY)
$(BUILD)/fermata-counter: $(BUILD)/obj/driver/counter.o
$(INITRAMFS)/init $(BUILD)/fermata-counter:
	@mkdir -p $(@D)
	$(LINK) -static -s $^ -pthread -o $@

$(GUEST)/initramfs: $(INITRAMFS)/init $(BUILD)/fermata-counter $(MODULE)
	@mkdir -p $(@D)
	rm -rf $(INITRAMFS)/modules
	cp -r $(KERNEL)/modules $(BUILD)/fermata-counter $(INITRAMFS)
	strip --strip-debug $(MODULE) -o $(INITRAMFS)/fermata_halt.ko
	(cd $(INITRAMFS) && find . | cpio --quiet --create --format=newc --owner=0:0) >$@

$(GUEST)/probe.so: $(call objects,capture/vm/probe) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) -shared $^ -pthread -o $@
