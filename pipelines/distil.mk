# Students of an encoder model: docs/encoders.md. The public corpora are those of parse.mk and chunks.mk.
#
#: TEACHER: A model that you have already, in place of training `teacher.model` with `ENCODER`.
#: TREEBANK: Trees: the student is a parser.
#: TRAIN, TEMPLATE: Columns: the student is a chunker, or with a template a CRF.
#: BASE: In place of those, the public corpus of `parser-zh`, `parser-en` or `chunker`.
#: TOKENS: In place of `TEXT`, tokenised sentences, one a line. For a CRF, a column file without labels, which is needed if the template reads more than the word.
#: OPTIONS: Flags for both trainings.

encoder_option = $(if $(value ENCODER),--encoder $(call path_or_name,ENCODER))
distil_step = $(call script,steps.distil)
distil_usage := distil TEXT=raw.txt ENCODER=name TREEBANK=file OUT=dir

distil_kind := $(strip $(if $(value TEMPLATE),crf,$(if $(value TRAIN)$(filter chunker,$(value BASE)),chunker,parser)))

.PHONY: distil
distil: $(INSTALLED) ## a fast model taught by an encoder: TEXT=raw.txt ENCODER=name TREEBANK=file | TRAIN=conll [TEMPLATE=file]
	@$(if $(value TOKENS),,$(call require,TEXT,$(distil_usage)))$(if $(value TEACHER),,$(call require,ENCODER,$(distil_usage)))
	@$(if $(value TEMPLATE),$(call require,TRAIN,distil TEXT=raw.txt ENCODER=name TRAIN=conll TEMPLATE=file OUT=dir))
	@$(if $(filter 1,$(words $(foreach name,TREEBANK TRAIN BASE,$(if $(value $(name)),$(name))))),,$\
	  $(error give one of TREEBANK=, TRAIN= and BASE=; use: make $(distil_usage)))
	@$(if $(filter-out parser-zh parser-en chunker,$(value BASE)),$(error BASE is parser-zh, parser-en or chunker))
	+@$(call inside,student.model,distil,teacher.model labelled.mrg labelled.conll)

# For each kind: its labelled data, as a word of a command and as prerequisites; and its tools.

distil_public := work/parse/$(if $(filter parser-en,$(value BASE)),en,zh)
distil_data_parser = $(if $(value TREEBANK),work/parse/treebank.mrg,$(distil_public)/train.mrg)
distil_needs_parser = $(if $(value TREEBANK),work/parse/treebank.mrg,$(distil_public)/short.mrg)
distil_trainer_parser = pcfg-train
distil_decoder_parser = pcfg-parse

distil_data_chunker = $(chunk_data)
distil_needs_chunker = $(chunk_data_files) work/chunks/classes.stamp
distil_trainer_chunker = chunk-train $(chunk_classes)
distil_decoder_chunker = crf-chunk --from text

distil_data_crf = $(call path_of,TRAIN)
distil_needs_crf =
distil_trainer_crf = crf-train -t $(call path_of,TEMPLATE)
distil_decoder_crf = crf-tag --from $(if $(value TOKENS),conll,text)

distil_data = $(distil_data_$(distil_kind))
distil_needs = $(distil_needs_$(distil_kind)) work/distil/data.stamp
distil_train = $(distil_trainer_$(distil_kind)) $(OPTIONS) -j $(JOBS)
distil_label = $(distil_decoder_$(distil_kind)) -m $(if $(value TEACHER),$(call path_of,TEACHER),teacher.model)
distil_labelled := labelled.$(if $(filter parser,$(distil_kind)),mrg,conll)

work/distil/data.stamp: FORCE
	@$(call stamp,TREEBANK TRAIN TEMPLATE,BASE OPTIONS)

work/distil/teacher.stamp: FORCE
	@$(call stamp,TEACHER,,,ENCODER)

work/distil/text.stamp: FORCE
	@$(call stamp,TEXT TOKENS,COLUMN TOKENIZE ENCODING)

# It comes before the teacher, so that a fault in the text shows before the long work.
work/distil/text.txt: work/distil/text.stamp $(distil_needs)
ifneq ($(value TOKENS),)
	$(call script,steps.raw_lines) $(call path_of,TOKENS) $(to_target)
else
	$(if $(value TEMPLATE),$(distil_step) check $(call path_of,TEMPLATE))
	lang=$(if $(filter parser,$(distil_kind)),$$($(parse_data) tree-language $(distil_data)),en); \
	  $(call tokenize,--lang $$lang --sentences $(TOKENIZE),TEXT)
endif

teacher.model: $(distil_needs) work/distil/teacher.stamp | work/distil/text.txt
	$(distil_train) $(encoder_option) $(distil_data) -o $@

$(distil_labelled): work/distil/text.txt work/distil/teacher.stamp $(if $(value TEACHER),,teacher.model)
	$(if $(and $(value TOKENS),$(value TEMPLATE)),$(distil_label) -j $(JOBS) $< -o $@,$(call each_line,$(distil_label),$<))

work/distil/both: $(distil_labelled) $(distil_needs)
	$(distil_step) $(distil_kind) $(distil_data) $< $(to_target)

student.model: work/distil/both
	$(distil_train) $< -o $@
