# The segmentation paper's experiment, and the repair's benchmark.

BENCHES += seg-fix

.PHONY: reproduce-seg-fix bench-seg-fix

reproduce-seg-fix: $(INSTALLED) ## entity pairs before and after repair: the paper's Table 1 [CORPORA=dir]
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

seg-fix.md: $(SEG_FIX_STARTS:%=work/seg-fix/start/%.model) $(SEG_FIX_MODELS) | corpora/uner-pud
	$(call script,reproduce.seg_fix_report) $(SEG_FIX_STARTS:%=work/seg-fix/start/%) $(to_target)

bench-seg-fix: work/bitext/pairs.tsv $(SEG_FIX_MODELS)
	@$(call bench_script,bilingual) $^
