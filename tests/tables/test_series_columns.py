"""What each column and file beside catches and indices is used for."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.tables.inputs.account import accounting
from fishframe.tables.inputs.options import TableOptions

YEARS = np.arange(2001, 2007)
CATCH = np.array([100.0, 220, 310, 400, 350, 280])
INDEX = np.array([2.0, 1.7, 1.2, 0.8, 0.5, 0.4])
CV = np.array([0.2, 0.2, 0.2, 0.2, 0.4, 0.8])
WEIGHTS = CV / 0.2


def write(path, columns):
    rows = zip(
        *(np.broadcast_to(values, len(next(iter(columns.values())))) for values in columns.values()), strict=True
    )
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(",".join(map(str, row)) for row in [columns, *rows]) + "\n")
    return path


@pytest.fixture
def table(tmp_path):
    return lambda columns: write(tmp_path / "data.csv", {"year": YEARS, "catch": CATCH} | columns)


@pytest.fixture
def folder(tmp_path):
    def save(**files):
        for name, columns in ({"catch": {"year": YEARS, "catch": CATCH}} | files).items():
            write(tmp_path / "folder" / f"{name}.csv", columns)
        return tmp_path / "folder"

    return save


def read(path, column=None, **settings):
    """The data, and the role of each column by its heading."""
    with accounting(TableOptions.parse(column=column)) as account:
        data = ff.CatchAndIndices.read(path, **settings)
    return data, {row["column"]: row["role"] for row in account.rows()}


def names(data):
    return [index.name for index in data.indices]


@pytest.mark.parametrize(
    ("heading", "errors", "role"),
    [
        *((heading, CV, "cv") for heading in ("cv", "cpue_cv", "CV (cpue)", "cpueCV", "C.V.", "index_cv")),
        ("cv (%)", 100 * CV, "cv"),
        *((heading, CV * INDEX, "se") for heading in ("se", "cpue.sd", "Std. Error")),
        *((heading, CV, "log_se") for heading in ("se", "se_log", "logSE cpue")),
        ("stdevfac", WEIGHTS, "stdevfac"),
    ],
)
def test_errors_beside_an_index_weight_it_in_a_table_and_in_a_folder(table, folder, heading, errors, role):
    columns = {"year": YEARS, "cpue": INDEX, heading: errors}
    paths = [table(columns), folder(index=columns)]
    for data, roles in map(read, paths):
        (index,) = data.indices
        assert_allclose(index.relative_error, WEIGHTS)
        assert_allclose(index.time, YEARS + 0.5)
        assert_allclose(data.catch.relative_error, 1)
        assert roles == {"year": "year", "catch": "catch", "cpue": "index", heading: role}
        assert data.notes == ()


def test_every_layout_of_two_indices_and_their_cvs_gives_the_same(table, folder, tmp_path):
    long = {
        "year": np.tile(YEARS, 2),
        "index": np.repeat(["A cpue", "B cpue"], 6),
        "value": np.append(INDEX, 3 * INDEX),
        "cv": np.append(CV, CV[::-1]),
    }
    wide = {"year": YEARS, "A cpue": INDEX, "B cpue": 3 * INDEX}
    with_catch_in_rows = {
        "year": np.tile(YEARS, 3),
        "quantity": [*long["index"], *["catch"] * 6],
        "value": [*long["value"], *CATCH],
        "cv": [*long["cv"], *[""] * 6],
    }
    layouts = [
        lambda: table(wide | {"B cv": CV[::-1], "A cv": CV}),
        lambda: write(tmp_path / "long.csv", long | {"catch": np.tile(CATCH, 2)}),
        lambda: write(tmp_path / "longer.csv", with_catch_in_rows),
        lambda: folder(index=long),
        lambda: folder(index=wide, se={"Year": YEARS[::-1], "B cpue": CV, "A cpue": CV[::-1]}),
    ]
    for layout in layouts:
        data, _ = read(layout())
        assert (names(data), data.notes) == (["A cpue", "B cpue"], ())
        assert_allclose([index.relative_error for index in data.indices], [WEIGHTS, WEIGHTS[::-1]])
        assert_allclose([index.time for index in data.indices], [YEARS + 0.5] * 2)
        assert_allclose(data.catch.value, CATCH)


@given(st.sampled_from([1e-4, 1.0, 1e4]))
def test_the_unit_of_an_index_and_its_standard_error_changes_no_weight(tmp_path_factory, unit):
    columns = {"year": YEARS, "catch": CATCH, "cpue": unit * INDEX, "se": unit * INDEX * CV}
    data, _ = read(write(tmp_path_factory.mktemp("unit") / "data.csv", columns))
    assert_allclose(data.indices[0].relative_error, WEIGHTS)


def test_a_standard_error_of_either_scale_is_refused_until_it_is_named(table):
    errors = 0.2 * np.sqrt(INDEX)
    path = table({"cpue": INDEX, "se": errors, "err": errors})
    with pytest.raises(ff.InputError, match=r'column=\{"se": "se"\}.*column=\{"log_se": "se"\}'):
        read(path)
    for column, cvs in (({"se": "se"}, errors / INDEX), ({"log_se": "se"}, errors), ({"cv": "err"}, errors)):
        assert_allclose(read(path, column)[0].indices[0].relative_error, cvs / np.median(cvs))


def test_the_catch_has_its_own_errors(table, folder):
    in_table = table({"catch_cv": CV, "cpue": INDEX})
    in_folder = folder(catch={"year": YEARS, "catch": CATCH, "cv": CV}, index={"year": YEARS, "cpue": INDEX})
    for data, _ in map(read, (in_table, in_folder)):
        assert_allclose(data.catch.relative_error, WEIGHTS)
        assert_allclose(data.indices[0].relative_error, 1)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"cpue": INDEX, "survey": INDEX, "cv": CV}, 'which column "cv" is the error of'),
        ({"cv": CV, "cpue": INDEX}, 'which column "cv" is the error of'),
        ({"cpue": INDEX, "cv": ["", *CV[1:]]}, "row 2: cv is empty, but must be above 0"),
        ({"cpue": INDEX, "cv": [20, *CV[1:]]}, "row 2.*all as fractions, or all as percentages"),
        ({"cpue": INDEX, "discards": ["", *CATCH[1:]]}, "row 2: discards is empty.*0 if there were none"),
        ({"cpue": INDEX, "discards": CATCH, "dead discards": CATCH}, "several columns of discards"),
        ({"cpue": INDEX, "month": 13}, "row 2.*from 1 to 12"),
        ({"LL": INDEX}, r'not plainly indices: LL.*column=\{"index": "LL"\}'),
    ],
)
def test_a_table_that_is_in_doubt_is_refused(table, columns, words):
    with pytest.raises(ff.InputError, match=words):
        read(table(columns))


@pytest.mark.parametrize(
    ("heading", "share", "warnings"), [("landings", 1.5, 0), ("catch", 1.5, 1), ("removals", 1, 0)]
)
def test_discards_are_added_unless_the_catch_is_a_total(folder, tmp_path, heading, share, warnings):
    catch = {"year": YEARS, heading: CATCH, "Discards": CATCH / 2}
    index = {"year": YEARS, "cpue": INDEX}
    for data, roles in map(read, (folder(catch=catch, index=index), write(tmp_path / "data.csv", catch | index))):
        assert_allclose(data.catch.value, share * CATCH)
        assert roles["Discards"] == ("discards" if share > 1 else None)
        assert len(data.notes) == warnings


def test_discards_are_counted_once_where_landings_and_catch_are_both_given(table):
    path = table({"landings": 0.75 * CATCH, "discards": 0.25 * CATCH, "cpue": INDEX})
    for heading in ("catch", "landings"):
        assert_allclose(read(path, {"catch": heading})[0].catch.value, CATCH)


def test_fleets_whose_years_do_not_overlap_are_not_joined_into_one_index(table, folder):
    columns = {"year": YEARS, "fleet": np.repeat(["LL", "PS"], 3), "cpue": INDEX}
    for data, _ in map(read, (table(columns), folder(index=columns))):
        assert names(data) == ["LL", "PS"]


def test_a_name_that_is_typed_in_several_ways_is_one_index(table, folder):
    columns = {"year": YEARS, "index": ["LL", "ll", "LL.", "PS", "Ps", "PS"], "value": INDEX}
    for data, _ in map(read, (table(columns), folder(index=columns))):
        assert names(data) == ["LL", "PS"]


def test_other_columns_and_tables_of_a_folder_are_named(folder):
    index = {"name": ["LL"] * 6, "year": YEARS, "value": INDEX, "samples": 30}
    data, roles = read(folder(catch={"year": YEARS, "catch": CATCH, "bycatch": 5}, index=index, effort=index))
    assert (roles["bycatch"], roles["samples"], roles["value"]) == (None, None, "index")
    assert all(name in " ".join(data.notes) for name in ("bycatch", "samples", "effort.csv"))
    with pytest.raises(ff.InputError, match=r"discards\.csv: is not read"):
        read(folder(discards=index))


@pytest.mark.parametrize(
    ("columns", "index_time", "into_year"),
    [
        ({"Year": YEARS}, 0.5, 0.5),
        ({"Year": YEARS}, 0.25, 0.25),
        ({"Year": YEARS + 0.75}, 0.5, 0.75),
        ({"time": YEARS}, 0.5, 0),
        ({"Year": YEARS, "month": 10}, 0.5, 9.5 / 12),
        ({"time": YEARS, "Month": "Feb"}, 0.5, 1.5 / 12),
        ({"Year": YEARS, "quarter": 4}, 0.5, 7 / 8),
    ],
)
def test_an_index_in_a_folder_gets_its_time_of_year(folder, columns, index_time, into_year):
    data, _ = read(folder(index=columns | {"LL": INDEX}), index_time=index_time)
    assert_allclose(data.indices[0].time - YEARS, into_year, atol=1e-9)
    assert data.notes == () and "LL is taken as an index of biomass, observed" in data.assumptions[0]


def test_a_month_may_be_of_one_index_only(table):
    data, roles = read(table({"cpue": INDEX, "survey": INDEX, "survey month": 3}))
    assert_allclose([index.time[0] for index in data.indices], [2001.5, 2001 + 2.5 / 12], atol=1e-9, rtol=0)
    assert roles["survey month"] == "month"


@pytest.mark.parametrize("columns", [{"time": YEARS}, {"year": YEARS + 0.5}, {"year": YEARS, "month": 6}])
def test_an_index_time_that_would_do_nothing_is_refused(folder, columns):
    with pytest.raises(ff.InputError, match=r"index_time.*would do nothing"):
        read(folder(index=columns | {"LL": INDEX}), index_time=0.25)


def test_catches_may_be_by_quarter(folder):
    catch = {"year": [2001] * 4 + [2002] * 2, "quarter": [1, 2, 3, 4, 1, 2], "catch": CATCH}
    data, _ = read(folder(catch=catch, index={"year": YEARS, "cpue": INDEX}))
    assert_allclose([data.catch.time - 2001, data.catch.duration], [np.arange(6) / 4, [0.25] * 6])


@pytest.mark.parametrize(
    "heading",
    [
        *("Index_lo", "upr", "Index 97.5%", "q05", "LCL", "Index_inf", "Index fitted", "log index", "Biomass"),
        *("Hooks", "survey days", "SST", "NAO index", "recruitment index", "effort_se"),
    ],
)
def test_what_is_no_index_is_left_out_and_named(table, folder, heading):
    columns = {"year": YEARS, "Index": INDEX, heading: 2 * INDEX}
    for data, roles in map(read, (table(columns), folder(index=columns))):
        assert (names(data), roles[heading]) == (["Index"], None)
        assert_allclose(data.indices[0].relative_error, 1)
        assert heading in data.notes[0]


@pytest.mark.parametrize(
    "heading",
    [
        "JPN_LL_CPUE",
        "cpue2",
        "Survey biomass (t)",
        "catch per 1000 hooks",
        "catch/effort",
        "CPUE (kg/min)",
        "obsI",
        "Survey quarter 1",
    ],
)
def test_what_is_plainly_an_index_is_fitted_without_a_warning(table, heading):
    data, _ = read(table({"cpue1": INDEX, heading: 2 * INDEX}))
    assert (names(data), data.notes) == (["cpue1", heading], ())


@pytest.mark.parametrize("choice", [{"column": {"index": "LL"}}, {"indices": ["LL"]}])
def test_naming_an_index_leaves_the_others_unused(table, folder, choice):
    wide = {"year": YEARS, "cpue": INDEX, "cpue_cv": CV, "LL": 2 * INDEX}
    for data, roles in (read(path, **choice) for path in (table(wide), folder(index=wide))):
        assert (names(data), data.all_index_names, data.notes) == (["LL"], ("cpue", "LL"), ())
        assert (roles["cpue"], roles["cpue_cv"], roles["LL"]) == (None, None, "index")
    long = {"year": np.tile(YEARS, 2), "name": np.repeat(["PS", "LL"], 6), "value": np.append(INDEX, 2 * INDEX)}
    (index,) = read(folder(index=long), **choice)[0].indices
    assert_allclose(index.value, 2 * INDEX)


def test_read_series_leaves_out_a_catch_of_zero_and_says_so(table):
    catch, _, notes = ff.read_series(table({"catch": [0, *CATCH[1:]], "cpue": INDEX}))
    assert_allclose(catch.value, CATCH[1:])
    assert "catch is zero in 2001" in notes[0]


def test_an_index_whose_name_extends_that_of_another_is_fitted(folder):
    early = [*INDEX[:3], "", "", ""]
    late = ["", "", *INDEX[2:]]
    data, _ = read(folder(index={"year": YEARS, "JPN_LL": early, "JPN_LL_late": late}))
    assert (names(data), data.notes) == (["JPN_LL", "JPN_LL_late"], ())
    data, _ = read(folder(index={"year": YEARS, "JPN_LL": INDEX, "JPN_LL_late": late}))
    assert names(data) == ["JPN_LL", "JPN_LL_late"]
    assert 'may only describe or repeat "JPN_LL"' in data.notes[0]


@pytest.mark.parametrize(
    "heading", ["survey_n", "n_cpue", "survey_area", "survey_year", "nominal_cpue", "cpue_raw", "CPUE (nominal)"]
)
def test_a_fact_of_sampling_or_a_nominal_version_is_left_out_until_it_is_named(table, folder, heading):
    columns = {"year": YEARS, "std_cpue": INDEX, heading: CATCH}
    for path in (table(columns), folder(index=columns)):
        data, _ = read(path)
        assert names(data) == ["std_cpue"]
        assert heading in data.notes[0] and "To choose the indices" in data.notes[0]
        assert names(read(path, indices=["std_cpue", heading])[0]) == ["std_cpue", heading]


def test_the_rows_of_a_nominal_version_are_left_out(folder):
    long = {"year": np.tile(YEARS, 2), "name": np.repeat(["LL std", "LL nominal"], 6), "value": np.tile(INDEX, 2)}
    data, _ = read(folder(index=long))
    assert names(data) == ["LL std"] and "LL nominal" in data.notes[0]


@pytest.mark.parametrize("headings", [["cpue_N", "cpue_S"], ["survey area 1", "survey area 2"], ["nominal cpue"]])
def test_regions_and_a_lone_nominal_index_are_fitted(table, headings):
    data, _ = read(table(dict.fromkeys(headings, CATCH)))
    assert (names(data), data.notes) == (headings, ())


@pytest.mark.parametrize(
    ("other", "heading"), [("cpue_NW", "cpue_SE"), ("cpue_nw", "cpue_se"), ("GOM cpue", "SE cpue")]
)
def test_se_that_may_be_the_south_east_has_only_the_role_that_it_is_given(table, other, heading):
    path = table({other: INDEX, heading: CV})
    with pytest.raises(ff.InputError, match="a standard error or an index of the south-east"):
        read(path)
    data, _ = read(path, indices=[other, heading])
    assert (names(data), data.notes) == ([other, heading], ())
    assert_allclose([index.relative_error for index in data.indices], 1)
    data, roles = read(path, indices=[other])
    assert roles[heading] is None and heading in data.notes[0]
    assert_allclose(read(path, {"log_se": heading})[0].indices[0].relative_error, WEIGHTS)


@pytest.mark.parametrize("index", ["cpue", "std_cpue", "cpue (kg/h)"])
def test_se_beside_its_own_index_is_its_error(table, index):
    assert_allclose(read(table({index: INDEX, "cpue_SE": CV}))[0].indices[0].relative_error, WEIGHTS)


@pytest.mark.parametrize(
    ("unit", "factor", "warning"),
    [
        ("kt", 1000, "multiplied by 1,000."),
        ("'000 t", 1000, "multiplied by 1,000."),
        ("kg", 1, "are not converted"),
        ("million lb", 1, "are not converted"),
        ("fish", 1, "even where a label says t or tonnes"),
    ],
)
def test_the_unit_of_the_catch_is_converted_or_warned_of(folder, tmp_path, unit, factor, warning):
    catch = {"year": YEARS, f"landings ({unit})": CATCH, "discards": CATCH / 2}
    index = {"year": YEARS, "cpue": INDEX}
    for data, _ in map(read, (folder(catch=catch, index=index), write(tmp_path / "data.csv", catch | index))):
        assert_allclose(data.catch.value, 1.5 * factor * CATCH)
        assert warning in data.notes[0]


def test_discards_in_thousands_of_tonnes_are_not_added_to_a_catch_without_a_unit(table):
    with pytest.raises(ff.InputError, match="Give them in one unit"):
        read(table({"cpue": INDEX, "discards (kt)": CATCH / 1000}))


def test_the_refusal_of_an_error_of_zero_says_what_to_do(table):
    with pytest.raises(ff.InputError, match=r"row 2.*reference year.*median of the others"):
        read(table({"cpue": INDEX, "se": [0, *CV[1:]]}))
