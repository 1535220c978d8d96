"""A batch knows the plans that it saved on the way as its own."""

from support import line, run, save, train


def test_a_batch_keeps_no_copy_of_its_own_plan(tmp_path):
    case = save(line(trains=[train("1", "AC", "07:00"), train("2", "CA", "07:00")]), tmp_path / "meet.json")
    done = run("batch", case, "--out", tmp_path / "out")
    assert done.returncode == 0
    assert (tmp_path / "out" / "meet" / "report.html").exists()
    assert not list((tmp_path / "out").rglob("kept-*"))
