# make          builds build/fermata, its guest and libfermata
# make demo     captures, verifies and studies a workload
# make install  puts it under PREFIX (/usr/local), inside DESTDIR if there is one
# make deb      makes Debian packages in build/deb
# make test     runs the tests; test-long runs those that take longer; see docs/internals/testing.md for more
# make fuzz     tries the parsers under libFuzzer
# make bench    measures speed and memory; DINERO=PATH names Dinero IV
# make lint     checks format and style; make format mends the format

.DEFAULT_GOAL := all
BUILD ?= build
CFLAGS ?= -O3 -g
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wvla $(if $(CI),-Werror)
LANGUAGE := -std=c11 -D_GNU_SOURCE -I. -Iinclude
COMPILE = $(CC) $(LANGUAGE) $(LIBRARY_FLAGS) $(CPPFLAGS) $(WARNINGS) $(CFLAGS) -fPIC -fno-plt -fvisibility=hidden -MMD -MP
LINK = $(CC) $(CFLAGS) $(LDFLAGS)

include scripts/libraries.mk

sources = $(filter-out $(LEFT_OUT),$(sort $(wildcard $(addsuffix /*.c,$(1)))))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(call sources,$(1)))

# All but the programs' own code, with every name; libfermata is the public part of it.
LIBRARY := $(BUILD)/obj/internal.a
LIBRARY_FOLDERS := $(foreach top,common trace filter sim,$(top) $(top)/* $(top)/*/*) firmware capture \
	$(addprefix capture/,protocol context symbols links daemon qemu qemu/machine qemu/user qemu/probe/files trap)

.PHONY: all program demo clean
.DELETE_ON_ERROR:
.SECONDARY:

all: program library guest
program: $(BUILD)/fermata

$(BUILD)/obj/%.o: %.c | $(BUILD)/absent
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

$(LIBRARY): $(call objects,$(LIBRARY_FOLDERS))
	rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/fermata: $(call objects,cli cli/* cli/*/*) $(LIBRARY)
	$(LINK) $^ $(LIBRARIES) -o $@

$(BUILD)/obj/cli/report/page.o: $(wildcard cli/report/*.html cli/report/*.css cli/report/*.js)

# Installs the packages for some purposes, and then makes some targets with every core.
define set_up
	@scripts/install-packages $(1)
	@$(MAKE) --no-print-directory --silent $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc)) $(2)
endef

demo:
	$(call set_up,build,all)
	@scripts/demo.sh $(BUILD)

clean:
	rm -rf $(BUILD)

include capture/qemu/guest.mk firmware/gateware.mk driver/bare/soc.mk tests/tests.mk tests/arm64/arm64.mk tests/fuzz/fuzz.mk \
	tests/sanitizers.mk .ci/lint.mk include/library.mk scripts/install/install.mk
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
