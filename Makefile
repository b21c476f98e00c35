# In a checkout only. The pipelines are in pipelines/, and also run as `tagpipe make`.
#
#: PYTHON, VENV: The Python to make the virtual environment with, and its folder; `python3` and `.venv`.
#: TAGPIPE_PYTHON: A Python that has tagpipe already. No virtual environment is then made.
#: ONLY: For `bench`: any of `start`, `text`, `forms`, `catalogue`, `ner`, `categories`, `fill`, `review`, `prose`, `crf`, `chunks`, `align`, `seg-fix`, `glossary` and `parse`. `shop-names`, `queue` and `scale` run only when they are named.
#: PARTS: Some parts of a benchmark, such as `align` or `fill`; each script in `tests/bench` lists its own.
#: BERKELEY: The Berkeley parser's jar, for the benchmark `parse`.
#: BESIDE: The `tagpipe` command of another release, to compare with in `catalogue`, `chunks` and `seg-fix`.
#: TITLES: How many titles `scale` generates; 10,000,000.

PYTHON ?= python3
VENV ?= .venv

ROOT := $(patsubst %/,%,$(dir $(lastword $(MAKEFILE_LIST))))
export TAGPIPE_PIPELINES := $(abspath $(ROOT))/pipelines

# With TAGPIPE_PYTHON set, that Python's installation is used as it is.
ifndef TAGPIPE_PYTHON
export TAGPIPE_PYTHON := $(abspath $(VENV))/bin/python
export PATH := $(abspath $(VENV))/bin:$(PATH)
INSTALLED := $(VENV)/has-plot
TEST_TOOLS := $(VENV)/has-test
BENCH_TOOLS := $(VENV)/has-bench
ALL_TEST_TOOLS := $(VENV)/has-test-all $(VENV)/has-torch $(VENV)/has-neural
MT_TOOLS := $(VENV)/has-mt

$(VENV)/has-plot: $(ROOT)/setup.cfg
	@PYTHONPATH=$(ROOT)/common $(PYTHON) -c 'import tagpipe'  # stops at an unsupported Python
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check --editable '$(ROOT)[plot]'
	@touch $@

# The release that the tests are run with.
$(VENV)/has-torch: $(INSTALLED)
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check torch==2.13.0
	@touch $@

$(VENV)/has-%: $(INSTALLED)
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check --editable '$(ROOT)[$*]'
	@touch $@
endif

include $(ROOT)/pipelines/main.mk

.PHONY: test test-all lint bench reference clean
test: lint ## ruff, mypy and pytest
	tagpipe warm
	cd $(ROOT) && $(RUN_PYTHON) -m pytest --quiet --numprocesses 2

test-all: test $(ALL_TEST_TOOLS) ## also GNU parallel, Spark (Java 17), Chromium, encoders and the wheel
	cd $(ROOT) && $(RUN_PYTHON) -m pytest --quiet --numprocesses 2 --dist loadfile \
	  -m 'browser or cluster or install or neural'

lint: $(TEST_TOOLS)
	cd $(ROOT) && $(RUN_PYTHON) -m ruff check . && $(RUN_PYTHON) -m ruff format --check --quiet .
	cd $(ROOT) && $(RUN_PYTHON) -m mypy

bench: $(BENCH_TOOLS) ## speed and memory beside the peers [CORPORA=dir] [ONLY=ner]
	tagpipe warm
	+@for name in $(or $(ONLY),$(BENCHES)); do $(call inside,bench-$$name,bench/$$name); done

reference: $(INSTALLED) ## write docs/reference.md from the tools' flags and these files
	$(call script,prepare.reference) $(ROOT)/Makefile > $(ROOT)/docs/reference.md

clean: ## remove the virtual environment and the default output folder
	rm -rf $(VENV) out
