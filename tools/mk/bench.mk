# Measurements on public data: `make eval DATA=folder` and `make bench DATA=folder`.
# ONLY=name runs tests/bench/eval_name.py or bench_name.py alone.

MEASURE_PACKAGES = $(ORACLE_PACKAGES) python3-opencv python3-faiss python3-matplotlib \
	python3-sklearn libopenblas0-pthread libhnswlib-dev g++ $(CODEC_BENCH_PACKAGES)

.PHONY: eval bench
eval bench:
	@test -d '$(DATA)' || { echo "Give DATA=, the folder of public data sets."; exit 2; }
	@tools/need-packages.sh $(MEASURE_PACKAGES)
	@$(if $(filter bench,$@),$(NEED_NPM))
	@$(MAKE) $(PARALLEL) all
	@for script in tests/bench/$@_$(or $(ONLY),*).py; do \
		PYTHONPATH=tests TEXSIM_EXTENSION='$(abspath $(EXTENSION))' \
		$(PYTHON) "$$script" '$(DATA)' || exit; done
