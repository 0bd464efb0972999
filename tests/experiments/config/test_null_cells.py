"""Finding each cell's null cell."""

from longmc import run


def test_a_null_cell_follows_derived_and_zipped_axes():
    grid = {"n": [16, 32], "d, name": [[0, "null"], [0.3, "far"]], "H": ["d + 0.5"]}
    config = {"replications": 100, "grid": grid, "dgp": {"kind": "fgn", "H": "H"}}
    config |= {"tests": {"t": lambda x: x.sum()}, "null_at": {"d": 0}, "statistics": "critical05"}
    by_n = run(config, jobs=1).summary.groupby("n")["value"]
    assert by_n.nunique().tolist() == [1, 1]
    assert by_n.first().nunique() == 2
