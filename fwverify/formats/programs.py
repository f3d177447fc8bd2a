"""The feasible set of a linear program in an MPS or LP file."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from fwverify.errors import InputError, LimitError
from fwverify.formats.arrays import MOST_ENTRIES
from fwverify.formats.json_file import read_bytes
from fwverify.formats.table import decode
from fwverify.polytopes import Inequalities


def read_polytope(path: Path) -> Inequalities:
    """The objective is ignored. Variables such as x1, x2, ... go by number, and others as first named."""
    import highspy
    from scipy.sparse import csc_matrix

    if path.suffix.lower() not in (".mps", ".lp"):
        raise InputError("a polytope's file must end in .mps or .lp")
    text, suffix = "\n".join(decode(read_bytes(path)).splitlines()) + "\n", path.suffix.lower()
    words = set(text.split())
    # HiGHS wants the keywords of MPS in capitals. Names that differ only in case must stay apart.
    if suffix == ".mps" and len({word.upper() for word in words}) == len(words):
        text = text.upper()
    model = _model(text, suffix)
    m, n = model.num_row_, model.num_col_
    if any(kind != highspy.HighsVarType.kContinuous for kind in model.integrality_):
        raise InputError("it has integer variables, so its feasible set is no polytope: relax them")
    if 2 * (m + n) * n > MOST_ENTRIES:
        raise LimitError(f"its constraints have more than {MOST_ENTRIES:,} entries as a dense matrix")
    matrix = model.a_matrix_
    rows = np.vstack(
        [csc_matrix((matrix.value_, matrix.index_, matrix.start_), shape=(m, n)).toarray(), np.eye(n)]
    )
    rows = rows[:, _order(model.col_names_)]
    lower, upper = (
        np.append(model.row_lower_, model.col_lower_),
        np.append(model.row_upper_, model.col_upper_),
    )
    fixed = lower == upper
    below, above = ~fixed & np.isfinite(lower), ~fixed & np.isfinite(upper)
    D, e = np.vstack([rows[below], -rows[above]]), np.append(lower[below], -upper[above])
    return Inequalities(rows[fixed], lower[fixed], D, e)


def _order(names: list[str]) -> list[int]:
    """An LP file may first name its variables in its objective, in any order."""
    parts = [match.groups() for name in names if (match := re.fullmatch(r"(\D+)(\d{1,9})[\])]?", name))]
    if len(parts) < len(names) or len({stem for stem, _ in parts}) > 1:
        return list(range(len(names)))
    return sorted(range(len(names)), key=lambda i: int(parts[i][1]))


def _model(text: str, suffix: str) -> Any:
    import highspy

    with tempfile.TemporaryDirectory() as folder:
        # A clean copy: HiGHS reads neither UTF-16 nor a byte-order mark.
        clean, log = Path(folder, "model" + suffix), Path(folder, "log")
        clean.write_text(text, encoding="utf-8")
        highs = highspy.Highs()
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", str(log))
        status = highs.readModel(str(clean))
        highs.setOptionValue("log_file", "")
        lines = log.read_text(encoding="utf-8", errors="replace").replace(str(clean), "it").splitlines()
    # What it passes over with a warning, such as a misspelt row, would leave another polytope.
    remarks = [line for line in lines if line.startswith(("ERROR", "WARNING"))]
    if status == highspy.HighsStatus.kError or any("ignored" in remark for remark in remarks):
        causes = (" ".join(remark.split()[1:])[:200] for remark in remarks[:3])
        raise InputError(f"HiGHS cannot read it whole: {'; '.join(causes)}")
    if highs.getNumCol() == 0:
        raise InputError("it names no variable")
    return highs.getLp()
