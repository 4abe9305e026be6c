# The tests. `make check TESTS='tests/slt/a.test tests/unit/b_test.c'` runs a few.

BUILD_PACKAGES := gcc libc6-dev libsqlite3-dev libstb-dev $(CODEC_PACKAGES)
TEST_PACKAGES := $(BUILD_PACKAGES) sqlite3 python3
ORACLE_PACKAGES := $(TEST_PACKAGES) python3-numpy python3-scipy python3-pil python3-skimage \
	python3-pot python3-tifffile python3-sklearn $(CODEC_ORACLE_PACKAGES)

TESTS ?= $(wildcard tests/system/test_*.py tests/system/*_test.c tests/unit/*_test.c \
	tests/slt/*.test)
RUNNER := $(BUILD)/slt$(EXE)
SQLITE_LIBS ?= -lsqlite3
RUNNER_OBJECTS := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/runner/*.c))
SUPPORT_OBJECTS := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/system/support/*.c))
TEST_PROGRAMS := $(patsubst %.c,$(BUILD)/%$(EXE),$(filter %.c,$(TESTS)))

# EMULATOR runs the programs of a cross build. Python tests that load a sanitised extension need
# the sanitiser's runtime loaded first.
RUN_TESTS = $(PYTHON) tests/run.py --build $(BUILD) --extension $(EXTENSION) --exe='$(EXE)' \
	--emulator='$(EMULATOR)' --jobs $(JOBS) \
	$(if $(findstring address,$(SANITIZE)),--preload $(shell $(CC) -print-file-name=libasan.so))

.PHONY: test check test-oracles
test:
	@tools/need-packages.sh $(TEST_PACKAGES)
	@$(MAKE) $(PARALLEL) check ASSERTS=1

check: $(EXTENSION) $(RUNNER) $(TEST_PROGRAMS)
	@$(RUN_TESTS) $(TESTS)

# System tests that would take `make test` over its minute.
.PHONY: test-long
test-long:
	@tools/need-packages.sh $(TEST_PACKAGES)
	@$(MAKE) $(PARALLEL) check ASSERTS=1 \
		TESTS='$(wildcard tests/long/*_test.c tests/long/test_*.py)'

# Comparisons with independent tools. DATA adds the public sample files.
test-oracles:
	@tools/need-packages.sh $(ORACLE_PACKAGES)
	@$(MAKE) $(PARALLEL) check ASSERTS=1 TESTS='$(wildcard tests/oracle/test_*.py)'

$(BUILD)/obj/tests/%.o: FILE_FLAGS += -Itests

$(BUILD)/core.a: $(CORE_OBJECTS)
	@rm -f $@ && $(AR) qcs $@ $^

$(RUNNER): $(RUNNER_OBJECTS) $(BUILD)/core.a
	@$(LINK) -o $@ $^ $(SQLITE_LIBS) $(TS_LIBS)

# Unit tests see src/ alone. System tests hold the whole extension and call it through SQLite.
$(BUILD)/tests/unit/%$(EXE): $(BUILD)/obj/tests/unit/%.o $(BUILD)/core.a
	@mkdir -p $(@D)
	@$(LINK) -o $@ $^ $(TS_LIBS)

SYSTEM_PROGRAMS := $(patsubst %.c,$(BUILD)/%$(EXE),$(wildcard tests/system/*_test.c \
	tests/long/*_test.c))
$(SYSTEM_PROGRAMS): $(BUILD)/%$(EXE): $(BUILD)/obj/%.o $(SUPPORT_OBJECTS) $(EXT_OBJECTS) \
		$(CORE_OBJECTS)
	@mkdir -p $(@D)
	@$(LINK) -o $@ $^ $(TEST_LDFLAGS) $(SQLITE_LIBS) $(TS_LIBS)

$(filter $(BUILD)/tests/long/allocation_%,$(SYSTEM_PROGRAMS)): TEST_LDFLAGS = \
	-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc

# Readers beside a writer, and the import's workers, under ThreadSanitizer.
.PHONY: test-threads
test-threads:
	@tools/need-packages.sh $(TEST_PACKAGES)
	@$(MAKE) $(PARALLEL) check SANITIZE=thread TESTS=tests/system/threads_test.c

# The SQL tests on the scalar path, then every kernel test with SIMDe standing in for AVX-512.
.PHONY: test-cpu-paths
test-cpu-paths:
	@tools/need-packages.sh $(TEST_PACKAGES) libsimde-dev
	@TEXSIM_CPU=scalar $(MAKE) $(PARALLEL) check ASSERTS=1 TESTS='$(wildcard tests/slt/*.test)'
	@$(MAKE) $(PARALLEL) check ASSERTS=1 EMULATE_AVX512=1 BUILD=build/avx512 CFLAGS=-O1 \
		TESTS='$(wildcard tests/unit/*_test.c tests/slt/*.test)'
