# The category model's weights and benchmark.
#
#: SHOPS: For the benchmarks on shops: a folder with a `NAME/products.csv` (id, title, category) for each.

# Each shop's inputs, in work/shops/NAME; see shops.py.
shops := work/shops

$(shops)/prepared: FORCE
	$(call script,reproduce.shops) $(if $(value SHOPS),$(call path_of,SHOPS),'') $(@D)
	@touch $@
