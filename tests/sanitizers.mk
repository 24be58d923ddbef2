# The tests again, with the program and the unit tests built under a sanitizer. What runs in a guest
# or inside QEMU cannot have one, so that, and the tests' helpers, are links to the plain build.

SANITIZE_asan := address,undefined,float-cast-overflow
SANITIZE_tsan := thread
SANITIZED = $(BUILD)/$(@:test-%=%)
SANITIZED_TESTS = $(UNIT_TESTS:$(BUILD)/%=$(SANITIZED)/%)
BORROWED = $(GUEST) $(KERNEL) $(HELPERS) $(FT232H) $(TEST_MODULES) \
	$(addprefix $(BUILD)/,driver dkms slurm fermata-counter)

# Installing would build a guest. ThreadSanitizer gets the suites in which threads share work.
SUITES_asan = $(filter-out tests/cli/install.bats tests/library/%,$(SUITES))
SUITES_tsan = $(filter $(addprefix $(BUILD)/tests/,sim/% trace/% capture/%) \
	$(patsubst %,tests/%.bats,cli/sim cli/convert cli/sampling cli/hierarchy cli/tune cli/partition \
	capture/daemon capture/command),$(SUITES))

.PHONY: test-asan test-tsan

# umockdev preloads a library ahead of the sanitizer's. A report must not pass for status 1.
# ASan takes its own signal stack down on that of a cancelled thread, and reports itself.
test-asan test-tsan:
	$(call set_up,build test,test-programs)
	$(call set_up,build,BUILD=$(SANITIZED) program $(SANITIZED_TESTS) \
		CFLAGS='-O1 -g -fsanitize=$(SANITIZE_$(@:test-%=%)) -fno-sanitize-recover=all')
	@for file in $(BORROWED:$(BUILD)/%=%); do \
		mkdir -p $(SANITIZED)/$$(dirname $$file) && ln -sfn $(abspath $(BUILD))/$$file $(SANITIZED)/$$file; \
	done
	@SANITIZED=1 BUILD=$(SANITIZED) BATS_TEST_TIMEOUT=1200 UBSAN_OPTIONS=exitcode=66 \
		ASAN_OPTIONS=exitcode=66:verify_asan_link_order=0:use_sigaltstack=0 \
		TSAN_OPTIONS=halt_on_error=1 \
		tests/run.sh $(SUITES_$(@:test-%=%):$(BUILD)/%=$(SANITIZED)/%)
