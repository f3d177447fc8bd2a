"""Running asv on any commit, in the present environment: nothing is built or downloaded."""

from __future__ import annotations

import io
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("fwverify", "reference_solvers")


class CannotMeasure(Exception):
    """The commit or the set-up is wrong, which says nothing about speed."""


def git(*arguments: str) -> bytes:
    done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True)
    if done.returncode:
        raise CannotMeasure(done.stderr.decode(errors="replace").strip())
    return done.stdout


def resolve(revision: str) -> str:
    try:
        commit = git("rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}").decode().strip()
    except CannotMeasure:
        raise CannotMeasure(f"{revision} is not a commit of this repository") from None
    if not has_solvers(commit):
        raise CannotMeasure(f"{revision} has no reference solvers to measure")
    return commit


def has_solvers(commit: str) -> bool:
    return bool(git("ls-tree", commit, "reference_solvers/driver.py"))


def asv(*arguments: str, code: Path = ROOT, quiet: bool = False) -> subprocess.CompletedProcess[str]:
    """``code`` holds the packages that the benchmarks import."""
    return subprocess.run(
        [sys.executable, "-m", "asv", *arguments],
        cwd=ROOT,
        env=os.environ | {"ASV_PYTHONPATH": str(code), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE if quiet else None,
        stderr=subprocess.STDOUT,
        text=True,
    )


def run_asv(commit: str | None, options: Sequence[str], quiet: bool = False) -> str:
    """Measure a commit, or for None the working tree. A benchmark that fails is a result like any other."""
    if not Path("~/.asv-machine.json").expanduser().exists():
        asv("machine", "--yes", quiet=True)
    command = (
        "run",
        "--python=same",
        "--show-stderr",
        "--set-commit-hash",
        commit or resolve("HEAD"),
        *options,
    )
    if sys.platform == "linux":  # importing SciPy anew takes longer than most of the benchmarks
        command += ("--launch-method=forkserver",)
    with tempfile.TemporaryDirectory() as folder:
        if commit:
            zipfile.ZipFile(io.BytesIO(git("archive", "--format=zip", commit, *PACKAGES))).extractall(folder)
        done = asv(*command, code=Path(folder) if commit else ROOT, quiet=quiet)
    if done.returncode not in (0, 2):
        raise CannotMeasure(f"asv could not run on {commit or 'the working tree'}\n{done.stdout or ''}")
    return done.stdout or ""
