# A glossary and doubtful pairs from a translation memory.
