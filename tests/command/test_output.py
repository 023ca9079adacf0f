import json
import os
import stat

import numpy as np
import pytest

from gooding import InputError
from gooding._core.text import printable, table
from gooding._io.write.output_file import whole_file, write_text
from gooding._io.write.text import strict_json
from gooding._plots.figure import saved_figure


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "orbits.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_and_the_permissions_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_text(link, "new")
    assert link.is_symlink()
    assert real.read_text() == "new"
    assert stat.S_IMODE(real.stat().st_mode) == 0o640


def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_text(pipe, "through")
    assert os.read(reader, 100) == b"through"
    os.close(reader)


@pytest.mark.parametrize(("name", "cause"), [("missing/out", "No such file"), (".", "Is a directory")])
def test_an_unwritable_path_names_the_cause(tmp_path, name, cause):
    with pytest.raises(InputError, match=f"cannot write .*{cause}"):
        write_text(tmp_path / name, "text")


def test_json_has_null_where_a_number_does_not_exist():
    text = strict_json({"a": np.inf, "b": np.array([[1.5, np.nan]]), "c": (np.int64(3), np.True_)})
    assert json.loads(text) == {"a": None, "b": [[1.5, None]], "c": [3, True]}


def test_escapes_are_spelt_out_and_letters_kept():
    assert printable("Šteins\x1b[2J\n\u202e") == "Šteins\\x1b[2J\\n\\u202e"


def test_a_table_lines_up_wide_letters_and_escapes():
    assert table([["name", "n"], ["竜宮", "10"], ["a\tb", "2"]], "<>").splitlines() == [
        "name   n",
        "竜宮  10",
        "a\\tb   2",
    ]


def test_dollars_in_a_figure_are_not_mathematics(tmp_path):
    with saved_figure(tmp_path / "plot.svg", (2, 2)) as figure:
        figure.suptitle(r"$\nonsense{$ 竜")
    assert r"$\nonsense{$" in (tmp_path / "plot.svg").read_text()
