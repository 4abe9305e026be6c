# Linters on all code, and mypy on Python that is not a test. `make lint FILES=...` checks a few.

FILES ?= $(shell git ls-files --cached --others --exclude-standard)
LINT_FILES = $(wildcard $(FILES))
LINT_C = $(filter %.c %.h %.cpp,$(LINT_FILES))
LINT_PYTHON = $(filter %.py,$(LINT_FILES))
LINT_TYPED = $(filter-out tests/%,$(LINT_PYTHON))
LINT_SHELL = $(filter %.sh .ci/run,$(LINT_FILES))
TIDY_PATH = $(if $(filter avx2,$(PATHS)),avx2,scalar)

.PHONY: lint lint-all lint-style
lint:
	@tools/need-packages.sh $(BUILD_PACKAGES) git clang-format clang-tidy flake8 mypy \
		shellcheck python3-numpy
	@$(MAKE) $(PARALLEL) --keep-going --output-sync lint-all

lint-all: lint-style $(addprefix tidy/,$(filter %.c,$(LINT_C)))

lint-style:
	@$(if $(LINT_C),clang-format --dry-run --Werror $(LINT_C))
	@$(if $(LINT_PYTHON),$(PYTHON) -m flake8 $(LINT_PYTHON))
	@$(if $(LINT_TYPED),$(PYTHON) -m mypy --cache-dir $(BUILD)/mypy $(LINT_TYPED))
	@$(if $(LINT_SHELL),shellcheck $(LINT_SHELL))

# GENERATED lists the headers that other makefiles write into $(BUILD)/generated.
.SECONDEXPANSION:
tidy/%: FORCE $$(GENERATED)
	@output=$$(clang-tidy --quiet $* -- -std=c11 $(TS_CPPFLAGS) -UNDEBUG -Iext -Itests \
		-I$(BUILD)/generated $(if $(filter %.simd.c,$*),$(PATH_FLAGS_$(TIDY_PATH))) 2>&1) || \
		{ echo "$$output"; exit 1; }
