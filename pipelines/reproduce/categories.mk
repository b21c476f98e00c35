# The category model's weights and benchmark.
#
#: SHOPS: For the benchmarks on shops: a folder with a `NAME/products.csv` (id, title, category) for each.

# Each shop's inputs, in work/shops/NAME; see shops.py.
shops := work/shops

$(shops)/prepared: FORCE
	$(call script,reproduce.shops) $(if $(value SHOPS),$(call path_of,SHOPS),'') $(@D)
	@touch $@

BENCHES += categories

.PHONY: category-weights bench-categories

shopify_tree := corpora/shopify-taxonomy/categories.txt
category_names := work/categories/names
category_encoder := sentence-transformers/all-MiniLM-L6-v2

category-weights: $(INSTALLED) ## fit data/tables/category_weights.tsv again: SHOPS=dir [CORPORA=dir]
	+@$(call inside,category_weights.tsv category-left-out.md,category-weights)

# The weights are fitted to the names that name-find gives.
$(category_names)/amazon.csv: $(ner_catalogue)/titles.csv | $(shops)/prepared corpora/shopify-taxonomy
	@mkdir -p $(@D)
	for shop in $(shops)/*/; do \
	  name-train -q -d "$$shop/categories.csv" --column title "$$shop/products.csv" -o $(@D)/model; \
	  name-find -m $(@D)/model --column title "$$shop/products.csv" -o "$(@D)/$$(basename "$$shop").csv"; \
	done
	name-train -q -d $(shopify_tree) --column title $(ner_catalogue)/titles.csv -o $(@D)/model
	name-find -m $(@D)/model --column title $(ner_catalogue)/titles.csv -o $@

category_weights.tsv: $(category_names)/amazon.csv
	TAGPIPE_ENCODER_CACHE=work/categories/vectors $(call script,reproduce.category_weights) \
	  $(category_names) $(shopify_tree) $(category_encoder) work/categories/left-out $(to_target)

category-left-out.md: category_weights.tsv
	$(call script,reproduce.category_left_out) $(category_names) $(shopify_tree) work/categories/left-out \
	  $(to_target)
	@cat $@

bench-categories: $(if $(value SHOPS),$(shops)/prepared) $(ner_catalogue)/titles.csv | corpora/shopify-taxonomy
	@$(call bench_script,categories) $(ner_catalogue)/titles.csv $(shopify_tree) $(shops) \
	  $(call option,--encoder,ENCODER) $(bench_parts)
