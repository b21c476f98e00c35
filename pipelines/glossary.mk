# A glossary and clean pairs from a translation memory: docs/glossary.md.
#
#: PAIRS: A [translation memory or a table](bitext.md#translation-memories-and-tables), in any two languages.
#: LANGS, PAIR_COLUMNS: The two languages to take, such as `en,fr-CA`, or a table's two columns, if they are not found.
#: MIN_SCORE: The probability below which a pair is doubtful; 0.5.
#: MIN_COUNT: How often a term must have its translation; 2.
#: ZH_MODEL, EN_MODEL: Your own taggers, for the types of names.

DEMOS += glossary

# seg-fix has rules for its own glossary.csv and glossary.tbx. So each group of results is named by
# one file, whose rule makes the others too, and runs again if one of those is missing.
TERM_FILES := glossary.csv glossary.tbx variants.csv terms.tsv
PAIR_FILES := clean-pairs.tsv doubtful-pairs.tsv
force_unless_there = $(if $(filter-out $(wildcard $1),$1),FORCE)

.PHONY: glossary demo-glossary
glossary: $(INSTALLED) ## terms and doubtful pairs, in any two languages: PAIRS=tmx|xlf|po|csv|xlsx|tsv
	@$(call require,PAIRS,glossary PAIRS=memory.tmx OUT=dir)
	+@$(call inside,doubtful-pairs.tsv terms.tsv,glossary,$(TERM_FILES) $(PAIR_FILES)); \
	  echo "in $$folder: $(TERM_FILES) $(PAIR_FILES)"

glossary_step = $(call script,steps.glossary_files)
glossary_input = $(call option,--langs,LANGS) $(call option,--columns,PAIR_COLUMNS) \
  $(call option,--sheet,SHEET) $(call option,--encoding,ENCODING) $(call path_of,PAIRS)

work/glossary/input.stamp: FORCE
	@$(call stamp,PAIRS,LANGS PAIR_COLUMNS SHEET ENCODING)
work/glossary/limit.stamp: FORCE
	@$(call stamp,,MIN_SCORE)
work/glossary/taggers.stamp: FORCE
	@$(call stamp,,,ne-zh ne-en translit,ZH_MODEL EN_MODEL)
work/glossary/count.stamp: FORCE
	@$(call stamp,,MIN_COUNT)

# Beside the tokens, text.tsv has the pairs as they were written, and languages their two tags.
work/glossary/pairs.tsv: work/glossary/input.stamp
	$(glossary_step) read $(glossary_input) $@

work/glossary/scores.tsv: work/glossary/pairs.tsv
	pairs-score --save-links work/glossary/links.align -j $(JOBS) -o $@ $<

doubtful-pairs.tsv: work/glossary/scores.tsv work/glossary/limit.stamp $(call force_unless_there,$(PAIR_FILES))
	$(glossary_step) sift $(call option,--min-score,MIN_SCORE) $(foreach name,$(PAIR_FILES),$(call draft,$(name)))
	@$(call publish,$(PAIR_FILES))

# The pairs stream, in which only the clean pairs have links.
work/glossary/linked.tsv: work/glossary/scores.tsv work/glossary/limit.stamp work/glossary/taggers.stamp
	$(glossary_step) link $(call option,--min-score,MIN_SCORE) $(if $(value ZH_MODEL),--zh-model $(call path_or_name,ZH_MODEL)) \
	  $(if $(value EN_MODEL),--en-model $(call path_or_name,EN_MODEL)) $@

terms.tsv: work/glossary/linked.tsv work/glossary/count.stamp $(call force_unless_there,$(TERM_FILES))
	tags=$$(cat work/glossary/languages); term-extract $${tags:+"--langs=$$tags"} --text work/glossary/text.tsv $(call option,--min-count,MIN_COUNT) \
	  --csv $(call draft,glossary.csv) --tbx $(call draft,glossary.tbx) --variants $(call draft,variants.csv) -o $(call draft,$@) $<
	@$(call publish,$(TERM_FILES))

demo-glossary: samples
	@echo; echo '== A glossary and doubtful pairs from a translation memory =='
	@$(show) 'pairs-convert samples/glossary/pumps.tmx > pumps.tsv'
	@$(show) 'pairs-score --save-links pumps.align pumps.tsv | paste - pumps.tsv | sort -n'
	@$(show) 'term-extract --links pumps.align pumps.tsv'
