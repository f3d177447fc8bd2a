"""Whatever happens to a file, its reader gives a result or a message."""

import gzip
import io
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat
from scipy.sparse import csr_array, save_npz

import fwverify
from fwverify.bench.baseline import Baseline
from fwverify.campaign.journal import Journal
from fwverify.formats.arrays import ArrayFile
from fwverify.formats.json_file import read_json
from fwverify.formats.programs import read_polytope
from fwverify.problems.cases import SavedCase
from tests.files.reading import read_trace
from tests.files.writers import octave

POINTS = np.array([[0, 0, 1], [0.75, 0, 0.25], [0.4, 0.5, 0.1]])
SOLVER = fwverify.Solver(id, "away", "line-search", name="examples/away_steps.py:faulty")
MPS = b"NAME s\nROWS\n N o\n E r\nCOLUMNS\n x r 1\n y r 1\nRHS\n b r 1\nBOUNDS\n UP u x 0.5\nENDATA\n"
LP = b"Minimize\n obj: x\nSubject To\n total: x + y = 1\nBounds\n x <= 0.5\nEnd\n"


def stored(kind):
    return (Path(__file__).with_name("stored") / f"{kind}-format-1.json").read_bytes()


def written(save):
    save(file := io.BytesIO())
    return file.getvalue()


def trace(path):
    return read_trace(path, fwverify.Simplex(3))


FILES = {
    "problem.json": (stored("problem"), fwverify.load_problem),
    "case.json": (stored("case"), lambda path: SavedCase.from_spec(read_json(path))),
    "campaign.json": (stored("campaign"), lambda path: Journal(path, SOLVER, 0, 200).load()),
    "baseline.json": (stored("baseline"), Baseline.load),
    "trace.csv": (written(lambda f: np.savetxt(f, POINTS, "%g", ",", header="x1,x2,x3", comments="")), trace),
    "trace.json": (json.dumps({"iterates": POINTS.tolist()}).encode(), trace),
    "trace.jsonl": ("\n".join(json.dumps({"x": x}) for x in POINTS.tolist()).encode(), trace),
    "trace.npy": (written(lambda f: np.save(f, POINTS)), trace),
    "trace.npz": (written(lambda f: np.savez_compressed(f, x=POINTS)), trace),
    "trace.mat": (written(lambda f: savemat(f, {"x": POINTS})), trace),
    "q.mtx": (
        b"%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 2.5\n2 1 0.5\n",
        lambda path: ArrayFile(path).read(["Q"]),
    ),
    "trace.txt": (octave(g=POINTS[:1], xs=POINTS, stack=POINTS[:, :, None]).encode(), trace),
    "print.txt": (str(POINTS).encode(), trace),
    "pandas.json": (pd.DataFrame(POINTS).to_json(orient="split").encode(), trace),
    "trace.csv.gz": (gzip.compress(pd.DataFrame(POINTS).to_csv().encode(), mtime=0), trace),
    "q.npz": (written(lambda f: save_npz(f, csr_array(POINTS), compressed=False)), trace),
    "set.mps": (MPS, read_polytope),
    "set.lp": (LP, read_polytope),
}
RUBBISH = [b"", b"\0", b"\xff", b"\n", b"-", b",", b'"', b"9", b"e99", b"x", b"[]", b"{}", b"null", b"NaN"]


def read(name, content):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(content)
        return FILES[name][1](Path(folder, name))


@pytest.mark.parametrize("name", FILES)
@given(random=st.randoms(use_true_random=True))
def test_a_damaged_file_gives_a_message_or_still_reads(name, random):
    content = FILES[name][0]
    start = random.randrange(len(content))
    end = start + random.choice([0, 1, 1, 2, 8, len(content)])
    try:
        assert read(name, content[:start] + random.choice(RUBBISH) + content[end:]) is not None
    except fwverify.FwverifyError as error:
        assert str(error)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("set.mps", b" y r 1", b" y R2 1", "R2"),
        ("set.lp", b"x + y = 1", b"x + y + 2 = 3", "line 4: a constant"),
        ("q.mtx", b"0.5", b"0\0", "not a readable"),
        ("trace.mat", b"\t\0\0\0H", b"\t,\0\0H", "not a readable .* unknown type 11273"),
        ("trace.mat", b"\t\0\0\0H", b"\x08\0\0\0H", "not a readable"),  # reserved, and SciPy crashes
        ("trace.json", b"]]}", b"],]}", "a comma comes before"),
        ("trace.json", b"]]}", b"]", "cut short"),
        ("trace.jsonl", b"0.25]}", b"0.25]} // late", "line 2, .*no comments"),
        ("campaign.json", b'"problems": 100', b'"problems": 0.5', "problems holds"),
        ("campaign.json", b'"summary": "', b'"summary": null, "x": "', "violation"),
    ],
)
def test_damage_is_named(name, old, new, words):
    with pytest.raises(fwverify.InputError, match=words):
        read(name, FILES[name][0].replace(old, new))


def test_numbered_variables_go_by_number_whatever_the_objective_names_first():
    text = b"Minimize\n obj: x10\nSubject To\n total: x1 + 2 x2 + 3 x10 = 1\nEnd\n"
    assert read("set.lp", text).A.tolist() == [[1, 2, 3]]


def test_mps_reads_in_lower_case():
    assert read("set.mps", MPS.lower()).to_spec() == read("set.mps", MPS).to_spec()


@pytest.mark.parametrize(("name", "other"), [("trace.json", "trace.jsonl"), ("trace.jsonl", "trace.json")])
def test_json_and_json_lines_read_under_either_suffix(name, other):
    assert np.array_equal(read(name, FILES[other][0])[0], POINTS)
