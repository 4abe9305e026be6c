# `make install`, `install-static` and `uninstall`, with PREFIX, LIBDIR and DESTDIR.

# `.load texsim` looks only in the dynamic loader's own folders. On Linux /usr/local/lib is not one
# of them: it is reached through ldconfig's cache, which holds only names that start with "lib".
PREFIX ?= $(if $(filter linux,$(SYSTEM)),/usr,/usr/local)
ifeq ($(SYSTEM) $(PREFIX),linux /usr)
LIBDIR ?= $(if $(MULTIARCH),/usr/lib/$(MULTIARCH),$(firstword $(realpath /usr/lib64) /usr/lib))
else
LIBDIR ?= $(PREFIX)/lib
LOAD_HINT := $(if $(filter linux,$(SYSTEM)),yes)
endif

INSTALLED_RECIPES := $(wildcard sql/*.sql sql/*/*.sql)
INSTALLED_DOCS := LICENSE $(wildcard README.md docs/*.* docs/*/*.*)
RECIPE_DIR = $(DESTDIR)$(PREFIX)/share/texsim
DOC_DIR = $(DESTDIR)$(PREFIX)/share/doc/texsim
STATIC_LIBRARY := $(BUILD)/libtexsim.a
STATIC_OBJECTS := $(EXT_SOURCES:%.c=$(BUILD)/obj/static/%.o)

# Copies the files $(1), with their folders, into the folder $(2); and takes them away again.
install_tree = for file in $(1); do \
	install -d "$(2)/$$(dirname $$file)" && install -m 644 $$file "$(2)/$$file" || exit; done
remove_tree = for file in $(1); do rm -f "$(2)/$$file" || exit; done; \
	test ! -d "$(2)" || find "$(2)" -depth -type d -empty -exec rmdir {} \;

.PHONY: install install-static uninstall static
install: $(EXTENSION)
	@umask 022 && mkdir -p "$(DESTDIR)$(LIBDIR)"
	install -m 644 $< "$(DESTDIR)$(LIBDIR)/$(<F)"
	@$(call install_tree,$(INSTALLED_RECIPES),$(RECIPE_DIR))
	@$(call install_tree,$(INSTALLED_DOCS),$(DOC_DIR))
	@$(if $(LOAD_HINT),echo "For a bare '.load texsim' put $(LIBDIR) in LD_LIBRARY_PATH;" \
		"or write '.load $(LIBDIR)/texsim'.")

install-static: static
	@umask 022 && mkdir -p "$(DESTDIR)$(LIBDIR)/pkgconfig" "$(DESTDIR)$(PREFIX)/include"
	install -m 644 $(STATIC_LIBRARY) "$(DESTDIR)$(LIBDIR)/libtexsim.a"
	install -m 644 $(BUILD)/texsim.h "$(DESTDIR)$(PREFIX)/include/texsim.h"
	@{ printf 'libdir=%s\nincludedir=%s\n\n' "$(LIBDIR)" "$(PREFIX)/include" && \
		$(call fill_in,tools/packaging/texsim.pc,LIBS='-pthread $(TS_LIBS)'); } \
		> "$(DESTDIR)$(LIBDIR)/pkgconfig/texsim.pc"
	@chmod 644 "$(DESTDIR)$(LIBDIR)/pkgconfig/texsim.pc"

uninstall:
	rm -f "$(DESTDIR)$(LIBDIR)/$(notdir $(EXTENSION))" "$(DESTDIR)$(LIBDIR)/libtexsim.a" \
		"$(DESTDIR)$(LIBDIR)/pkgconfig/texsim.pc" "$(DESTDIR)$(PREFIX)/include/texsim.h"
	@$(call remove_tree,$(INSTALLED_RECIPES),$(RECIPE_DIR))
	@$(call remove_tree,$(INSTALLED_DOCS),$(DOC_DIR))

static: $(STATIC_LIBRARY) $(BUILD)/texsim.h

$(BUILD)/texsim.h: ext/texsim.h VERSION
	@mkdir -p $(@D) && $(call fill_in,$<) > $@

# One object with one global symbol, so that nothing in it, stb_image least of all, can clash with
# the program that links it.
$(STATIC_LIBRARY): $(STATIC_OBJECTS) $(CORE_OBJECTS)
	@echo "archive $@"
	@$(CC) -r -nostdlib -o $(BUILD)/obj/static/texsim.o $^
	@$(call hide_symbols,$(BUILD)/obj/static/texsim.o)
	@rm -f $@ && $(AR) qcs $@ $(BUILD)/obj/static/texsim.o

# SQLITE_CORE calls SQLite directly. Each object follows its loadable twin, and so has the same
# generated headers to wait for and the same reasons to be rebuilt.
$(STATIC_OBJECTS): $(BUILD)/obj/static/%.o: %.c $(BUILD)/obj/%.o
	@mkdir -p $(@D) && echo "cc $< (static)"
	@$(COMPILE) -DSQLITE_CORE $(EXT_CPPFLAGS) -c -o $@ $<
