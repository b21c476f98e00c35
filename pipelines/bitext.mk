# The public Chinese-English bitext, and word alignment on it.

DEMOS += align
BENCHES += align

BITEXT_CORPORA := $(addprefix corpora/,wmt ntrex flores200 pdc news-commentary uner-pud tsinghua-align)

.PHONY: bitext reproduce-align demo-align bench-align
bitext: $(INSTALLED) ## the public Chinese-English pairs, and gold links for 450 [CORPORA=dir]
	+@$(call inside,bitext.tsv bitext.parts.tsv bitext.gold.align,bitext)

reproduce-align: $(INSTALLED) ## the error rate of each word alignment model [CORPORA=dir]
	+@$(call inside,alignment.tsv,reproduce-align); cat "$$folder/alignment.tsv"

work/bitext/pairs.tsv: | $(BITEXT_CORPORA)
	$(call script,bitext_prepare) $(@D)

work/bitext/parts.tsv work/bitext/gold.align: work/bitext/pairs.tsv ;

bitext.tsv: work/bitext/pairs.tsv
	cat $< $(to_target)

bitext.parts.tsv bitext.gold.align: bitext.%: work/bitext/%
	cat $< $(to_target)

work/bitext/ibm4.model: work/bitext/pairs.tsv
	align-train --ibm4 -j $(JOBS) -o $@ $<

work/bitext/%.scores: work/bitext/ibm4.model work/bitext/gold.align
	tail -n 450 work/bitext/pairs.tsv | align-decode -m $< --method $* \
	  | align-eval --gold work/bitext/gold.align -o $@

alignment.tsv: $(patsubst %,work/bitext/%.scores,agree ibm1 hmm ibm4 paper)
	@{ printf 'method\tprecision\trecall\tAER\n'; for scores in $^; do \
	  { basename $$scores .scores; tail -n 3 $$scores | cut -f 2; } | paste -s -; done; } $(to_target)

demo-align: samples
	@$(show) 'align-train -o align.model samples/align/pairs.tsv'
	@$(show) 'align-decode -m align.model samples/align/pairs.tsv'
	@$(show) 'align-decode -m align.model samples/align/pairs.tsv | align-eval --gold samples/align/gold.align | tail -n 3'

bench-align: work/bitext/pairs.tsv work/bitext/gold.align
	@$(call bench_script,align) $^
