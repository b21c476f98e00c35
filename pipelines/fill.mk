# Filling in a sheet: docs/fill.md.
#
#: FILL: The columns of `TEXT` to [fill in](fill.md), with commas between them.
#: VALUES: The lists of allowed values, as `category=tree.txt,colour=colours.csv`. A file alone is for the first column of `FILL`.
#: KINDS: For columns whose kind is told wrongly: `class`, `span` or `both`, as in `brand=span,colour=class`.
#: THRESHOLD: A cell stays empty under this probability. It is one number, or as in `0.5,brand=0.8`.
#: REVIEW, EXAMPLES: A file that the review page saved, and rows with the right values. Both add up in `OUT`.
#: ANSWERS: The same rows as `TEXT`, with all the right values, to score the filled cells against.

DEMOS += fill

.PHONY: fill fill-results demo-fill
fill: $(INSTALLED) ## a sheet's empty cells: TEXT=sheet.csv COLUMN=title FILL=category,brand [VALUES=] [REVIEW=file]
	@$(call require,TEXT COLUMN FILL,fill TEXT=sheet.csv COLUMN=title FILL=category$(comma)brand OUT=dir)
	+@$(call inside,fill-results,fill,columns.model $(fill_tables) doubts.csv decisions.csv queue.csv review.html)

# A workbook also comes back as one.
fill_tables = filled.csv $(if $(filter %.xlsx,$(lastword $(value TEXT))),filled.xlsx)

fill-results: $(fill_tables) doubts.csv work/fill/review.done
	@$(fill_files) summary $(call file_option,--answers,ANSWERS) $(call option,--column,COLUMN)
	@echo "The rows are in $$PWD/filled.csv."
	@echo "To check the least sure cells, open $$PWD/review.html."

fill_files = $(call script,steps.fill_files)
fill_text = $(table_options) $(call path_of,TEXT)

work/fill/training.stamp: FORCE
	@$(call stamp,TEXT,COLUMN ENCODING FILL SAMPLE,,ENCODER)
work/fill/decisions.csv: FORCE
	@$(gather_decisions)
# These two hold the flags that VALUES, KINDS and THRESHOLD stand for, and change when those do.
work/fill/training.flags: FORCE
	@$(fill_files) flags --target $@ $(call option,--fill,FILL) $(call option,--values,VALUES) $(call option,--kind,KINDS)
work/fill/filling.flags: FORCE
	@$(fill_files) flags --target $@ $(call option,--fill,FILL) $(call option,--threshold,THRESHOLD)
with_flags = eval "set -- $$(cat work/fill/$1.flags)";

columns.model: work/fill/training.stamp work/fill/training.flags work/fill/decisions.csv $(call if_missing,doubts.csv)
	$(call with_flags,training) column-train $(call option,--fill,FILL) "$$@" $(call decisions_option,fill) \
	  $(call option,--sample,SAMPLE) $(if $(value ENCODER),--encoder $(call path_or_name,ENCODER)) \
	  $(fill_text) -j $(JOBS) --doubts $(call draft,doubts.csv) -o $(call draft,$@)
	@$(call publish,doubts.csv); mv $(call draft,$@) $@
doubts.csv: | columns.model ;

# $(call fill_rows,FILE,FLAGS) is column-fill, in one process or in shards.
fill_rows = $(if $(value SHARDS),$(fill_in_shards),column-fill -j $(JOBS)) \
  -m columns.model $2 $(fill_text) -o $1
fill_shards = $(call script,steps.fill_shards) --step
fill_in_shards = $(fill_shards) split -m columns.model $(fill_text) \
  | $(call sharded,$(fill_shards) fill -m columns.model $2) | $(fill_shards) gather

filled.csv filled.xlsx: columns.model work/fill/filling.flags
	$(call with_flags,filling) $(call fill_rows,$(call draft,$@),"$$@")
	@$(call publish,$@)

# For the review page, which also shows the guesses that are under the threshold.
work/fill/alternatives.csv: columns.model
	@$(call fill_rows,$@,--alternatives)

work/fill/review.done: work/fill/alternatives.csv $(call if_missing,review.html queue.csv) | doubts.csv
	@$(call review_rows,fill,$<,$(call option,--fill,FILL) --doubts doubts.csv --model columns.model)

demo-fill: samples
	@echo; echo '== Filling in a sheet =='
	@$(show) 'head -n 6 samples/fill/sheet.csv' --lines 6
	@$(show) 'column-train --column title --fill category,brand,colour,size --values category=samples/fill/categories.txt --doubts doubts.csv samples/fill/sheet.csv -o columns.model'
	@$(show) 'column-fill -m columns.model --to tsv samples/fill/sheet.csv | cut -f 2-6,8' --lines 6
	@$(show) 'cat doubts.csv' --lines 4
