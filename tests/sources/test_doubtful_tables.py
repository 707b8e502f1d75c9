"""Tables of several stocks, of quantiles or of absolute values are refused, and the option that is named settles it."""

import re

import pytest

import fishframe as ff

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


@pytest.fixture
def kobe(tmp_path):
    def status(text, **options):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return ff.kobe(tmp_path / "table.csv", method="point", **options)

    return status


def refused(message):
    return pytest.raises(ff.InputError, match=re.escape(message))


@pytest.mark.parametrize("heading", ["stockid", "FishStock", "Species", "stock"])
@pytest.mark.parametrize(
    "text",
    [
        "{},year,B/Bmsy,F/Fmsy\nling,2020,0.5,2\ntusk,2020,3,0.25\n",
        "{},model,year,B/Bmsy,F/Fmsy\nling,a,2019,0.5,2\ntusk,b,2020,3,0.25\n",
        "{},year,what,value\nling,2020,F/Fmsy,2\ntusk,2020,B/Bmsy,3\ntusk,2020,F/Fmsy,0.25\n",
    ],
)
def test_several_stocks_are_listed_and_where_chooses_one(kobe, heading, text):
    with refused(f'has 2 stocks under "{heading}": ling, tusk. Choose one, as in where={{"{heading}": "ling"}}'):
        kobe(text.format(heading))
    result = kobe(text.format(heading), where={heading: "tusk"})
    assert (result.models, result.stock, result.harvest) == (1, 3, 0.25)


def test_stocks_that_are_said_to_be_models_are_pooled(kobe):
    assert kobe("stockid,stock,harvest\na,2,0.5\nb,0.5,2\n", column={"model": "stockid"}).green == 0.5


def test_a_named_column_of_total_biomass_is_not_called_ssb(kobe):
    assert kobe("BtoBmsy,harvest\n1,1\n", column={"stock": "BtoBmsy"}).stock_basis == "B/Bmsy"


def test_a_quantity_may_be_named_in_the_rows_of_a_long_table(kobe):
    text = "year,tsid,value\n2020,BdivB,3\n2020,UdivU,0.25\n2020,SSB/SSBmsy,9\n"
    result = kobe(text, column={"stock": "BdivB", "harvest": "UdivU"})
    assert (result.stock, result.harvest) == (3, 0.25)


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("quantile", ("0.1", "0.5", "0.8")),
        ("level", ("2.5%", "50%", "97.5%")),
        ("stat", ("lower", "median", "upper")),
        ("what", ("q025", "q50", "q975")),
        ("iter", ("5%", "Median", "95%")),
        ("model", ("LCI", "Mean", "UCI")),
        ("prob", ("0.025", "0.5", "0.975")),
        ("prob", ("0.1", "0.5", "0.9")),
        ("level", ("5", "50", "95")),
        ("stat", ("lci", "mu", "uci")),
        ("level", ("lower 80", "best", "upper 80")),
        ("term", ("conf.low", "fit", "conf.high")),
    ],
)
def test_rows_of_quantiles_are_refused_and_where_keeps_the_middle_one(kobe, heading, labels):
    text = "{},stock,harvest\n{},0.5,0.25\n{},1.5,0.75\n{},2,1.25\n".format(heading, *labels)
    with refused(f'as in where={{"{heading}": "{labels[1]}"}}'):
        kobe(text)
    assert kobe(text, where={heading: labels[1]}).stock == 1.5
    assert kobe(text, column={"model": heading}).models == 3


def test_quantiles_are_known_as_the_row_names_of_r_and_within_models(kobe):
    with refused("has quantiles or bounds in its first column"):
        kobe(",stock,harvest\n2.5%,0.5,0.25\n50%,1.5,0.75\n97.5%,2,1.25\n")
    with refused('has quantiles or bounds under "p"'):
        kobe("model,p,stock,harvest\na,5%,0.5,1\na,95%,2,1\nb,5%,0.5,1\nb,95%,2,1\n")


def test_quantiles_below_the_draws_are_left_out(kobe):
    result = kobe(",stock,harvest\n1,2,0.5\n2,0.5,2\n3,2,0.5\n4,2,0.5\n2.5%,0.6,0.5\n97.5%,2,1.9\n")
    assert result.green == 0.75


@pytest.mark.parametrize(
    "text",
    [
        "M,stock,harvest\nlower,2,0.5\nupper,0.5,2\n",
        "M,stock,harvest\n0.1,2,0.5\n0.9,0.5,2\n",
        "SPR,stock,harvest\n40%,2,0.5\n60%,0.5,2\n",
        "model,M quantile,stock,harvest\na,5%,2,0.5\nb,95%,0.5,2\n",
    ],
)
def test_the_axes_of_a_grid_are_not_taken_for_quantiles(kobe, text):
    assert kobe(text).green == 0.5


def test_the_weights_of_one_axis_may_not_mix_percentages_and_bare_numbers(tmp_path):
    (tmp_path / "weights.csv").write_text("axis,level,weight\nsteepness,0.7,50%\nsteepness,0.8,25\nsteepness,0.9,25\n")
    with refused('row 3: weight is "25", but row 2 has "50%"'):
        ff.kobe("example-grid", weights=tmp_path / "weights.csv")


def test_absolute_values_are_refused_and_another_column_may_be_named(kobe):
    text = "iter,stock,harvest,relative\n1,30000,0.5,1.5\n2,10000,0.5,0.5\n"
    with refused('median of 20,000 under "stock", which is too large to be SSB/SSBmsy. If it is SSB itself, name'):
        kobe(text)
    assert kobe(text, column={"stock": "relative"}).green == 0.5
    with refused("but no reference point for it"):
        kobe(text, column={"f": "harvest"})
    with refused("too large to be F/Fmsy"):
        kobe("stock,harvest\n1.2,85\n")


def test_one_model_in_other_units_is_warned_of_and_one_wild_draw_is_not(kobe):
    assert "above 10 for c" in " ".join(kobe("model,stock,harvest\na,1,1\nb,2,1\nc,4000,1\n").notes)
    assert kobe("iter,stock,harvest\n1,1,1\n2,2,1\n3,4000,1\n").notes == []


def test_a_standard_error_that_dwarfs_its_ratio_is_warned_of(kobe):
    text = "stock,harvest,stock_se,harvest_se,corr\n1.1,0.9,{},0.1,-0.5\n"
    assert '"stock_se" is more than 2 times "stock"' in " ".join(kobe(text.format(2000)).notes)
    assert "more than 2 times" not in " ".join(kobe(text.format(0.9)).notes)
