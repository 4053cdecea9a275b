"""The stretch of time that a Dagster run covers.

A partition's key gives at most the start of its window. Its length and its zone are in the partitions definition.
"""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta, timezone
from typing import Any, Optional

from .errors import RefusedError
from .models import Moment, TimeReading

# Any: Dagster's contexts and definitions, whose classes are unknown where it is not installed.
Dagster = Any

_ADVICE = "give check_datetime a function of the context"


def _refuse(problem: str) -> RefusedError:
    return RefusedError(f"{problem}; {_ADVICE}", field="check_datetime")


def _definitions(context: Dagster, asset: object) -> Iterator[Optional[Dagster]]:
    """Where the run's keys may be defined, the surest place first. A job of several kinds of partitions has none."""
    job = getattr(context, "job_def", None)
    yield getattr(job, "partitions_def", None)
    yield getattr(asset, "partitions_def", None)
    if job is None:
        return
    # The asset may have been given by its key, or may be an unpartitioned one that runs beside partitioned ones.
    for key in [*(spec.asset_key for spec in context.check_specs), *(context.run.asset_selection or [])]:
        if job.asset_layer.has(key):
            yield job.asset_layer.get(key).partitions_def


def _has_windows(definition: Dagster) -> bool:
    return hasattr(definition, "time_window_for_partition_key")


def _time_dimension(definition: Dagster, key: str) -> tuple[Dagster, str]:
    """Of multi-partitions, the dimension of time and its part of the key. Any other definition is its own."""
    if not hasattr(definition, "partitions_defs"):
        return definition, key
    timed = [dimension for dimension in definition.partitions_defs if _has_windows(dimension.partitions_def)]
    if len(timed) != 1:
        raise _refuse(f'the partition "{key}" has {len(timed)} dimensions of time, not one')
    return timed[0].partitions_def, definition.get_partition_key_from_str(key).keys_by_dimension[timed[0].name]


def _window(definition: Dagster, whole_key: str) -> tuple[datetime, datetime]:
    definition, key = _time_dimension(definition, whole_key)
    try:
        window = definition.time_window_for_partition_key(key)
    except ValueError:
        window = None
    # For a key that begins no window, Dagster gives the next one. The key of a repeated hour ends in its offset.
    if window is None or not key.startswith(window.start.strftime(definition.fmt)):
        raise _refuse(f'the run\'s partition "{whole_key}" is not one of the asset\'s')
    return window.start, window.end


def _as_moment(key: str) -> str:
    """A key without a window, such as that of a static partition, is taken at its word."""
    if not re.match(r"\d{4}-\d\d-\d\d", key):
        raise _refuse(f'the partition "{key}" is not a time')
    # An hour's key is written 2025-03-01-14:00.
    return re.sub(r"^(\d{4}-\d\d-\d\d)-(?=\d\d:)", r"\1T", key)


def range_of_run(context: Dagster, asset: object, reading: TimeReading) -> tuple[Optional[Moment], Optional[Moment]]:
    """The first and the last moment of the run's partitions. Both are None for a run without any."""
    tags: Mapping[str, str] = context.run.tags
    first_key = tags.get("dagster/asset_partition_range_start") or tags.get("dagster/partition")
    last_key = tags.get("dagster/asset_partition_range_end") or first_key
    if not first_key or not last_key:
        return None, None
    definition = next((found for found in _definitions(context, asset) if found is not None), None)
    if not _has_windows(definition):
        return _as_moment(first_key), _as_moment(last_key)

    start, _ = _window(definition, first_key)
    _, end = _window(definition, last_key)
    # A window leaves out its end, and Assay's range takes it in. Only in UTC is the step back safe from clock changes.
    last = (end.astimezone(timezone.utc) - timedelta(seconds=1)).astimezone(end.tzinfo)
    if reading == "local":
        return start.replace(tzinfo=None), last.replace(tzinfo=None)
    return start, last
