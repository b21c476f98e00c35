"""Names across Chinese and English: readings, link confidence and segmentation repair.

`readings`, `Transliterator`, `Recogniser`, `LinkScorer`, `Repairer`, `Rules` and
`extract_entities` are in the modules readings, translit, recognition, scoring, repair, rules and
extraction.
"""
