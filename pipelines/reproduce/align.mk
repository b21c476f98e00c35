# The error rate of each word alignment model, and the aligner's benchmark.

BENCHES += align

.PHONY: reproduce-align bench-align link-net

reproduce-align: $(INSTALLED) ## the error rate of each word alignment model [CORPORA=dir]
	+@$(call inside,alignment.tsv,reproduce-align); cat "$$folder/alignment.tsv"

work/bitext/ibm4.model: work/bitext/pairs.tsv
	align-train --ibm4 -j $(JOBS) -o $@ $<

# The last 300 gold pairs; the 150 before them were tuned on.
work/bitext/untuned.align: work/bitext/gold.align
	tail -n 300 $< $(to_target)

work/bitext/%.scores: work/bitext/ibm4.model work/bitext/untuned.align
	tail -n 300 work/bitext/pairs.tsv | align-decode -m $< --method $* \
	  | align-eval --gold work/bitext/untuned.align -o $@

alignment.tsv: $(patsubst %,work/bitext/%.scores,agree ibm1 hmm ibm4 paper)
	@{ printf 'method\tprecision\trecall\tAER\n'; for scores in $^; do \
	  { basename $$scores .scores; tail -n 3 $$scores | cut -f 2; } | paste -s -; done; } $(to_target)

ALIGN_DATA := work/bitext/pairs.tsv work/bitext/gold.align corpora/xl-wa

# PARTS picks some of the benchmark's parts; tests/bench/align.py lists them.
bench-align: $(filter work/%,$(ALIGN_DATA)) | corpora/xl-wa
	@$(call bench_script,align) $(ALIGN_DATA) $(bench_parts)

link-net: $(INSTALLED) ## fit the aligner's two tables of weights again; needs the extra `neural` [CORPORA=dir] [ENCODER=name]
	+@$(call inside,link_net.tsv,link-net,link_net_encoder.tsv); echo "in $$folder: link_net.tsv and link_net_encoder.tsv"

work/link-net/fr.tsv: | corpora/tico-19
	@mkdir -p $(@D)
	pairs-convert --langs en,fr corpora/tico-19/all.en-fr.tmx -o $@

work/link-net/zh.tsv: | corpora/tico-19
	@mkdir -p $(@D)
	pairs-convert --langs zh,en corpora/tico-19/all.en-zh.tmx -o $@

link_net.tsv: work/link-net/fr.tsv work/link-net/zh.tsv FORCE | corpora/ntrex corpora/flores200
	$(call script,reproduce.link_net) work/link-net \
	  $(if $(value ENCODER),$(call path_or_name,ENCODER),google-bert/bert-base-multilingual-cased)
