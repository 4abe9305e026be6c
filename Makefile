# `make` builds $(BUILD)/texsim.so and installs nothing. The files in tools/mk/ add the other targets.
#
#   STB_DIR=/path   the folder that holds stb_image.h
#   SANITIZE=list   a sanitised build in a folder of its own, as in SANITIZE=address,undefined
#   ASSERTS=1       a quicker build with asserts on, in a folder of its own; SANITIZE implies it
#   WERROR=1        warnings are errors
#   CC=...          a cross compiler chooses the platform; give it its own BUILD folder

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
MAKEFLAGS += --no-builtin-rules --no-print-directory

comma := ,
VERSION := $(shell cat VERSION)
BUILD ?= build$(if $(SANITIZE),/$(subst $(comma),-,$(SANITIZE)),$(if $(ASSERTS),/asserts))
STB_DIR ?= /usr/include/stb
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
CFLAGS ?= $(if $(SANITIZE),-O1 -g1,$(if $(ASSERTS),-O1,-O3))

# For recipes that run make again, in parallel unless the caller has chosen.
PARALLEL = $(if $(findstring -j,$(MAKEFLAGS)),,-j$(JOBS))

MACHINE := $(shell $(CC) -dumpmachine 2>/dev/null)
include tools/mk/platform.mk

PATHS := scalar $(if $(filter x86_64%,$(MACHINE)),avx2 avx512) \
	$(if $(filter aarch64% arm64%,$(MACHINE)),neon)
PATH_FLAGS_scalar := -DTS_PATH=scalar -DTS_PATH_SCALAR
PATH_FLAGS_neon := -DTS_PATH=neon -DTS_PATH_NEON
PATH_FLAGS_avx2 := -DTS_PATH=avx2 -DTS_PATH_AVX2 -mavx2 -mpopcnt $(AVX_FLAGS)
PATH_FLAGS_avx512 := -DTS_PATH=avx512 -DTS_PATH_AVX512 -mavx2 -mpopcnt $(AVX_FLAGS) \
	$(if $(EMULATE_AVX512),-Wno-psabi,-mavx512f -mavx512bw -mavx512vl -mavx512dq)

# -ffp-contract=off keeps a*b+c as two roundings everywhere, so that every path gives the same bytes.
TS_CPPFLAGS = -Isrc -isystem $(STB_DIR) -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
	-DTS_VERSION='"$(VERSION)"' $(if $(EMULATE_AVX512),-DTS_EMULATE_AVX512) \
	$(if $(ASSERTS)$(SANITIZE),,-DNDEBUG) $(CODEC_CPPFLAGS) $(CPPFLAGS)
WARNINGS = -Wall -Wextra -Wconversion -Wshadow -Wvla $(if $(WERROR),-Werror)
SANITIZE_FLAGS = $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all \
	-fno-omit-frame-pointer)
TS_CFLAGS = -std=c11 -fPIC -fvisibility=hidden -pthread $(WARNINGS) $(SANITIZE_FLAGS) $(CFLAGS) \
	-ffp-contract=off -fno-math-errno
COMPILE = $(CC) $(TS_CPPFLAGS) $(TS_CFLAGS)
LINK = $(CC) $(TS_CFLAGS) $(LDFLAGS)
TS_LIBS = -lm $(PLATFORM_LIBS) $(LDLIBS)

SIMD_SOURCES := $(wildcard src/*/*.simd.c src/*/*/*.simd.c)
CORE_SOURCES := $(filter-out $(SIMD_SOURCES),$(wildcard src/*/*.c src/*/*/*.c))
EXT_SOURCES := $(wildcard ext/*.c ext/*/*.c ext/*/*/*.c)
CORE_OBJECTS := $(CORE_SOURCES:%.c=$(BUILD)/obj/%.o) \
	$(foreach path,$(PATHS),$(SIMD_SOURCES:%.simd.c=$(BUILD)/obj/%.$(path).o))
EXT_OBJECTS := $(EXT_SOURCES:%.c=$(BUILD)/obj/%.o)
EXTENSION := $(BUILD)/texsim.$(SHARED_SUFFIX)

include $(filter-out tools/mk/platform.mk,$(sort $(wildcard tools/mk/*.mk)))

.PHONY: all clean FORCE
all: $(EXTENSION)

$(EXTENSION): $(EXT_OBJECTS) $(CORE_OBJECTS)
	@echo "link $@"
	@$(LINK) $(SHARED_FLAGS) -o $@ $^ $(TS_LIBS)

$(BUILD)/obj/%.o: %.c $(BUILD)/flags
	@test -d $(@D) || mkdir -p $(@D); echo "cc $<"; \
		exec $(COMPILE) $(FILE_FLAGS) -MMD -MP -c -o $@ $<

# Only ext/ and the tests that drive it can see its headers.
EXT_CPPFLAGS = -Iext -I$(BUILD)/generated
$(BUILD)/obj/ext/%.o $(BUILD)/obj/tests/system/%.o $(BUILD)/obj/tests/long/%.o \
	$(BUILD)/obj/tests/fuzz/%.o: FILE_FLAGS += $(EXT_CPPFLAGS)

define simd_rule
$$(BUILD)/obj/%.$(1).o: %.simd.c $$(BUILD)/flags
	@test -d $$(@D) || mkdir -p $$(@D); echo "cc $$< ($(1))"
	@$$(COMPILE) $$(PATH_FLAGS_$(1)) $$(FILE_FLAGS) -MMD -MP -c -o $$@ $$<
endef
$(foreach path,$(PATHS),$(eval $(call simd_rule,$(path))))

# Rewritten only when the flags change, which then rebuilds everything.
$(BUILD)/flags: export TS_FLAGS = $(COMPILE) $(LDFLAGS)
$(BUILD)/flags: FORCE
	@mkdir -p $(@D)
	@printf '%s\n' "$$TS_FLAGS" | cmp -s - $@ || printf '%s\n' "$$TS_FLAGS" > $@

clean:
	rm -rf build

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
