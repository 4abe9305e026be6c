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

DEB_MAINTAINER ?= The texsim contributors
DEB_ARCH = $(subst x86_64,amd64,$(subst aarch64,arm64,$(ARCH)))
NODE_ARCH = $(subst x86_64,x64,$(subst aarch64,arm64,$(ARCH)))
WHEEL_INFO = $(STAGE)/wheel/texsim-$(VERSION).dist-info
NEED_NPM = command -v node >/dev/null && command -v npm >/dev/null || \
	tools/need-packages.sh nodejs npm libnode-dev

.PHONY: deb wheel npm dist
deb: $(EXTENSION) static
	@$(call fresh_stage,*.deb)
	@$(MAKE) -s install install-static DESTDIR=$(STAGE)/deb PREFIX=/usr
	@mv $(STAGE)/deb/usr/share/doc/texsim/LICENSE $(STAGE)/deb/usr/share/doc/texsim/copyright
	@install -d $(STAGE)/deb $(STAGE)/deb/DEBIAN
	@$(call fill_in,tools/packaging/control,ARCH=$(DEB_ARCH) GLIBC=$(GLIBC_NEEDED) \
		MAINTAINER="$(DEB_MAINTAINER)" SIZE=$$(du -sk $(STAGE)/deb/usr | cut -f1)) \
		> $(STAGE)/deb/DEBIAN/control
	@cd $(STAGE)/deb && find usr -type f | sort | xargs md5sum > DEBIAN/md5sums
	@chmod 644 $(STAGE)/deb/DEBIAN/*
	@$(DATED) dpkg-deb --root-owner-group --build $(STAGE)/deb $(DIST)

wheel: $(EXTENSION)
	@$(PYTHON) -c 'import wheel' 2>/dev/null || tools/need-packages.sh python3-wheel
	@$(call fresh_stage,*.whl) $(STAGE)/wheel/texsim $(WHEEL_INFO)
	@cp tools/python/texsim/*.py tools/python/texsim/py.typed $(EXTENSION) $(STAGE)/wheel/texsim
	@cp LICENSE $(WHEEL_INFO)
	@$(call fill_in,tools/python/METADATA) > $(WHEEL_INFO)/METADATA
	@$(call fill_in,tools/python/WHEEL,PLATFORM=$(WHEEL_PLATFORM)) > $(WHEEL_INFO)/WHEEL
	@$(DATED) $(PYTHON) -m wheel pack --dest-dir $(DIST) $(STAGE)/wheel

npm: $(EXTENSION)
	@$(NEED_NPM)
	@$(call fresh_stage,*.tgz)
	@cp tools/node/index.js tools/node/index.d.ts tools/node/README.md LICENSE $(EXTENSION) $(STAGE)/npm
	@$(call fill_in,tools/node/package.json,SYSTEM=$(SYSTEM) ARCH=$(NODE_ARCH) \
		EXTENSION=$(notdir $(EXTENSION))) > $(STAGE)/npm/package.json
	@cd $(STAGE)/npm && npm pack --offline --loglevel=error --pack-destination '$(abspath $(DIST))'

dist:
	@test -e .git || { echo "make dist packs the last commit, so it needs a git checkout."; exit 2; }
	@git diff --quiet HEAD || echo "Uncommitted changes are left out of the tarball."
	@mkdir -p $(DIST) && rm -f $(DIST)/*.tar.gz
	git archive --prefix=texsim-$(VERSION)/ -o $(DIST)/texsim-$(VERSION).tar.gz HEAD
