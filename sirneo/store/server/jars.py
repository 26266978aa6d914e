"""Neo4j's jars: fetched at first use, and checked against known sums before every start."""

import hashlib
import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock
from platformdirs import user_cache_path

from sirneo.errors import DatabaseError
from sirneo.running import feedback

VERSION = "5.26.30"
_DOWNLOADS_AT_ONCE = 6
_OFFLINE = "On a machine that is offline, set SIRNEO_NEO4J_JARS to a folder that holds the jars."


class Jar(NamedTuple):
    sha256: str
    group: str
    artifact: str
    version: str
    classifier: str = ""

    @property
    def name(self) -> str:
        return "-".join(filter(None, [self.artifact, self.version, self.classifier])) + ".jar"

    def is_in(self, folder: Path) -> bool:
        try:
            with (folder / self.name).open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest() == self.sha256
        except FileNotFoundError:
            return False


class Bundle(NamedTuple):
    """Jars that are fetched together, and kept with those of one version of Neo4j."""

    title: str
    version: str
    sums: Traversable

    def jars(self) -> list[Jar]:
        rows = map(str.split, self.sums.read_text().splitlines())
        return [Jar(sha256, *coordinates.split(":")) for sha256, coordinates in rows]


_HERE = files("sirneo.store.server")
SERVER = Bundle(f"Neo4j {VERSION} Community (GPL-3.0, 130 MB)", VERSION, _HERE / "neo4j.sha256")
BROWSER = Bundle("Neo4j Browser (GPL-3.0, 15 MB)", VERSION, _HERE / "browser.sha256")


def class_path(bundle: Bundle = SERVER) -> list[Path]:
    """Every jar of a bundle, fetched if need be."""
    jars = bundle.jars()
    if supplied := os.environ.get("SIRNEO_NEO4J_JARS"):
        folder = Path(supplied).expanduser().resolve()
        if missing := _missing(jars, folder):
            raise DatabaseError(
                f"SIRNEO_NEO4J_JARS names {folder}, but {missing[0].name} is not there or has "
                f"the wrong checksum: {len(missing)} of the {len(jars)} in {bundle.title}."
            )
    else:
        folder = user_cache_path("sirneo", appauthor=False) / f"neo4j-{bundle.version}"
        fetch(jars, folder, bundle.title)
    return [folder / jar.name for jar in jars]


def fetch(jars: list[Jar], folder: Path, title: str = "jars") -> None:
    """Complete a folder of jars. A jar arrives there only whole and checked."""
    staging = folder / "incoming"
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "fetch.lock"):
        if not (missing := _missing(jars, folder)):
            return
        feedback.say(f"Fetching {title} into {folder}.")
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        repository = os.environ.get("SIRNEO_MAVEN_REPOSITORY")
        try:
            if not repository and (maven := shutil.which("mvn")):
                _fetch_with_maven(maven, missing, staging, folder)
                if missing := _missing(missing, folder):
                    feedback.say("Maven did not supply every jar; fetching the rest without it.")
            if missing:
                _fetch_directly(missing, repository, staging, folder)
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def _missing(jars: list[Jar], folder: Path) -> list[Jar]:
    return [jar for jar in jars if not jar.is_in(folder)]


def _accept(jar: Jar, arrived_in: Path, folder: Path) -> bool:
    if sound := jar.is_in(arrived_in):
        (arrived_in / jar.name).replace(folder / jar.name)
    return sound


def _fetch_with_maven(maven: str, jars: list[Jar], staging: Path, folder: Path) -> None:
    """Maven knows the user's mirrors and proxies."""
    dependencies = "".join(
        f"<dependency><groupId>{jar.group}</groupId><artifactId>{jar.artifact}</artifactId>"
        f"<version>{jar.version}</version><classifier>{jar.classifier}</classifier><exclusions>"
        "<exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion>"
        "</exclusions></dependency>"
        for jar in jars
    )
    (staging / "pom.xml").write_text(
        "<project><modelVersion>4.0.0</modelVersion><groupId>sirneo</groupId>"
        "<artifactId>server</artifactId><version>1</version>"
        f"<dependencies>{dependencies}</dependencies></project>"
    )
    command = [maven, "--batch-mode", "dependency:copy-dependencies", "-DoutputDirectory=."]
    # Maven downloads a description and then a jar for each, unless it has them already.
    expected = {f"{jar.artifact}-{jar.version}.pom" for jar in jars} | {jar.name for jar in jars}
    with (
        suppress(OSError),
        feedback.progress("Fetching Neo4j", len(expected)) as advance,
        subprocess.Popen(
            command, cwd=staging, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace"
        ) as process,
    ):
        for line in process.stdout or ():
            if "Downloaded" in line:
                advance(any(word.rpartition("/")[2] in expected for word in line.split()))
    for jar in jars:
        _accept(jar, staging, folder)


def _fetch_directly(jars: list[Jar], repository: str | None, staging: Path, folder: Path) -> None:
    from jgo.maven import MavenContext

    remotes = {"mirror": repository.rstrip("/")} if repository else None
    context = MavenContext(repo_cache=staging, local_repos=[], remote_repos=remotes, timeout=60)

    def download(jar: Jar) -> None:
        component = context.project(jar.group, jar.artifact).at_version(jar.version)
        try:
            arrived = component.artifact(jar.classifier).resolve()
        except (OSError, RuntimeError) as error:
            raise DatabaseError(
                f"Cannot fetch {jar.name}: {error}\nRunning the command again resumes. {_OFFLINE}"
            ) from None
        if not _accept(jar, arrived.parent, folder):
            raise DatabaseError(f"{jar.name} arrived with the wrong checksum, and was discarded.")

    with (
        feedback.progress("Fetching Neo4j", len(jars)) as advance,
        ThreadPoolExecutor(_DOWNLOADS_AT_ONCE) as pool,
    ):
        for _ in pool.map(download, jars):
            advance(1)
