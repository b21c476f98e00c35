# The parsing paper's experiments, and the parser's benchmark.
#
#: CTB: The Chinese Treebank's folder, if you hold its licence. The parsing paper's split is then used.

BENCHES += parse
parse_report = $(call script,reproduce.parse_report)

.PHONY: reproduce-parser parser-accuracy bench-parse

reproduce-parser: $(INSTALLED) ## the parsing paper's Table 2, and speed against accuracy [CTB=dir]
	+@$(call inside,parser-table2.md parser-beams.png,reproduce-parser); cat "$$folder/parser-table2.md"

parser-accuracy: $(INSTALLED) ## both parsers on Chinese, on English and on an unseen domain
	+@$(call inside,parser-accuracy.md,parser-accuracy); cat "$$folder/parser-accuracy.md"

work/parse/zh-unseen-%/short.mrg: | corpora/mctb-zh
	$(parse_data) mctb corpora/mctb-zh $(@D) --held-out $*

work/parse/ctb.stamp: FORCE
	@$(call stamp,CTB)

work/parse/ctb/short.mrg: work/parse/ctb.stamp
	$(parse_data) ctb $(call path_of,CTB) $(@D)

work/parse/%/short.txt: work/parse/%/short.mrg
	tree-transform --to words $< -o $@

work/parse/%/default.model: work/parse/%/short.mrg
	pcfg-train $(@D)/train.mrg -o $@

work/parse/%/paper.model: work/parse/%/short.mrg
	pcfg-train --features paper $(@D)/train.mrg -o $@

work/parse/%/default.parsed: work/parse/%/default.model work/parse/%/short.txt
	pcfg-parse -m $^ -j $(JOBS) -o $@

work/parse/%/paper.parsed: work/parse/%/paper.model work/parse/%/short.txt
	pcfg-parse -m $^ -j $(JOBS) -o $@

# make reproduce-parser. A row's name lists the changes that are on.

parse_splits := work/parse/$(if $(value CTB),ctb,zh)
parse_rows := base bnp bvp ccf nht bnp+bvp bnp+bvp+ccf bnp+bvp+ccf+nht

$(parse_splits)/table2/%.mrg: $(parse_splits)/short.txt
	@mkdir -p $(@D)
	pcfg-train -q --features paper $(foreach change,bnp bvp ccf nht,--$(if $(findstring $(change),$*),,no-)$(change)) \
	  $(parse_splits)/train.mrg -o - | pcfg-parse -m - $< -j $(JOBS) -o $@

parser-table2.md: $(parse_rows:%=$(parse_splits)/table2/%.mrg) work/parse/ctb.stamp
	$(parse_report) table2 $(parse_splits)/short.mrg $(parse_splits)/table2 $(to_target)

# It is timed, so it waits for the table even under make -j.
parser-beams.png: $(parse_splits)/paper.model $(parse_splits)/default.model parser-table2.md
	$(parse_report) beams $(parse_splits)/short.mrg $(filter %.model,$^) --plot $@ > parser-beams.tsv

parse_treebanks := $(addprefix work/parse/,zh en zh-unseen-law)

parser-accuracy.md: $(parse_treebanks:=/paper.parsed) $(parse_treebanks:=/default.parsed)
	$(parse_report) accuracy $(parse_treebanks) $(to_target)

bench-parse: work/parse/zh/short.txt
	@$(call bench_script,parse) work/parse/zh $(call file_option,--berkeley,BERKELEY)
