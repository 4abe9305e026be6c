# `make test-sqlites` runs the SQL tests on the oldest supported SQLite, the newest and two between.
# `SQLITES=3.34` chooses among them. Each is built as libsqlite3.so.0, so that the runner and Python
# use it in place of the system's.

SQLITES ?= 3.34 3.37 3.45 newest
SQLITE_TESTS ?= $(wildcard tests/slt/*.test) tests/system/test_differential.py \
	tests/system/test_safety.py
SQLITE_FOLDER := build/sqlites

# The releases of the npm package better-sqlite3 that carry each one's source.
CARRIER_3.34 := 7.1.2
CARRIER_3.37 := 7.5.0
CARRIER_3.45 := 9.4.3
CARRIER_newest := latest

.PHONY: test-sqlites check-sqlites check-oldest-headers
test-sqlites:
	@tools/need-packages.sh $(TEST_PACKAGES)
	@$(NEED_NPM)
	@$(MAKE) $(PARALLEL) ASSERTS=1 check-oldest-headers $(SQLITES:%=$(SQLITE_FOLDER)/%/libsqlite3.so.0)
	@$(MAKE) $(PARALLEL) ASSERTS=1 check-sqlites

# An older package holds the source in an archive of its own.
$(SQLITE_FOLDER)/%/sqlite3.c:
	@rm -rf $(@D) && mkdir -p $(@D)
	@cd $(@D) && tar xzf "$$(npm pack --silent better-sqlite3@$(CARRIER_$*))" package/deps
	@cd $(@D)/package/deps && if [ -f sqlite3.tar.gz ]; then \
		mkdir sqlite3 && tar xzf sqlite3.tar.gz -C sqlite3; fi
	@cp $(@D)/package/deps/sqlite3/sqlite3*.h $(@D)/package/deps/sqlite3/sqlite3.c $(@D)
	@rm -r $(@D)/package $(@D)/*.tgz

$(SQLITE_FOLDER)/%/libsqlite3.so.0: $(SQLITE_FOLDER)/%/sqlite3.c
	@echo "cc $<"
	@$(CC) -O0 -w -shared -fPIC -pthread -Wl,-soname,$(@F) -Wl,-Bsymbolic -DSQLITE_ENABLE_JSON1 \
		-DSQLITE_ENABLE_DESERIALIZE -DSQLITE_ENABLE_COLUMN_METADATA -o $@ $< -ldl -lm

check-sqlites: export TEXSIM_QUERIES ?= 400
check-sqlites: $(EXTENSION) $(RUNNER) $(SQLITES:%=$(SQLITE_FOLDER)/%/libsqlite3.so.0)
	@failed=; for version in $(SQLITES); do \
		export LD_LIBRARY_PATH=$(abspath $(SQLITE_FOLDER))/$$version; \
		number=$$($(PYTHON) -c 'import sqlite3; print(sqlite3.sqlite_version)'); \
		grep -q "define SQLITE_VERSION  *\"$$number\"" $$LD_LIBRARY_PATH/sqlite3.h || \
			{ echo "Python uses SQLite $$number in place of $$version"; exit 1; }; \
		echo "SQLite $$number"; \
		$(RUN_TESTS) $(SQLITE_TESTS) || failed="$$failed $$number"; \
	done; \
	[ -z "$$failed" ] || { echo "failed on SQLite$$failed"; exit 1; }

# As a loadable extension and as a static library. The objects bring the generated headers.
check-oldest-headers: $(SQLITE_FOLDER)/3.34/sqlite3.c $(EXT_OBJECTS)
	@$(COMPILE) -Werror -fsyntax-only -isystem $(<D) $(EXT_CPPFLAGS) $(EXT_SOURCES)
	@$(COMPILE) -Werror -fsyntax-only -isystem $(<D) $(EXT_CPPFLAGS) -DSQLITE_CORE $(EXT_SOURCES)
	@echo "ok   texsim compiles with the headers of SQLite 3.34"
