# The translation experiments of two papers: docs/papers.md.
#
#: NIUTRANS: The folder of your build of NiuTrans.SMT.
#: LIMIT: Try it on so many pairs.

.PHONY: reproduce-mt
reproduce-mt: $(INSTALLED) $(MT_TOOLS) ## the two papers' BLEU tables: NIUTRANS=dir [LIMIT=pairs] [CORPORA=dir]
	@$(call require,NIUTRANS,reproduce-mt NIUTRANS=dir)
	@test -x $(call path_of,NIUTRANS)/bin/NiuTrans.Decoder || { echo 'make: NIUTRANS= has no bin/NiuTrans.Decoder; run make in its src folder' >&2; false; }
	@$(RUN_PYTHON) -c 'import sacrebleu' 2> /dev/null || { echo 'make: the scores need sacreBLEU; pip install sacrebleu' >&2; false; }
	+@$(call inside,translation.md,reproduce-mt); cat "$$folder/translation.md"

runs := work/translation
starts := $(SEG_FIX_STARTS)
niutrans = $(call script,reproduce.niutrans_steps) $(call path_of,NIUTRANS)
to_niutrans := conll-convert --from text --to niutrans --lower

$(runs)/limit.stamp: FORCE
	@$(call stamp,,LIMIT)

define translation_part
$(runs)/%/$1.tsv: work/seg-fix/start/%.tsv $(runs)/limit.stamp
	@mkdir -p $$(@D)
	$$(call script,reproduce.mt_report) $1 $$< $$(call option,--limit,LIMIT) $$(to_target)
endef
$(foreach part,train dev test,$(eval $(call translation_part,$(part))))

$(runs)/%/align.model: $(runs)/%/train.tsv
	align-train -q -j $(JOBS) $< -o $@

$(runs)/%/baseline.pairs: $(runs)/%/align.model ne-zh.model ne-en.model translit.model
	align-decode -m $< --sym grow-diag-final-and $(@D)/train.tsv | ne-tag --zh-model ne-zh.model --en-model ne-en.model \
	  | ne-align-score -a $< --translit translit.model --relink -o $@

$(runs)/%/boundaries.pairs: $(runs)/%/baseline.pairs
	seg-fix --steps 1 --translit translit.model $< -o $@

$(runs)/%/repaired.pairs: $(runs)/%/baseline.pairs
	seg-fix --translit translit.model --rules $(@D)/rules.tsv $< -o $@

$(runs)/%.kept: $(runs)/%.pairs
	$(call script,steps.mt_files) keep $< --max-length 100 $(to_target)
$(runs)/%.zh: $(runs)/%.kept
	cut -f 2 $< | $(to_niutrans) -o $@
$(runs)/%.en: $(runs)/%.kept
	cut -f 3 $< | $(to_niutrans) -o $@
$(runs)/%.links: $(runs)/%.kept
	cut -f 4 $< $(to_target)
$(runs)/%.names: $(runs)/%.pairs
	ne-extract --count $< -o $@

$(runs)/en.lm $(runs)/zh.lm: $(runs)/%.lm: $(runs)/jieba/baseline.%
	$(niutrans) lm $< -o $@

# $(call tuning_file,SOURCE_COLUMN,TARGET_COLUMN)
tuning_file = paste <(cut -f $1 $< | $(to_niutrans)) <(cut -f $2 $< | $(to_niutrans)) \
  | awk -F '\t' '{ print $$1 "\n\n" $$2 }' $(to_target)

# Chinese to English. Step 1 changes no word and hardly a link, so `boundaries` uses the baseline's
# rules, and differs by the names that are offered to the decoder.
# All nine systems share one set of tuned weights.

$(runs)/%.rules: $(runs)/%.zh $(runs)/%.en $(runs)/%.links
	$(niutrans) rules $^ -o $@

$(runs)/zh-en.tuning: $(runs)/jieba/dev.tsv
	$(call tuning_file,1,2)

$(runs)/zh-en.weights: $(runs)/jieba/baseline.rules $(runs)/en.lm $(runs)/zh-en.tuning
	$(niutrans) tune $^ -j $(JOBS) -o $@

$(runs)/%.input: $(runs)/%.names $(starts:%=$(runs)/%/test.tsv)
	cut -f 1 $(@D)/test.tsv $(if $(filter repaired,$(*F)),| seg-apply --rules $(@D)/rules.tsv --from text) \
	  | ne-markup --names $< --to niutrans --lower --from text -o $@

zh_en := $(foreach start,$(starts),$(patsubst %,$(runs)/$(start)/%.translated,baseline boundaries repaired))
$(filter-out %/boundaries.translated,$(zh_en)): %.translated: %.rules $(runs)/en.lm %.input $(runs)/zh-en.weights
	$(niutrans) decode $(filter-out %.weights,$^) --weights $(lastword $^) -j $(JOBS) -o $@

$(filter %/boundaries.translated,$(zh_en)): %/boundaries.translated: %/baseline.translated %/boundaries.input %/boundaries.kept
	cmp <(cut -f 1-3 $*/baseline.kept) <(cut -f 1-3 $*/boundaries.kept)
	$(niutrans) decode $*/baseline.rules $(runs)/en.lm $*/boundaries.input --weights $(runs)/zh-en.weights --like $< -j $(JOBS) -o $@

# English to Chinese. Each system is tuned from the weights of a first tuning of the baseline.

en_zh := $(runs)/en-zh
markings := plain chunk crossing

$(en_zh)/test.tsv: $(runs)/jieba/test.tsv
	@mkdir -p $(@D); cat $< $(to_target)
$(en_zh)/tuning: $(runs)/jieba/dev.tsv $(en_zh)/test.tsv
	$(call tuning_file,2,1)
$(en_zh)/input: $(en_zh)/test.tsv
	cut -f 2 $< | $(to_niutrans) -o $@
$(en_zh)/links: $(runs)/jieba/baseline.kept $(en_zh)/test.tsv
	cut -f 5 $< $(to_target)
$(en_zh)/chunks: $(runs)/jieba/baseline.kept chunker.model $(en_zh)/test.tsv
	cut -f 3 $< | crf-chunk -m chunker.model --from text -j $(JOBS) -o $@

$(en_zh)/plain.table: $(runs)/jieba/baseline.en $(runs)/jieba/baseline.zh $(en_zh)/links
	$(niutrans) phrases $^ -o $@
$(en_zh)/chunk.table $(en_zh)/crossing.table: $(en_zh)/%.table: $(en_zh)/plain.table $(en_zh)/chunks
	phrase-mark --chunks $(@D)/chunks --english source $(if $(filter crossing,$*),--crossing) $< -o $@

$(en_zh)/first.weights: $(en_zh)/plain.table $(runs)/zh.lm $(en_zh)/tuning
	$(niutrans) tune $^ -j $(JOBS) -o $@
$(markings:%=$(en_zh)/%.weights): %.weights: %.table $(runs)/zh.lm $(en_zh)/tuning $(en_zh)/first.weights
	$(niutrans) tune $(filter-out %.weights,$^) --weights $(lastword $^) -j $(JOBS) -o $@
$(markings:%=$(en_zh)/%.translated): %.translated: %.table $(runs)/zh.lm $(en_zh)/input %.weights
	$(niutrans) decode $(filter-out %.weights,$^) --weights $(lastword $^) -j $(JOBS) -o $@

translation.md: $(zh_en) $(markings:%=$(en_zh)/%.translated)
	$(call script,reproduce.mt_report) report $(en_zh) $(starts:%=$(runs)/%) $(to_target)
