# Names in a catalogue: docs/catalogue.md.
#
#: DICT: The [dictionary](dictionaries.md).
#: ENTRY_COLUMN, TYPE_COLUMN, ID_COLUMN: Its columns, by title or number, if they are not found.
#: TYPE: The type of entries that have none.
#: MATCH: Flags for [matching](dictionaries.md#matching), such as `--exact`.
#: REVIEW, EXAMPLES: Your [decisions on new names, and corrected rows](catalogue.md#correcting-it).
#: KIND: `titles` or [`prose`](catalogue.md#prose-and-other-lists); by default the text shows it.
#: MAYBE: A list of phrases that may be names, which training must not count as outside.
#: THRESHOLD: The lowest probability of a span, and of a mention in the list. In titles, a mention needs 0.5 in any case.
#: TOKENIZE: Here `--fine` (the default, which the ranker was fitted with), `--lang`, `--chars`, `--no-hmm` or `--lower`.

DEMOS += ner

.PHONY: ner ner-results demo-ner
ner: $(INSTALLED) ## each row's name, and new names: DICT=names.csv TEXT=titles.csv [COLUMN=name] [REVIEW=file]
	@$(call require,DICT TEXT,ner DICT=names.csv TEXT=titles.txt OUT=dir)
	+@$(call inside,ner-results,ner,$(NER_FILES) decisions.csv)

NER_FILES := ner.model tagged.csv new-entries.tsv review.csv review.html grown-dictionary.csv \
  threshold.txt tokens.txt spans.tsv

ner-results: $(NER_FILES)
	@cat threshold.txt
	@echo "The rows, each with its name, are in $$PWD/tagged.csv."
	@echo "$$(($$(wc -l < new-entries.tsv))) new entries are in $$PWD/new-entries.tsv; the best:"
	@head -n 10 new-entries.tsv | cut -f 1-4
	@echo "Decide on them in review.html or review.csv, and give the saved file as REVIEW=."

ner_files = $(call script,steps.ner_files)
ner_dictionary = -d $(call path_of,DICT) $(call option,--entry-column,ENTRY_COLUMN) \
  $(call option,--type-column,TYPE_COLUMN) $(call option,--id-column,ID_COLUMN) $(MATCH)
ner_text = $(call option,--column,COLUMN) $(call option,--encoding,ENCODING) $(call path_of,TEXT) -j $(JOBS)
ner_decisions = $$(test ! -s work/ner/decisions.csv || echo --review work/ner/decisions.csv)

# $(call spare,FILE) moves a result aside if the user has edited it since $(call written,FILE).
spare = if [ $1 -nt work/ner/$1.written ]; then n=1; while [ -e edited-$$n-$1 ]; do n=$$((n + 1)); done; \
  mv $1 edited-$$n-$1; echo "make: $1 was edited, so it is kept as edited-$$n-$1" >&2; fi
written = touch work/ner/$1.written

work/ner/text.stamp: FORCE
	@$(call stamp,TEXT,COLUMN TOKENIZE ENCODING)
work/ner/dictionary.stamp: FORCE
	@$(call stamp,DICT MAYBE,TYPE ENTRY_COLUMN TYPE_COLUMN ID_COLUMN MATCH)
work/ner/training.stamp: FORCE
	@$(call stamp,EXAMPLES,FEATURES THRESHOLD KIND SAMPLE,,ENCODER)
work/ner/decisions.csv: FORCE
	@$(ner_files) decisions $@ decisions.csv $(if $(value REVIEW),$(call path_of,REVIEW))

ner_training = $(call file_option,--maybe,MAYBE) $(call option,--type,TYPE) $(ner_decisions) $\
  $(call file_option,--examples,EXAMPLES) $(call option,--tokenize,TOKENIZE) $(call option,--kind,KIND) $\
  $(call option,--features,FEATURES) $(call option,--threshold,THRESHOLD) $(call option,--sample,SAMPLE) $\
  $(if $(value ENCODER),--encoder $(call path_or_name,ENCODER))

ner.model: work/ner/text.stamp work/ner/dictionary.stamp work/ner/training.stamp work/ner/decisions.csv
	name-train $(ner_dictionary) $(ner_training) $(ner_text) -o $@

# One pass over the text makes all four. If one of them is missing, it runs again.
ner_editable := new-entries.tsv tagged.csv review.csv
ner_review = $(ner_decisions) --csv review.csv --html review.html
ner_shards = $(call script,steps.ner_shards) --step
ner_lists := $(ner_editable) review.html
new-entries.tsv: ner.model $(if $(filter-out $(wildcard $(ner_lists)),$(ner_lists)),FORCE)
	@$(foreach file,$(ner_editable),$(call spare,$(file));)
ifeq ($(value SHARDS),)
	name-mine -m $< $(call option,--threshold,THRESHOLD) $(ner_text) --rows tagged.csv $(ner_review) -o $@
else
	$(ner_shards) split $(ner_text) \
	  | $(call sharded,$(ner_shards) mine --model $< $(call option,--threshold,THRESHOLD)) > work/ner/shards.jsonl
	$(ner_shards) gather $(ner_text) --rows tagged.csv < work/ner/shards.jsonl | name-mine --merge $(ner_review) -o $@
	@rm work/ner/shards.jsonl
endif
	@$(foreach file,$(ner_editable),$(call written,$(file));)
tagged.csv review.csv review.html: | new-entries.tsv ;

grown-dictionary.csv: ner.model
	@$(call spare,$@); $(ner_files) dictionary $< $(to_target); $(call written,$@)

threshold.txt: ner.model
	@$(ner_files) threshold $< $(to_target)

# The paper's own output: the tokens, and every likely span of them. The model comes first, as
# it refuses a table without COLUMN.

tokens.txt: work/ner/text.stamp | ner.model
	$(call tokenize,$(or $(TOKENIZE),--fine),TEXT)

spans.tsv: ner.model threshold.txt tokens.txt
	$(call each_line,memm-decode -m $< --own-dictionary --posteriors --disjoint --from text \
	  --threshold "$$(awk '{ print $$2; exit }' threshold.txt)",tokens.txt)

demo-ner: samples
	@echo; echo '== A catalogue in, the catalogue back =='
	@$(show) 'head -n 3 samples/ner/names.csv samples/ner/titles.csv' --lines 9
	@$(show) 'name-train -d samples/ner/names.csv --column name samples/ner/titles.csv -o names.model'
	@$(show) 'name-find -m names.model --column name --to tsv samples/ner/titles.csv | cut -f 1,4,7-9' --lines 8
	@$(show) 'name-mine -m names.model --column name --html review.html samples/ner/titles.csv | cut -f 1-4' --lines 8
	@echo "To accept or reject them, open $$PWD/review.html."
	@echo; echo '== The same by the stages of the dictionary paper =='
	@$(show) 'text-tokenize --fine --column name samples/ner/titles.csv | tee titles.txt' --lines 3
	@$(show) 'dict-annotate -d samples/ner/names.csv titles.txt | memm-train -o titles.model'
	@$(show) 'memm-decode -m titles.model --posteriors --threshold 0.03 --disjoint titles.txt | tee titles.spans' --lines 3
	@$(show) 'dict-mine -d samples/ner/names.csv --text titles.txt titles.spans' --lines 3
	@$(show) 'memm-decode -m titles.model samples/ner/gold.conll | span-eval --unseen samples/ner/names.csv'
