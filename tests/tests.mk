# The tests and the benchmark. `make test SUITES=tests/cli/sim.bats` runs some of them.

programs = $(patsubst %.c,$(BUILD)/%,$(wildcard $(1)))
UNIT_TESTS := $(call programs,tests/*/test_*.c)
HELPERS := $(call programs,tests/*/programs/*.c tests/reference/simulate.c)
REFERENCE := $(BUILD)/obj/tests/reference/cache.o $(BUILD)/obj/tests/reference/mesi.o
SUITES ?= $(UNIT_TESTS) $(sort $(wildcard tests/*/*.bats))

.PHONY: test test-long test-programs bench

$(UNIT_TESTS): $(BUILD)/%: $(BUILD)/obj/%.o $(call objects,tests/support) $(REFERENCE) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) $^ $(LIBRARIES) -lcmocka -o $@

$(HELPERS): $(BUILD)/%: $(BUILD)/obj/%.o $(REFERENCE) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) $^ $(LIBRARIES) -o $@

test-programs: all $(UNIT_TESTS) $(HELPERS)

test:
	$(call set_up,build test,test-programs)
	@BUILD=$(BUILD) tests/run.sh $(SUITES)

test-long:
	$(call set_up,build test,test-programs)
	@BUILD=$(BUILD) BUFFERS=1000 BATS_TEST_TIMEOUT=1800 tests/run.sh tests/capture/continuity.bats

bench:
	$(call set_up,build bench,all $(HELPERS))
	@DINERO='$(DINERO)' tests/bench/run.sh $(BUILD)
