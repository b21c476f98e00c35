# The public bitext: docs/corpora.md.

DEMOS += align

BITEXT_CORPORA := $(addprefix corpora/,wmt ntrex flores200 pdc news-commentary uner-pud tsinghua-align)

.PHONY: bitext demo-align
bitext: $(INSTALLED) ## the public Chinese-English pairs, and gold links for 450 [CORPORA=dir]
	+@$(call inside,bitext.tsv bitext.parts.tsv bitext.gold.align,bitext)

work/bitext/pairs.tsv: | $(BITEXT_CORPORA)
	$(call script,prepare.bitext_prepare) $(@D)

work/bitext/parts.tsv work/bitext/gold.align: work/bitext/pairs.tsv ;

bitext.tsv: work/bitext/pairs.tsv
	cat $< $(to_target)

bitext.parts.tsv bitext.gold.align: bitext.%: work/bitext/%
	cat $< $(to_target)

demo-align: samples
	@$(show) 'word-align --probabilities --save-model align.model samples/align/pairs.tsv'
	@$(show) 'align-decode -m align.model samples/align/pairs.tsv | align-lexicon'
	@$(show) 'align-decode -m align.model samples/align/pairs.tsv | align-eval --gold samples/align/gold.align | tail -n 3'
