"""What the server answers with. Fields have the names of its JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal
from typing import Any, Literal, Optional, Union

# Any: the shape of JSON is known only once it has been read.
Json = dict[str, Any]

Status = Literal["pass", "skipped", "warning", "fail", "error"]
Mode = Literal["run", "backtest", "backfill"]
Allowed = Sequence[Literal["warning", "skipped"]]
Names = Union[str, Sequence[str]]
Moment = Union[str, date]
# Whether a time is the instant that its offset gives, or what the clocks of the check's source show.
TimeReading = Literal["instant", "local"]
Variables = Mapping[str, Union[str, float, bool, Decimal, date]]


@dataclass(frozen=True)
class Result:
    """One verdict on one partition."""

    check_id: str
    name: str
    ds: Optional[str]
    group: Optional[dict[str, Optional[str]]]
    status: Status
    reason: Optional[str]
    value: Optional[float]
    exact_value: Optional[str]
    score: Optional[float]
    expected: Optional[dict[str, Optional[float]]]
    rows_tested: Optional[int]
    message: str
    sql: Optional[str]
    samples: Optional[list[dict[str, Optional[str]]]]
    explanation: Optional[str]
    duration_ms: int


@dataclass(frozen=True)
class Run:
    """`status` is the worst result's, and None unless the run is done."""

    id: str
    state: Literal["queued", "running", "done", "cancelled"]
    status: Optional[Status]
    progress: dict[str, int]
    results: list[Result]

    @property
    def has_ended(self) -> bool:
        return self.state in ("done", "cancelled")


@dataclass(frozen=True)
class Execution:
    """A pushed result, as Assay has judged it."""

    id: str
    check_id: str
    run_id: str
    check_version: int
    ds: Optional[str]
    status: Status
    actual_value: Optional[float]
    executed_at: str
    execution_message: str
    execution_details: Json
    is_ignored: bool


def _fields_of(model: type, reply: Json) -> Json:
    """Leaves out what a newer server may have added."""
    return {field.name: reply.get(field.name) for field in fields(model)}


def to_run(reply: Json) -> Run:
    values = _fields_of(Run, reply)
    values["results"] = [Result(**_fields_of(Result, result)) for result in reply["results"]]
    return Run(**values)


def to_execution(reply: Json) -> Execution:
    return Execution(**_fields_of(Execution, reply))
