# The models that tools use when none is named. Their rules are in the pipelines' own files.

.PHONY: models
models: $(INSTALLED) ## train the chunker, entity taggers, transliteration and parsers into the cache
	+@folder=$$($(call script,steps.cache) models); \
	  $(call in_folder,chunker.model $(SEG_FIX_MODELS) parser-zh.model parser-en.model); \
	  echo "the models are in $$folder"

parser-zh.model parser-en.model: parser-%.model: work/parse/%/short.mrg work/parse/features.stamp
	pcfg-train $(call option,--features,FEATURES) work/parse/$*/train.mrg -o $@
