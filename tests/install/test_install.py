"""The package as users get it: outside the checkout, from a wheel, an sdist and a git URL."""

import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

import pytest

from support import AS_A_USER, ROOT, call

pytestmark = pytest.mark.install

PIPELINES = """
samples=$(tagpipe samples)
tagpipe make ner DICT=$samples/ner/names.csv TEXT=$samples/ner/titles.csv COLUMN=name OUT=out
tagpipe make chunk TEXT=$samples/chunks/raw.txt TRAIN=$samples/chunks/train.conll OUT=out
tagpipe make moses-corpus ZH=$samples/bilingual/news.zh EN=$samples/bilingual/news.en OUT=out
tagpipe make parse TEXT=$samples/parse/raw.txt TREEBANK=$samples/parse/train.mrg OUT=out
corpus-fetch --list > out/corpora
"""
RESULTS = "new-entries.tsv", "chunks.txt", "names.tsv", "moses/corpus.zh", "trees.mrg", "corpora"


def install(source, folder):
    """With this environment's dependencies, but not its tagpipe: .pth files do not nest."""
    call(sys.executable, "-m", "venv", "--without-pip", folder)
    pip = sys.executable, "-m", "pip", "--python", folder / "bin" / "python"
    call(*pip, "install", "--no-deps", source)
    packages = next(folder.glob("lib/*/site-packages"))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return packages


def contents(packages):
    paths = (path for path in packages.glob("tagpipe*/**/*") if path.is_file())
    kept = (path for path in paths if path.suffix != ".pyc" and ".dist-info" not in str(path))
    return {str(path.relative_to(packages)): path.read_bytes() for path in kept}


def test_the_wheel_has_every_file_of_the_product(sources):
    packed = {Path(name).name for name in zipfile.ZipFile(sources["wheel"]).namelist()}
    tracked = call("git", "ls-files", "common", "tools", "pipelines", "data", cwd=ROOT).split()
    assert {Path(name).name for name in tracked} - packed == set()


def test_all_three_ways_install_the_same_files(sources, tmp_path):
    wheel, sdist, git = (
        contents(install(source, tmp_path / way)) for way, source in sources.items()
    )
    assert wheel == sdist == git != {}


def test_each_pipeline_runs_with_a_read_only_installation_and_home(sources, tmp_path):
    installed, home, work = (tmp_path / name for name in ("installed", "home", "work"))
    packages = install(sources["wheel"], installed)
    for folder in home, work:
        folder.mkdir()
    call("chmod", "-R", "a-w", installed, home)
    with tempfile.TemporaryDirectory() as temporary:
        variables = {
            "PATH": f"{installed}/bin:/usr/bin:/bin",
            "HOME": str(home),
            "TMPDIR": temporary,
        }
        where = 'python -c "import tagpipe; print(tagpipe.__file__)"; ! touch ~/file'
        assert call(*AS_A_USER, "bash", "-ec", where, cwd=work, env=variables).startswith(
            str(packages)
        )
        call(*AS_A_USER, "bash", "-ec", PIPELINES, cwd=work, env=variables)
    call("chmod", "-R", "u+w", installed, home)
    assert all((work / "out" / name).stat().st_size for name in RESULTS)
    assert not list(home.iterdir())
