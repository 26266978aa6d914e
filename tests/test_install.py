"""The project as users get it: built, installed outside the checkout, and read-only."""

import json
import os
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest

pytestmark = pytest.mark.xdist_group("install")

ROOT = Path(__file__).parent.parent
CHAIN = "a b\nb c\nc d\n"


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The sources as they stand, committed to a repository of their own."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("sirneo", "cli", "cypher"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    identity = ["-c", "user.name=sirneo tests", "-c", "user.email=tests@sirneo.invalid"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message=Sources"]):
        run("git", *identity, *step, cwd=folder)
    return folder


def install(requirement, folder):
    """A new environment with this requirement, and the tests' own libraries behind it."""
    venv.create(folder / "venv")
    python = folder / "venv/bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", requirement)
    packages = next(folder.glob("venv/lib/python*/site-packages"))
    assert sorted(path.name.split("-")[0] for path in packages.iterdir()) == ["sirneo", "sirneo"]
    (packages / "libraries.pth").write_text("\n".join(site.getsitepackages()))
    settings = {key: value for key, value in os.environ.items() if not key.startswith("NEO4J_")}
    settings["SIRNEO_HOME"] = str(folder / "home")

    def sirneo(*arguments, **more):
        return run(folder / "venv/bin/sirneo", *arguments, cwd=folder, env=settings | more)

    return sirneo, packages / "sirneo"


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--outdir", folder, repository)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs(source, wheel, repository, tmp_path):
    sirneo, _ = install(wheel if source == "wheel" else f"git+{repository.as_uri()}", tmp_path)
    try:
        shown = sirneo("demo").stdout
        assert "16.85 of 34" in shown and "MATCH (node:SirneoNode" in shown and "68.7%" in shown
        best = json.loads(sirneo("top", "--network=sirneo-demo", "--format=json").stdout)["nodes"]
        assert (best[0]["id"], best[0]["risk"]) == ("0", 1)
    finally:
        sirneo("db", "stop")


def test_a_read_only_install_compiles_once_and_says_so(wheel, tmp_path):
    sirneo, package = install(wheel, tmp_path)
    # A file in the way stops root too, which permissions would not.
    for cache in list(package.rglob("__pycache__")):
        shutil.rmtree(cache)
        cache.touch()
    (tmp_path / "chain.txt").write_text(CHAIN)
    request = [
        "risk",
        "chain.txt",
        "--cases=a",
        "--p=0.5",
        "--format=json",
        "--method=message-passing",
    ]
    first, second = (sirneo(*request, XDG_CACHE_HOME=str(tmp_path / "cache")) for _ in range(2))
    assert "Compiling" in first.stderr and "Compiling" not in second.stderr
    homeless = sirneo(*request, "--report=page.html", XDG_CACHE_HOME=str(tmp_path / "chain.txt"))
    assert "NUMBA_CACHE_DIR" in homeless.stderr or sys.platform != "linux"
    assert first.stdout == second.stdout == homeless.stdout
    assert json.loads(first.stdout)["expected_size"] == pytest.approx(1.875)
