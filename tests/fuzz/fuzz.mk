# libFuzzer on every parser, under ASan and UBSan. FUZZ_SECONDS gives each target that long.

FUZZ_FLAGS := -O1 -g -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all \
	-D__SANITIZE_ADDRESS__

.PHONY: fuzz fuzzer

$(BUILD)/fuzzer: $(call objects,tests/fuzz) $(LIBRARY)
	$(LINK) -fsanitize=fuzzer $^ $(LIBRARIES) -o $@

fuzzer:
	$(MAKE) BUILD=$(BUILD)/fuzz CC=clang CFLAGS='$(FUZZ_FLAGS)' WARNINGS= $(BUILD)/fuzz/fuzzer

fuzz:
	$(call set_up,build fuzz,program fuzzer $(BUILD)/tests/fuzz/programs/recording)
	@tests/fuzz/run.sh $(BUILD)
