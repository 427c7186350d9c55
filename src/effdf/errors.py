"""The one error and the one warning of the package."""


class EffdfError(ValueError):
    """Something that the user can mend. Commands print its message without a traceback."""


class UndefinedWarning(RuntimeWarning):
    """Valid input has no answer, so the result holds NaN."""
