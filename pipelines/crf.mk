# Cross-validation: docs/tagger.md.
#
#: TRAIN, TEMPLATE: A [labelled file](labelled.md), and any [feature templates](tagger.md#templates).
#: FOLDS: How many; 5.
#: OPTIONS: Flags for `crf-train`.

DEMOS += crf
crf_folds = $(call script,steps.crf_folds)

FOLDS ?= 5
fold_numbers = $(shell seq 1 $(call value_of,FOLDS) 2> /dev/null)
# Folds are Make's jobs: as many as -j or JOBS says, or else one for each core.
fold_jobs = $(if $(filter -j%,$(MAKEFLAGS)),,$\
  -j $(if $(filter file,$(origin JOBS)),"$$(getconf _NPROCESSORS_ONLN)",$(call value_of,JOBS)))

.PHONY: cross-validate demo-crf
cross-validate: $(INSTALLED) ## k folds of a CRF: TRAIN=file [TEMPLATE=file] [FOLDS=5] [OPTIONS='-c 4'] [ENCODER=name]
	@$(call require,TRAIN,cross-validate TRAIN=train.conll OUT=dir)
	+@$(call inside,$(fold_jobs) cross-validation.md,cross-validate); cat "$$folder/cross-validation.md"

work/crf/data.stamp: FORCE
	@$(call stamp,TRAIN TEMPLATE,FOLDS)

work/crf/options.stamp: FORCE
	@$(call stamp,,OPTIONS SAMPLE,,ENCODER)

# A folder of folds has N.train and N.test, and `done`, which is written last.
work/crf/folds/done: work/crf/data.stamp
	$(crf_folds) split $(@D) $(call path_of,TRAIN) $(call option,--folds,FOLDS) $(call file_option,--template,TEMPLATE)

work/crf/folds/%.tagged: work/crf/folds/done work/crf/options.stamp
	$(call train_on,crf-train -q $(call file_option,--template,TEMPLATE) $(encoder_option) $(OPTIONS) -o $(@D)/$*.model,sentences,$(@D)/$*.train)
	crf-tag -m $(@D)/$*.model $(@D)/$*.test -o $@
	@rm $(@D)/$*.model

cross-validation.md: work/crf/folds/done $(fold_numbers:%=work/crf/folds/%.tagged)
	$(crf_folds) report $(filter %.tagged,$^) $(to_target)

demo-crf: samples
	@$(show) 'crf-train -t samples/crf/template samples/chunks/train.conll -o sample-crf.model'
	@$(show) 'crf-tag -m sample-crf.model -v 1 samples/chunks/test.conll'
	@$(show) 'crf-tag -m sample-crf.model samples/chunks/test.conll | span-eval'
