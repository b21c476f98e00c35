# The benchmark of column-train and column-fill. PARTS are accuracy, spans, doubts and speed.

BENCHES += $(if $(value SHOPS),fill)

.PHONY: bench-fill
bench-fill: $(shops)/prepared
	$(call bench_script,fill) $(shops) $(if $(value ENCODER),--encoder $(call path_or_name,ENCODER)) $(bench_parts)
