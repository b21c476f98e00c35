# The benchmarks of the review page, and of its queue on the shops of SHOPS=.

BENCHES += review

.PHONY: bench-review bench-queue
bench-review: $(ner_catalogue)/titles.csv
	env -u TAGPIPE_START -u MAKEFLAGS tagpipe make -s ner DICT=$(ner_catalogue)/names.csv TEXT=$< COLUMN=title \
	  OUT=work/review/page > /dev/null
	@$(call bench_script,review_page) work/review/page/review.html

# It needs SHOPS=, so it runs only as ONLY=queue.
bench-queue: $(shops)/prepared
	@$(call script,reproduce.review_curve) $(shops) review-curve.png
	@echo "The figure is $$PWD/review-curve.png."
