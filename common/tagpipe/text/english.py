"""English tokens, as treebanks have them."""

import re

# Abbreviations that keep their stop. A title stands before a name, so it ends no sentence.
TITLES = (
    "Mr|Mrs|Ms|Messrs|Dr|Prof|St|Mt|Gen|Gov|Sen|Sens|Rep|Reps|Rev|Col|Lt|Sgt|Capt|Maj|Adm|Cmdr|Hon|"
    "vs|cf|viz|approx"
)
ABBREVIATIONS = (
    "Jr|Sr|Esq|Inc|Corp|Co|Cos|Ltd|Bros|Jan|Feb|Aug|Sept|Sep|Oct|Nov|Dec|Ave|Blvd|Calif|Fla|Conn|"
    r"Mich|Minn|Colo|Ariz|Tenn|Dept|Univ|Assn|etc|dept|ibid|Ph\.D|Ed\.D|[BM]\.Sc|LL\.[BM]"
)
BEFORE_NUMBERS = (
    "No|Nos|[Ff]igs?|[Ee]qs?|[Vv]ols?|[Rr]efs?|Ch|Sec|Art|Tab|pp?|ca|[Ee]xt|Mar|Apr|Jun|Jul|Rs"
)

_RUN = r"[^\W_]+"
_TOKEN = re.compile(
    rf"""(?:https?://|www\.)[^\s<>"]*[^\s<>".,;:!?)\]'’”]
    | [\w.+-]{{1,64}}@[\w-]+(?:\.[\w-]+)+
    | (?=[A-Za-z]{{1,6}}\.)
      (?: (?:[A-Za-z]\.){{2,}} | (?:{TITLES}|{ABBREVIATIONS})\. | (?<=et\s)al\.
        | [A-Z]\.(?=\s+[A-Z]) | (?:{BEFORE_NUMBERS})\.(?=\s*\d) )(?![^\W_])
    | {_RUN}(?:(?:['’.&_‐‑-]|(?<=\d)[,:/](?=\d)){_RUN})*
    | (?<![^\s])['’](?i:s|re|ve|ll|d|m)(?![^\W_]|['’])
    | \.{{2,}} | -{{2,}} | `` | '' | \S""",
    re.X,
)
_CLITIC = re.compile(r"(?i)(.+?)(n['’]t|['’](?:s|re|ve|ll|d|m))|(can)(not)")


def cut_english(text: str) -> list[str]:
    """`do n't`, `U.S.`, `1,000.5` and `well-known`."""
    tokens: list[str] = []
    for token in _TOKEN.findall(text):
        is_one_word = token.isalnum() and token.lower() != "cannot"
        clitic = None if is_one_word else _CLITIC.fullmatch(token)
        tokens += filter(None, clitic.groups()) if clitic else [token]
    return tokens


def with_treebank_negations(tokens: list[str]) -> list[str]:
    """Moses's `don 't` as the `do n't` that models know."""
    tokens = tokens.copy()
    for at in range(1, len(tokens)):
        if tokens[at] == "'t" and len(tokens[at - 1]) > 2 and tokens[at - 1].endswith("n"):
            tokens[at - 1 : at + 1] = tokens[at - 1][:-1], "n't"
    return tokens
