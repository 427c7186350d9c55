"""The one error and the one warning of the package."""


class EffdfError(ValueError):
    """The input or a setting is invalid. The message names the cause."""


class UndefinedWarning(RuntimeWarning):
    """Valid input has no answer, so the result holds NaN."""
