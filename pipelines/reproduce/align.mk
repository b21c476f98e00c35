# The error rate of each word alignment model, and the aligner's benchmark.

BENCHES += align

.PHONY: reproduce-align bench-align

reproduce-align: $(INSTALLED) ## the error rate of each word alignment model [CORPORA=dir]
	+@$(call inside,alignment.tsv,reproduce-align); cat "$$folder/alignment.tsv"

work/bitext/ibm4.model: work/bitext/pairs.tsv
	align-train --ibm4 -j $(JOBS) -o $@ $<

work/bitext/%.scores: work/bitext/ibm4.model work/bitext/gold.align
	tail -n 450 work/bitext/pairs.tsv | align-decode -m $< --method $* \
	  | align-eval --gold work/bitext/gold.align -o $@

alignment.tsv: $(patsubst %,work/bitext/%.scores,agree ibm1 hmm ibm4 paper)
	@{ printf 'method\tprecision\trecall\tAER\n'; for scores in $^; do \
	  { basename $$scores .scores; tail -n 3 $$scores | cut -f 2; } | paste -s -; done; } $(to_target)

bench-align: work/bitext/pairs.tsv work/bitext/gold.align
	@$(call bench_script,align) $^
