# New dictionary entries from a dictionary and raw text.

DEMOS += ner

.PHONY: ner demo-ner
ner: $(INSTALLED) ## new names from DICT=names.csv TEXT=titles.txt [COLUMN=name] [MAYBE=file]
	@$(call require,DICT TEXT,ner DICT=names.csv TEXT=titles.txt OUT=dir)
	+@$(call inside,ner-results,ner)

.PHONY: ner-results
ner-results: new-entries.tsv
	@cat threshold.txt
	@echo "$$(wc -l < new-entries.tsv) new entries are in $$PWD/new-entries.tsv; the best:"
	@head -n 10 new-entries.tsv | cut -f 1-4

ner_dictionary = -d $(call path_of,DICT)
ner_training = $(call option,--features,FEATURES) -j $(JOBS)

work/ner/text.stamp: FORCE
	@$(call stamp,TEXT,COLUMN TOKENIZE ENCODING)
work/ner/dictionary.stamp: FORCE
	@$(call stamp,DICT MAYBE,TYPE)
work/ner/training.stamp: FORCE
	@$(call stamp,,FEATURES)
work/ner/threshold.stamp: FORCE
	@$(call stamp,,THRESHOLD)

tokens.txt: work/ner/text.stamp
	$(call tokenize,$(or $(TOKENIZE),--fine),TEXT)

work/ner/labelled.conll: tokens.txt work/ner/dictionary.stamp
	$(call each_line,dict-annotate $(ner_dictionary) $(call file_option,--maybe,MAYBE) $(call option,--type,TYPE) --from text,$<)

ner.model: work/ner/labelled.conll work/ner/training.stamp
	memm-train $(ner_training) $< -o $@

threshold.txt: work/ner/labelled.conll work/ner/training.stamp work/ner/threshold.stamp
	$(call script,steps.ner_threshold) $(ner_training) $(call option,--given,THRESHOLD) $< -o $@

spans.tsv: ner.model threshold.txt
	$(call each_line,memm-decode -m $< $(ner_dictionary) --posteriors --disjoint --from text \
	  --threshold "$$(awk '{ print $$2; exit }' threshold.txt)",tokens.txt)

new-entries.tsv: spans.tsv
	dict-mine $(ner_dictionary) --text tokens.txt --from text $< -o $@

demo-ner: samples
	@echo; echo '== New product names from a dictionary and raw titles =='
	@$(show) 'text-tokenize --fine --column name samples/ner/titles.csv | tee titles.txt' --lines 3
	@$(show) 'dict-annotate -d samples/ner/names.csv titles.txt | tee titles.conll'
	@$(show) 'memm-train titles.conll -o titles.model'
	@$(show) 'memm-decode -m titles.model --posteriors --threshold 0.03 --disjoint titles.txt | tee titles.spans' --lines 3
	@$(show) 'dict-mine -d samples/ner/names.csv --text titles.txt titles.spans' --lines 8
	@$(show) 'memm-decode -m titles.model samples/ner/gold.conll | span-eval --unseen samples/ner/names.csv'
