# New dictionary entries from a dictionary and raw text.

DEMOS += ner
BENCHES += ner

.PHONY: ner reproduce-ner demo-ner bench-ner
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
	$(call script,ner_threshold) $(ner_training) $(call option,--given,THRESHOLD) $< -o $@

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

# The paper's experiments, on public corpora.

reproduce-ner: $(INSTALLED) ## the dictionary paper's Table 4 and Figures 1 and 2 [CORPORA=dir]
	+@$(call inside,reproduce-ner-results,reproduce-ner)

.PHONY: reproduce-ner-results
reproduce-ner-results: ner-table4.md ner-figure1.png ner-figure2.png ner-results.md
	@cat ner-table4.md ner-results.md
	@echo "The figures are $$PWD/ner-figure1.png and ner-figure2.png."

ner_data := work/ner/data
ner_report = $(call script,ner_report)
ner_domains := electronics appliances industrial clothing food
ner_sets := titles-tune titles-report bc5cdr zh-titles
ner_both = $(foreach set,$1,$(ner_data)/$(set)/paper.$2 $(ner_data)/$(set)/default.$2)

$(ner_data)/prepared: | $(addprefix corpora/,amazon-titles shopify-taxonomy queryner bc5cdr zh-ecommerce)
	$(call script,ner_corpora) corpora $(@D)
	@touch $@

$(ner_data)/%/train.conll: $(ner_data)/prepared
	dict-annotate -d $(@D)/dict.tsv $(if $(filter bc5cdr,$*),--maybe $(@D)/maybe.tsv) --from text $(@D)/train.txt -o $@

$(ner_data)/%/paper.model: $(ner_data)/%/train.conll
	memm-train --features paper $< -o $@
$(ner_data)/%/default.model: $(ner_data)/%/train.conll
	memm-train $< -o $@
$(ner_data)/%/paper.reranker: $(ner_data)/%/train.conll
	rerank-train --features paper $< -o $@
$(ner_data)/%/default.reranker: $(ner_data)/%/train.conll
	rerank-train $< -o $@

ner-table4.md: $(call ner_both,titles-tune titles-report,model) $(call ner_both,titles-report,reranker)
	$(ner_report) table4 $(ner_data) -o $@
ner-figure1.png: $(call ner_both,titles-report,model)
	$(ner_report) figure1 $(ner_data) -o $@
ner-figure2.png: $(foreach set,tune report $(ner_domains),$(ner_data)/titles-$(set)/default.model)
	$(ner_report) figure2 $(ner_data) -o $@
ner-results.md: $(call ner_both,$(ner_sets),model)
	$(ner_report) results $(ner_data) -o $@

bench-ner: $(ner_data)/titles-report/train.conll
	@$(call bench_script,ner) $(<D)
