"""What an ICES stock's file brings with it, and the mistakes that people make with it."""

import tomllib

import numpy as np
import pytest

import fishframe as ff
from made_up_stock import flpar, flstock, simulate
from r_writer import Value, save

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


def carrying(**attributes):
    stock = flstock(simulate())
    return Value(stock.content, stock.attributes | attributes)


def data_frame(**columns):
    return Value({name: [value] for name, value in columns.items()}, {"class": "data.frame"})


def new_study(path, **options):
    file = ff.new_study(path.with_name("study.toml"), path, **options)
    return tomllib.loads(file.read_text(encoding="utf-8")), file


def test_a_new_study_has_the_files_blim_and_the_objects_name(tmp_path):
    stock = carrying(refpts=flpar(Btrigger=700, Fmsy=0.2, Blim=512))
    path = save(tmp_path / "stocks.RData", stocks={"cod.27.4": stock, "had.27.4": stock})
    study, file = new_study(path, where={"object": "had.27.4"})
    assert study["b_limit_tonnes"] == {"had-27-4": 512}
    assert ff.load_study(file).b_limit_tonnes == {"had-27-4": 512}
    assert ff.kobe(path, where={"object": "had.27.4"}).attrs["source"].endswith("stocks.RData, had.27.4")


def test_a_new_study_says_that_its_blim_is_assumed(tmp_path):
    study, file = new_study(save(tmp_path / "sole.RData", stock=carrying(refpts=flpar(Btrigger=700, Fmsy=0.2))))
    assert "b_limit_tonnes" not in study
    assert list(study["operating_model"]["sources"]) == ["sole"]
    assert "Blim is ASSUMED to be 40% of MSY Btrigger" in file.read_text(encoding="utf-8")


def test_points_may_be_a_data_frame_called_benchmark(tmp_path):
    stock = carrying(benchmark=data_frame(stock="cod", Fmsy=0.2, Btrigger=700.0))
    path = save(tmp_path / "cod.RData", stock=stock)
    own = ff.kobe(path)
    given = ff.kobe(path, stock_reference=700, harvest_reference=0.2)
    assert (own.stock, own.harvest) == (given.stock, given.harvest)


def test_blim_alone_does_not_hide_the_points_beside_a_stock(tmp_path):
    path = save(tmp_path / "cod.RData", stock=carrying(refpts=flpar(Blim=512)), points=flpar(Btrigger=700, Fmsy=0.2))
    assert ff.inspect(path)[["blim", "msy_btrigger"]].values.tolist() == [[512, 700]]


def test_the_lack_of_points_names_the_file(tmp_path):
    with pytest.raises(ff.InputError, match=r"cod\.RData: holds no MSY Btrigger"):
        ff.kobe(save(tmp_path / "cod.RData", stock=carrying()))


@pytest.mark.parametrize(
    ("ssb", "f", "cause"), [(700_000, 0.2, "SSB is never above"), (0.7, 0.2, "typically"), (700, 20, "percentage")]
)
def test_a_point_in_the_wrong_unit_is_refused_everywhere(tmp_path, ssb, f, cause):
    path = save(tmp_path / "cod.RData", stock=carrying())
    table = tmp_path / "summary.csv"
    table.write_text("year,SSB,Fbar\n2020,800,0.3\n2021,900,0.25\n")
    points = {"stock_reference": ssb, "harvest_reference": f}
    for source in (path, table):
        with pytest.raises(ff.InputError, match=cause):
            ff.kobe(source, method="point", **points)
    with pytest.raises(ff.InputError, match=cause):
        ff.k2sm(path, catch=[10], years=1, replicates=2, **points)
    with pytest.raises(ff.InputError, match=cause):
        by_stock = {name: {"cod": value} for name, value in points.items()}
        ff.AssessmentModel(sources={"cod": path}, **by_stock).start(range(1), 1, 1)


def test_a_harvest_rate_in_percent_may_have_a_point_in_percent(tmp_path):
    table = tmp_path / "summary.csv"
    table.write_text("year,SSB,F\n2020,800,9\n2021,900,6\n")
    assert ff.kobe(table, stock_reference=700, harvest_reference=12, method="point").harvest == 0.5


def test_a_table_of_ssb_and_f_can_be_inspected_without_points(tmp_path):
    table = tmp_path / "summary.csv"
    table.write_text("year,SSB,Fbar\n2020,80000,0.3\n2021,90000,0.25\n")
    summary = ff.inspect(table)
    assert summary["years"].tolist() == [[2020, 2021]]
    assert any("kobe will need" in note for note in summary.attrs["notes"])


def test_a_mistyped_name_lists_the_likely_objects_first(tmp_path):
    stock = carrying()
    path = save(tmp_path / "all.RData", stocks={**{f"cod{number}": stock for number in range(35)}, "whg.7a": stock})
    with pytest.raises(ff.InputError, match=r"It has: stocks\.whg\.7a, "):
        ff.kobe(path, where={"object": "whg.7"})


def test_a_wrong_share_says_what_it_must_be(tmp_path):
    stock = simulate()
    wrong = flstock(stock, **{"harvest.spwn": np.full_like(stock.m, 1.026)})
    with pytest.raises(ff.InputError, match="must be a share from 0 to 1"):
        ff.inspect(save(tmp_path / "had.RData", stock=wrong))
