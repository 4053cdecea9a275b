"""Assay's checks as Dagster asset checks."""

# Dagster compares the context's annotation with its class, so annotations here must not be postponed.
from collections.abc import Callable
from typing import Any, Optional, Union

from dagster import (
    AssetCheckExecutionContext,
    AssetCheckResult,
    AssetChecksDefinition,
    AssetCheckSeverity,
    Failure,
    asset_check,
)

from ._dagster_partitions import range_of_run
from ._operators import DEFAULT_TIMEOUT, require_time_reading
from .client import AssayClient
from .errors import AssayError, BadDataError, NoVerdictError
from .models import Allowed, Moment, Names, Run, TimeReading, Variables
from .verdict import DEFAULT_ALLOW, summarize

__all__ = ["assay_check"]


def _result(run: Run, summary: str, is_allowed: bool) -> AssetCheckResult:
    """A warning or a skip that is allowed is still no pass: it shows as a WARN, which stops nothing."""
    return AssetCheckResult(
        passed=is_allowed and run.status == "pass",
        severity=AssetCheckSeverity.WARN if is_allowed and run.status != "pass" else AssetCheckSeverity.ERROR,
        metadata={"run_id": run.id, "status": run.status or "none", "summary": summary},
    )


def assay_check(
    *,
    asset: object,
    name: str = "assay",
    check_id: Optional[Names] = None,
    tags: Optional[Names] = None,
    check_datetime: Union[Moment, Callable[[AssetCheckExecutionContext], Optional[Moment]], None] = None,
    read_times_as: TimeReading = "instant",
    variables: Optional[Variables] = None,
    is_blocking: bool = True,
    allow: Allowed = DEFAULT_ALLOW,
    timeout: Optional[float] = DEFAULT_TIMEOUT,
    client: Callable[[], AssayClient] = AssayClient,
    **kwargs: Any,  # Any: the arguments of Dagster's asset_check
) -> AssetChecksDefinition:
    """An asset check that runs `check_id` (ids or names) or `tags`, by default on the Dagster run's partitions.

    It covers their whole time window. With `read_times_as="local"`, the window's dates and hours are read on the
    source's clocks, whatever zone Dagster has for them.
    `client` is called when the check runs, so loading the definitions needs no credentials.
    """
    require_time_reading(read_times_as)

    def range_to_check(context: AssetCheckExecutionContext) -> tuple[Optional[Moment], Optional[Moment]]:
        if check_datetime is None:
            return range_of_run(context, asset, read_times_as)
        moment = check_datetime(context) if callable(check_datetime) else check_datetime
        return moment, moment

    def evaluate(context: AssetCheckExecutionContext) -> AssetCheckResult:
        try:
            start, end = range_to_check(context)
            run = client().check(
                check_id, tags=tags, start=start, end=end, variables=variables, allow=allow, timeout=timeout
            )
        except (BadDataError, NoVerdictError) as error:
            return _result(error.run, str(error), is_allowed=False)
        except AssayError as error:
            raise Failure(description=str(error), allow_retries=error.is_retryable) from error
        return _result(run, summarize(run), is_allowed=True)

    return asset_check(asset=asset, name=name, blocking=is_blocking, **kwargs)(evaluate)
