"""A study as a source. Its operating model is projected, and its procedures and scenarios play no part."""

from functools import cached_property
from pathlib import Path

import attrs

from fishframe.io.study_file import load_study
from fishframe.mse.study.study import Study
from fishframe.sources.source import Estimates, ModelToProject, Source, SourceRequest, refuse_weights


class StudySource(Source):
    has_status = False

    def __init__(self, study: str | Path | Study) -> None:
        self.name = study.name if isinstance(study, Study) else str(study)
        self._given = study

    def estimates(self, request: SourceRequest) -> Estimates:
        raise self.error("is a study, which holds no estimates of status. It can only be projected.")

    def operating_model(self, request: SourceRequest) -> ModelToProject:
        refuse_weights(request)
        return ModelToProject(model=self._study.operating_model, study=self._study)

    @cached_property
    def _study(self) -> Study:
        if not isinstance(self._given, Study):
            return load_study(self._given)
        # A model that has been run before may remember input files that have changed since. A copy does not.
        return attrs.evolve(self._given, operating_model=attrs.evolve(self._given.operating_model))
