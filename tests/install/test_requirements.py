"""Each extra works alone, and so do the lowest versions that setup.cfg admits."""

import configparser
import os
import re
import shutil
import sys

import pytest

from support import ENVIRONMENT, ROOT, call

pytestmark = pytest.mark.install

SETUP = configparser.ConfigParser()
SETUP.read(ROOT / "setup.cfg")
FOR_DEVELOPERS = {"test", "test-all", "bench"}

# What each extra is for, as a script that runs in a copy of the samples.
USES = {
    "plot": """
        dict-annotate -d ner/names.csv ner/gold.conll | span-eval --plot scores.png
        test -s scores.png
    """,
    "mt": """
        printf '我\\ta b c d\\n' > test.tsv; echo 'a b c d' | tee one.translated > two.translated
        python -c 'import pathlib, tagpipe_pipelines.reproduce.mt_report as report
print(list(report.compared(pathlib.Path(), {"one": "", "two": ""}, 1)))' | grep -q 100.00
    """,
    "spark": """
        text-tokenize --fine --column name ner/titles.csv -o titles.txt
        export SPARK_LOCAL_IP=127.0.0.1 SPARK_LOCAL_HOSTNAME=localhost
        spark-submit --master 'local[1]' --conf spark.ui.enabled=false \\
          --conf spark.sql.shuffle.partitions=1 spark/mine.py ner/names.csv titles.txt mined
        cat mined/part* | grep -q .
    """,
    "neural": """
        python -c 'from tagpipe.neural.encoder import Encoder
(vectors,) = Encoder.load("sentence-transformers/all-MiniLM-L6-v2").words([["a", "mug"]])
assert vectors.shape == (2, 384)'
    """,
}
# It loads every tool, and uses each library that is always required.
WITHOUT_EXTRAS = """
    tagpipe
    tagpipe completion bash
    echo 臺灣的經濟發展 | text-tokenize --lang zh | grep -q '臺灣 的'
    tagpipe make demo OUT=demo
    python -c 'import xlsxwriter
with xlsxwriter.Workbook("titles.xlsx") as book:
    book.add_worksheet().write_column("A1", ["name", "Steel mug"])'
    text-tokenize --column name titles.xlsx | grep -q 'Steel mug'
"""


def install(wheel, folder, extras=(), pins=()):
    call(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    pip = sys.executable, "-m", "pip", "--python", folder / "venv/bin/python", "install"
    if "neural" in extras:  # pip would choose the newest, with gigabytes for a GPU
        call(*pip, "--no-compile", lowest(["neural"])["torch"])
    call(*pip, "--no-compile", f"{wheel}[{','.join(extras)}]" if extras else wheel, *pins)
    shutil.copytree(ROOT / "data/samples", folder / "samples")


def use(folder, script):
    variables = {name: value for name, value in ENVIRONMENT.items() if name != "TAGPIPE_PYTHON"}
    variables["PATH"] = f"{folder}/venv/bin{os.pathsep}{variables['PATH']}"
    variables.pop("TAGPIPE_PIPELINES", None)
    call("bash", "-ec", script, cwd=folder / "samples", env=variables)


def lowest(extras):
    """A pin for each requirement, by its name."""
    lists = [SETUP["options"]["install_requires"]]
    lists += [SETUP["options.extras_require"][extra] for extra in extras]
    floors = [re.fullmatch(r"([\w-]+)>=([\d.]+)(,<.*)?", line) for x in lists for line in x.split()]
    assert all(floors), "each requirement needs a lowest version"
    return {floor[1]: f"{floor[1]}=={floor[2]}" for floor in floors}


@pytest.fixture
def folder(tmp_path):
    yield tmp_path
    shutil.rmtree(tmp_path / "venv", ignore_errors=True)


def test_every_extra_has_its_use():
    assert set(SETUP["options.extras_require"]) - FOR_DEVELOPERS == set(USES)


def test_no_extra_is_needed(sources, folder):
    install(sources["wheel"], folder)
    use(folder, WITHOUT_EXTRAS)


@pytest.mark.parametrize("extra", USES)
def test_an_extra_works_alone(sources, folder, extra):
    install(sources["wheel"], folder, [extra])
    use(folder, USES[extra])


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="they have no wheels for a newer Python")
def test_the_lowest_versions_work(sources, folder):
    install(sources["wheel"], folder, list(USES), lowest(USES).values())
    for script in WITHOUT_EXTRAS, *USES.values():
        use(folder, script)
