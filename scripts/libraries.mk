# The libraries that the program is linked with. Those for hardware links, for names and for traps may be
# missing, as on a cluster's login node: capture/absent.c then stands in for the code that uses them.

PKG_CONFIG ?= pkg-config
REQUIRED := libzstd zlib libdeflate libarchive jansson
FOR_X86 := $(findstring x86_64,$(shell $(CC) -dumpmachine 2>/dev/null))

found = $(shell for name in $(1); do $(PKG_CONFIG) --exists $$name 2>/dev/null && echo $$name; done)
FOUND := $(call found,$(REQUIRED) libftdi1 libpcap libdw)
# Zydis has no pkg-config file.
ZYDIS := $(if $(FOR_X86),$(shell echo 'void *f = ZydisDecoderDecodeInstruction;' | \
	$(CC) $(CPPFLAGS) -include Zydis/Zydis.h -fsyntax-only -x c - 2>/dev/null && echo -lZydis))
MISSING := $(filter-out $(FOUND),$(REQUIRED))
ABSENT := $(filter-out $(FOUND),libftdi1 libpcap libdw) $(if $(ZYDIS),,Zydis)

USERS_OF_libftdi1 := capture/links/usb.c capture/links/usb_devices.c
USERS_OF_libpcap := capture/links/ethernet.c
USERS_OF_libdw := capture/symbols/binary.c capture/symbols/lines.c
USERS_OF_Zydis := capture/trap/code.c capture/context/instructions.c
LEFT_OUT := $(foreach name,$(ABSENT),$(USERS_OF_$(name)))
# Traps work only on x86-64, but the command checks its caches anywhere.
LEFT_OUT += $(if $(FOR_X86),,$(filter-out %/resident.c,$(wildcard capture/trap/*.c)))

PACKAGES := $(FOUND) $(if $(filter libftdi1,$(FOUND)),libusb-1.0)
LIBRARY_FLAGS := $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(PACKAGES) 2>/dev/null))
LIBRARIES := -Wl,--as-needed $(shell $(PKG_CONFIG) --libs $(PACKAGES) 2>/dev/null) $(ZYDIS) \
	$(if $(filter libdw,$(FOUND)),-l:libstdc++.so.6) -lm -pthread

# The file lists the absent libraries, and is written only when that changes.
.PHONY: always
$(BUILD)/absent: always
	@scripts/name-missing.sh '$(CC)' '$(PKG_CONFIG)' $(MISSING)
	@mkdir -p $(@D)
	@echo $(ABSENT) | cmp -s - $@ || { echo $(ABSENT) >$@ && \
		$(if $(strip $(ABSENT)),echo "Building without $(strip $(ABSENT)): 'fermata doctor' says what that leaves out.",:); }

$(BUILD)/obj/capture/absent.o: $(BUILD)/absent
$(BUILD)/obj/capture/absent.o: private LANGUAGE += $(addprefix -DWITHOUT_,$(ABSENT))
