"""Which partitions the gates check. Each source has one bad row, at 14:30 on Wednesday 2025-02-12 by its own clocks."""

from datetime import date, datetime
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import stand_ins
from assay import RefusedError
from stand_ins import (
    AssetCheckExecutionContext,
    Failure,
    MultiPartitionsDefinition,
    StaticPartitionsDefinition,
    TimeWindowPartitionsDefinition,
)
from support import Case

assay_check = stand_ins.load("assay.dagster", stand_ins.DAGSTER).assay_check
AssayTask = stand_ins.load("assay.flyte", stand_ins.FLYTE).AssayTask

WEST, EAST = "America/Los_Angeles", "Asia/Tokyo"
SUNDAY, MONDAY, THURSDAY = 6, 0, 3


def hourly(**more):
    return TimeWindowPartitionsDefinition(lambda time: True, fmt="%Y-%m-%d-%H:%M", **more)


def daily(hour=0, **more):
    return TimeWindowPartitionsDefinition(lambda time: time.hour == hour, **more)


def weekly(weekday):
    return TimeWindowPartitionsDefinition(lambda time: time.hour == 0 and time.weekday() == weekday)


def monthly(**more):
    return TimeWindowPartitionsDefinition(lambda time: time.hour == 0 and time.day == 1, **more)


def covered(run):
    """The run's status, its first and last partitions, and how many it has."""
    partitions = sorted(result.ds for result in run.results)
    return run.status, partitions[0], partitions[-1], len(partitions)


class Dagster(Case):
    def evaluate(self, check_id, context, asset="orders", **arguments):
        result = assay_check(asset=asset, check_id=check_id, **arguments).compute(context)
        run = self.client.poll(result.metadata["run_id"])
        self.assertEqual(result.passed, run.status == "pass")
        return covered(run)

    def gate(self, check_id, definition, key, last_key=None, **arguments):
        ends = {"dagster/asset_partition_range_start": key, "dagster/asset_partition_range_end": last_key}
        tags = ends if last_key else {"dagster/partition": key}
        return self.evaluate(check_id, AssetCheckExecutionContext(tags, "orders", {"orders": definition}), **arguments)

    def test_checks_the_whole_window_of_a_key(self):
        by_region = MultiPartitionsDefinition({"week": weekly(SUNDAY), "region": StaticPartitionsDefinition()})
        for check_id, definition, key, expected in [
            ("utc day", daily(), "2025-02-11", ("pass", "2025-02-11", "2025-02-11", 1)),
            ("utc hour", daily(), "2025-02-12", ("fail", "2025-02-12T00:00:00Z", "2025-02-12T23:00:00Z", 24)),
            ("utc day", daily(hour=18), "2025-02-11", ("fail", "2025-02-11", "2025-02-12", 2)),
            ("utc day", hourly(), "2025-02-12-03:00", ("fail", "2025-02-12", "2025-02-12", 1)),
            ("utc day", weekly(SUNDAY), "2025-02-09", ("fail", "2025-02-09", "2025-02-15", 7)),
            ("utc week", weekly(SUNDAY), "2025-02-09", ("fail", "2025-02-03", "2025-02-10", 2)),
            ("utc week", weekly(MONDAY), "2025-02-03", ("pass", "2025-02-03", "2025-02-03", 1)),
            ("utc day", weekly(THURSDAY), "2025-02-06", ("fail", "2025-02-06", "2025-02-12", 7)),
            ("utc day", monthly(), "2025-02-01", ("fail", "2025-02-01", "2025-02-28", 28)),
            ("utc month", monthly(fmt="%Y-%m"), "2025-01", ("pass", "2025-01-01", "2025-01-01", 1)),
            ("utc day", daily(fmt="%Y-%d-%m"), "2025-12-02", ("fail", "2025-02-12", "2025-02-12", 1)),
            ("utc day", by_region, "eu|2025-02-09", ("fail", "2025-02-09", "2025-02-15", 7)),
            ("utc day", StaticPartitionsDefinition(), "2025-02-12", ("fail", "2025-02-12", "2025-02-12", 1)),
        ]:
            with self.subTest(check_id=check_id, key=key):
                self.assertEqual(self.gate(check_id, definition, key), expected)

    def test_checks_a_range_to_the_end_of_its_last_window(self):
        found = self.gate("utc day", weekly(SUNDAY), "2025-02-02", "2025-02-09")
        self.assertEqual(found, ("fail", "2025-02-02", "2025-02-15", 14))

    def test_follows_time_zones_and_clock_changes(self):
        repeated_hour = "2024-11-03T09:00:00Z"
        for check_id, definition, key, expected in [
            ("west day", daily(timezone=WEST), "2025-02-13", ("pass", "2025-02-13", "2025-02-13", 1)),
            ("west day", daily(), "2025-02-13", ("fail", "2025-02-12", "2025-02-13", 2)),
            ("east hour", hourly(), "2025-02-12-05:00", ("fail", "2025-02-12T05:00:00Z", "2025-02-12T05:00:00Z", 1)),
            ("west hour", daily(timezone=WEST), "2024-11-03",
             ("pass", "2024-11-03T07:00:00Z", "2024-11-04T07:00:00Z", 25)),
            ("west hour", hourly(timezone=WEST), "2024-11-03-01:00-0800", ("pass", repeated_hour, repeated_hour, 1)),
            ("west hour", hourly(timezone=WEST), "2024-03-10-01:00",
             ("pass", "2024-03-10T09:00:00Z", "2024-03-10T09:00:00Z", 1)),
        ]:
            with self.subTest(check_id=check_id, key=key):
                self.assertEqual(self.gate(check_id, definition, key), expected)

    def test_reads_a_window_on_the_clocks_of_the_source_if_told_to(self):
        found = self.gate("west day", weekly(THURSDAY), "2025-02-13", read_times_as="local")
        self.assertEqual(found, ("pass", "2025-02-13", "2025-02-19", 7))
        self.assertRaises(RefusedError, assay_check, asset="orders", read_times_as="utc")

    def test_finds_the_definition_on_the_job_the_asset_or_another_asset_of_the_run(self):
        tags, weeks = {"dagster/partition": "2025-02-09"}, weekly(SUNDAY)
        found = [
            self.evaluate("utc day", AssetCheckExecutionContext(tags, job_partitions_def=weeks)),
            self.evaluate("utc day", AssetCheckExecutionContext(tags), asset=SimpleNamespace(partitions_def=weeks)),
            self.evaluate("utc day", AssetCheckExecutionContext(tags, "orders", {"orders": None, "raw": weeks})),
        ]
        self.assertEqual(found, [("fail", "2025-02-09", "2025-02-15", 7)] * 3)

    def test_refuses_a_key_whose_window_it_cannot_know(self):
        for definition, key, message in [
            (StaticPartitionsDefinition(), "eu", "is not a time"),
            (MultiPartitionsDefinition({"a": daily(), "b": daily()}), "2025-02-11|2025-02-12", "2 dimensions of time"),
            (weekly(SUNDAY), "2025-02-12", "not one of the asset's"),
            (daily(), "eu", "not one of the asset's"),
        ]:
            with self.assertRaisesRegex(Failure, f"{message}.*give check_datetime") as caught:
                self.gate("utc day", definition, key)
            self.assertFalse(caught.exception.allow_retries)


class Flyte(Case):
    def gate(self, check_id, value, **arguments):
        inputs = {"check_datetime": type(value)}
        task = AssayTask("gate", check_id=check_id, inputs=inputs, is_blocking=False, **arguments)
        before = {run["id"] for run in self.runs()}
        status = task(check_datetime=value)
        [run] = [self.client.poll(run["id"]) for run in self.runs() if run["id"] not in before]
        self.assertEqual(status, run.status)
        return covered(run)

    def test_checks_one_partition_where_there_is_no_doubt(self):
        for check_id, value in [
            ("west day", date(2025, 2, 12)),
            ("west day", "2025-02-12T00:00"),
            ("west day", datetime(2025, 2, 12, 12)),
            ("east day", datetime(2025, 2, 12)),
            ("utc day", datetime(2025, 2, 12)),
        ]:
            self.assertEqual(self.gate(check_id, value), ("fail", "2025-02-12", "2025-02-12", 1))

    def test_checks_both_readings_of_a_datetime_and_says_so(self):
        for check_id, value, expected in [
            ("west day", datetime(2025, 2, 12), ("fail", "2025-02-11", "2025-02-12", 2)),
            ("east day", datetime(2025, 2, 12, tzinfo=ZoneInfo(EAST)), ("fail", "2025-02-11", "2025-02-12", 2)),
            ("west hour", datetime(2025, 2, 12, 14), ("fail", "2025-02-12T14:00:00Z", "2025-02-12T22:00:00Z", 9)),
        ]:
            with self.assertLogs("assay.flyte", "WARNING") as logs:
                self.assertEqual(self.gate(check_id, value), expected)
            self.assertIn("set read_times_as", logs.output[0])

    def test_refuses_a_datetime_whose_readings_make_no_one_range(self):
        task = AssayTask("gate", check_id=["west hour", "east hour"], inputs={"check_datetime": datetime})
        self.assertRaisesRegex(RefusedError, "set read_times_as", task, check_datetime=datetime(2025, 2, 12))

    def test_checks_the_one_reading_that_it_is_told(self):
        found = [self.gate("west day", datetime(2025, 2, 12), read_times_as=one) for one in ("local", "instant")]
        self.assertEqual(found, [("fail", "2025-02-12", "2025-02-12", 1), ("pass", "2025-02-11", "2025-02-11", 1)])
