# The default models. Their rules are in the pipelines' own files.
#
#: ONLY: Some of `chunker`, `parser-zh`, `parser-en`, `ne-zh`, `ne-en` and `translit`, with commas between.

MODEL_NAMES := chunker $(basename $(SEG_FIX_MODELS)) parser-zh parser-en
chosen_models = $(or $(subst $(comma), ,$(value ONLY)),$(MODEL_NAMES))

.PHONY: models
models: $(INSTALLED) ## train the default models into the cache [ONLY=chunker,parser-en,...]
	@$(if $(filter-out $(MODEL_NAMES),$(chosen_models)),$(error ONLY takes any of: $(MODEL_NAMES)))
	+@folder=$$($(call script,steps.cache) models); \
	  $(call in_folder,$(chosen_models:=.model)); \
	  echo "the models are in $$folder"

parser-zh.model parser-en.model: parser-%.model: work/parse/%/short.mrg work/parse/features.stamp
	pcfg-train $(call option,--features,FEATURES) work/parse/$*/train.mrg -o $@
