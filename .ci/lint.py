"""Run ruff, mypy and the import contract.

cli/ and cypher/ are installed inside the sirneo package. mypy and import-linter follow folders,
so they are shown a copy that is laid out as installed.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TOOLS = Path(sys.executable).parent

with tempfile.TemporaryDirectory() as staged:
    for folder, place in [("sirneo", ""), ("cli", "cli"), ("cypher", "cypher")]:
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / folder, Path(staged, "sirneo", place), ignore=ignore)
    shutil.copy(ROOT / "pyproject.toml", staged)
    checks = [
        (ROOT, ["ruff", "check", "--output-format=concise"]),
        (ROOT, ["ruff", "format", "--check"]),
        (staged, ["mypy", "--cache-dir", ROOT / ".mypy_cache", "sirneo"]),
        (staged, ["lint-imports", "--no-cache"]),
    ]
    codes = [subprocess.call([TOOLS / tool, *rest], cwd=place) for place, (tool, *rest) in checks]
sys.exit(any(codes))
