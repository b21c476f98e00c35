# Functional noun phrases: docs/parsing.md. The folds' tools are those of crf.mk.
#
#: MODEL: A model of `chunk-train`. By default that of `make models`, or else one is trained on the public corpus.
#: TRAIN: Word, tag and label, to train on instead.
#: CLASSES, WORDNET: Your own [semantic classes](parsing.md#semantic-classes): a table, or WordNet's folder.
#: PROPBANK: PropBank's archive, for [the public corpus's labels](corpora.md#the-chunks). `CORPORA` may hold it instead.

DEMOS += chunks
chunks_tables = $(call script,reproduce.chunks_tables)
chunk_classes = $(call file_option,--classes,CLASSES) $(call file_option,--wordnet,WORDNET)
chunker_cached = $(if $(value TRAIN)$(value CLASSES)$(value WORDNET)$(value PROPBANK)$(value ENCODER)$(filter paper,$(value FEATURES)),,$\
  CHUNKER_CACHED=$$($(call script,steps.cache) has models chunker))

# $(call locate_sentences,FLAGS) makes the target from TEXT: its sentences, with their offsets.
locate_sentences = $(if $(filter-out yes no,$(value SPLIT)),$(error SPLIT is yes or no))$\
  text-tokenize $1 $(if $(filter no,$(value SPLIT)),,--sentences) --to jsonl $(TOKENIZE) $(raw_text) -j $(JOBS) -o $@
raw_text = $(table_options) $(call path_of,TEXT)

.PHONY: chunk wordnet-classes demo-chunks
chunk: $(INSTALLED) ## functional noun phrases in English: TEXT=file [COLUMN=name] [MODEL=file | TRAIN=conll] [ENCODER=name]
	@$(call require,TEXT,chunk TEXT=raw.txt OUT=dir)
	+@$(call inside,chunks.jsonl chunks.conll chunks.txt chunks.factored $(chunker_cached),chunk)

wordnet-classes: $(INSTALLED) ## a table of noun classes to edit, from WORDNET=dir
	@$(call require,WORDNET,wordnet-classes WORDNET=dir OUT=dir)
	+@$(call inside,wordnet-classes.tsv,wordnet-classes)

# UD English-EWT. PropBank has no single file to download, so it is used only if it is at hand.

work/chunks/propbank.stamp: FORCE
	@$(call stamp,PROPBANK)

work/chunks/propbank: work/chunks/propbank.stamp
ifneq ($(value PROPBANK),)
	printf '%s\n' $(call path_of,PROPBANK) > $@
else
	@if folder=$$(corpus-fetch propbank-ewt $(call file_option,--source,CORPORA) 2> /dev/null); \
	  then echo "$$folder/ewt-gold_skel.tar.gz"; \
	  else echo 'make: no PropBank, so a table of verbs tells C from D; see PROPBANK= in docs/reference.md' >&2; fi > $@
endif

work/chunks/ewt-%.conll: work/chunks/propbank | corpora/ud-ewt
	found=$$(cat $<); ud-chunks $${found:+--propbank "$$found"} corpora/ud-ewt/en_ewt-ud-$*.conllu -o $@

work/chunks/train.stamp: FORCE
	@$(call stamp,TRAIN)

work/chunks/classes.stamp: FORCE
	@$(call stamp,CLASSES WORDNET)

work/chunks/features.stamp: FORCE
	@$(call stamp,,FEATURES SAMPLE,,ENCODER)

chunk_data = $(if $(value TRAIN),$(call path_of,TRAIN),work/chunks/ewt-train.conll)
chunk_data_files = work/chunks/train.stamp $(if $(value TRAIN),,work/chunks/ewt-train.conll)

# make chunk

train_chunker = chunk-train $(call option,--features,FEATURES) $(encoder_option) $(chunk_classes) -j $(JOBS) -o $@

chunker.model: $(chunk_data_files) work/chunks/classes.stamp work/chunks/features.stamp
	$(call train_on,$(train_chunker),sentences,$(chunk_data))

work/chunks/model.stamp: FORCE
	@$(call stamp,MODEL,CHUNKER_CACHED,chunker)

work/chunks/text.stamp: FORCE
	@$(call stamp,TEXT,COLUMN TOKENIZE ENCODING SPLIT)

work/chunks/sentences.jsonl: work/chunks/text.stamp
	$(call locate_sentences)

# The model is the user's own, or that of `make models`, or else one trained here.
own_chunker = $(if $(value MODEL)$(filter yes,$(CHUNKER_CACHED)),,chunker.model)
chunker_files = work/chunks/model.stamp $(own_chunker)
run_chunker = crf-chunk $(call file_option,-m,MODEL)$(addprefix -m ,$(own_chunker))
chunk_text = $(run_chunker) --from text

chunks.jsonl: work/chunks/sentences.jsonl $(chunker_files)
	$(call each_line,$(run_chunker) --from jsonl,$<)

chunks.conll: chunks.jsonl
	$(call script,steps.by_record) conll $< $(to_target)

chunks.txt: chunks.jsonl
	$(call script,steps.by_record) brackets $< $(to_target)

chunks.factored: chunks.conll
	conll-convert --from conll --to factored $< -o $@

wordnet-classes.tsv: work/chunks/classes.stamp
	$(chunks_tables) wordnet $(call path_of,WORDNET) $(to_target)

demo-chunks: samples
	@$(show) 'ud-chunks samples/chunks/trees.conllu'
	@$(show) --lines 8 'echo "We enclose a copy for your reference ." | sem-annotate'
	@$(show) 'chunk-train samples/chunks/train.conll -o sample-chunker.model'
	@$(show) 'text-tokenize samples/chunks/raw.txt | crf-chunk -m sample-chunker.model --to brackets'
