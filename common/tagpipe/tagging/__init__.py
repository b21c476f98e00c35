"""Templates, MEMM, CRF, span posteriors, scoring."""
