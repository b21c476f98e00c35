"""Dictionary matching, reranking, mining."""
