# The weights and benchmarks of terms and pair scores.
