"""Time the explorer from moving a control to the redrawn figure, beside a bare rerun. Exits with 1 if it is too slow.

python benchmarks/explorer.py

The bare rerun is only the closed loop, on a history that is kept: no metrics, no checks and no drawing. The two take
turns, so that a busy spell meets both. It needs the extra `explore`, and Chromium.
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from _measuring import SIDE_BY_SIDE, Figure, finish

import fishframe as ff
from fishframe.explorer.live.study import LiveStudy
from fishframe.explorer.server import serving
from fishframe.mse.history_cache import HistoryCache
from fishframe.mse.study.checking.cases import cases
from fishframe.mse.study.study import with_defaults

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from browser import find_browser, started
from explorer_page import ExplorerPage

REPLICATES = 100
ROUNDS = 9
MOST_RATIO = 2
ANSWERS = {"The whole answer of 100 replicates": (100, 100), "The first answer of 500 replicates": (500, 1)}
"""The replicates of the study, and the least of them that the figure must have."""

MOVE = """new Promise((resolve) => {
  const start = performance.now();
  let wasOutdated = false;
  const observer = new MutationObserver(() => {
    wasOutdated ||= document.body.dataset.replicates === "0";
    if (!wasOutdated || Number(document.body.dataset.replicates) < WANTED) return;
    observer.disconnect();
    resolve((performance.now() - start) / 1000);
  });
  observer.observe(document.body, {attributeFilter: ["data-replicates"]});
  const slider = document.querySelector('[aria-label="rule.band, as a slider"]');
  slider.value = VALUE;
  slider.dispatchEvent(new Event("input"));
})"""
"""Gives the seconds until the figure, having been outdated, is painted from at least WANTED replicates."""


def index_rule(replicates: int) -> ff.Study:
    whole = ff.load_study("tropical-tuna", {"replicates": replicates})
    return with_defaults(whole.only(procedures=["index"], scenarios=["minimum-effort"]))


def figures() -> Iterator[Figure]:
    program = find_browser()
    if program is None:
        print("Skipped: it needs Chromium or Chrome on the PATH.")
        return
    print(f"tropical-tuna, the index rule, beside a rerun of {REPLICATES} replicates; the median of {ROUNDS} moves")
    (case,) = cases(index_rule(REPLICATES)).values()
    history = HistoryCache(case)
    procedure = case.study.procedures["index"]
    history.results(procedure)

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile, started(program, profile) as browser:
        for name, (replicates, wanted) in ANSWERS.items():
            rounds = []
            with serving(LiveStudy(index_rule(replicates))) as address:
                page = ExplorerPage(browser, address)
                for count in range(ROUNDS):
                    start = time.perf_counter()
                    history.results(procedure)
                    bare = time.perf_counter() - start
                    new_value = f"{0.06 + 0.01 * count:.2f}"
                    redrawn = browser.evaluate(MOVE.replace("VALUE", new_value).replace("WANTED", str(wanted)))
                    page.wait()
                    rounds.append((bare, redrawn, redrawn / bare))
            bare, redrawn, ratio = map(statistics.median, zip(*rounds, strict=True))
            print(f"  {name}: {redrawn:.2f} s, and the bare rerun {bare:.2f} s")
            yield Figure(f"{name}, over the bare rerun", ratio, at_most=MOST_RATIO, basis=SIDE_BY_SIDE)


if __name__ == "__main__":
    finish(figures())
