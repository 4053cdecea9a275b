"""The least of Airflow, Dagster and flytekit that the operators touch, under the real import paths and signatures."""

import asyncio
import importlib
import logging
import sys
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from enum import Enum
from functools import partial
from types import ModuleType, SimpleNamespace
from typing import Optional
from zoneinfo import ZoneInfo

CONNECTIONS = {}
SECRETS = {}


class AirflowException(Exception):
    pass


class AirflowFailException(AirflowException):
    pass


class TaskDeferred(BaseException):
    def __init__(self, trigger, method_name, timeout):
        super().__init__(trigger, method_name)
        self.timeout = timeout


class BaseOperator:
    log = logging.getLogger("airflow")

    def __init__(self, *, task_id, retries=0):
        self.task_id = task_id

    def defer(self, *, trigger, method_name, kwargs=None, timeout=None):
        raise TaskDeferred(trigger, method_name, timeout)


class BaseHook:
    @classmethod
    def get_connection(cls, conn_id):
        blank = {"conn_type": "http", "host": None, "schema": None, "port": None, "password": None}
        return SimpleNamespace(**{**blank, **CONNECTIONS[conn_id]})


class BaseTrigger:
    log = logging.getLogger("airflow")


@dataclass
class TriggerEvent:
    payload: object


class TaskInstance:
    dag_id, task_id, run_id, map_index = "dag", "task", "manual", -1
    stored_state = "deferred"

    def current_state(self):
        return TaskInstance.stored_state

    @staticmethod
    def get_task_states(dag_id, map_index=None, task_ids=None, run_ids=None):
        return {run_ids[0]: {task_ids[0]: TaskInstance.stored_state}}


_conf = {"conf": SimpleNamespace(getboolean=lambda section, key, fallback: fallback)}
_errors = {"AirflowException": AirflowException, "AirflowFailException": AirflowFailException}
_both = {
    "airflow.triggers.base": {"BaseTrigger": BaseTrigger, "TriggerEvent": TriggerEvent},
    "asgiref.sync": {"sync_to_async": lambda function: partial(asyncio.to_thread, function)},
}
AIRFLOW_2 = {
    **_both,
    "airflow.models.baseoperator": {"BaseOperator": BaseOperator},
    "airflow.hooks.base": {"BaseHook": BaseHook},
    "airflow.exceptions": _errors,
    "airflow.configuration": _conf,
}
AIRFLOW_3 = {
    **_both,
    "airflow.sdk": {"BaseOperator": BaseOperator, "BaseHook": BaseHook},
    "airflow.sdk.exceptions": _errors,
    "airflow.sdk.configuration": _conf,
    "airflow.sdk.execution_time.task_runner": {"RuntimeTaskInstance": TaskInstance},
}

AssetCheckSeverity = Enum("AssetCheckSeverity", ["WARN", "ERROR"])


@dataclass
class AssetCheckResult:
    passed: bool
    severity: AssetCheckSeverity
    metadata: dict


class TimeWindowPartitionsDefinition:
    """`begins` stands for the cron schedule: it says whether a window begins at a given full hour."""

    def __init__(self, begins, fmt="%Y-%m-%d", timezone="UTC"):
        self.begins, self.fmt, self.timezone = begins, fmt, timezone

    def time_window_for_partition_key(self, partition_key):
        """The first window that begins at or after the key's time. The key of a repeated hour ends in its offset."""
        zone = ZoneInfo(self.timezone)
        try:
            time = datetime.strptime(partition_key, f"{self.fmt}%z")
        except ValueError:
            time = datetime.strptime(partition_key, self.fmt).replace(tzinfo=zone)
        hours = ((time.astimezone(timezone.utc) + timedelta(hours=n)).astimezone(zone) for n in range(2000))
        starts = filter(self.begins, hours)
        return SimpleNamespace(start=next(starts), end=next(starts))


class StaticPartitionsDefinition:
    pass


class MultiPartitionsDefinition:
    """Its keys have a part for each dimension, in the order of their names."""

    def __init__(self, dimensions):
        self.partitions_defs = [SimpleNamespace(name=one, partitions_def=dimensions[one]) for one in sorted(dimensions)]

    def get_partition_key_from_str(self, partition_key_str):
        names = [dimension.name for dimension in self.partitions_defs]
        return SimpleNamespace(keys_by_dimension=dict(zip(names, partition_key_str.split("|"))))

    def time_window_for_partition_key(self, partition_key):
        raise NotImplementedError("the operator asks the dimension of time, whose format it needs")


class AssetCheckExecutionContext:
    """`assets` has the partitions definition of each asset in the run, by its key."""

    def __init__(self, tags, asset_key=None, assets=None, job_partitions_def=None):
        nodes = {key: SimpleNamespace(partitions_def=definition) for key, definition in (assets or {}).items()}
        layer = SimpleNamespace(has=nodes.__contains__, get=nodes.__getitem__)
        self.run = SimpleNamespace(tags=tags, asset_selection=frozenset(nodes) or None)
        self.job_def = SimpleNamespace(partitions_def=job_partitions_def, asset_layer=layer)
        self.check_specs = [SimpleNamespace(asset_key=asset_key)]


class Failure(Exception):
    def __init__(self, description=None, metadata=None, allow_retries=None):
        super().__init__(description)
        self.allow_retries = allow_retries


def asset_check(*, asset, name=None, description=None, blocking=False, retry_policy=None):
    def define(function):
        assert function.__annotations__["context"] is AssetCheckExecutionContext
        return SimpleNamespace(asset=asset, name=name, description=description, blocking=blocking, compute=function)

    return define


DAGSTER = {
    "dagster": {
        "AssetChecksDefinition": SimpleNamespace,
        **{thing.__name__: thing for thing in (AssetCheckExecutionContext, AssetCheckResult, AssetCheckSeverity)},
        "Failure": Failure,
        "asset_check": asset_check,
    }
}


class FlyteRecoverableException(Exception):
    pass


@dataclass
class Secret:
    group: Optional[str] = None
    key: Optional[str] = None


@dataclass
class Interface:
    inputs: dict
    outputs: dict


def through_literal(value):
    """Flyte's literals hold times in UTC. A datetime without a zone is stamped with it, and a date stays a date."""
    if isinstance(value, datetime):
        return value.astimezone(timezone.utc) if value.tzinfo else value.replace(tzinfo=timezone.utc)
    return value


class PythonInstanceTask:
    def __init__(self, name, task_config, *, interface, metadata=None, secret_requests=None):
        self.python_interface = interface
        self.secret_requests = secret_requests

    def __call__(self, **inputs):
        assert inputs.keys() == self.python_interface.inputs.keys()
        output = self.execute(**{name: through_literal(value) for name, value in inputs.items()})
        assert [type(output)] == list(self.python_interface.outputs.values())
        return output


_context = SimpleNamespace(secrets=SimpleNamespace(get=lambda group, key: SECRETS[group, key]))
FLYTE = {
    "flytekit": {"Secret": Secret, "current_context": lambda: _context},
    "flytekit.core.interface": {"Interface": Interface},
    "flytekit.core.python_function_task": {"PythonInstanceTask": PythonInstanceTask},
    "flytekit.exceptions.user": {"FlyteRecoverableException": FlyteRecoverableException},
}


def load(name, framework):
    """Imports one of our modules afresh, with only these modules of its framework there."""
    roots = (name, *{path.split(".")[0] for path in framework})
    for loaded in [one for one in sys.modules if one.startswith(roots)]:
        del sys.modules[loaded]
    for path, members in framework.items():
        parts = path.split(".")
        for end in range(1, len(parts) + 1):
            module = sys.modules.setdefault(".".join(parts[:end]), ModuleType(".".join(parts[:end])))
        vars(module).update(members)
    return importlib.import_module(name)
