# The demo, the gallery and the cluster.

GALLERY_PACKAGES = $(TEST_PACKAGES) python3-numpy python3-pil
DEMO_FOLDER ?= $(BUILD)/demo
DB ?= $(DEMO_FOLDER)/textures.db

# One word for the shell, whatever it holds.
quoted = '$(subst ','\'',$(1))'

.PHONY: demo gallery test-gallery test-cluster
demo:
	@tools/need-packages.sh $(BUILD_PACKAGES) sqlite3
	@$(MAKE) $(PARALLEL) all
	@examples/demo.sh '$(EXTENSION)' '$(DEMO_FOLDER)'

# `make gallery DB=photos` imports and serves that folder, or serves that database; without DB, the
# demo's. OPTIONS are the import's.
gallery: $(if $(filter file,$(origin DB)),demo)
	@tools/need-packages.sh $(GALLERY_PACKAGES)
	@$(MAKE) $(PARALLEL) all
	@$(PYTHON) examples/gallery/gallery.py --extension '$(abspath $(EXTENSION))' \
		$(if $(PORT),--port '$(PORT)') $(if $(OPTIONS),--options $(call quoted,$(OPTIONS))) \
		-- $(call quoted,$(DB))

test-gallery:
	@tools/need-packages.sh $(GALLERY_PACKAGES) python3-selenium chromium chromium-driver iproute2
	@tests/examples/offline.sh $(MAKE) $(PARALLEL) check \
		TESTS='$(wildcard tests/examples/test_gallery*.py)'

test-cluster:
	@tools/need-packages.sh $(TEST_PACKAGES) python3-distributed python3-psutil
	@$(MAKE) $(PARALLEL) check TESTS=tests/examples/test_cluster.py
