"""Dictionary matching, the MEMM, span posteriors, reranking and mining."""
