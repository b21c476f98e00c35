# The chunking paper's experiments, and the chunker's benchmark.

BENCHES += chunks

.PHONY: reproduce-chunks bench-chunks

reproduce-chunks: $(INSTALLED) ## the chunking paper's Tables 8, 10 and 11 [TRAIN=conll] [WORDNET=dir]
	+@$(call inside,$(fold_jobs) chunk-tables.md,reproduce-chunks); cat "$$folder/chunk-tables.md"

# make reproduce-chunks. The data's columns are word, Penn tag, refined tag and label.

chunk_folds := work/chunks/folds

work/chunks/folds.stamp: FORCE
	@$(call stamp,,FOLDS)

$(chunk_folds)/done: $(chunk_data_files) work/chunks/folds.stamp
	$(crf_folds) split $(@D) $(chunk_data) $(call option,--folds,FOLDS)

# A run's name lists its conditions; its answers for fold N are RUN/N.tagged.
chunk_runs := gold-refined-bare gold-refined gold-penn predicted-refined predicted-penn \
  predicted-refined-default
run_has = $(findstring $1,$(*D))
run_tags = --tag-column $(if $(call run_has,penn),1,2)

$(chunk_folds)/%.tagged: $(chunk_folds)/done work/chunks/classes.stamp
	@mkdir -p $(@D)
	chunk-train -q $(if $(call run_has,default),,--features paper) $(if $(call run_has,gold),--gold-tags) \
	  $(if $(call run_has,bare),--no-classes,$(chunk_classes)) $(run_tags) $(chunk_folds)/$(*F).train -o $(@:.tagged=.model)
	crf-chunk -m $(@:.tagged=.model) $(if $(call run_has,gold),$(run_tags)) --from conll \
	  $(chunk_folds)/$(*F).$(if $(call run_has,closed),train,test) -o $@
	@rm $(@:.tagged=.model)

chunk-tables.md: $(chunk_folds)/gold-refined-closed/1.tagged \
    $(foreach run,$(chunk_runs),$(fold_numbers:%=$(chunk_folds)/$(run)/%.tagged))
	$(chunks_tables) report $^ $(to_target)

bench-chunks: work/chunks/ewt-train.conll work/chunks/ewt-test.conll
	@$(call bench_script,chunks) $^ $(bench_beside)
