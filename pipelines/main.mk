# All pipelines. Each is a .mk file, named in PIPELINES below.
#
#: OUT: The folder for the results; by default `out/TARGET`. Intermediate files go to `OUT/work`.
#: JOBS: Threads for each tool; 1. `make -j` also runs independent steps together.
#: CORPORA: A folder to take the [public corpora](corpora.md) from, instead of downloading them.
#: FEATURES: `paper` for the model [as its paper has it](papers.md), in place of `default`.
#: ENCODER: A [pretrained encoder](encoders.md), by name or folder.
#: SAMPLE: Train on a seeded sample of so many records. The filters still see them all.
#: SHARDS, SHARD_LINES: Options for [GNU parallel](clusters.md#gnu-parallel), which then runs the filters, and the lines in a shard; 100,000.
#: TEXT: [Raw text](text.md): a record a line, or with `COLUMN` a CSV, TSV, xlsx or JSONL file.
#: COLUMN, ENCODING: The column of `TEXT` that has the text, and the encoding, if it is not recognised.
#: SHEET: The sheet of a workbook, by name or number; by default every visible one that has the column.
#: TOKENIZE: Flags of `text-tokenize` for `TEXT`, such as `--paragraphs`. A file that they name needs its full path.
#: SPLIT: For `parse` and `chunk`: `no` if each record of `TEXT` is known to be one sentence.
#: ONLY: For `demo`: any of `ner`, `fill`, `crf`, `chunks`, `align`, `seg-fix`, `glossary`, `parse` and `mt`.

# A line that opens with #: goes into docs/reference.md, as does a target's text after ##.
#
# A user's target (`ner`) checks its variables and calls `inside`, which runs Make again in OUT. So
# the rules name short relative files, and a user's path is only ever a quoted word in a command.

# The flags stand in SHELL, since the Make of macOS (3.81) ignores .SHELLFLAGS. SHELL is expanded
# before each recipe runs, so it is also where a rule is stopped from making one of the user's files.
SHELL = $(if $(filter $@,$(TAGPIPE_GIVEN)),$(error $(overwrite)))bash -e -o pipefail
overwrite = $(CURDIR)/$@ is an input, and the pipeline would overwrite it; move it, or give another OUT=
.DEFAULT_GOAL := help
.DELETE_ON_ERROR:
.SECONDARY:
MAKEFLAGS += --no-builtin-rules --no-print-directory

# The folder that the user's paths are relative to.
ifndef TAGPIPE_START
export TAGPIPE_START := $(CURDIR)
endif

JOBS ?= 1
RUN_PYTHON := "$$TAGPIPE_PYTHON"
comma := ,

# $(call quote,TEXT) is one shell word. $(call value_of,NAME) is a variable as the user typed it,
# and $(call path_of,NAME) the file that it names; the shell does not expand ~ in NAME=~/file.
quote = '$(subst ','\'',$1)'
value_of = $(call quote,$(value $1))
path_of = $(if $(filter ~/%,$(firstword $(value $1))),"$$HOME"$(call quote,$(subst ^~/,/,^$(value $1))),$\
  $(if $(filter /%,$(firstword $(value $1))),,$(call quote,$(value TAGPIPE_START)/))$(call value_of,$1))

# $(call path_or_name,NAME) is the file or folder that NAME names, or else a name on Hugging Face.
path_or_name = "$$(if [ -e $(call path_of,$1) ]; then printf %s $(call path_of,$1); else printf %s $(call value_of,$1); fi)"

# $(call option,--flag,NAME) and $(call file_option,--flag,NAME) are empty unless NAME is set.
option = $(if $(value $2),$1=$(call value_of,$2))
file_option = $(if $(value $2),$1 $(call path_of,$2))

# $(call require,NAME ...,USAGE) stops unless each variable is set.
require = $(foreach name,$1,$(if $(value $(name)),,$(error $(name) is not set; use: make $2)))

# $(call inside,TARGETS,NAME,OTHER_RESULTS) makes TARGETS in OUT, or else in out/NAME. Begin the line
# with +. It refuses at once if one of TARGETS or OTHER_RESULTS is a file that a variable names, or
# if a variable is not the pipeline's. It waits while another run works in the same folder.
inside = folder=$(if $(value OUT),$(call path_of,OUT),"out/$2"); set -- $1; $(call in_folder,"$$@",$(given_files),"$$@" $3)
# Any variable on the command line may name a file, and these may also come from the environment.
FILE_VARIABLES := DICT MAYBE TEXT REVIEW EXAMPLES TRAIN TEMPLATE MODEL TEACHER TOKENS TREEBANK PAIRS ZH EN
given_files = $(foreach name,$(filter-out OUT CORPORA,$(sort $(FILE_VARIABLES) $(typed_variables))),$\
  $(if $(value $(name)),--file $(name) $(call path_of,$(name))))
typed_variables := $(foreach name,$(.VARIABLES),$(if $(filter command,$(origin $(name))),$(name)))
# Those to check: a Make that calls this one hands down its own too, so then the launcher names them.
own_variables := $(if $(filter 0,$(MAKELEVEL)),$(typed_variables),$(filter $(TAGPIPE_TYPED),$(typed_variables)))
unexport TAGPIPE_TYPED
variable_checks = $(foreach goal,$(MAKECMDGOALS),--goal $(call quote,$(goal))) $\
  $(foreach name,$(own_variables),$(if $(value $(name)),--typed=$(call quote,$(name))))
# steps.given locks descriptor 219, which this shell and every step keep open until they end.
in_folder = mkdir -p "$$folder/work/drafts"; exec 219>> "$$folder/work/lock"; \
  TAGPIPE_GIVEN=$$($(call script,steps.given) --lock 219 $(variable_checks) $2 -- "$$folder" $3); export TAGPIPE_GIVEN; \
  TAGPIPE_LOCKED=$$(cd "$$folder" && pwd -P) $(MAKE) -C "$$folder" -I "$$TAGPIPE_PIPELINES" -f "$$TAGPIPE_PIPELINES/main.mk" $1

# $(call script,FOLDER.NAME) runs pipelines/FOLDER/NAME.py.
script = $(RUN_PYTHON) -m tagpipe_pipelines.$1

# $(call stamp,FILE_VARIABLES,SETTING_VARIABLES,CACHED_MODELS,PATH_OR_NAME_VARIABLES) is the recipe
# of a target that depends on FORCE. The target is rewritten only when one of those has changed.
stamp = $(call script,steps.stamp) $@ $(addprefix --model=,$3) $(if $(filter 3.%,$(MAKE_VERSION)),--whole-seconds) \
  $(foreach name,$1,$(if $(value $(name)),--file $(name) $(call path_of,$(name)))) \
  $(foreach name,$4,$(if $(value $(name)),--file-or-name $(name) $(call path_or_name,$(name)))) \
  $(foreach name,$2 $(if $(filter COLUMN,$2),$(if $(value SHEET),SHEET)),--setting=$(call quote,$(name)=$(value $(name))))

# `COMMAND $(to_target)` writes stdout to the target, whole or not at all, as a tool's -o does.
to_target = > $@.part && mv $@.part $@ || { rm -f $@.part; false; }

# A result that users may edit is written to $(call draft,NAME), and $(call publish,NAME ...) then
# moves it into place. An earlier NAME that the user has changed is kept as edited-1-NAME.
draft = work/drafts/$1
publish = $(call script,steps.publish) $1

# $(call each_line,COMMAND,FILE) makes the target by a filter that reads one record a line: in one
# process, or with SHARDS='options of GNU parallel' in many.
SHARD_LINES ?= 100000
each_line = $(if $(value SHARDS),$(call sharded,$1) < $2 $(to_target),$1 -j $(JOBS) $2 -o $@)

# $(call sharded,COMMAND) runs a filter under GNU parallel. Its script travels in a variable, as
# parallel would rewrite any braces in a user's path.
sharded = TAGPIPE_SHARD=$$($(call shard_script,$1)) \
  parallel --pipe --keep-order --halt now,fail=1 --env TAGPIPE_SHARD -N $(SHARD_LINES) --block $(shard_block) $(value SHARDS) \
  'bash -c "$$TAGPIPE_SHARD" shard $(shard_first_record)'
# parallel reads a block at a time, and warns if a shard is larger. This allows 1,000 bytes a line.
shard_block = 1M+$(SHARD_LINES)k
# Prints `cd HERE && PATH=TOOLS:$PATH && exec COMMAND --first-record "$1"`, each word quoted by %q.
shard_script = printf 'cd %q && PATH=%q:$$PATH && exec' "$$PWD" "$$(dirname "$$(command -v tagpipe)")"; \
  printf ' %q' $1 -j $(JOBS); echo ' --first-record "$$1"'
# Perl, which parallel runs for each shard; seq() counts the shards from 1.
shard_first_record = {= $$_ = 1 + (seq() - 1) * $(SHARD_LINES) =}

# $(call tokenize,FLAGS,VARIABLE) makes the target from the raw file that VARIABLE names.
tokenize = $(if $(value SHARDS),$(call script,steps.raw_lines) $(raw_file) | $(call sharded,text-tokenize $1) $(to_target),$\
  text-tokenize $1 $(raw_file) -j $(JOBS) -o $@)
raw_file = $(if $(filter TEXT,$2),$(table_options)) $(call path_of,$2)
# The flags by which every tool reads TEXT.
table_options = $(call option,--column,COLUMN) $(call option,--sheet,SHEET) $(call option,--encoding,ENCODING)

# $(call train_on,COMMAND,lines|sentences,FILE) gives a trainer the file, or SAMPLE of its records.
train_on = $(if $(value SAMPLE),$(call sample_of,$2) $3 | $1,$1 $3)
sample_of = $(call script,steps.sample) --size $(call value_of,SAMPLE) --of $1

# `$(show) 'COMMAND'` prints a command of the demo and the first lines of its result.
show = $(call script,steps.show)

# `$(call bench_script,NAME)` runs tests/bench/NAME.py, which only a checkout has.
bench_script = PYTHONPATH="$$TAGPIPE_PIPELINES/../tests" $(RUN_PYTHON) -m bench.$1
bench_beside = $(if $(value BESIDE),$(call path_of,BESIDE))
bench_parts = $(foreach part,$(value PARTS),$(call quote,$(part)))

# corpora/NAME is a link to a checked copy of a public corpus; use it as an order-only prerequisite.
corpora/%:
	@mkdir -p corpora
	folder=$$(corpus-fetch $* $(call file_option,--source,CORPORA)) && ln -sfn "$$folder" $@

samples: FORCE
	@ln -sfn "$$(tagpipe samples)" $@

.PHONY: help demo FORCE
help:
	@echo 'usage: make TARGET [VARIABLE=value ...]; OUT=dir says where the results go'
	@$(call list_targets,Catalogues,ner fill)
	@$(call list_targets,Tagging and parsing,crf chunks parse distil models)
	@$(call list_targets,Translation memories,glossary seg-fix bitext mt)
	@$(call list_targets,Trying and testing,main,$(if $(ROOT),$(ROOT)/Makefile))
	@$(call list_targets,Reproducing the papers and the built-in tables,$(filter reproduce/%,$(PIPELINES)))

# $(call list_targets,HEADING,PIPELINES,OTHER_FILES) prints the targets that have a text after ##.
list_targets = printf '\n%s\n' '$1'; awk -F ':.*\#\# ' '/^[a-z][a-z-]*:.*\#\# / { printf "  %-20s%s\n", $$1, $$2 }' \
  $(2:%="$$TAGPIPE_PIPELINES"/%.mk) $3

# Each pipeline adds its NAME to DEMOS and BENCHES, and has the targets demo-NAME and bench-NAME.
DEMOS :=
BENCHES :=
# A file may use the variables of those before it.
PIPELINES := ner fill crf chunks bitext seg-fix glossary parse distil models mt \
  $(addprefix reproduce/,start text ner categories fill review prose crf chunks align seg-fix glossary parse encoders mt tables)
include $(PIPELINES:%=$(if $(ROOT),$(ROOT)/pipelines/)%.mk)

demo: $(INSTALLED) ## every pipeline, on the model-written samples
	tagpipe warm
	+@for name in $(or $(ONLY),$(DEMOS)); do $(call inside,demo-$$name,demo); done

# Make would expand a $ in these to export them.
unexport $(filter-out TAGPIPE_%,$(typed_variables))
