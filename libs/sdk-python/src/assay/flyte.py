"""Assay's checks as a Flyte 1 (flytekit) task."""

import logging
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any, Optional

from flytekit import Secret, current_context
from flytekit.core.interface import Interface
from flytekit.core.python_function_task import PythonInstanceTask
from flytekit.exceptions.user import FlyteRecoverableException

from ._operators import DEFAULT_TIMEOUT, require_time_reading, status_of, stops_pipeline
from .client import AssayClient
from .errors import AssayError, RefusedError
from .models import Allowed, Moment, Names, Run, TimeReading, Variables
from .verdict import DEFAULT_ALLOW, passing_statuses, require_pass, summarize

__all__ = ["AssayTask"]

_log = logging.getLogger(__name__)

_ADVICE = "declare check_datetime as a date, or set read_times_as"


def _without_stamp(value: object) -> Optional[datetime]:
    """flytekit hands over every datetime in UTC, even one that had no zone. This gives what such a one was."""
    if isinstance(value, datetime) and value.utcoffset() == timedelta(0):
        return value.replace(tzinfo=None)
    return None


class AssayTask(PythonInstanceTask):
    """Runs the checks `check_id` (ids or names) or `tags`, and outputs their `status`.

    Of its `inputs`, `check_datetime` names the partition and the others are variables. Assign the task to a name
    at the top of a module, where Flyte looks for it. `url` and `token_secret` default to ASSAY_URL and ASSAY_TOKEN.

    A `datetime` arrives in UTC whether or not it had a zone. `read_times_as` says if it is that instant, or a time on
    the source's clocks. Without it, the task checks the partitions of both readings.
    """

    def __init__(
        self,
        name: str,
        *,
        check_id: Optional[Names] = None,
        tags: Optional[Names] = None,
        inputs: Optional[Mapping[str, type]] = None,
        read_times_as: Optional[TimeReading] = None,
        is_blocking: bool = True,
        allow: Allowed = DEFAULT_ALLOW,
        timeout: Optional[float] = DEFAULT_TIMEOUT,
        url: Optional[str] = None,
        token_secret: Optional[Secret] = None,
        **kwargs: Any,  # Any: PythonInstanceTask's own arguments
    ) -> None:
        require_time_reading(read_times_as)
        if getattr(kwargs.get("metadata"), "cache", False):
            raise RefusedError("a cached task would repeat an old verdict on new data", field="metadata")
        if token_secret is not None:
            kwargs["secret_requests"] = [*(kwargs.get("secret_requests") or []), token_secret]
        interface = Interface(inputs=dict(inputs or {}), outputs={"status": str})
        super().__init__(name=name, task_config=kwargs.pop("task_config", None), interface=interface, **kwargs)
        self._check_id = check_id
        self._check_tags = tags
        self._reading = read_times_as
        self._is_blocking = is_blocking
        self._allow = allow
        self._wait_timeout = timeout
        self._url = url
        self._token_secret = token_secret

    def execute(self, **inputs: Any) -> str:  # Any: the types that `inputs` declared
        if self._reading == "local":
            inputs = {name: _without_stamp(value) or value for name, value in inputs.items()}
        ds = inputs.pop("check_datetime", None)
        variables = {name: value for name, value in inputs.items() if value is not None}
        try:
            passing_statuses(self._allow)
            run = require_pass(self._run_partition(ds, variables), self._allow)
        except AssayError as error:
            if not stops_pipeline(error, self._is_blocking):
                _log.warning("Not blocking, though %s", error)
                return status_of(error)
            # Flyte retries only this exception.
            if error.is_retryable:
                raise FlyteRecoverableException(str(error)) from error
            raise
        _log.log(logging.INFO if run.status == "pass" else logging.WARNING, "%s", summarize(run))
        return str(run.status)

    def _run_partition(self, ds: Optional[Moment], variables: Variables) -> Run:
        local = _without_stamp(ds) if self._reading is None else None
        if local is None:
            return self._run(variables, ds=ds)
        run = self._run_between(ds, local, variables)
        partitions = {(result.check_id, result.ds) for result in run.results}
        if len(partitions) > len({result.check_id for result in run.results}):
            _log.warning(
                "%s names one partition in UTC and another in the source's zone, so both and any between were checked;"
                " %s", local, _ADVICE,
            )
        return run

    def _run_between(self, instant: Optional[Moment], local: datetime, variables: Variables) -> Run:
        """Only the server knows the source's zone, and so which reading comes first. It refuses the wrong order."""
        for start, end in ((instant, local), (local, instant)):
            try:
                return self._run(variables, start=start, end=end)
            except RefusedError as error:
                if error.field != "to":
                    raise
                refusal = error
        # No order suits checks on sources on both sides of UTC.
        raise RefusedError(f"{local} cannot be checked as both an instant and a local time ({refusal}); {_ADVICE}")

    def _run(
        self, variables: Variables, *,
        ds: Optional[Moment] = None, start: Optional[Moment] = None, end: Optional[Moment] = None,
    ) -> Run:
        return self._client().run(
            self._check_id, tags=self._check_tags, ds=ds, start=start, end=end, variables=variables,
            timeout=self._wait_timeout,
        )

    def _client(self) -> AssayClient:
        secret = self._token_secret
        token = None if secret is None else current_context().secrets.get(secret.group, secret.key)
        return AssayClient(self._url, token)
