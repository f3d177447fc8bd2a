"""The feasible set of a linear program in an MPS or LP file."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np

from fwverify.errors import InputError, LimitError
from fwverify.formats.arrays import MOST_ENTRIES
from fwverify.formats.json_file import read_bytes
from fwverify.formats.table import decode
from fwverify.polytopes import Inequalities


def read_polytope(path: Path) -> Inequalities:
    """Variables keep the order in which the file first names them. Its objective is ignored."""
    import highspy
    from scipy.sparse import csc_matrix

    if path.suffix.lower() not in (".mps", ".lp"):
        raise InputError("a polytope's file must end in .mps or .lp")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    with tempfile.TemporaryDirectory() as folder:
        clean = Path(
            folder, "model" + path.suffix.lower()
        )  # HiGHS reads neither UTF-16 nor a byte-order mark
        clean.write_text("\n".join(decode(read_bytes(path)).splitlines()) + "\n", encoding="utf-8")
        status = highs.readModel(str(clean))
    model = highs.getLp()
    m, n = model.num_row_, model.num_col_
    if status == highspy.HighsStatus.kError or n == 0:
        raise InputError("HiGHS cannot read it as a linear program")
    if any(kind != highspy.HighsVarType.kContinuous for kind in model.integrality_):
        raise InputError("it has integer variables, so its feasible set is no polytope: relax them")
    if 2 * (m + n) * n > MOST_ENTRIES:
        raise LimitError(f"its constraints have more than {MOST_ENTRIES:,} entries as a dense matrix")
    matrix = model.a_matrix_
    rows = np.vstack(
        [csc_matrix((matrix.value_, matrix.index_, matrix.start_), shape=(m, n)).toarray(), np.eye(n)]
    )
    lower, upper = (
        np.append(model.row_lower_, model.col_lower_),
        np.append(model.row_upper_, model.col_upper_),
    )
    fixed = lower == upper
    below, above = ~fixed & np.isfinite(lower), ~fixed & np.isfinite(upper)
    D, e = np.vstack([rows[below], -rows[above]]), np.append(lower[below], -upper[above])
    return Inequalities(rows[fixed], lower[fixed], D, e)
