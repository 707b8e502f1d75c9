"""The versions of matplotlib whose private parts we use, to save time. Any other draws the same figures more slowly."""

_TESTED_VERSIONS = ("3.11.",)
"""Add a version only after tests/report has passed with it, and you have looked at its figures."""


def matplotlib_is_tested() -> bool:
    import matplotlib

    return matplotlib.__version__.startswith(_TESTED_VERSIONS)
