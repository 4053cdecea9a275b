"""What the operators of all orchestrators share."""

from typing import Optional

from .errors import AssayError, NotPassedError, RefusedError

# A task must end even if no executor ever takes its run.
DEFAULT_TIMEOUT = 3600.0


def stops_pipeline(error: AssayError, is_blocking: bool) -> bool:
    """A wrong id or token fails even a task that does not block, or its check would never run and nobody would know."""
    return is_blocking or isinstance(error, RefusedError)


def status_of(error: AssayError) -> str:
    """What a task that does not block reports in place of raising."""
    return (error.run.status if isinstance(error, NotPassedError) else None) or "error"


def require_time_reading(reading: Optional[str]) -> None:
    if reading not in (None, "instant", "local"):
        raise RefusedError('read_times_as: expected "instant" or "local"', field="read_times_as")
