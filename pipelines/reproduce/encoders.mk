# Accuracy, speed and memory with pretrained encoders, beside the defaults and a student.
#
#: SETS: Any of `zh`, `zh-unseen-law`, `en`, `functional-np`, `conll2000`, `catalogue`, `bc5cdr` and `zh-titles`; all.
#: ENGLISH_ENCODER, CHINESE_ENCODER, NAMES_ENCODER: The encoders for English trees and chunks, for Chinese, and for English names.

encoder_report = $(call script,reproduce.encoder_report)
ENGLISH_ENCODER ?= FacebookAI/roberta-base
CHINESE_ENCODER ?= google-bert/bert-base-multilingual-cased
NAMES_ENCODER ?= sentence-transformers/all-MiniLM-L6-v2
SETS ?= zh zh-unseen-law en functional-np conll2000 catalogue bc5cdr zh-titles

.PHONY: reproduce-encoders
reproduce-encoders: $(INSTALLED) ## encoders and a student beside the defaults [SETS='zh en'] [CORPORA=dir]
	+@$(call inside,encoders.md,reproduce-encoders,encoders.png); cat "$$folder/encoders.md"

# A run is work/encoders/SET/KIND. It has a .model, the .answers on the test set, and its .figures.

encoder_treebanks := zh zh-unseen-law en
encoder_runs := $(foreach set,$(SETS),$(addprefix work/encoders/$(set)/,default encoder $(if $(findstring unseen,$(set)),student)))
encoder_of = $(if $(filter encoder,$2),--encoder $(call path_or_name,$(if $(filter zh%,$1),CHINESE,$\
  $(if $(filter catalogue bc5cdr,$1),NAMES,ENGLISH))_ENCODER))

work/encoders/names.stamp: FORCE
	@$(call stamp,,,,ENGLISH_ENCODER CHINESE_ENCODER NAMES_ENCODER)

# $(call encoder_rules,SET,TRAINER,TRAINING_DATA,DECODER,TEST_INPUT,GOLD)
define encoder_rules
work/encoders/$1/default.model work/encoders/$1/encoder.model: work/encoders/$1/%.model: $6 work/encoders/names.stamp | $3
	@mkdir -p $$(@D)
	$2 $$(call encoder_of,$1,$$*) -j $$(JOBS) $3 -o $$@

work/encoders/$1/%.answers: work/encoders/$1/%.model $5
	$4 -j $$(JOBS) -m $$^ -o $$@

work/encoders/$1/%.figures: work/encoders/$1/%.model work/encoders/$1/%.answers $6
	$$(encoder_report) measure $$^ $$(to_target)
endef

$(encoder_treebanks:%=work/parse/%/train.mrg): work/parse/%/train.mrg: work/parse/%/short.mrg ;

$(foreach set,$(encoder_treebanks),$(eval $(call encoder_rules,$(set),pcfg-train,work/parse/$(set)/train.mrg,$\
  pcfg-parse,work/parse/$(set)/short.txt,work/parse/$(set)/short.mrg)))
$(eval $(call encoder_rules,functional-np,chunk-train,work/chunks/ewt-train.conll,$\
  crf-chunk --from conll,work/chunks/ewt-test.conll,work/chunks/ewt-test.conll))
$(eval $(call encoder_rules,conll2000,crf-train -t "$$$$TAGPIPE_PIPELINES/reproduce/conll2000.template",$\
  work/crf/conll2000/train.conll,crf-tag,work/crf/conll2000/test.conll,work/crf/conll2000/test.conll))

# Names are learnt from a dictionary and raw text, and found in the texts of gold.jsonl.
encoder_names = $(eval $(call encoder_rules,$1,name-train $2,$3,name-find --column text --to jsonl,$\
  work/encoders/$1/gold.jsonl,work/encoders/$1/gold.jsonl))
$(call encoder_names,catalogue,-d $(ner_catalogue)/names.csv --column title,$(ner_catalogue)/titles.csv)
$(call encoder_names,bc5cdr,-d $(ner_data)/bc5cdr/dict.tsv --maybe $(ner_data)/bc5cdr/maybe.tsv,$(ner_data)/bc5cdr/train.txt)
$(call encoder_names,zh-titles,-d $(ner_data)/zh-titles/dict.tsv,work/encoders/zh-titles.txt)

$(ner_data)/bc5cdr/train.txt: $(ner_data)/prepared ;

work/encoders/zh-titles.txt: $(ner_data)/prepared
	tr -d ' ' < $(ner_data)/zh-titles/train.txt $(to_target)

work/encoders/catalogue/gold.jsonl: $(ner_catalogue)/titles.csv
	@mkdir -p $(@D)
	$(call script,reproduce.scored_names) catalogue $< $(to_target)

work/encoders/%/gold.jsonl: $(ner_data)/prepared
	@mkdir -p $(@D)
	$(call script,reproduce.scored_names) $* $(ner_data)/$*/test.conll $(to_target)

# The student's text is the words of the 800 law sentences that its teacher was not trained on.
encoder_law := work/encoders/zh-unseen-law

$(encoder_law)/raw.txt: work/parse/zh/train.mrg work/parse/zh-unseen-law/train.mrg
	@mkdir -p $(@D)
	grep -vxFf $(word 2,$^) $< | tree-transform --to words -o $@

$(encoder_law)/taught.mrg: $(encoder_law)/encoder.model $(encoder_law)/raw.txt
	pcfg-parse -j $(JOBS) -m $^ -o $@

$(encoder_law)/student.model: work/parse/zh-unseen-law/train.mrg $(encoder_law)/taught.mrg
	$(distil_step) parser $^ | pcfg-train -o $@

encoders.md: $(encoder_runs:=.figures) FORCE
	$(encoder_report) table $(filter %.figures,$^) --plot encoders.png $(to_target)
