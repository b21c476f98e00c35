# Repair and glossary: docs/bitext.md.
#
#: ZH, EN: Raw text, a sentence a line.
#: PAIRS: In their place: a [translation memory or a table](bitext.md#translation-memories-and-tables), or the tokenised [pairs stream](formats.md#pairs), whose entity tags are kept. Either side may come first.
#: PAIR_COLUMNS: A table's two columns, if they are not found, such as `Source,Final`.
#: LANGS: The glossary's source and target, such as `en-US,zh-HK`.
#: STEPS: The [steps of the repair](papers.md#repair).
#: ZH_MODEL, EN_MODEL, TRANSLIT: Your own taggers and transliteration model.

DEMOS += seg-fix

.PHONY: seg-fix demo-seg-fix
seg-fix: $(INSTALLED) ## a repaired corpus, its links and a glossary: PAIRS=tsv|tmx|xlf|csv|xlsx, or ZH=file EN=file
	@$(require_pairs)
	+@$(call inside,$(SEG_FIX_FILES) $(seg_fix_trained),seg-fix,edits.tsv); \
	  echo "in $$folder: $(SEG_FIX_FILES) edits.tsv"

SEG_FIX_FILES := corpus.zh corpus.en aligned.grow-diag-final-and entities.tsv names.tsv \
  glossary.csv glossary.tbx rules.tsv
SEG_FIX_MODELS := ne-zh.model ne-en.model translit.model

require_pairs = $(need_one_input)$(refuse_two_inputs)$(check_features)
need_one_input = $(if $(value PAIRS),,$(call require,ZH EN,$@ PAIRS=pairs.tsv OUT=dir$(comma) or ZH=raw.zh EN=raw.en))
refuse_two_inputs = $(if $(and $(value PAIRS),$(value ZH)$(value EN)),$(error give PAIRS$(comma) or ZH and EN$(comma) but not both))
check_features = $(if $(filter-out default paper,$(value FEATURES)),$(error FEATURES is default or paper))

# An argument for the Make that runs in OUT. With SEG_FIX_TRAINED=yes it trains the models there.
# That is when `make models` has not made them, and their corpora are at hand.
seg_fix_trained = SEG_FIX_TRAINED=$$(if [ $$($(seg_fix_has_models)) = yes ]; then echo no; else $(seg_fix_has_corpora); fi)
# These two commands print yes or no.
seg_fix_has_models = $(call script,steps.cache) has models $(basename $(SEG_FIX_MODELS))
seg_fix_has_corpora = $(if $(value CORPORA),echo yes,$(call script,steps.cache) has corpora $(SEG_FIX_CORPORA))
SEG_FIX_CORPORA = uner-ewt wikigold uner-gsdsimp peoples-daily wikidata-names $(BITEXT_CORPORA:corpora/%=%)

# The models, from the public corpora.

# The English news has a published tagger's labels, and the word links carry them to the Chinese.
work/seg-fix/news.tsv: work/bitext/pairs.tsv
	@mkdir -p $(@D)
	$(call script,prepare.seg_fix_news) pairs $< $(to_target)

work/seg-fix/news.links: work/seg-fix/news.tsv
	cut -f 1,2 $< | word-align --probabilities -j $(JOBS) -o $@

work/seg-fix/projected.tsv: work/seg-fix/news.tsv work/seg-fix/news.links
	align-project --side second --links work/seg-fix/news.links -o $@ $<

work/seg-fix/zh-people.conll: | corpora/uner-gsdsimp corpora/peoples-daily
work/seg-fix/zh.conll: | corpora/uner-gsdsimp corpora/peoples-daily corpora/wikidata-names
work/seg-fix/zh-news.conll: work/seg-fix/projected.tsv work/seg-fix/zh-people.model
work/seg-fix/en-people.conll: | corpora/uner-ewt corpora/wikigold
work/seg-fix/en.conll: work/seg-fix/news.tsv | corpora/uner-ewt corpora/wikigold
work/seg-fix/segmenter.conll: | corpora/uner-gsdsimp
$(patsubst %,work/seg-fix/%.conll,zh-people zh-news zh en-people en segmenter): work/seg-fix/%.conll:
	@mkdir -p $(@D)
	$(call script,prepare.seg_fix_corpora) $* $^ $(to_target)

seg_fix_crf = $(call script,prepare.seg_fix_corpora) template $(firstword $(subst -, ,$*)) | crf-train -t - $1 -j $(JOBS) -o $@ $<

ne-en.model: ne-%.model: work/seg-fix/%.conll
	$(call seg_fix_crf,-m 5 -f 2 --dropout 0.2)

# Projected labels are noisy, so the Chinese tagger learns from them first, and from people's last.
work/seg-fix/zh-news.model: work/seg-fix/%.model: work/seg-fix/%.conll
	$(call seg_fix_crf,-m 3 -f 2 --dropout 0.2)

ne-zh.model: work/seg-fix/zh-news.model work/seg-fix/zh.conll
	crf-train --init $< -m 4 --dropout 0.4 -o $@ work/seg-fix/zh.conll

$(patsubst %,work/seg-fix/%.model,segmenter zh-people en-people): work/seg-fix/%.model: work/seg-fix/%.conll
	$(call seg_fix_crf,-m 10 --dropout 0.1)

translit.model: | corpora/wikidata-names
	translit-train -o $@ corpora/wikidata-names/wd_chinese_64

# A user's corpus. A model is the user's own, or else one of those above, or else the tool's default.

# $(call seg_fix_default,VARIABLE,MODEL) is MODEL, if it is trained here and VARIABLE names no other.
seg_fix_default = $(if $(value $1),,$(if $(filter yes,$(SEG_FIX_TRAINED)),$2))
# $(call seg_fix_model,--flag,VARIABLE,MODEL) gives a tool the one or the other.
seg_fix_model = $(addprefix $1=,$(call seg_fix_default,$2,$3))$(if $(value $2),$1 $(call path_or_name,$2))
# $(call seg_fix_paper,A,B) is A under FEATURES=paper, and otherwise B.
seg_fix_paper = $(if $(filter paper,$(value FEATURES)),$1,$2)

# With an encoder for the links, a published tagger finds the English names.
ifneq ($(value ENCODER),)
seg_fix_english := $(if $(value EN_MODEL),EN_MODEL,PUBLISHED_EN_MODEL)
else
seg_fix_english := EN_MODEL
endif
PUBLISHED_EN_MODEL := dslim/bert-base-NER

seg_fix_taggers = $(call seg_fix_model,--zh-model,ZH_MODEL,ne-zh.model) \
  $(call seg_fix_model,--en-model,$(seg_fix_english),ne-en.model)
seg_fix_translit = $(call seg_fix_model,--translit,TRANSLIT,translit.model)
seg_fix_steps = $(or $(call option,--steps,STEPS),$(call seg_fix_paper,--steps=1$(comma)2$(comma)3$(comma)4))
seg_fix_encoder = $(if $(value ENCODER),--encoder $(call path_or_name,ENCODER))
seg_fix_links = $(call seg_fix_paper,--method paper,--sym grow-diag-final-and $(seg_fix_encoder))
seg_fix_pairs = $(call script,steps.seg_fix_pairs)

work/seg-fix/input.stamp: FORCE
	@$(call stamp,PAIRS ZH EN,FEATURES PAIR_COLUMNS SHEET)

work/seg-fix/encoder.stamp: FORCE
	@$(call stamp,,,,ENCODER)

work/seg-fix/models.stamp: FORCE
	@$(call stamp,TRANSLIT,SEG_FIX_TRAINED,$(basename $(SEG_FIX_MODELS)),ZH_MODEL EN_MODEL)

work/seg-fix/steps.stamp: FORCE
	@$(call stamp,,STEPS)

work/seg-fix/sample.stamp: FORCE
	@$(call stamp,,SAMPLE)

work/seg-fix/langs.stamp: FORCE
	@$(call stamp,,LANGS)

work/seg-fix/tokens.zh: work/seg-fix/input.stamp
	$(call tokenize,--lang zh,ZH)

work/seg-fix/tokens.en: work/seg-fix/input.stamp
	$(call tokenize,--lang en,EN)

# text.tsv has the pairs as they were written, for the glossary. It is empty if they came as tokens.
ifneq ($(value PAIRS),)
work/seg-fix/text.tsv: work/seg-fix/input.stamp
	$(seg_fix_pairs) text $(call path_of,PAIRS) $(call value_of,PAIR_COLUMNS) $(call value_of,SHEET) $(to_target)

work/seg-fix/pairs.tsv: work/seg-fix/text.tsv
	$(seg_fix_pairs) tokens $(call path_of,PAIRS) $< $(to_target)
else
work/seg-fix/text.tsv: work/seg-fix/pairs.tsv
	$(seg_fix_pairs) paste $(call path_of,ZH) $(call path_of,EN) $(to_target)

work/seg-fix/pairs.tsv: work/seg-fix/tokens.zh work/seg-fix/tokens.en
	$(seg_fix_pairs) paste $^ $(call path_of,ZH) $(call path_of,EN) $(to_target)
endif

work/seg-fix/align.model: work/seg-fix/pairs.tsv work/seg-fix/sample.stamp
	$(call train_on,align-train $(call seg_fix_paper,--ibm4) -j $(JOBS) -o $@,lines,$<)

work/seg-fix/linked.tsv: work/seg-fix/align.model work/seg-fix/encoder.stamp
	$(call each_line,align-decode -m $< $(seg_fix_links),work/seg-fix/pairs.tsv)

work/seg-fix/tagged.tsv: work/seg-fix/linked.tsv work/seg-fix/models.stamp \
  $(call seg_fix_default,ZH_MODEL,ne-zh.model) $(call seg_fix_default,$(seg_fix_english),ne-en.model) \
  $(call seg_fix_default,TRANSLIT,translit.model)
	$(call each_line,ne-tag --keep $(seg_fix_taggers) $(seg_fix_translit),$<)

work/seg-fix/scored.tsv: work/seg-fix/tagged.tsv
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
	$(if $(value SHARDS),$(call sharded,ne-extract --count --partial) < $< | ne-extract --count --merge,ne-extract --count $<) -o $@

# The glossary's languages are LANGS, or else those of a translation memory.
seg_fix_langs = $(or $(call option,--langs,LANGS),$(if $(value PAIRS),$$($(seg_fix_pairs) languages $(call path_of,PAIRS))))

glossary.csv glossary.tbx: glossary.%: work/seg-fix/repaired.tsv work/seg-fix/text.tsv work/seg-fix/langs.stamp
	ne-extract --to $* --text work/seg-fix/text.tsv $(seg_fix_langs) -o $(call draft,$@) $<
	@$(call publish,$@)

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
