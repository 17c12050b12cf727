import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from klamz.errors import InputError
from klamz.outputs import publishing, safe_name, write_csv, write_json


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_text()
        for path in folder.rglob("*")
    }


def publish(folder, files, owner=None):
    with publishing(folder, owner) as scratch:
        for name, text in files.items():
            (scratch / name).parent.mkdir(exist_ok=True)
            (scratch / name).write_text(text)


def test_csv_keeps_ten_digits_and_text_stays_text(tmp_path):
    frame = pd.DataFrame({"index": ["=A1+1", "-1.5", "trawl"], "value": [1 / 3, -2e-12, np.nan]})
    write_csv(frame, tmp_path / "table.csv")
    written = (tmp_path / "table.csv").read_bytes()
    assert written == b"index,value\n'=A1+1,0.3333333333\n-1.5,-2e-12\ntrawl,\n"
    assert frame["index"][0] == "=A1+1"


def test_json_is_strict(tmp_path):
    data = {2011: np.array([1.5, np.nan]), "converged": np.True_, "x": (np.inf, Path("a"))}
    write_json(data, tmp_path / "summary.json")
    read = json.loads((tmp_path / "summary.json").read_text())
    assert read == {"2011": [1.5, None], "converged": True, "x": [None, "a"]}


@pytest.mark.parametrize(
    ("text", "name"),
    [("Georges Bank/5Z", "Georges-Bank-5Z"), ("..", "unnamed"), ("aux", "_aux"), ("a_1", "a_1")],
)
def test_safe_name(text, name):
    assert safe_name(text) == name


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
def test_a_failed_run_changes_nothing(tmp_path, failure):
    publish(tmp_path, {"a.csv": "old"})
    for folder in (tmp_path, tmp_path / "not" / "yet"):
        with pytest.raises(failure), publishing(folder) as scratch:
            (scratch / "a.csv").write_text("new")
            raise failure
    assert contents(tmp_path) == {"a.csv": "old"}


def test_a_failure_while_publishing_puts_every_file_back(tmp_path):
    publish(tmp_path, {"a.csv": "old", "gone.csv": "old"}, "fit")
    (tmp_path / "z").write_text("a file where a folder is needed")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="cannot write"):
        publish(tmp_path, {"a.csv": "new", "b.csv": "new", "z/c.csv": "new"}, "fit")
    assert contents(tmp_path) == before


def test_only_the_owners_stale_files_are_removed(tmp_path):
    (tmp_path / "notes.txt").write_text("the user's")
    publish(tmp_path, {"peels.csv": "1"}, "retro")
    publish(tmp_path, {"a.csv": "1", "b.csv": "1"}, "fit")
    publish(tmp_path, {"a.csv": "2"}, "fit")
    visible = {name: text for name, text in contents(tmp_path).items() if name[0] != "."}
    assert visible == {"notes.txt": "the user's", "peels.csv": "1", "a.csv": "2"}


def test_a_file_is_no_output_folder(tmp_path):
    (tmp_path / "out").write_text("kept")
    with pytest.raises(InputError, match="Choose another folder"):
        publish(tmp_path / "out", {"a.csv": "1"})
    assert contents(tmp_path) == {"out": "kept"}
