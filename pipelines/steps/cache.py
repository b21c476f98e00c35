"""What Make asks about the user's cache.

cache models                    its folder of models
cache model NAME                that model's file; status 1 if there is none
cache missing NAME              a notice that it is being trained here, on stderr
cache has models|corpora NAME...  yes or no
"""

import sys

from tagpipe.folders import cache_home
from tagpipe.resources.corpora import read_catalogue
from tagpipe.resources.models import cached_model, how_to_get


def main() -> int:
    question, *names = sys.argv[1:]
    if question == "models":
        print((cache_home() / "models").absolute())
    elif question == "model":
        path = cached_model(names[0])
        print(path.absolute() if path else "")
        return int(path is None)
    elif question == "missing":
        notice = f"make: there is no {names[0]}.model in the cache, so one is trained in OUT"
        print(f"{notice}; for all later runs, {how_to_get(names[0])}", file=sys.stderr)
    elif names[0] == "models":
        print("yes" if all(map(cached_model, names[1:])) else "no")
    else:
        files = (entry.file for name in names[1:] for entry in read_catalogue()[name])
        print("yes" if all((cache_home() / "corpora" / file).is_file() for file in files) else "no")
    return 0


if __name__ == "__main__":
    sys.exit(main())
