# The dictionary paper's experiments, and the entity tools' benchmark.

BENCHES += catalogue ner

.PHONY: reproduce-ner title-weights names-left-out product-words bench-catalogue bench-shop-names bench-scale bench-ner

reproduce-ner: $(INSTALLED) ## the dictionary paper's Table 4 and Figures 1 and 2 [CORPORA=dir]
	+@$(call inside,reproduce-ner-results,reproduce-ner)

.PHONY: reproduce-ner-results
reproduce-ner-results: ner-table4.md ner-figure1.png ner-figure2.png ner-results.md
	@cat ner-table4.md ner-results.md
	@echo "The figures are $$PWD/ner-figure1.png and ner-figure2.png."

ner_data := work/ner/data
ner_report = $(call script,reproduce.ner_report)
ner_domains := electronics appliances industrial clothing food
ner_sets := titles-tune titles-report bc5cdr zh-titles
ner_both = $(foreach set,$1,$(ner_data)/$(set)/paper.$2 $(ner_data)/$(set)/default.$2)

$(ner_data)/prepared: | $(addprefix corpora/,amazon-titles shopify-taxonomy queryner bc5cdr zh-ecommerce)
	$(call script,prepare.ner_corpora) corpora $(@D)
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

ner_catalogue := work/ner/catalogue

$(ner_catalogue)/titles.csv: | corpora/amazon-titles corpora/shopify-taxonomy
	$(call script,prepare.catalogue) corpora $(@D)

title-weights: $(INSTALLED) ## fit data/tables/title_weights.tsv again, and with SHOPS=dir head_weights.tsv [CORPORA=dir]
	+@$(call inside,title_weights.tsv $(if $(value SHOPS),head_weights.tsv),title-weights)

head_weights.tsv: $(ner_catalogue)/titles.csv
	$(call script,reproduce.head_weights) $(ner_catalogue) $(call path_of,SHOPS) $(to_target)

names-left-out: $(INSTALLED) ## each shop's names, by weights fitted without it: SHOPS=dir [CORPORA=dir]
	@$(call require,SHOPS,names-left-out SHOPS=dir)
	+@$(call inside,names-left-out.md,names-left-out)

names-left-out.md: $(ner_catalogue)/titles.csv
	$(call script,reproduce.head_trials) $(ner_catalogue) $(call path_of,SHOPS) $(to_target)
	@cat $@

title_weights.tsv: $(ner_data)/prepared
	$(call script,reproduce.title_weights) $(ner_data)/zh-titles $(to_target)

product-words: $(INSTALLED) ## count data/tables/product_words.tsv again [CORPORA=dir]
	+@$(call inside,product_words.tsv,product-words)

product_words.tsv: | corpora/shopify-taxonomy corpora/queryner
	$(call script,prepare.product_words) corpora $(to_target)

bench-catalogue: $(ner_catalogue)/titles.csv $(ner_data)/prepared
	@$(call bench_script,catalogue) $(ner_catalogue) $(ner_data)/zh-titles $(bench_beside)

bench-shop-names: work/shops/prepared
	@$(call bench_script,shop_names) work/shops $(bench_beside)

# It takes hours, so it runs only as ONLY=scale.
TITLES ?= 10000000
bench-scale: $(ner_catalogue)/titles.csv
	@$(call bench_script,scale) $(ner_catalogue) $(call value_of,TITLES)

bench-ner: $(ner_data)/titles-report/train.conll
	@$(call bench_script,ner) $(<D)
