"""Reading one Stock Synthesis run, on small made-up reports."""

import gzip
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishframe as ff
from fishframe_ss3 import StockSynthesis
from ss3_files import CV, SSB, F, write_run
from ss3_model import write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

KEYS = ["stock", "harvest", "sd_log_stock", "sd_log_harvest", "corr_log", "green"]
SD = {name: math.sqrt(math.log(1 + cv**2)) for name, cv in CV.items()}


def numbers(source, **options):
    result = ff.kobe(source, **options)
    return [result[key].item() for key in KEYS]


def covariance(rho, one, other):
    return math.log(1 + rho * SD[one] * SD[other])


@pytest.mark.parametrize("old", [False, True])
def test_inspect_gives_what_was_written(tmp_path, cli, old):
    found = json.loads(cli("inspect", write_run(tmp_path / "run", old=old), "--json")[1])
    assert [found[key] for key in ("start_year", "end_year", "ssb0", "ssb_msy", "f_msy", "msy")] == [
        2018,
        2020,
        2000,
        500,
        0.2,
        90,
    ]
    assert (found["years"], found["ssb"]) == (list(range(2018, 2025)), SSB)
    assert (found["bratio"][0], found["end_catch_dead_biomass"], found["end_catch_obs"]) == (None, 100, 98)


def test_a_run_on_msy_bases_follows_equations_2_and_3(tmp_path):
    corr = covariance(-0.56, "depletion", "F_std") / (SD["depletion"] * SD["F_std"])
    assert numbers(write_run(tmp_path))[:5] == pytest.approx([1.12, 0.9, SD["depletion"], SD["F_std"], corr], rel=1e-5)


def test_other_bases_are_converted_with_their_covariances(tmp_path):
    run = write_run(tmp_path, bratio="40%*Virgin_Biomass", f_basis="_abs_F;_with_F=sum(full_Fs)")
    var_x = SD["SSB_std"] ** 2 + SD["Mgmt_quant"] ** 2 - 2 * covariance(0.45, "SSB_std", "Mgmt_quant")
    var_y = SD["F_std"] ** 2 + SD["Mgmt_quant"] ** 2 - 2 * covariance(-0.4, "F_std", "Mgmt_quant")
    both = covariance(-0.72, "SSB_std", "F_std") + covariance(0.25, "Mgmt_quant", "Mgmt_quant")
    both -= covariance(0.45, "SSB_std", "Mgmt_quant") + covariance(-0.4, "F_std", "Mgmt_quant")
    assert numbers(run)[:5] == pytest.approx(
        [1.12, 0.9, var_x**0.5, var_y**0.5, both / (var_x * var_y) ** 0.5], rel=1e-5
    )


@given(
    st.sampled_from(["100%*B_MSY", "50%*B_MSY", "100%*Virgin_Biomass", "40%*Virgin_Biomass", "100%*Dyn_Bzero"]),
    st.sampled_from(["_abs_F", "(F)/(Fmsy)", "(F)/(F40%SPR)", "(F)/(F_at_B40%)", "(F)/(Fmsy);log"]),
    st.booleans(),
    st.integers(0, 6),
)
def test_status_is_the_same_on_every_basis_in_every_year_and_from_either_file(
    tmp_path_factory, bratio, f_basis, old, k
):
    def run(file):
        return write_run(tmp_path_factory.mktemp("run"), bratio=bratio, f_basis=f_basis, old=old, files=[file])

    found = numbers(run("covar.sso"), year=2018 + k)
    assert found[:2] == pytest.approx([SSB[k] / 500, F[k] / 0.2], rel=1e-5)
    assert numbers(run("ss.cor"), year=2018 + k) == pytest.approx(found, abs=1e-4)
    other = ff.kobe(run("covar.sso"), year=2018 + k, stock_reference="0.2 ssb0", harvest_reference="f_spr")
    assert [other.stock, other.harvest] == pytest.approx([SSB[k] / 400, F[k] / 0.25], rel=1e-5)
    assert (other.stock_basis, other.harvest_basis) == ("SSB/(0.2 SSB0)", "F/Fspr")


def test_a_proxy_for_msy_is_labelled(tmp_path):
    with pytest.warns(ff.ResultWarning, match="MSY is a proxy"):
        result = ff.kobe(write_run(tmp_path, msy_basis="set_Fmsy=Fspr"))
    assert (result.stock_basis, result.harvest_basis) == (
        "SSB/SSBmsy (proxy: the SPR target)",
        "F/Fmsy (proxy: the SPR target)",
    )


def test_depletion_does_not_depend_on_the_percentage_that_ss3_cuts_short(tmp_path):
    report = write_run(tmp_path, bratio="27.5%*Virgin_Biomass") / "Report.sso"
    report.write_text(report.read_text().replace("27.5%", "27%"))
    assert numbers(tmp_path, stock_reference="ssb0")[:3] == pytest.approx([560 / 2000, 0.9, SD["depletion"]], rel=1e-5)


@pytest.mark.parametrize(("marks", "failed"), [({}, False), ({"f_msy": 2e-27}, True), ({"ssb_msy": 2000}, True)])
def test_failed_benchmarks_are_pointed_out(tmp_path, marks, failed):
    notes = ff.kobe(write_run(tmp_path, **marks), method="point").notes
    assert any("seem to have FAILED" in note for note in notes) == failed


@pytest.mark.parametrize("peel", [0, -2])
def test_a_retrospective_is_known_by_its_starter_file_if_the_report_does_not_say(tmp_path, peel):
    (write_run(tmp_path) / "starter.ss").write_text(f"-1 # min yr for sdreport\n{peel} #_retro_yr\n")
    assert any("used no data after 2018" in note for note in ff.kobe(tmp_path).notes) == bool(peel)


SAVED = {
    "gzipped": lambda name, data: (name + ".gz", gzip.compress(data)),
    "upper case": lambda name, data: (name.upper(), data),
    "windows": lambda name, data: (name.lower(), data.replace(b"\n", b"\r\n").replace(b"_safe", b"\xe9")),
    "tabs": lambda name, data: (name, data.replace(b" ", b"\t")),
    "utf-16": lambda name, data: (name, data.decode().encode("utf-16")),
    "no last line end": lambda name, data: (name, data.rstrip()),
}


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("file", ["covar.sso", "ss3.cor"])
def test_files_as_people_keep_them_give_the_same(tmp_path, how, file):
    clean, saved = write_run(tmp_path / "clean", f_basis="_abs_F", files=[file]), tmp_path / "my run é"
    saved.mkdir()
    for path in clean.iterdir():
        name, data = SAVED[how](path.name, path.read_bytes())
        (saved / name).write_bytes(data)
    assert numbers(saved) == numbers(next(saved.glob("[Rr]*"))) == numbers(clean)


def cut(path, before):
    path.write_text(path.read_text().rpartition(before)[0])


def stale(folder, name):
    (folder / name).write_text((write_run(folder.parent / "other", errors=1.1, files=[name]) / name).read_text())


@pytest.mark.parametrize(
    ("settings", "spoil", "message"),
    [
        ({"errors": 0, "files": []}, None, "without a Hessian, so it has no standard errors. Use --method point"),
        ({"errors": np.nan}, None, "nan, because its Hessian is not positive definite. Use --method point"),
        ({"files": []}, None, "no covar.sso or .cor file with their correlations. Use --method point, or assume"),
        ({}, lambda run: (run / "covar.sso").write_text("Variances are 0.0"), "covar.sso holds no correlations"),
        ({}, lambda run: cut(run / "covar.sso", "Std Bratio_2020"), "may be cut short"),
        ({}, lambda run: stale(run, "covar.sso"), "covar.sso is from another run"),
        ({"files": []}, lambda run: stale(run, "ss.cor"), "ss.cor is from another run"),
    ],
)
def test_a_run_without_usable_errors_says_why_and_still_gives_a_point(tmp_path, cli, settings, spoil, message):
    run = write_run(tmp_path / "run", **settings)
    if spoil:
        spoil(run)
    code, _, error = cli("kobe", run, "--method", "delta-mvln")
    assert code == 2
    assert message in error
    assert message.partition(". Use")[0] in " ".join(ff.kobe(run).notes)
    assert json.loads(cli("kobe", run, "--method", "point", "--json")[1])["quadrant"] == "green"


def test_an_assumed_correlation_is_used_only_where_none_is_known_and_is_labelled(tmp_path):
    assumed = {"method.assumed_correlation": -0.3}
    result = ff.kobe(write_run(tmp_path / "bare", files=[]), settings=assumed)
    assert result.corr_log == pytest.approx(-0.3)
    assert "assumed to be -0.3" in result.notes[-1]
    assert numbers(write_run(tmp_path / "whole"), settings=assumed) == numbers(tmp_path / "whole")


def test_a_run_without_correlations_gets_probabilities_by_default_and_says_what_was_assumed(tmp_path):
    result = ff.kobe(write_run(tmp_path, files=[]))
    assert (result.method, result.corr_log) == ("delta-mvln", pytest.approx(-0.9))
    assert [result.sd_log_stock, result.sd_log_harvest] == pytest.approx(np.sqrt(np.log1p([0.15**2, 0.25**2])))
    assert "ASSUMED" in result.notes[0]
    assert "assumed to be -0.9" in result.notes[1]


@pytest.mark.parametrize(("bratio", "cv"), [("40%*Virgin_Biomass", 0.15), ("100%*StartYr_Biomass", 0.2)])
def test_ratios_that_such_a_run_does_not_report_get_stated_errors(tmp_path, bratio, cv):
    result = ff.kobe(write_run(tmp_path, files=[], bratio=bratio, f_basis="_abs_F"))
    assert result.sd_log_stock**2 == pytest.approx(np.log1p(cv**2))
    assert result.sd_log_harvest**2 == pytest.approx(np.log1p(0.25**2) + np.log1p(0.1**2))
    assert "as uncertain as" in result.notes[0]
    assert "independent" in result.notes[1]


@pytest.mark.parametrize("benchmarks", [True, False])
def test_a_run_without_errors_gets_its_quadrant_by_default(tmp_path, benchmarks):
    run = write_run(tmp_path, errors=0, files=[], f_basis="_abs_F", benchmarks=benchmarks)
    result = ff.kobe(run, **{} if benchmarks else {"stock_reference": 500, "harvest_reference": 0.2})
    assert (result.method, result["quadrant"]) == ("point", "green")
    assert np.isnan(result.green)


def test_a_version_before_3_24_gives_status(tmp_path):
    run = write_run(tmp_path, old=True)
    expected = numbers(run)
    (run / "Report.sso").write_text((run / "Report.sso").read_text().replace("#V3.24Z", "SS-V3.04b-safe"))
    assert numbers(run) == expected


def test_a_stub_of_covar_sso_gives_way_to_the_cor_file(tmp_path):
    run = write_run(tmp_path, files=["ss3.cor"])
    expected = numbers(run)
    (run / "covar.sso").write_text("Variances are 0.0")
    assert numbers(run) == expected


@pytest.mark.parametrize(
    ("settings", "spoil", "options", "message"),
    [
        ({}, lambda report: cut(report, "Bratio_2021"), [], "is cut short: it ends before TIME_SERIES"),
        ({}, lambda report: cut(report, "_FMSY"), [], "is cut short: it ends before Dynamic_Bzero"),
        ({}, lambda report: report.write_text(""), [], "is empty"),
        ({}, lambda report: report.write_text("a letter"), [], "is not a Stock Synthesis report"),
        ({}, lambda report: report.write_bytes(gzip.compress(report.read_bytes())[:200]), [], "cut short or damaged"),
        ({}, lambda report: report.write_text(report.read_text().replace("V3.30", "V3.40")), [], "versions up to 3.30"),
        (
            {},
            lambda report: report.rename(report.with_name("warning.sso")).write_text("Fatal Error! bad bins"),
            [],
            '"bad bins"',
        ),
        ({"f": [0.1, 0.1, -0.4]}, None, [], "has a negative harvest for 2020, of -2"),
        ({}, None, ["--year", 2030], "no stock and harvest for 2030. It covers 2018 to 2024"),
        ({}, None, ["--method", "grid-mvln"], "is one run, but the method needs a grid"),
        ({}, None, ["--method", "delta"], 'Did you mean "delta-mvln"?'),
        ({}, None, ["--stock-reference", "b0"], 'must be like "ssb_msy"'),
        ({}, None, ["--set", "method.corelation=0"], '"assumed_correlation"'),
        ({"benchmarks": False}, None, [], "has no SSB_MSY, so SSB cannot be set against it. Set Do_Benchmark"),
        ({"f_basis": "(F)/(Fnew)"}, None, [], 'reports F as "(F)/(Fnew)", which cannot be converted'),
    ],
)
def test_what_cannot_be_answered_gets_its_cause(tmp_path, cli, settings, spoil, options, message):
    run = write_run(tmp_path / "run", **settings)
    if spoil:
        spoil(run / "Report.sso")
    code, printed, error = cli("kobe", run, "--json", *options)
    assert (code, printed) == (2, "")
    assert message in error


@given(st.sampled_from(["Report.sso", "covar.sso", "ss.cor"]), st.floats(0, 1))
def test_a_file_cut_anywhere_gives_the_whole_answer_or_our_error(tmp_path_factory, name, share):
    run = write_run(tmp_path_factory.mktemp("run"), f_basis="_abs_F", files=[name])
    if name == "Report.sso":
        write_run(run, f_basis="_abs_F")
    whole, data = numbers(run), (run / name).read_bytes()
    (run / name).write_bytes(data[: int(share * len(data))])
    try:
        found = numbers(run, method="delta-mvln")
    except ff.InputError as error:
        assert str(run) in str(error)
    else:
        assert found == whole


def test_messages_spell_an_option_as_their_reader_would_type_it(tmp_path, cli):
    run = write_run(tmp_path / "run", benchmarks=False)
    assert 'as in --stock-reference "0.4 ssb0".' in cli("kobe", run)[2]
    with pytest.raises(ff.InputError, match=r'as in stock_reference="0\.4 ssb0"\.'):
        ff.kobe(run)

    run = write_run(tmp_path / "no draws")
    assert "choose another --method." in cli("kobe", run, "--method", "mcmc")[2]
    with pytest.raises(ff.InputError, match="choose another `method`"):
        ff.kobe(run, method="mcmc")


def test_only_the_assumptions_about_indices_have_that_topic(tmp_path):
    run = write_model(tmp_path, creep=0.02, discards=True, parameters={"Q_power_survey": 0.5})
    assumptions = StockSynthesis().read(run).dynamics().assumptions
    topics = {" ".join(sentence.split()[:2]): getattr(sentence, "topic", "") for sentence in assumptions}
    assert topics == {"Indices whose": "indices", "An index": "indices", "Catch is": ""}


def test_natural_mortality_is_read_when_the_year_comes_first_as_in_version_3_24f(tmp_path):
    report = write_model(tmp_path) / "Report.sso"
    lines = report.read_text().splitlines()
    headings = 1 + next(number for number, line in enumerate(lines) if line.startswith("Natural_Mortality"))
    end = next(number for number, line in enumerate(lines) if line.startswith("MEAN_BODY_WT"))
    year = lines[headings].split().index("Yr")
    for number in range(headings, end):
        if cells := lines[number].split():
            lines[number] = " ".join([cells.pop(year), *cells])
    report.write_text("\n".join(lines) + "\n")
    assert ff.inspect(tmp_path, replay=True)["replay"][0]["passed"]
