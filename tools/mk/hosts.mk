# The packages in their hosts, and other platforms: `make test-hosts test-aarch64 test-windows`.

HOSTS := $(BUILD)/hosts
HOST_MODULES := better-sqlite3@12.11.1 @types/better-sqlite3@7.6.13 @types/node@20 typescript@5.9
BETTER_SQLITE := $(HOSTS)/node_modules/better-sqlite3
NODE_ADDON := $(BETTER_SQLITE)/build/Release/better_sqlite3.node
NODE_HEADERS ?= $(shell node -p "path.resolve(process.execPath, '../../include/node')")
# better-sqlite3 carries a recent SQLite's source, which serves the cross builds too.
AMALGAMATION := $(BETTER_SQLITE)/deps/sqlite3
CROSS_HEADERS := $(HOSTS)/include
SQL_TESTS := $(wildcard tests/slt/*.test tests/hosts/*.test)
HOST_TESTS ?= $(wildcard tests/hosts/test_*.py)
CROSS_TESTS ?= $(wildcard tests/unit/*_test.c) $(SQL_TESTS) tests/hosts/test_binaries.py

.PHONY: test-hosts check-hosts cross-tools test-aarch64 test-windows
test-hosts:
	@tools/need-packages.sh $(TEST_PACKAGES) g++ git pkgconf python3-numpy python3-pip \
		python3-venv python3-wheel python3-build
	@$(NEED_NPM)
	@$(MAKE) $(PARALLEL) check-hosts

check-hosts check: export CC := $(CC)
check-hosts: export STB_DIR := $(STB_DIR)
check-hosts: $(NODE_ADDON) $(HOSTS)/no_codecs.so deb wheel npm $(if $(wildcard .git),dist)
	@$(RUN_TESTS) $(HOST_TESTS)

# --ignore-scripts: the install script would download a binary, or spend minutes optimising one.
$(AMALGAMATION)/sqlite3.c:
	@$(NEED_NPM)
	@mkdir -p $(HOSTS) && echo '{}' > $(HOSTS)/package.json
	npm install --prefix $(HOSTS) --ignore-scripts --no-package-lock --no-audit --no-fund \
		--loglevel=error $(HOST_MODULES)

$(HOSTS)/sqlite3.o: $(AMALGAMATION)/sqlite3.c
	@echo "cc $<"
	@$(CC) -w -fPIC $$(sed -n "s/^ *'\([A-Z].*\)',/-D\1/p" $(BETTER_SQLITE)/deps/defines.gypi) \
		-c -o $@ $<

$(HOSTS)/addon.o: $(AMALGAMATION)/sqlite3.c
	@echo "c++ $(BETTER_SQLITE)/src/better_sqlite3.cpp"
	@$(CXX) -w -fPIC -std=c++20 -fno-rtti -DNODE_GYP_MODULE_NAME=better_sqlite3 -I$(AMALGAMATION) \
		-I$(NODE_HEADERS) -c -o $@ $(BETTER_SQLITE)/src/better_sqlite3.cpp

$(NODE_ADDON): $(HOSTS)/addon.o $(HOSTS)/sqlite3.o
	@mkdir -p $(@D)
	@$(CXX) -shared -Wl,-Bsymbolic -o $@ $^

$(HOSTS)/no_codecs.so: tests/hosts/no_codecs.c
	@mkdir -p $(@D)
	@$(CC) -D_GNU_SOURCE $(WARNINGS) -shared -fPIC -o $@ $<

# This machine's own headers suit any 64-bit little-endian target. With SQLite's among them, the
# cross builds are compiled for our oldest SQLite and run on a recent one, as a package would be.
$(CROSS_HEADERS):
	@rm -rf $@.new && mkdir -p $@.new
	@cp -R /usr/include/sqlite3*.h /usr/include/webp /usr/include/$(MULTIARCH)/tiff*.h $@.new
	@mv $@.new $@

# A cross build is this makefile again, with another compiler, folder and SQLite.
cross_make = $(MAKE) $(PARALLEL) BUILD=$(BUILD)/$(1) CC=$(2) HOSTS=$(HOSTS) \
	CPPFLAGS='-isystem $(CROSS_HEADERS)' TIFF=1 WEBP=1 SQLITE_LIBS=$(BUILD)/$(1)/sqlite3.o \
	TESTS='$(CROSS_TESTS)' LDFLAGS=$(3)

ifneq ($(EMULATOR),)
check: static
$(BUILD)/slt$(EXE): | $(filter %.o,$(SQLITE_LIBS))
endif

$(BUILD)/sqlite3.o: $(AMALGAMATION)/sqlite3.c
	@mkdir -p $(@D) && echo "cc $<"
	@$(CC) -w -DSQLITE_ENABLE_MATH_FUNCTIONS -c -o $@ $<

cross-tools: $(AMALGAMATION)/sqlite3.c
	@tools/need-packages.sh $(TEST_PACKAGES)
	@$(MAKE) -s $(CROSS_HEADERS)

test-aarch64: cross-tools
	@tools/need-packages.sh gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
	@$(call cross_make,aarch64,aarch64-linux-gnu-gcc) check \
		EMULATOR='qemu-aarch64 -L /usr/aarch64-linux-gnu'

test-windows: cross-tools
	@tools/need-packages.sh gcc-mingw-w64-x86-64-posix wine wine64
	@tests/hosts/with-wine.sh \
		$(call cross_make,windows,x86_64-w64-mingw32-gcc-posix,-static) check \
		EMULATOR='env -u TMPDIR wine'
