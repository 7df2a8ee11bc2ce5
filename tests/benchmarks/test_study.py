import pytest

from benchmarks import study_tables as tables
from benchmarks.study_plots import draw
from benchmarks.study_runs import FLEETS, Run, perform
from solver.period.ipopt import missing_reason


@pytest.mark.skipif(bool(missing_reason()), reason="needs the extra ipopt")
def test_a_tiny_study_fills_every_table_and_plot(data, tmp_path):
    sizes = [perform(Run(fleet, "ramp", n, 1, ipopt_samples=1)) for fleet in FLEETS for n in (42, 84, 924)]
    basic = [perform(Run(fleet, "basic", 46, 1, highs_samples=1, ipopt_samples=1)) for fleet in FLEETS]
    slow = tables.Command(sizes[0].run, seconds=600, peak_bytes=10**8)
    rows = tables.targets(sizes, basic, sizes[:1], slow).splitlines()
    assert rows[3].startswith("| worst loss")
    assert (rows[3][-7:], rows[-1][-10:]) == ("| yes |", "| **no** |")
    assert tables.exponent(sizes[:3], [n**1.37 for n in (42, 84, 924)]) == pytest.approx(1.37)
    for table, outcomes in (
        (tables.sizes_table, sizes),
        (tables.basic_table, basic),
        (tables.shares_table, sizes),
    ):
        assert len(table(outcomes).splitlines()) == 2 + len(outcomes)
    draw(tmp_path, sizes, basic, sizes[:1])
    assert len(list(tmp_path.glob("study-*.png"))) == 4
