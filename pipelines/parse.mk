# Constituency parsing: docs/parsing.md.
#
#: MODEL: A model of `pcfg-train`, to parse with.
#: TREEBANK: A file or folder of trees to train on. By default the text's language chooses the parser of `make models`, or else one is trained on the [public treebank](corpora.md#the-treebanks).

DEMOS += parse
parse_data = $(call script,prepare.parse_data)

.PHONY: parse demo-parse
parse: $(INSTALLED) ## trees for raw text: TEXT=file [COLUMN=name] [MODEL=file | TREEBANK=file|dir] [FEATURES=paper] [ENCODER=name]
	@$(call require,TEXT,parse TEXT=raw.txt OUT=dir)
	@$(if $(and $(value MODEL),$(value TREEBANK)),$(error give MODEL or TREEBANK$(comma) but not both))
	+@$(call inside,trees.jsonl trees.mrg trees.moses.xml trees.niutrans,parse)

# A folder of splits has train.mrg, dev.mrg, test.mrg and short.mrg, which is written last.

work/parse/zh/short.mrg: | corpora/mctb-zh
	$(parse_data) mctb corpora/mctb-zh $(@D)

work/parse/en/short.mrg: | corpora/ptb-nltk-sample
	$(parse_data) ptb corpora/ptb-nltk-sample $(@D)

# make parse. Without TREEBANK, the text's language chooses the public treebank.

work/parse/text.stamp: FORCE
	@$(call stamp,TEXT,COLUMN TOKENIZE ENCODING SPLIT)

work/parse/treebank.stamp: FORCE
	@$(call stamp,TREEBANK MODEL)

work/parse/features.stamp: FORCE
	@$(call stamp,,FEATURES SAMPLE,,ENCODER)

# Touched only when the language changes, so that a new text does not retrain the parser.
work/parse/language: work/parse/text.stamp work/parse/treebank.stamp
	@found=$$($(parse_data) $(if $(value TREEBANK),tree-language $(call path_of,TREEBANK),text-language $(raw_text))); \
	  grep -qsx "$$found" $@ || echo "$$found" > $@

work/parse/treebank.mrg: work/parse/treebank.stamp
	$(parse_data) gather $(call path_of,TREEBANK) $@

train_parser = pcfg-train $(call option,--features,FEATURES) $(encoder_option) -j $(JOBS) -o $@

ifneq ($(value MODEL),)
parser.model: work/parse/treebank.stamp
	cat $(call path_of,MODEL) $(to_target)
else ifneq ($(value TREEBANK),)
parser.model: work/parse/treebank.mrg work/parse/features.stamp
	$(call train_on,$(train_parser),lines,$<)
else ifneq ($(value ENCODER),)
parser.model: work/parse/language work/parse/treebank.stamp work/parse/features.stamp
	+@$(MAKE) -f "$$TAGPIPE_PIPELINES/main.mk" work/parse/$$(cat $<)/short.mrg
	$(call train_on,$(train_parser),lines,work/parse/$$(cat $<)/train.mrg)
else
parser.model: work/parse/language work/parse/treebank.stamp work/parse/features.stamp work/parse/cached.stamp
	+@$(call public_parser,$$(cat $<))
endif

# $(call public_parser,LANG) makes the target a copy of the parser of `make models`, or else trains it.
public_parser = if $(if $(filter paper,$(value FEATURES)),false,model=$$($(call script,steps.cache) model parser-$1)); then :; \
  else model=parser-$1.model; [ -e $$model ] || $(if $(filter paper,$(value FEATURES)),:,$(call script,steps.cache) missing parser-$1); \
  $(MAKE) -f "$$TAGPIPE_PIPELINES/main.mk" $$model; fi; cat "$$model" $(to_target)

work/parse/cached.stamp: FORCE
	@$(call stamp,,,parser-zh parser-en)

work/parse/sentences.jsonl: work/parse/text.stamp work/parse/language
	$(call locate_sentences,--lang $$(cat work/parse/language))

trees.jsonl: work/parse/sentences.jsonl parser.model
	$(call each_line,pcfg-parse -m parser.model --from jsonl,$<)

trees.mrg: trees.jsonl
	$(call script,steps.by_record) trees $< $(to_target)

trees.moses.xml: trees.mrg
	tree-transform --to moses $< -o $@

trees.niutrans: trees.mrg
	tree-transform --to niutrans $< -o $@

demo-parse: samples
	@$(show) 'tree-transform --normalize --bnp --heads --to indented samples/parse/distributed.fid'
	@$(show) 'pcfg-train samples/parse/train.mrg --units 32 -o sample-parser.model'
	@$(show) 'text-tokenize --lang zh samples/parse/raw.txt | pcfg-parse -m sample-parser.model'
	@$(show) --lines 11 'tree-transform --to words samples/parse/test.mrg | pcfg-parse -m sample-parser.model | tree-eval --gold samples/parse/test.mrg'
