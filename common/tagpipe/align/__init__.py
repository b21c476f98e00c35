"""Word alignment: the default model, IBM Models 1 and 4, the HMM, and what is made of links."""
