# The weights and benchmarks of terms and pair scores.

BENCHES += glossary

.PHONY: reproduce-glossary bench-glossary pair-weights english-classes

reproduce-glossary: $(INSTALLED) ## terms against translators' lists, and pair scores against people's judgements [CORPORA=dir]
	+@$(call inside,glossary.md,reproduce-glossary); cat "$$folder/glossary.md"

work/tico/%/terms.tsv: FORCE | corpora/tico-19
	+@$(MAKE) -s -f "$$TAGPIPE_PIPELINES/main.mk" -I "$$TAGPIPE_PIPELINES" glossary PAIRS="$$PWD/corpora/tico-19/all.en-$*.tmx" OUT="$$PWD/$(@D)" >&2

glossary.md: work/tico/zh/terms.tsv work/tico/fr/terms.tsv | corpora/paracrawl-judged
	{ $(call script,reproduce.listed_terms) corpora/tico-19 $^; echo; \
	  $(call script,reproduce.judged_pairs) $(addprefix corpora/paracrawl-judged/sorted.en-,de fr); } $(to_target)

bench-glossary: work/bitext/pairs.tsv
	@$(call bench_script,glossary) $<

# Two of the installed tables, made again in OUT. To use one, copy it to data/tables.

pair-weights: $(INSTALLED) ## fit the weights of pairs-score [CORPORA=dir]
	+@$(call inside,pair_weights.tsv,pair-weights); echo "in $$folder: pair_weights.tsv"

pair_weights.tsv: FORCE | corpora/paracrawl-judged corpora/tico-19 corpora/ntrex
	$(call script,reproduce.pair_weights) corpora $(to_target)

english-classes: $(INSTALLED) ## derive term-extract's English parts of speech from WordNet [CORPORA=dir]
	+@$(call inside,english_classes.tsv,english-classes); echo "in $$folder: english_classes.tsv"

english_classes.tsv: FORCE | corpora/wordnet
	$(call script,prepare.english_classes) corpora/wordnet $(to_target)
