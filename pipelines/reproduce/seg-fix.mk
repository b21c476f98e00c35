# The segmentation paper's experiment, and the repair's benchmark.

BENCHES += seg-fix

.PHONY: reproduce-seg-fix bench-seg-fix ne-labels ne-weights

reproduce-seg-fix: $(INSTALLED) ## entity pairs before and after repair: the segmentation paper's Table 1 [CORPORA=dir] [ENCODER=name]
	+@$(call inside,seg-fix.md,reproduce-seg-fix); cat "$$folder/seg-fix.md"

# The paper's experiment: the public bitext in three segmentations.

SEG_FIX_STARTS := jieba jieba-no-hmm crf

work/seg-fix/start/jieba.tsv: work/bitext/pairs.tsv
	@mkdir -p $(@D)
	@cat $< $(to_target)

work/seg-fix/start/jieba-no-hmm.tsv: work/seg-fix/start/jieba.tsv
	$(call script,steps.seg_fix_pairs) no-hmm $< $(to_target)

work/seg-fix/start/crf.tsv: work/seg-fix/start/jieba.tsv work/seg-fix/segmenter.model
	$(call script,steps.seg_fix_pairs) crf $^ $(to_target)

work/seg-fix/start/%.model: work/seg-fix/start/%.tsv
	align-train --ibm4 -j $(JOBS) -o $@ $<

seg-fix.md: $(SEG_FIX_STARTS:%=work/seg-fix/start/%.model) $(SEG_FIX_MODELS) work/seg-fix/encoder.stamp | corpora/uner-pud
	$(call script,reproduce.seg_fix_report) $(seg_fix_encoder) --en-model $(PUBLISHED_EN_MODEL) \
	  $(SEG_FIX_STARTS:%=work/seg-fix/start/%) $(to_target)

# Two of the installed tables, made again in OUT. To use one, copy it to data/tables.

ne-labels: $(INSTALLED) ## label the bitext's English news with a published tagger, for the default taggers [CORPORA=dir]
	+@$(call inside,news_names.tsv,ne-labels); echo "in $$folder: news_names.tsv, for pipelines/reproduce/labels"

news_names.tsv: work/bitext/pairs.tsv
	$(call script,prepare.seg_fix_news) label $(PUBLISHED_EN_MODEL) $< $(to_target)

ne-weights: $(INSTALLED) ## fit the weights by which ne-tag chooses English names [CORPORA=dir]
	+@$(call inside,ne_en_weights.tsv,ne-weights); echo "in $$folder: ne_en_weights.tsv"

work/seg-fix/teaching.tsv: work/seg-fix/start/jieba.model
	$(call script,prepare.seg_fix_news) held-out work/bitext/pairs.tsv | align-decode -m $< --sym grow-diag-final-and -o $@

# ne-en.model shares the mistakes of these labels, so the fit would trust it too far. The English
# tagger here has learnt from people alone.
ne_en_weights.tsv: work/seg-fix/teaching.tsv ne-zh.model work/seg-fix/en-people.model translit.model
	$(call script,prepare.seg_fix_weights) $^ $(to_target)

bench-seg-fix: work/bitext/pairs.tsv $(SEG_FIX_MODELS)
	@$(call bench_script,bilingual) $^ $(bench_beside)
