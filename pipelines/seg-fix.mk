# Repairing the segmentation of a parallel corpus by its entity links.

DEMOS += seg-fix

.PHONY: seg-fix demo-seg-fix
seg-fix: $(INSTALLED) ## a repaired corpus, its links and its names: PAIRS=file, or ZH=file EN=file
	@$(require_pairs)
	+@$(call inside,$(SEG_FIX_FILES) $(seg_fix_trained),seg-fix); \
	  echo "in $$folder: $(SEG_FIX_FILES) edits.tsv"

SEG_FIX_FILES := corpus.zh corpus.en aligned.grow-diag-final-and entities.tsv names.tsv rules.tsv
SEG_FIX_MODELS := ne-zh.model ne-en.model translit.model
require_pairs = $(if $(value PAIRS),,$(call require,ZH EN,$@ PAIRS=pairs.tsv OUT=dir$(comma) or ZH=raw.zh EN=raw.en))$\
  $(if $(and $(value PAIRS),$(value ZH)$(value EN)),$(error give PAIRS$(comma) or ZH and EN$(comma) but not both))$\
  $(if $(filter-out default paper,$(value FEATURES)),$(error FEATURES is default or paper))

# The models are trained in OUT if their corpora are at hand, unless `make models` has made them.
seg_fix_trained = SEG_FIX_TRAINED=$$(if [ $$($(call script,steps.cache) has models $(basename $(SEG_FIX_MODELS))) = yes ]; then echo no; \
  else $(if $(value CORPORA),echo yes,$(call script,steps.cache) has corpora uner-ewt wikigold uner-gsdsimp peoples-daily wikidata-names); fi)

# The models, from the public corpora.

work/seg-fix/zh.conll: | corpora/uner-gsdsimp corpora/peoples-daily
work/seg-fix/en.conll: | corpora/uner-ewt corpora/wikigold
work/seg-fix/segmenter.conll: | corpora/uner-gsdsimp
$(patsubst %,work/seg-fix/%.conll,zh en segmenter): work/seg-fix/%.conll:
	@mkdir -p $(@D)
	$(call script,prepare.seg_fix_corpora) $* $(to_target)

seg_fix_crf = $(call script,prepare.seg_fix_corpora) template $* | crf-train -t - -m 10 --dropout 0.1 -j $(JOBS) -o $@ $<

ne-zh.model ne-en.model: ne-%.model: work/seg-fix/%.conll
	$(seg_fix_crf)

work/seg-fix/segmenter.model: work/seg-fix/%.model: work/seg-fix/%.conll
	$(seg_fix_crf)

translit.model: | corpora/wikidata-names
	translit-train -o $@ corpora/wikidata-names/wd_chinese_64

# A user's corpus. A model is the user's own, or else one of those above, or else the tool's default.

seg_fix_default = $(if $(value $1),,$(if $(filter yes,$(SEG_FIX_TRAINED)),$2))
seg_fix_model = $(addprefix $1=,$(call seg_fix_default,$2,$3))$(call file_option,$1,$2)
seg_fix_taggers = $(call seg_fix_model,--zh-model,ZH_MODEL,ne-zh.model) $(call seg_fix_model,--en-model,EN_MODEL,ne-en.model)
seg_fix_translit = $(call seg_fix_model,--translit,TRANSLIT,translit.model)
seg_fix_steps = $(or $(call option,--steps,STEPS),$(call seg_fix_paper,--steps=1$(comma)2$(comma)3$(comma)4))
seg_fix_paper = $(if $(filter paper,$(value FEATURES)),$1,$2)

work/seg-fix/input.stamp: FORCE
	@$(call stamp,PAIRS ZH EN,FEATURES)

work/seg-fix/models.stamp: FORCE
	@$(call stamp,ZH_MODEL EN_MODEL TRANSLIT,SEG_FIX_TRAINED,$(basename $(SEG_FIX_MODELS)))

work/seg-fix/steps.stamp: FORCE
	@$(call stamp,,STEPS)

work/seg-fix/tokens.zh: work/seg-fix/input.stamp
	$(call tokenize,--lang zh,ZH)

work/seg-fix/tokens.en: work/seg-fix/input.stamp
	$(call tokenize,--lang en,EN)

ifneq ($(value PAIRS),)
work/seg-fix/pairs.tsv: work/seg-fix/input.stamp
	$(call script,steps.seg_fix_pairs) check $(call path_of,PAIRS) $(to_target)
else
work/seg-fix/pairs.tsv: work/seg-fix/tokens.zh work/seg-fix/tokens.en
	$(call script,steps.seg_fix_pairs) paste $^ $(call path_of,ZH) $(call path_of,EN) $(to_target)
endif

work/seg-fix/align.model: work/seg-fix/pairs.tsv
	align-train $(call seg_fix_paper,--ibm4) -j $(JOBS) -o $@ $<

work/seg-fix/linked.tsv: work/seg-fix/align.model
	$(call each_line,align-decode -m $< $(call seg_fix_paper,--method paper,--sym grow-diag-final-and),work/seg-fix/pairs.tsv)

work/seg-fix/tagged.tsv: work/seg-fix/linked.tsv work/seg-fix/models.stamp \
  $(call seg_fix_default,ZH_MODEL,ne-zh.model) $(call seg_fix_default,EN_MODEL,ne-en.model)
	$(call each_line,ne-tag --keep $(seg_fix_taggers),$<)

work/seg-fix/scored.tsv: work/seg-fix/tagged.tsv $(call seg_fix_default,TRANSLIT,translit.model)
	$(call each_line,ne-align-score -a work/seg-fix/align.model --relink $(seg_fix_translit) $(call option,--features,FEATURES),$<)

work/seg-fix/repaired.tsv: work/seg-fix/scored.tsv work/seg-fix/steps.stamp
	seg-fix $(seg_fix_translit) $(seg_fix_steps) --log edits.tsv --rules work/seg-fix/rules.tsv -j $(JOBS) -o $@ $<

corpus.zh: work/seg-fix/repaired.tsv
	@cut -f 1 $< $(to_target)

corpus.en: work/seg-fix/repaired.tsv
	@cut -f 2 $< $(to_target)

aligned.grow-diag-final-and: work/seg-fix/repaired.tsv
	@cut -f 3 $< $(to_target)

entities.tsv: work/seg-fix/repaired.tsv
	$(call each_line,ne-extract,$<)

names.tsv: work/seg-fix/repaired.tsv
	ne-extract --count -o $@ $<

rules.tsv: work/seg-fix/repaired.tsv
	@cat work/seg-fix/rules.tsv $(to_target)

demo-seg-fix: samples
	@$(show) 'cut -f 1,2 samples/bilingual/paper.tsv'
	@$(show) 'seg-fix samples/bilingual/paper.tsv | cut -f 1'
	@$(show) 'paste <(text-tokenize --lang zh samples/bilingual/news.zh) <(text-tokenize samples/bilingual/news.en) > news.tsv'
	@$(show) 'align-train -o news.model news.tsv'
	@$(show) 'align-decode -m news.model news.tsv | ne-tag | ne-align-score -a news.model --relink | seg-fix --log edits.tsv --rules rules.tsv | ne-extract --count'
	@$(show) 'grep -E "merge|split" edits.tsv | cut -f 4-'
	@$(show) 'echo 他对科贝尔和基德曼很满意。 | seg-apply --rules rules.tsv'
