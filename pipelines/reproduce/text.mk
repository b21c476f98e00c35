# The benchmarks of a table's forms, and of sentence splitting and Chinese tokens.

BENCHES += text forms

.PHONY: bench-text bench-forms
bench-forms:
	@$(call bench_script,tables)

bench-text: work/parse/en/short.mrg work/parse/zh/short.mrg | corpora/ud-ewt corpora/uner-pud corpora/uner-gsdsimp
	@$(call bench_script,text) corpora $^
