# The benchmark of starting a tool, and of compiling.

BENCHES += start

.PHONY: bench-start
bench-start:
	@$(call bench_script,start) $(bench_parts)
