# The benchmark of sentence splitting and of Chinese tokens, and what they do for the parser.

BENCHES += text

.PHONY: bench-text
bench-text: work/parse/en/short.mrg work/parse/zh/short.mrg | corpora/ud-ewt corpora/uner-pud corpora/uner-gsdsimp
	@$(call bench_script,text) corpora $^
