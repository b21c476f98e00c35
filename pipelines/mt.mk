# Files for Moses and NiuTrans: docs/translation.md.
#
#: SOURCE: `zh` (the default) or `en`. The links have the source first. The variables of `seg-fix` count too.
#: DEV_ZH, DEV_EN, TEST_ZH, TEST_EN: Raw tuning and test text. Its Chinese goes through `seg-apply`.
#: TREES: `zh`, `en` or `both`: the sides to parse.
#: ZH_PARSER, EN_PARSER: Your own parsers for that.
#: FACTORS: `yes` for Moses's factors on the English side, by `MODEL` or the public chunker.
#: LOWER: `yes` or `no`. By default Moses's files keep their case and NiuTrans's do not.
#: MAX_LENGTH: The most tokens on a side; 100.
#: MIN_SCORE: Leave out the pairs that [`pairs-score`](glossary.md#clean-pairs) finds less likely than this, such as 0.5.

DEMOS += mt
SOURCE ?= zh
MAX_LENGTH ?= 100

.PHONY: moses-corpus niutrans-corpus demo-mt
moses-corpus: $(INSTALLED) ## Moses's training files: ZH=file EN=file [SOURCE=en] [TREES=en] [FACTORS=yes]
niutrans-corpus: $(INSTALLED) ## NiuTrans's training files: ZH=file EN=file [SOURCE=en] [TREES=zh]
moses-corpus niutrans-corpus: %-corpus:
	@$(require_pairs)$(check_mt)
	+@$(call inside,$(call mt_files,$*) names.tsv rules.tsv $(seg_fix_trained) $(if $(mt_factors),$(chunker_cached)),$@); \
	  echo "in $$folder/$*: $(notdir $(call mt_files,$*))"

check_mt = $(if $(filter zh en,$(value SOURCE)),,$(error SOURCE is zh or en))$\
  $(if $(filter-out zh en both,$(value TREES)),$(error TREES is zh$(comma) en or both))$\
  $(if $(filter-out yes no,$(value FACTORS) $(value LOWER)),$(error FACTORS and LOWER are yes or no))$\
  $(if $(and $(mt_factors),$(filter niutrans,$*)),$(error NiuTrans has no factors; use phrase-mark on its table))$\
  $(if $(value DEV_ZH)$(value DEV_EN),$(call require,DEV_ZH DEV_EN,$@ ... DEV_ZH=dev.zh DEV_EN=dev.en))

mt_target := $(filter-out $(value SOURCE),zh en)
mt_trees := $(subst both,zh en,$(value TREES))
mt_factors := $(filter yes,$(value FACTORS))
# Each side that there is: corpus.zh, dev.en and so on; and those that the decoder reads.
mt_held_out := $(if $(value DEV_ZH),dev.zh dev.en) $(if $(value TEST_ZH),test.zh) $(if $(value TEST_EN),test.en)
mt_inputs := $(filter %.$(value SOURCE),$(mt_held_out))
mt_sides := corpus.zh corpus.en $(mt_held_out)
mt_with = $(foreach side,$2,$(basename $(side)).$1$(suffix $(side)))
mt_parsed := $(filter $(addprefix %.,$(mt_trees)),corpus.zh corpus.en $(mt_inputs))

# Moses wants both sides under one prefix, so a side without trees or factors is there as plain text.
mt_files = $(addprefix $1/,$(mt_sides) aligned.grow-diag-final-and lines.txt $(if $(value MIN_SCORE),doubtful-pairs.tsv) \
  $(call mt_with,marked,$(mt_inputs)) \
  $(call mt_with,trees,$(sort $(mt_parsed) $(if $(and $(mt_trees),$(filter moses,$1)),corpus.zh corpus.en))) \
  $(if $(mt_factors),$(call mt_with,factored,corpus.zh corpus.en $(filter %.en,$(mt_inputs)))) \
  $(if $(filter niutrans,$1),$(if $(value DEV_ZH),dev.tuning) $(mt_syntax)))
# What NiuTrans's tree decoders read, if the source side is parsed.
mt_syntax = $(if $(filter $(value SOURCE),$(mt_trees)),$\
  $(call mt_with,syntax,$(mt_inputs)) $(if $(value DEV_ZH),dev.syntax.tuning))

work/mt/length.stamp: FORCE
	@$(call stamp,,MAX_LENGTH MIN_SCORE)
work/mt/form.stamp: FORCE
	@$(call stamp,,SOURCE LOWER TREES)
work/mt/dev.stamp: FORCE
	@$(call stamp,DEV_ZH DEV_EN)
work/mt/test.stamp: FORCE
	@$(call stamp,TEST_ZH TEST_EN)
work/mt/parsers.stamp: FORCE
	@$(call stamp,ZH_PARSER EN_PARSER)

# Unescaped sides. kept.tsv has the line's number, the two sides, and the links both ways round.

work/mt/kept.tsv: work/seg-fix/repaired.tsv work/mt/length.stamp $(if $(value MIN_SCORE),work/mt/doubtful.tsv)
	$(call script,steps.mt_files) keep $(filter %.tsv,$^) $(call option,--max-length,MAX_LENGTH) $(to_target)

work/mt/scores.tsv: work/seg-fix/align.model
	$(call each_line,pairs-score -m $<,work/seg-fix/pairs.tsv)

work/mt/doubtful.tsv: work/mt/scores.tsv work/mt/length.stamp
	$(call script,steps.mt_files) doubtful $< work/seg-fix/pairs.tsv $(call option,--min-score,MIN_SCORE) $(to_target)

work/mt/corpus.zh work/mt/corpus.en: work/mt/corpus.%: work/mt/kept.tsv
	@$(call script,steps.mt_files) plain $< --column $(if $(filter zh,$*),2,3) $(to_target)

$(addprefix work/mt/,dev.zh dev.en test.zh test.en): %: %.tokens
	@$(call script,steps.mt_files) plain $< $(to_target)

mt_variable = $(if $(filter dev,$*),DEV,TEST)_$1
work/mt/dev.zh.tokens work/mt/test.zh.tokens: work/mt/%.zh.tokens: work/mt/%.stamp rules.tsv
	seg-apply --rules rules.tsv $(if $(value PAIRS),,--from raw) $(call path_of,$(call mt_variable,ZH)) -o $@

work/mt/dev.en.tokens work/mt/test.en.tokens: work/mt/%.en.tokens: work/mt/%.stamp
	$(call tokenize,--lang en,$(call mt_variable,EN))

work/mt/zh.parser work/mt/en.parser: work/mt/%.parser: work/mt/parsers.stamp work/parse/cached.stamp work/parse/features.stamp
	+@$(if $(value $(mt_parser)),cat $(call path_of,$(mt_parser)) $(to_target),$(call public_parser,$*))
mt_parser = $(if $(filter zh,$*),ZH,EN)_PARSER

work/mt/%.zh.mrg: work/mt/%.zh work/mt/zh.parser
	$(call each_line,pcfg-parse -m work/mt/zh.parser,$<)
work/mt/%.en.mrg: work/mt/%.en work/mt/en.parser
	$(call each_line,pcfg-parse -m work/mt/en.parser,$<)

work/mt/%.chunks: work/mt/%.en $(chunker_files)
	$(call each_line,$(chunk_text),$<)

# Each system's own files. NiuTrans's decoder writes lower case, so that is its default.

mt_lower = $(if $(filter yes,$(or $(value LOWER),$(if $(filter niutrans,$(@D)),yes))),--lower)
mt_text = mkdir -p $(@D); conll-convert --from text --to $(@D) $(mt_lower) $< $(mt_brackets) $(to_target)
# NiuTrans takes a rule's words from the tree, so the text must spell brackets as the tree does.
mt_brackets = $(if $(and $(filter niutrans,$(@D)),$(mt_trees)),| sed 's/(/-LRB-/g; s/)/-RRB-/g')

define mt_rules
$$(addprefix $1/,corpus.$2 dev.$2 test.$2): $1/%: work/mt/% work/mt/form.stamp
	$$(mt_text)

$1/%.trees.$2: work/mt/%.$2$$(if $$(filter $2,$$(mt_trees)),.mrg) work/mt/form.stamp
	$$(if $$(filter $2,$$(mt_trees)),mkdir -p $1; tree-transform --to $1 $$(mt_lower) $$< -o $$@,$$(mt_text))

$1/%.marked.$2: work/mt/%.$2 names.tsv rules.tsv work/mt/form.stamp
	mkdir -p $1; ne-markup --names names.tsv --to $1 --lang $2 $(if $(filter en,$2),--rules rules.tsv) \
	  $$(mt_lower) --from text $$< $$(mt_brackets) $$(to_target)
endef
$(foreach system,moses niutrans,$(foreach lang,zh en,$(eval $(call mt_rules,$(system),$(lang)))))

moses/%.factored.zh: work/mt/%.zh work/mt/form.stamp
	$(mt_text)

moses/%.factored.en: work/mt/%.chunks work/mt/form.stamp
	mkdir -p moses; conll-convert --from conll --to moses $(mt_lower) $< -o $@

moses/doubtful-pairs.tsv niutrans/doubtful-pairs.tsv: work/mt/doubtful.tsv
	@mkdir -p $(@D); cat $< $(to_target)

moses/lines.txt niutrans/lines.txt: work/mt/kept.tsv
	@mkdir -p $(@D); cut -f 1 $< $(to_target)

$(addsuffix /aligned.grow-diag-final-and,moses niutrans): work/mt/kept.tsv work/mt/form.stamp
	@mkdir -p $(@D); cut -f $(if $(filter zh,$(value SOURCE)),4,5) $< $(to_target)

mt_source := $(if $(filter en,$(value SOURCE)),en,zh)

niutrans/%.syntax.$(mt_source): niutrans/%.marked.$(mt_source) niutrans/%.trees.$(mt_source)
	$(call script,steps.mt_files) syntax $^ $(to_target)

niutrans/dev.tuning niutrans/dev.syntax.tuning: %.tuning: %.$(mt_source) niutrans/dev.$(firstword $(mt_target))
	$(call script,steps.mt_files) tuning $^ $(to_target)

demo-mt: samples
	@echo; echo '== Input for Moses and NiuTrans =='
	@$(show) 'echo 基德曼 喜欢 迪士尼 | ne-markup --names samples/bilingual/transliterations.tsv --to moses'
	@$(show) 'echo 基德曼 喜欢 迪士尼 | ne-markup --names samples/bilingual/transliterations.tsv --to niutrans'
	@$(show) 'phrase-mark --chunks samples/chunks/train.conll samples/chunks/phrase-table.txt'
