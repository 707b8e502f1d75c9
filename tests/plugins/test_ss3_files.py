"""`StockSynthesis.files` lists every file that a run is read from, so that stored work is never reused wrongly."""

import gzip
import importlib
import pkgutil
import shutil
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishframe as ff
import fishframe_ss3
from ss3_files import write_run
from ss3_model import END, write_model

READER = fishframe_ss3.StockSynthesis()
POSTERIOR = "derived_posteriors.sso"
CHAIN = f"Iter Bratio_{END} F_{END}\n1 1.1 0.9\n2 1.2 0.8\n"
BESIDE_THE_REPORT = {
    "starter.ss": "0 #_retro_yr\n",
    "warning.sso": "N warnings: 0\n",
    "covar.sso": "Variances are 0.0\n",
    "ss3.cor": "The logarithm of the determinant of the hessian = 0\n",
    "Forecast-report.sso": "Bmark_relF(by_fleet_&seas)\n1 0.2\n0.5 0.8\n",
    "wtatage.ss_new": "8 # maxage\n",
    POSTERIOR: "Iter\n0\n",
    f"MCMC run/{POSTERIOR}": CHAIN,
}
SAVED = {
    "plain": lambda name, data: (name, data),
    "gzipped": lambda name, data: (f"{name}.gz", gzip.compress(data)),
    "upper case": lambda name, data: (name.upper(), data),
    "upper case and gzipped": lambda name, data: (f"{name}.gz".upper(), gzip.compress(data)),
}


def write_full_run(folder):
    """A run that makes the reader open every kind of file. Its report lacks the F of its benchmarks."""
    write_model(folder, edits=[("\nF ", "\nunread ")])
    for name, text in BESIDE_THE_REPORT.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder


def all_files(folder):
    return {path.resolve() for path in folder.rglob("*") if path.is_file()}


def listed(path):
    return {file.resolve() for file in READER.files(path)}


def opened(path):
    """The files that are read in asking a run all that it can be asked."""
    paths = set()

    def read_and_record(file, **options):
        paths.add(file.resolve())
        return ff.read_text(file, **options)

    with pytest.MonkeyPatch.context() as patch:
        for entry in pkgutil.walk_packages(fishframe_ss3.__path__, "fishframe_ss3."):
            module = importlib.import_module(entry.name)
            if hasattr(module, "read_text"):
                patch.setattr(module, "read_text", read_and_record)
        run = READER.read(path)
        run.summary()
        run.catches()
        for question in (
            lambda: run.status("ssb_msy", "f_msy", with_errors=True),
            lambda: run.posterior("ssb_msy", "f_msy"),
            run.dynamics,
        ):
            with suppress(ff.InputError):
                question()
    return paths


def forbid_listing(monkeypatch, folder):
    """Permissions do not stop an administrator, and Windows has others, so the refusal is imitated."""
    iterdir = Path.iterdir

    def refusing_iterdir(path):
        if path == folder:
            raise PermissionError(13, "Permission denied", str(path))
        return iterdir(path)

    monkeypatch.setattr(Path, "iterdir", refusing_iterdir)


@given(st.sampled_from(list(SAVED)), st.booleans())
def test_every_file_that_is_read_is_listed_however_it_was_saved(tmp_path_factory, how, by_name):
    folder = write_full_run(tmp_path_factory.mktemp("run"))
    for path in all_files(folder):
        name, data = SAVED[how](path.name, path.read_bytes())
        path.unlink()
        path.with_name(name).write_bytes(data)
    source = next(folder.glob("R*")) if by_name else folder
    assert opened(source) == listed(source) == all_files(folder)


@pytest.mark.parametrize("name", ["Report_7.sso", "base case.sso.txt", "report.txt"])
def test_a_report_under_another_name_is_listed_with_the_files_beside_it(tmp_path, name):
    report = (write_full_run(tmp_path) / "Report.sso").rename(tmp_path / name)
    assert opened(report) == listed(report) == all_files(tmp_path)


def test_each_numbered_bootstrap_report_is_listed(tmp_path):
    write_full_run(tmp_path)
    copies = [shutil.copy(tmp_path / "Report.sso", tmp_path / f"Report_{k}.sso") for k in (1, 2)]
    assert READER.bootstraps_in(tmp_path) == copies
    for report in copies:
        assert report.resolve() in opened(report) <= listed(report)


def test_draws_whose_report_is_one_folder_up_list_that_run_too(tmp_path):
    draws = write_full_run(tmp_path) / "MCMC run" / POSTERIOR
    assert {draws.resolve(), (tmp_path / "Report.sso").resolve()} < opened(draws) <= listed(draws)


def test_a_relative_path_lists_the_same_files(tmp_path, monkeypatch):
    monkeypatch.chdir(write_full_run(tmp_path))
    assert listed(Path()) == listed(Path("Report.sso")) == all_files(tmp_path)
    assert len(READER.files(Path("Report.sso"))) == len(all_files(tmp_path))
    monkeypatch.chdir("MCMC run")
    assert opened(Path(POSTERIOR)) <= listed(Path(POSTERIOR))


def test_files_of_other_programs_and_of_other_runs_are_not_listed(tmp_path):
    own_files = all_files(write_run(tmp_path))
    (tmp_path / "notes.docx").write_text("")
    write_run(tmp_path / "sensitivity")
    assert listed(tmp_path) == own_files


def test_a_run_is_read_and_listed_when_the_folder_above_it_cannot_be_listed(tmp_path, monkeypatch):
    folder = write_full_run(tmp_path / "run")
    (folder / POSTERIOR).write_text(CHAIN)
    forbid_listing(monkeypatch, tmp_path)
    for source in (folder, folder / "Report.sso", folder / POSTERIOR):
        assert (folder / "Report.sso").resolve() in opened(source) <= listed(source)


@pytest.mark.parametrize(
    ("source", "forbidden"), [("Report.sso", ""), (f"MCMC run/{POSTERIOR}", ""), ("Report.sso", "MCMC run")]
)
def test_a_folder_that_cannot_be_listed_still_leaves_the_file_that_was_given(tmp_path, monkeypatch, source, forbidden):
    forbid_listing(monkeypatch, write_full_run(tmp_path) / forbidden)
    assert (tmp_path / source).resolve() in listed(tmp_path / source)


def test_a_path_that_does_not_exist_has_no_files(tmp_path):
    assert READER.files(tmp_path / "gone" / "Report.sso") == []
