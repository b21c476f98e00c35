import shutil
import sys

import pytest

from support import ROOT, call


@pytest.fixture(scope="session")
def sources(tmp_path_factory):
    """Each way to name the package to pip, made from the files that git would have."""
    folder = tmp_path_factory.mktemp("package")
    for name in call("git", "ls-files", "-zco", "--exclude-standard", cwd=ROOT).split("\0")[:-1]:
        if (ROOT / name).exists():
            (folder / "tree" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / "tree" / name)
    git = "git", "-C", folder / "tree", "-c", "user.name=test", "-c", "user.email=test@example.com"
    for arguments in ("init",), ("add", "."), ("commit", "-m", "test"):
        call(*git, *arguments)
    call(sys.executable, "-m", "build", "--outdir", folder, folder / "tree")
    wheel, sdist = (next(folder.glob(pattern)) for pattern in ("*.whl", "*.tar.gz"))
    return {"wheel": wheel, "sdist": sdist, "git": f"git+file://{folder / 'tree'}"}
