"""What Make asks about the user's cache.

cache models                    its folder of models
cache model NAME                that model's file; status 1 if there is none
cache missing NAME              a notice that it is being trained here, on stderr
cache plan NAME...              the targets for these models, quickest first; their time on stderr
cache cores                     how many models to train at once
cache has models|corpora NAME...  yes or no
"""

import sys

from tagpipe.folders import cache_home
from tagpipe.resources.corpora import read_catalogue
from tagpipe.resources.models import cached_model, how_to_get, quickest_first, training_time
from tagpipe.threads import count_cores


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
    elif question == "plan":
        if missing := [name for name in names if not cached_model(name)]:
            time = training_time(missing)
            print(f"make: training {', '.join(quickest_first(missing))}: {time}", file=sys.stderr)
        print(*(f"{name}.ready" for name in quickest_first(names)))
    elif question == "cores":
        print(count_cores())
    elif names[0] == "models":
        print("yes" if all(map(cached_model, names[1:])) else "no")
    else:
        files = (entry.file for name in names[1:] for entry in read_catalogue()[name])
        print("yes" if all((cache_home() / "corpora" / file).is_file() for file in files) else "no")
    return 0


if __name__ == "__main__":
    sys.exit(main())
