# `make fit DATA=folder` fits the default descriptor's weights again, into $(BUILD), and compares
# them with the released ones, which must never change.

FIT_LIBRARY := $(BUILD)/measures.$(SHARED_SUFFIX)

.PHONY: fit
fit:
	@test -d '$(DATA)' || { echo "Give DATA=, the folder of public data sets."; exit 2; }
	@tools/need-packages.sh $(ORACLE_PACKAGES)
	@$(MAKE) $(PARALLEL) $(FIT_LIBRARY)
	@PYTHONPATH=tests:tests/bench $(PYTHON) tools/fit/fit_sliced.py '$(DATA)' $(FIT_LIBRARY) \
		$(BUILD)/weights.c

$(FIT_LIBRARY): $(BUILD)/obj/tools/fit/measures.o $(BUILD)/core.a
	@$(LINK) -shared -o $@ $^ $(TS_LIBS)
