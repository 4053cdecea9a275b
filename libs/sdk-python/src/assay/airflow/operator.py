import math
import time
from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from typing import Any, Optional

from .._operators import DEFAULT_TIMEOUT, status_of, stops_pipeline
from ..client import AssayClient
from ..errors import AssayError, TimedOutError
from ..models import Allowed, Moment, Names, Run, Variables
from ..verdict import DEFAULT_ALLOW, passing_statuses, require_pass, summarize
from ._compat import AirflowException, AirflowFailException, BaseOperator, conf
from .hook import DEFAULT_CONN_ID, AssayHook
from .trigger import AssayTrigger

Outcome = dict[str, Optional[str]]

# The trigger gets this long after its deadline to fire, so that a late run is cancelled before Airflow gives up on it.
_TRIGGER_GRACE_SECONDS = 120


class AssayOperator(BaseOperator):
    """Runs the checks `check_id` (ids or names) or `tags` on the partition `check_datetime`.

    If `is_blocking`, the task fails unless they pass. Its XCom is `{"run_id": ..., "status": ...}`.
    """

    template_fields: Sequence[str] = ("check_id", "tags", "check_datetime", "variables", "assay_conn_id")

    def __init__(
        self,
        *,
        check_id: Optional[Names] = None,
        tags: Optional[Names] = None,
        check_datetime: Optional[Moment] = None,
        variables: Optional[Variables] = None,
        is_blocking: bool = True,
        allow: Allowed = DEFAULT_ALLOW,
        timeout: Optional[float] = DEFAULT_TIMEOUT,
        assay_conn_id: str = DEFAULT_CONN_ID,
        deferrable: bool = conf.getboolean("operators", "default_deferrable", fallback=False),
        poll_interval: float = 5,
        **kwargs: Any,  # Any: BaseOperator's own arguments
    ) -> None:
        super().__init__(**kwargs)
        self.check_id = check_id
        self.tags = tags
        self.check_datetime = check_datetime
        self.variables = variables
        self.is_blocking = is_blocking
        self.allow = allow
        self.timeout = timeout
        self.assay_conn_id = assay_conn_id
        self.deferrable = deferrable
        self.poll_interval = poll_interval
        self._assay_run_id: Optional[str] = None
        self._is_killed = False

    def execute(self, context: object) -> Outcome:
        self._assay_run_id, self._is_killed = None, False
        return self._judge(self._start)

    def execute_complete(self, context: object, event: Mapping[str, object]) -> Outcome:
        """The verdict comes from the server, so the event need not carry the results."""
        run_id = self._assay_run_id = str(event["run_id"])

        def resume(client: AssayClient) -> Run:
            if event["is_late"]:
                client.abandon(run_id)
                raise TimedOutError(f"run {run_id}: Assay gave no answer in {self.timeout} s", run_id)
            return client.wait_for(run_id, timeout=self.timeout, or_cancel=True)

        return self._judge(resume)

    def on_kill(self) -> None:
        self._is_killed = True
        if self._assay_run_id is not None:
            AssayHook(self.assay_conn_id).get_conn().abandon(self._assay_run_id)

    def _start(self, client: AssayClient) -> Run:
        passing_statuses(self.allow)
        # No key is made from the task's identity: a retry or a cleared task must look at the data again.
        run_id = self._assay_run_id = client.dispatch(
            self.check_id, tags=self.tags, ds=self.check_datetime, variables=self.variables, timeout=self.timeout
        )
        self.log.info("Assay accepted run %s", run_id)
        if self._is_killed:
            client.abandon(run_id)
        elif self.deferrable:
            deadline = None if self.timeout is None else time.time() + self.timeout
            trigger = AssayTrigger(run_id, self.assay_conn_id, deadline, self.poll_interval)
            self.defer(trigger=trigger, method_name="execute_complete", timeout=self._deferral_timeout())
        return client.wait_for(run_id, timeout=self.timeout, or_cancel=True)

    def _deferral_timeout(self) -> Optional[timedelta]:
        """Airflow's scheduler enforces this one, so the task ends even if no triggerer is running."""
        if self.timeout is None or math.isinf(self.timeout):
            return None
        return timedelta(seconds=self.timeout + self.poll_interval + _TRIGGER_GRACE_SECONDS)

    def _judge(self, get_run: Callable[[AssayClient], Run]) -> Outcome:
        try:
            run = require_pass(get_run(AssayHook(self.assay_conn_id).get_conn()), self.allow)
        except AssayError as error:
            # A worker that is being replaced kills its tasks, and those should be retried.
            if self._is_killed:
                raise AirflowException(f"the task was killed; {error}") from error
            if stops_pipeline(error, self.is_blocking):
                raise (AirflowException if error.is_retryable else AirflowFailException)(str(error)) from error
            self.log.warning("Not blocking, though %s", error)
            return {"run_id": self._assay_run_id, "status": status_of(error)}
        self.log.info("%s", summarize(run))
        return {"run_id": run.id, "status": run.status}
