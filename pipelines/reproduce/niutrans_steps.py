"""Running the user's NiuTrans for `make reproduce-mt`: niutrans_steps HOME STEP FILE... -o TARGET.

Its programs take file names into shell commands and leave logs where they run, so each step works
in a folder of its own, on links with plain names.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from tagpipe.cli.options import OptionParser, positive
from tagpipe.cli.process import run_guarded
from tagpipe.errors import DataError

ORDER, BEAM, ROUNDS, LONGEST_PHRASE = 5, 15, 6, 7
_TABLE_SCORES = 6
_SETTING = re.compile(r'^param="([^"]+)"\s+value="([^"]*)"', re.M)
_TUNED = re.compile(r">>>> optimized weights: (.*)")


class NiuTrans:
    def __init__(self, home: Path, folder: Path, threads: int) -> None:
        self.home, self.folder, self.threads = home, folder, threads

    def link(self, **files: Path) -> None:
        for name, path in files.items():
            (self.folder / name).symlink_to(path.absolute())

    def run(self, program: str, arguments: str, result: str) -> str:
        """What it printed. Its programs exit with 0 after an error, so `result` must appear."""
        path = self.home / "bin" / f"NiuTrans.{program}"
        if not os.access(path, os.X_OK):
            raise DataError("no such program; run make in NiuTrans's src folder", str(path))
        done = subprocess.run(
            [path, *arguments.split()],
            cwd=self.folder,
            env=os.environ | {"LD_LIBRARY_PATH": str(self.home / "lib"), "LC_ALL": "C"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        printed, made = done.stdout.decode(errors="replace"), self.folder / result
        if done.returncode < 0 or not made.exists() or not made.stat().st_size:
            last = " ".join(printed.split()[-30:])
            raise DataError(f"failed with status {done.returncode}: {last}", str(path))
        return printed

    def language_model(self, text: Path) -> None:
        self.link(text=text)
        for arguments, result in (
            ("mkvocab -t text -o vocabulary -c 0", "vocabulary"),
            ("cntngram -m 1024 -v vocabulary -t text -o counts", "counts"),
            ("mkmodel -v vocabulary -u counts -o result", "result"),
        ):
            self.run("LMTrainer", f"{arguments} -n {ORDER}", result)

    def table(self, source: Path, target: Path, links: Path, hierarchical: bool) -> None:
        self.link(source=source, target=target, links=links)
        corpus = "-src source -tgt target -aln links"
        extract = f"{'--EXTH' if hierarchical else '--EXTP'} {corpus} -out rules"
        tables = "-tab rules -tabinv rules.inv -ls2d lex.s2d.sorted -ld2s lex.d2s.sorted"
        for arguments, result in (
            (f"--LEX {corpus} -out lex", "lex.s2d.sorted"),
            (f"{extract} -srclen {LONGEST_PHRASE} -tgtlen {LONGEST_PHRASE}", "rules"),
            (f"--SCORE {tables} -out scored -cutoffInit 0 -cutoffHiero 0", "scored"),
            ("--FILTN -in scored -out result -strict 30", "result"),
        ):
            self.run("PhraseExtractor", arguments, result)

    def decode(self, table: Path, lm: Path, text: Path, weights: Path | None, tune: bool) -> None:
        """The result is the translations, or if `tune`, the weights that MERT reaches."""
        self.link(table=table, lm=lm, vocabulary=lm.with_suffix(".vocabulary"), text=text)
        with table.open(encoding="utf-8") as lines:
            fields = next(lines).split(" ||| ")
        hierarchical = fields[2] == "X"
        added = len(fields[2 + hierarchical].split()) - _TABLE_SCORES
        self._write_config(hierarchical, added, weights)
        flags = f"-config config -nthread {self.threads} -output found" + " -scfg" * hierarchical
        if tune:
            rounds = ROUNDS // 2 if weights else ROUNDS
            printed = self.run("Decoder", f"-mert text 1 {flags} -nround {rounds}", "found")
            (self.folder / "result").write_text(_TUNED.findall(printed)[-1] + "\n")
        else:
            self.run("Decoder", f"-decoding text {flags} -nbest 1", "found")
            (self.folder / "found").rename(self.folder / "result")

    def decode_changes(self, table: Path, lm: Path, text: Path, weights: Path, like: Path) -> None:
        """`like` is this system's translation of a like input; only the other lines are decoded."""
        known = dict(zip(_lines(like.with_suffix(".input")), _lines(like), strict=True))
        if new := [line for line in _lines(text) if line not in known]:
            (self.folder / "new").write_bytes(b"".join(new))
            self.decode(table, lm, self.folder / "new", weights, tune=False)
            known.update(zip(new, _lines(self.folder / "result"), strict=True))
        (self.folder / "result").write_bytes(b"".join(known[line] for line in _lines(text)))

    def _write_config(self, hierarchical: bool, added: int, weights: Path | None) -> None:
        """NiuTrans's own settings for the system, with our files and any scores of phrase-mark."""
        name = f"NiuTrans.{'hierarchy' if hierarchical else 'phrase'}.config"
        settings = dict(_SETTING.findall((self.home / "config" / name).read_text("latin-1")))
        settings.pop("Punct-Vocab-File", None)
        start = weights.read_text().split() if weights else settings["weights"].split()
        count = len(settings["weights"].split()) + added
        settings |= {
            "Ngram-LanguageModel-File": "lm",
            "Target-Vocab-File": "vocabulary",
            "SCFG-Rule-Set" if hierarchical else "Phrase-Table": "table",
            "ngram": str(ORDER),
            "beamsize": str(BEAM),
            "ME-Reordering-Table": os.devnull,
            "MSD-Reordering-Model": os.devnull,
            "use-me-reorder": "0",
            "use-msd-reorder": "0",
            "outputoov": "1",
            "weights": " ".join(start + ["0"] * (count - len(start))),
            "ranges": settings["ranges"] + " -1:1" * added,
            "fixedfs": settings["fixedfs"] + " 0" * added,
        }
        if added:
            settings |= {"freefeature": "1", "tablefeatnum": str(_TABLE_SCORES + added)}
        lines = (f'param="{name}" value="{value}"\n' for name, value in settings.items())
        (self.folder / "config").write_text("".join(lines))


def _lines(path: Path) -> list[bytes]:
    with path.open("rb") as file:
        return file.readlines()


def main() -> None:
    parser = OptionParser()
    parser.add_argument("home", type=Path)
    parser.add_argument("step", choices=("lm", "rules", "phrases", "tune", "decode"))
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--weights", type=Path)
    parser.add_argument("--like", type=Path)
    parser.add_argument("-j", type=positive, default=1)
    parser.add_argument("-o", type=Path, required=True)
    chosen = parser.parse_args()
    folder = chosen.o.with_name(f"{chosen.o.name}.part")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    system = NiuTrans(chosen.home.absolute(), folder, chosen.j)
    if chosen.step == "lm":
        system.language_model(*chosen.files)
        (folder / "vocabulary").replace(chosen.o.with_suffix(".vocabulary"))
    elif chosen.step in ("rules", "phrases"):
        source, target, links = chosen.files
        system.table(source, target, links, hierarchical=chosen.step == "rules")
    else:
        table, lm, text = chosen.files
        if chosen.like:
            system.decode_changes(table, lm, text, chosen.weights, chosen.like)
        else:
            system.decode(table, lm, text, chosen.weights, tune=chosen.step == "tune")
    (folder / "result").replace(chosen.o)
    shutil.rmtree(folder)


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
