"""Asking a study's operating model for SSB without fishing, which it works out only where that is needed."""

from fishframe.base.errors import InputError, within
from fishframe.components.operating_model import OperatingModel
from fishframe.components.values.projection import ProjectionOptions


def recording_ssb_f0(model: OperatingModel, seed: int) -> OperatingModel:
    """The model with ssb_f0 among its results. One that cannot give it is refused before anything runs."""
    with within("operating_model"):
        recording = model.for_projection(ProjectionOptions(record_ssb_f0=True))
        recording.outline()
        if "ssb_f0" in recording.start([0], seed, 0).record():
            return recording
    raise InputError(
        f"ssb_f0 is needed, but {type(model).__name__} does not work out SSB without fishing. Measure against ssb0 or "
        "ssb_msy instead."
    )
