# libfermata: the files named public.c, and what they need.

HEADER := include/fermata/fermata.h
VERSION := $(shell sed -n 's/^\#define FM_RELEASE "\(.*\)"/\1/p' $(HEADER))
# It never changes: see the promise at the top of the header.
SONAME := libfermata.so.1
PUBLIC_LIBRARIES = $(shell $(PKG_CONFIG) --libs libzstd zlib libdeflate libarchive) -lm -pthread

.PHONY: library
library: $(BUILD)/libfermata.a $(BUILD)/$(SONAME)

# As one object, even the static library can keep its other names to itself.
$(BUILD)/obj/libfermata.o: $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard */public.c)) $(LIBRARY)
	$(CC) -r -nostdlib $^ -o $@
	objcopy --localize-hidden $@

$(BUILD)/libfermata.a: $(BUILD)/obj/libfermata.o
	rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/$(SONAME): $(BUILD)/obj/libfermata.o
	$(LINK) -shared -Wl,-soname,$(SONAME),--no-undefined $^ $(PUBLIC_LIBRARIES) -o $@
