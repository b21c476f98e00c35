"""IBM Model 1, the HMM, IBM Model 4, symmetrisation."""
