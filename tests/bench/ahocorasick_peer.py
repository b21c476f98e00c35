"""ahocorasick-rs as its users drive it: `DICT`, text on standard input, matches out.

It does less than dict-annotate: spacing and width count, and no labels are written.
"""

import sys

from ahocorasick_rs import AhoCorasick, MatchKind

with open(sys.argv[1], encoding="utf-8") as dictionary:
    entries = [" " + line.rstrip("\n").split("\t")[0].lower() + " " for line in dictionary]
matcher = AhoCorasick(entries, matchkind=MatchKind.LeftmostLongest)
for number, line in enumerate(sys.stdin, 1):
    for entry, start, end in matcher.find_matches_as_indexes(f" {line[:-1].lower()} "):
        sys.stdout.write(f"{number}\t{start}\t{end}\t{entry}\n")
