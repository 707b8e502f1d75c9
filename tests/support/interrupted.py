"""A study with a rule that tests can watch and disturb. As a script, it runs in the folder that is named."""

import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

from attrs import frozen

import builders as b
import fishframe as ff

IS_WINDOWS = sys.platform == "win32"
KILL = signal.SIGTERM if IS_WINDOWS else signal.SIGKILL
EXIT_CODE_WHEN_KILLED = KILL if IS_WINDOWS else -KILL


@frozen(kw_only=True)
class Watched(ff.HCR):
    """Notes each chunk and its process in $WATCH/calls. A file there called SIGKILL, say, has that sent once."""

    tonnes: float = 500.0
    follows_index: bool = True

    def advise(self, view):
        is_trial = len(view.tac) == 3  # before a run, each rule is tried on three replicates
        if view.year == 2011 and not is_trial and (watch := os.environ.get("WATCH")):
            with Path(watch, "calls").open("a") as file:
                file.write(f"{self.tonnes:g} {len(view.tac)} {os.getpid()}\n")
            disturb(Path(watch))
        if not self.follows_index:
            return ff.Advice(tac=self.tonnes)
        return ff.Advice(tac=self.tonnes * view.observations.recent_index("cpue", 2))


@frozen(kw_only=True)
class Guess(ff.EstimationModel):
    """Stands for a fitted model, so its procedure goes in chunks of eight."""

    def gives(self):
        return {"b_ratio"}

    def estimate(self, observations, year, previous):
        return ff.Estimate(b_ratio=observations.recent_index("cpue", 1))


def calls(watch):
    """Tonnes, replicates and process, for each chunk so far."""
    file = watch / "calls"
    return [tuple(map(int, line.split())) for line in file.read_text().splitlines()] if file.exists() else []


def send_to_this_process(number):
    if IS_WINDOWS and number == signal.SIGINT:  # there, os.kill ends a process whatever the signal
        signal.raise_signal(number)
    else:
        os.kill(os.getpid(), number)


def disturb(watch):
    if (watch / "company").exists():
        for _ in range(1200):
            if len({pid for *_, pid in calls(watch)}) > 1:
                break
            time.sleep(0.05)
    if len(calls(watch)) > 2 and not (watch / f"spare-{os.getpid()}").exists():
        for name, number in {"SIGKILL": KILL, "SIGINT": signal.SIGINT}.items():
            with suppress(FileNotFoundError):
                (watch / name).unlink()
                send_to_this_process(number)
    if (watch / f"spare-{os.getpid()}").exists():
        for _ in range(1200):
            if not (watch / "SIGKILL").exists():
                break
            time.sleep(0.05)


def study(**changes):
    stock = b.stock(recruitment=ff.BevertonHolt(ssb0=1e4, steepness=0.75, sigma=0.5))
    model = b.model(
        stocks={"cod": stock}, indices={"cpue": ff.Index(stock="cod", error=ff.ObservationError(sigma=0.2))}
    )
    procedures = {"fitted": ff.Procedure(rule=Watched(), estimator=Guess())}
    settings = {"operating_model": model, "procedures": procedures, "replicates": 44, "years": 4}
    return ff.Study(**settings | {"metrics": ("PGK", "Csrt")} | changes)


if __name__ == "__main__":
    from fishframe.api import run as job

    job.write_report_files = lambda *_: None
    ff.run(study(), out=sys.argv[1], workers=1)
