# `make deb`, `wheel`, `npm` and `dist` each leave one file in $(BUILD)/dist.

DIST := $(BUILD)/dist
STAGE := $(BUILD)/stage
SUMMARY := Texture and image similarity search for SQLite

# Prints the template $(1) with @VERSION@, @SUMMARY@ and each NAME=value of $(2) filled in.
fill_in = tools/packaging/fill-in.sh $(1) VERSION=$(VERSION) SUMMARY='$(SUMMARY)' $(2)

# Empties the target's staging folder, and drops its older packages, which match $(1).
fresh_stage = rm -rf $(STAGE)/$@ $(DIST)/$(1) && mkdir -p $(STAGE)/$@ $(DIST)

# The same commit gives the same packages, whenever they are made.
SOURCE_DATE_EPOCH ?= $(or $(shell git log -1 --format=%ct 2>/dev/null),$(shell date +%s))
DATED = SOURCE_DATE_EPOCH=$(SOURCE_DATE_EPOCH)

# Debian Policy requires an address. Whoever publishes the package sets DEBFULLNAME and DEBEMAIL.
DEB_MAINTAINER ?= $(or $(DEBFULLNAME),The texsim contributors) <$(or $(DEBEMAIL),texsim@example.invalid)>
DEB_DOCS = $(STAGE)/deb/usr/share/doc/texsim
DEB_ARCH = $(subst x86_64,amd64,$(subst aarch64,arm64,$(ARCH)))
NODE_ARCH = $(subst x86_64,x64,$(subst aarch64,arm64,$(ARCH)))
NEED_NPM = command -v node >/dev/null && command -v npm >/dev/null || \
	tools/need-packages.sh nodejs npm libnode-dev

# Every compilation waits for this, so that a missing compiler or header is named once and plainly.
.PHONY: check-compiler
$(BUILD)/flags: | check-compiler
check-compiler:
	@sh tools/packaging/check-compiler.sh $(CC) $(TS_CPPFLAGS) $(CFLAGS)

.PHONY: deb wheel npm dist
deb: $(EXTENSION) static
	@$(call fresh_stage,*.deb)
	@$(MAKE) -s install install-static DESTDIR=$(STAGE)/deb PREFIX=/usr
	@mv $(DEB_DOCS)/LICENSE $(DEB_DOCS)/copyright
	@$(call fill_in,tools/packaging/changelog,MAINTAINER="$(DEB_MAINTAINER)" \
		DATE="$$(date -R -u -d @$(SOURCE_DATE_EPOCH))") | gzip -9n > $(DEB_DOCS)/changelog.gz
	@chmod 644 $(DEB_DOCS)/changelog.gz
	@install -D -m 644 tools/packaging/lintian-overrides \
		$(STAGE)/deb/usr/share/lintian/overrides/texsim
	@find $(STAGE)/deb -name texsim.so -exec $(OBJCOPY) --strip-unneeded -R .comment {} ';'
	@install -d $(STAGE)/deb $(STAGE)/deb/DEBIAN
	@$(call fill_in,tools/packaging/control,ARCH=$(DEB_ARCH) GLIBC=$(GLIBC_NEEDED) \
		MAINTAINER="$(DEB_MAINTAINER)" SIZE=$$(du -sk $(STAGE)/deb/usr | cut -f1)) \
		> $(STAGE)/deb/DEBIAN/control
	@cd $(STAGE)/deb && find usr -type f | sort | xargs md5sum > DEBIAN/md5sums
	@chmod 644 $(STAGE)/deb/DEBIAN/*
	@$(DATED) dpkg-deb --root-owner-group --build $(STAGE)/deb $(DIST)

wheel: $(EXTENSION)
	@mkdir -p $(DIST) && rm -f $(DIST)/*.whl
	@$(DATED) $(PYTHON) tools/packaging/python_package.py $(EXTENSION) $(WHEEL_PLATFORM) $(DIST)

# npm refuses a package that names a C library anywhere but on Linux, so there the line goes.
npm: $(EXTENSION)
	@$(NEED_NPM)
	@$(call fresh_stage,*.tgz)
	@cp tools/node/index.js tools/node/index.d.ts tools/node/README.md LICENSE $(EXTENSION) $(STAGE)/npm
	@cp -R sql $(STAGE)/npm
	@$(call fill_in,tools/node/package.json,SYSTEM=$(SYSTEM) ARCH=$(NODE_ARCH) \
		EXTENSION=$(notdir $(EXTENSION)) LIBC=$(LIBC)) | grep -vF '[""]' > $(STAGE)/npm/package.json
	@cd $(STAGE)/npm && npm pack --offline --loglevel=error --pack-destination '$(abspath $(DIST))'

# With its PKG-INFO, the tarball is also a Python sdist.
dist:
	@test -e .git || { echo "make dist packs the last commit, so it needs a git checkout."; exit 2; }
	@git diff --quiet HEAD || echo "Uncommitted changes are left out of the tarball."
	@$(call fresh_stage,*.tar.gz)
	@$(call fill_in,tools/python/METADATA) > $(STAGE)/dist/PKG-INFO
	git archive --prefix=texsim-$(VERSION)/ --add-file=$(STAGE)/dist/PKG-INFO \
		-o $(DIST)/texsim-$(VERSION).tar.gz HEAD
