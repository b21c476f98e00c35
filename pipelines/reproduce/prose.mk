# The benchmark of names in prose. PARTS are ncbi, bc5cdr, pud and speed; ENCODER adds slow rows.

BENCHES += prose

.PHONY: bench-prose
bench-prose: work/prose/prepared ne-en.model ne-zh.model
	@$(call bench_script,prose) work/prose $(if $(value ENCODER),--encoder $(call path_or_name,ENCODER)) $(bench_parts)

work/prose/prepared: work/ner/data/prepared | corpora/ncbi-disease corpora/uner-pud
	$(call script,reproduce.prose_data) $(@D)
	@touch $@

.PHONY: kinds-table
kinds-table: $(INSTALLED) ## derive the kinds of English words from WordNet: WORDNET=dir
	@$(call require,WORDNET,kinds-table WORDNET=dir)
	+@$(call inside,word_kinds.tsv,kinds-table); echo "in $$folder: word_kinds.tsv"

word_kinds.tsv: FORCE
	$(call script,prepare.word_kinds) $(call path_of,WORDNET) $(to_target)
