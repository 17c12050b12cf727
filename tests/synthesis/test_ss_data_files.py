import pandas as pd
import pytest
from ss_controls import CASES

from klamz.errors import InputError
from klamz.inputs.log import InputLog
from klamz.synthesis.files.data import read_data
from klamz.synthesis.files.starter import beside, read_starter

STARTER = "d c 0 0 1 0 0 0 1 1 1 10 0 1 0 -1 -2 0 1e-4 -2 1 122.1 1 4 3 0 "


@pytest.mark.parametrize("case", CASES)
def test_records_have_the_times_that_ss3_reports(cases, case):
    folder, log = cases / "ss3" / case, InputLog()
    data = read_data(read_starter(folder / "starter.ss", log).data_file, log)
    kinds = {"index": data.indices, "length_comp": data.lengths.records}
    for kind, records in (kinds | {"age_comp": data.ages.records}).items():
        # The cases with empirical weights have no tables by length.
        if records.rows.empty or (kind == "length_comp" and (folder / "wtatage.ss").exists()):
            continue
        theirs = pd.read_csv(folder / "expected" / f"{kind}_fits.csv")
        theirs = theirs[theirs.Yr <= data.last_year]
        ours = records.rows.sort_values("fleet", kind="stable")
        assert list(ours.year) == list(theirs.Yr)
        assert list(ours.subseason + 1) == list(theirs.Subseas)
        assert list(ours.month) == pytest.approx(list(theirs.Month.abs()))
        if kind != "index":
            assert list(ours.n) == pytest.approx(list(theirs.Nsamp_in))
        if kind == "age_comp":
            assert list(data.length_edges[ours.high]) == pytest.approx(list(theirs.Lbin_hi))


@pytest.mark.parametrize("end", ["3.30", "0 0 3.30", "0 0 999 3.30", "0 0 -1 1 3.30"])
def test_starters_of_every_release(tmp_path, end):
    (tmp_path / "S.SS").write_text(STARTER + end)
    starter = read_starter(beside(tmp_path, "s.ss"), InputLog())
    assert (starter.peel, starter.depletion.years, starter.depletion.logged) == (2, 12, True)
    assert starter.benchmark_biology == end.endswith("-1 1 3.30")


@pytest.mark.parametrize(("end", "cause"), [("999", r"3\.24"), ("0 0", "ends before")])
def test_old_and_truncated_starters_are_refused(tmp_path, end, cause):
    (tmp_path / "s.ss").write_text(STARTER + end)
    with pytest.raises(InputError, match=cause):
        read_starter(tmp_path / "s.ss", InputLog())
