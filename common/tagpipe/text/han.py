"""The one definition of a Chinese character."""

import re

HAN_RANGES = "\u3400-\u9fff\uf900-\ufaff\U00020000-\U000323af"
HAN = re.compile(f"[{HAN_RANGES}]")
