# The CRF's benchmark, on CoNLL-2000.

BENCHES += crf

.PHONY: bench-crf

work/crf/conll2000/%.conll: | corpora/conll2000
	$(RUN_PYTHON) -m zipfile -e corpora/conll2000/conll2000.zip work/crf
	cp $(@D)/$*.txt $@

bench-crf: work/crf/conll2000/train.conll work/crf/conll2000/test.conll
	@$(call bench_script,crf) $^
