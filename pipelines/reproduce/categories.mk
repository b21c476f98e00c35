# The category model's weights and benchmark.
