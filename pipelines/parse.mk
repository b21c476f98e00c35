# Constituency parsing: docs/parsing.md.

DEMOS += parse
BENCHES += parse
parse_data = $(call script,parse_data)
parse_report = $(call script,parse_report)

.PHONY: parse reproduce-parser parser-accuracy demo-parse bench-parse
parse: $(INSTALLED) ## trees for raw sentences: TEXT=raw.txt [TREEBANK=file|dir] [FEATURES=paper]
	@$(call require,TEXT,parse TEXT=raw.txt OUT=dir)
	+@$(call inside,trees.mrg trees.moses.xml trees.niutrans,parse)

reproduce-parser: $(INSTALLED) ## the parsing paper's Table 2, and speed against accuracy [CTB=dir]
	+@$(call inside,parser-table2.md parser-beams.png,reproduce-parser); cat "$$folder/parser-table2.md"

parser-accuracy: $(INSTALLED) ## both parsers on Chinese, on English and on an unseen domain
	+@$(call inside,parser-accuracy.md,parser-accuracy); cat "$$folder/parser-accuracy.md"

# A folder of splits has train.mrg, dev.mrg, test.mrg and short.mrg, which is written last.

work/parse/zh/short.mrg: | corpora/mctb-zh
	$(parse_data) mctb corpora/mctb-zh $(@D)

work/parse/zh-unseen-%/short.mrg: | corpora/mctb-zh
	$(parse_data) mctb corpora/mctb-zh $(@D) --held-out $*

work/parse/en/short.mrg: | corpora/ptb-nltk-sample
	$(parse_data) ptb corpora/ptb-nltk-sample $(@D)

work/parse/ctb.stamp: FORCE
	@$(call stamp,CTB)

work/parse/ctb/short.mrg: work/parse/ctb.stamp
	$(parse_data) ctb $(call path_of,CTB) $(@D)

work/parse/%/short.txt: work/parse/%/short.mrg
	tree-transform --to words $< -o $@

work/parse/%/default.model: work/parse/%/short.mrg
	pcfg-train $(@D)/train.mrg -o $@

work/parse/%/paper.model: work/parse/%/short.mrg
	pcfg-train --features paper $(@D)/train.mrg -o $@

work/parse/%/default.parsed: work/parse/%/default.model work/parse/%/short.txt
	pcfg-parse -m $^ -j $(JOBS) -o $@

work/parse/%/paper.parsed: work/parse/%/paper.model work/parse/%/short.txt
	pcfg-parse -m $^ -j $(JOBS) -o $@

# make parse. Without TREEBANK, the text's language chooses the public treebank.

work/parse/text.stamp: FORCE
	@$(call stamp,TEXT,COLUMN TOKENIZE ENCODING)

work/parse/treebank.stamp: FORCE
	@$(call stamp,TREEBANK)

work/parse/features.stamp: FORCE
	@$(call stamp,,FEATURES)

# Touched only when the language changes, so that a new text does not retrain the parser.
work/parse/language: work/parse/text.stamp work/parse/treebank.stamp
	@found=$$($(parse_data) $(if $(value TREEBANK),tree-language $(call path_of,TREEBANK),text-language $(call path_of,TEXT))); \
	  grep -qsx "$$found" $@ || echo "$$found" > $@

work/parse/treebank.mrg: work/parse/treebank.stamp
	$(parse_data) gather $(call path_of,TREEBANK) $@

ifneq ($(value TREEBANK),)
parser.model: work/parse/treebank.mrg work/parse/features.stamp
	pcfg-train $(call option,--features,FEATURES) $< -o $@
else
parser.model: work/parse/language work/parse/treebank.stamp work/parse/features.stamp work/parse/cached.stamp
	+@$(call public_parser,$$(cat $<))
endif

# $(call public_parser,LANG) makes the target a copy of the parser of `make models`, or else trains it.
public_parser = if $(if $(filter paper,$(value FEATURES)),false,model=$$($(call script,cache) model parser-$1)); then :; \
  else model=parser-$1.model; $(MAKE) -f "$$TAGPIPE_PIPELINES/main.mk" $$model; fi; cat "$$model" $(to_target)

work/parse/cached.stamp: FORCE
	@$(call stamp,,,parser-zh parser-en)

work/parse/text.txt: work/parse/text.stamp work/parse/language
	$(call tokenize,--lang $$(cat work/parse/language) $(TOKENIZE),TEXT)

trees.mrg: parser.model work/parse/text.txt
	$(call each_line,pcfg-parse -m $<,work/parse/text.txt)

trees.moses.xml: trees.mrg
	tree-transform --to moses $< -o $@

trees.niutrans: trees.mrg
	tree-transform --to niutrans $< -o $@

# make reproduce-parser. A row's name lists the changes that are on.

parse_splits := work/parse/$(if $(value CTB),ctb,zh)
parse_rows := base bnp bvp ccf nht bnp+bvp bnp+bvp+ccf bnp+bvp+ccf+nht

$(parse_splits)/table2/%.mrg: $(parse_splits)/short.txt
	@mkdir -p $(@D)
	pcfg-train -q --features paper $(foreach change,bnp bvp ccf nht,--$(if $(findstring $(change),$*),,no-)$(change)) \
	  $(parse_splits)/train.mrg -o - | pcfg-parse -m - $< -j $(JOBS) -o $@

parser-table2.md: $(parse_rows:%=$(parse_splits)/table2/%.mrg) work/parse/ctb.stamp
	$(parse_report) table2 $(parse_splits)/short.mrg $(parse_splits)/table2 $(to_target)

# It is timed, so it waits for the table even under make -j.
parser-beams.png: $(parse_splits)/paper.model $(parse_splits)/default.model parser-table2.md
	$(parse_report) beams $(parse_splits)/short.mrg $(filter %.model,$^) --plot $@ > parser-beams.tsv

parse_treebanks := $(addprefix work/parse/,zh en zh-unseen-law)

parser-accuracy.md: $(parse_treebanks:=/paper.parsed) $(parse_treebanks:=/default.parsed)
	$(parse_report) accuracy $(parse_treebanks) $(to_target)

demo-parse: samples
	@$(show) 'tree-transform --normalize --bnp --heads --to indented samples/parse/distributed.fid'
	@$(show) 'pcfg-train samples/parse/train.mrg --units 32 -o sample-parser.model'
	@$(show) 'text-tokenize --lang zh samples/parse/raw.txt | pcfg-parse -m sample-parser.model'
	@$(show) --lines 11 'tree-transform --to words samples/parse/test.mrg | pcfg-parse -m sample-parser.model | tree-eval --gold samples/parse/test.mrg'

bench-parse: work/parse/zh/short.txt
	@$(call bench_script,parse) work/parse/zh $(call file_option,--berkeley,BERKELEY)
