# Names in a catalogue: docs/catalogue.md.
#
#: DICT: The [dictionary](dictionaries.md).
#: ENTRY_COLUMN, TYPE_COLUMN, ID_COLUMN: Its columns, by title or number, if they are not found.
#: TYPE: The type of entries that have none.
#: MATCH: Flags for [matching](dictionaries.md#matching), such as `--exact`.
#: REVIEW, EXAMPLES: Your [decisions, and checked rows](review.md). They add up in `OUT/decisions.csv`.
#: KIND: `titles` or [`prose`](prose.md); by default the text shows it.
#: LABELS: [Labelled sentences](prose.md), for names in prose. `DICT` is then optional.
#: MAYBE: A list of phrases that may be names, which training must not count as outside.
#: THRESHOLD: The lowest probability of a span, and of a mention in the list. In titles, a mention needs 0.5 in any case.
#: TOKENIZE: Here `--fine` (the default, which the ranker was fitted with), `--lang`, `--chars`, `--no-hmm` or `--lower`.

DEMOS += ner

.PHONY: ner ner-results demo-ner
ner: $(INSTALLED) ## each row's name, and new names: DICT=names.csv TEXT=titles.csv [COLUMN=name] [LABELS=file] [REVIEW=file]
	@$(call require,$(if $(value LABELS),,DICT) TEXT,ner DICT=names.csv TEXT=titles.txt OUT=dir)
	+@$(call inside,ner-results,ner,$(NER_FILES) decisions.csv)

NER_FILES := ner.model tagged.csv new-entries.tsv review.csv review.html queue.csv grown-dictionary.csv \
  threshold.txt tokens.txt spans.tsv

ner-results: $(NER_FILES) work/ner/review.done
	@printf 'For the spans in spans.tsv: '; cat threshold.txt
	@echo "The rows, each with its name, are in $$PWD/tagged.csv."
	@echo "$$(($$(wc -l < new-entries.tsv))) new entries are in $$PWD/new-entries.tsv; the best:"
	@head -n 10 new-entries.tsv | cut -f 1-4
	@echo "To decide on them and correct rows, open $$PWD/review.html."

ner_dictionary = $(call file_option,--dictionary,DICT) $(call option,--entry-column,ENTRY_COLUMN) \
  $(call option,--type-column,TYPE_COLUMN) $(call option,--id-column,ID_COLUMN) $(MATCH)
ner_text = $(table_options) $(call path_of,TEXT) -j $(JOBS)

# The review, which `make fill` shares.
#
# $(gather_decisions) is the recipe of work/PIPELINE/decisions.csv, which depends on FORCE. It is
# empty if nothing is decided; $(call decisions_option,PIPELINE) then gives a trainer no flag.
gather_decisions = $(if $(value REVIEW)$(value EXAMPLES)$(wildcard decisions.csv),$\
  $(call script,steps.review_decisions) $@ $(call file_option,--review,REVIEW) $(call file_option,--examples,EXAMPLES) $\
  $(call option,--column,COLUMN) $(call option,--fill,FILL) $(MATCH),$\
  if [ -s $@ ] || [ ! -e $@ ]; then mkdir -p $(@D); : > $@; fi)
decisions_option = $$(test ! -s work/$1/decisions.csv || echo --review work/$1/decisions.csv)
# $(call review_rows,PIPELINE,ROWS,FLAGS) writes review.html and queue.csv, and touches its target.
review_rows = $(call script,steps.review_page) $1 $2 --decisions work/$1/decisions.csv $(call option,--column,COLUMN) $3 \
  $(foreach name,$(repeated_variables),$(if $(value $(name)),--setting=$(call quote,$(name)=$(value $(name))))); touch $@
# For the page's command. The page is the same however the work was shared out.
repeated_variables = $(filter-out OUT REVIEW EXAMPLES SHARDS SHARD_LINES JOBS,$(sort $(typed_variables) DICT LABELS TEXT COLUMN FILL))
# A prerequisite for a rule with several results: if one of them is missing, it runs again.
if_missing = $(if $(filter-out $(wildcard $1),$1),FORCE)

work/ner/text.stamp: FORCE
	@$(call stamp,TEXT,COLUMN TOKENIZE ENCODING)
work/ner/training.stamp: FORCE
	@$(call stamp,DICT MAYBE LABELS,TYPE ENTRY_COLUMN TYPE_COLUMN ID_COLUMN MATCH FEATURES THRESHOLD KIND SAMPLE,,ENCODER)
work/ner/decisions.csv: FORCE
	@$(gather_decisions)

ner_training = $(call file_option,--labels,LABELS) $(call file_option,--maybe,MAYBE) $(call option,--type,TYPE) $\
  $(call decisions_option,ner) $(call option,--tokenize,TOKENIZE) $(call option,--kind,KIND) $\
  $(call option,--features,FEATURES) $(call option,--threshold,THRESHOLD) $(call option,--sample,SAMPLE) $\
  $(if $(value ENCODER),--encoder $(call path_or_name,ENCODER))

ner.model: work/ner/text.stamp work/ner/training.stamp work/ner/decisions.csv
	name-train $(ner_dictionary) $(ner_training) $(ner_text) -o $@

# One pass over the text makes all three.
ner_lists := tagged.csv review.csv new-entries.tsv
ner_drafts = --csv $(call draft,review.csv) -o $(call draft,new-entries.tsv)
ner_shards = $(call script,steps.ner_shards) --step
new-entries.tsv: ner.model $(call if_missing,$(ner_lists) review.html queue.csv)
ifeq ($(value SHARDS),)
	name-mine -m $< $(call option,--threshold,THRESHOLD) $(ner_text) --rows $(call draft,tagged.csv) $(ner_drafts)
else
	$(ner_shards) split $(ner_text) \
	  | $(call sharded,$(ner_shards) mine --model $< $(call option,--threshold,THRESHOLD)) > work/ner/shards.jsonl
	$(ner_shards) gather $(ner_text) --rows $(call draft,tagged.csv) < work/ner/shards.jsonl | name-mine --merge $(ner_drafts)
	@rm work/ner/shards.jsonl
endif
	@$(call publish,$(ner_lists))
tagged.csv review.csv: | new-entries.tsv ;

threshold.txt: ner.model $(call if_missing,grown-dictionary.csv)
	@$(call script,steps.ner_files) $<
grown-dictionary.csv: | threshold.txt ;

work/ner/review.done: new-entries.tsv threshold.txt $(call if_missing,review.html queue.csv)
	@$(call review_rows,ner,tagged.csv,--names review.csv --dictionary grown-dictionary.csv)
review.html queue.csv: | work/ner/review.done ;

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
