# libFuzzer targets: tests/fuzz/NAME_fuzz.c, seeded from tests/fuzz/seeds/NAME/.
# `make fuzz FUZZERS=csv FUZZ_SECONDS=600` runs one for longer.

FUZZERS ?= $(patsubst tests/fuzz/%_fuzz.c,%,$(wildcard tests/fuzz/*_fuzz.c))
FUZZ_SECONDS ?= 5
FUZZ_BUILD = BUILD=build/fuzz CC=clang SANITIZE=fuzzer-no-link,address,undefined

.PHONY: fuzz fuzz-programs
fuzz:
	@tools/need-packages.sh $(BUILD_PACKAGES) clang libclang-rt-dev
	@$(MAKE) $(PARALLEL) $(FUZZ_BUILD) fuzz-programs
	@tests/fuzz/run.sh build/fuzz $(FUZZ_SECONDS) $(FUZZERS)

fuzz-programs: $(FUZZERS:%=$(BUILD)/%_fuzz)

$(BUILD)/%_fuzz: $(BUILD)/obj/tests/fuzz/%_fuzz.o $(EXT_OBJECTS) $(CORE_OBJECTS)
	@$(LINK) -fsanitize=fuzzer -o $@ $^ -lsqlite3 $(TS_LIBS)
