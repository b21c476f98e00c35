# The default models. Their rules are in the pipelines' own files.
#
#: ONLY: Some of `chunker`, `parser-zh`, `parser-en`, `ne-zh`, `ne-en` and `translit`, with commas between.

MODEL_NAMES := chunker $(basename $(SEG_FIX_MODELS)) parser-zh parser-en
chosen_models = $(or $(subst $(comma), ,$(value ONLY)),$(MODEL_NAMES))

.PHONY: models $(MODEL_NAMES:=.ready)
models: $(INSTALLED) ## train the default models into the cache, side by side [ONLY=chunker,parser-en,...]
	@$(if $(filter-out $(MODEL_NAMES),$(chosen_models)),$(error ONLY takes any of: $(MODEL_NAMES)))
	+@folder=$$($(call script,steps.cache) models); \
	  plan=$$($(call script,steps.cache) plan $(chosen_models)); \
	  $(call in_folder,$(if $(findstring -j,$(MAKEFLAGS)),,-j $$($(call script,steps.cache) cores)) $$plan); \
	  echo "the models are in $$folder"

# Each model can be used as soon as it is announced.
$(MODEL_NAMES:=.ready): %.ready: %.model
	@echo "$* is ready"

parser-zh.model parser-en.model: parser-%.model: work/parse/%/short.mrg work/parse/features.stamp
	pcfg-train $(call option,--features,FEATURES) work/parse/$*/train.mrg -o $@
