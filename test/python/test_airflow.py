import asyncio
import json
import time
from concurrent.futures import ThreadPoolExecutor
from pydoc import locate
from unittest.mock import patch
from urllib.parse import urlsplit

import stand_ins
from stand_ins import CONNECTIONS, AirflowException, AirflowFailException, TaskDeferred, TaskInstance
from support import BAD_DAY, TOKEN, URL, Case, until


def revive(trigger):
    """As a triggerer gets it: by its class path and its arguments' JSON."""
    path, arguments = trigger.serialize()
    revived = locate(path)(**json.loads(json.dumps(arguments)))
    revived.task_instance = TaskInstance()
    return revived


async def fire(trigger):
    try:
        async for event in trigger.run():
            return json.loads(json.dumps(event.payload))
    finally:
        await trigger.cleanup()


class Airflow3(Case):
    framework = stand_ins.AIRFLOW_3

    def setUp(self):
        super().setUp()
        self.airflow = stand_ins.load("assay.airflow", self.framework)
        CONNECTIONS["assay_default"] = {"host": "127.0.0.1", "port": urlsplit(URL).port, "password": TOKEN}
        TaskInstance.stored_state = "deferred"

    def operator(self, **arguments):
        operator = self.airflow.AssayOperator(task_id="task", poll_interval=0.02, **arguments)
        for name in operator.template_fields:
            if getattr(operator, name) == "{{ ds }}":
                setattr(operator, name, BAD_DAY)
        return operator

    def attempt(self, **arguments):
        """One try of a task. After deferring, another instance of the operator resumes."""
        try:
            return self.operator(**arguments).execute({})
        except TaskDeferred as deferred:
            trigger, method = deferred.args
        return getattr(self.operator(**arguments), method)(context={}, event=asyncio.run(fire(revive(trigger))))

    def deferred_trigger(self):
        with self.assertRaises(TaskDeferred) as caught:
            self.operator(check_id="stuck", deferrable=True).execute({})
        return revive(caught.exception.args[0])

    def assert_retried(self, message, function, *args, **arguments):
        with self.assertRaisesRegex(AirflowException, message) as caught:
            function(*args, **arguments)
        self.assertNotIsInstance(caught.exception, AirflowFailException)

    def test_blocks_bad_data_and_passes_when_cleared_after_a_repair(self):
        tasks = [{"check_id": "clean", "check_datetime": "{{ ds }}", "deferrable": one} for one in (False, True)]
        for task in tasks:
            self.assertRaisesRegex(AirflowFailException, "found bad data", self.attempt, **task)
        self.repair()
        for task in tasks:
            outcome = self.attempt(**task)
            self.assertEqual(outcome["status"], "pass")
            self.assertEqual(self.client.poll(outcome["run_id"]).results[0].ds, BAD_DAY)

    def test_a_killed_triggerer_leaves_the_run_and_a_killed_task_cancels_it(self):
        async def interrupt(trigger):
            task = asyncio.create_task(fire(trigger))
            await asyncio.sleep(0)
            task.cancel()
            await asyncio.wait([task])

        trigger = self.deferred_trigger()
        asyncio.run(interrupt(trigger))
        self.assertFalse(self.client.poll(trigger.run_id).has_ended)
        TaskInstance.stored_state = "failed"
        asyncio.run(interrupt(revive(trigger)))
        self.assertEqual(self.client.poll(trigger.run_id).state, "cancelled")


class Airflow2(Airflow3):
    """The other cases do not depend on the release, so they run once."""

    framework = stand_ins.AIRFLOW_2

    def test_reports_without_blocking(self):
        free = {"is_blocking": False, "check_datetime": "{{ ds }}"}
        self.assertEqual(self.attempt(tags=["gate"], **free)["status"], "fail")
        self.assertEqual(self.attempt(check_id="broken", **free)["status"], "error")
        self.assertRaisesRegex(AirflowFailException, "absent", self.attempt, check_id="absent", **free)
        CONNECTIONS["assay_default"] = {"host": self.outage_url(), "password": TOKEN}
        self.assertEqual(self.attempt(check_id="clean", **free), {"run_id": None, "status": "error"})

    def test_blocks_without_a_verdict_and_retries_only_an_outage(self):
        self.assertRaisesRegex(AirflowFailException, "no verdict", self.attempt, check_id="skips")
        self.assertEqual(self.attempt(check_id="skips", allow=["skipped"])["status"], "skipped")
        self.assertRaisesRegex(AirflowFailException, "could not run", self.attempt, check_id="broken")
        CONNECTIONS["other"] = {"host": self.outage_url(), "password": TOKEN}
        self.assert_retried("cannot reach", self.attempt, check_id="clean", assay_conn_id="other")
        CONNECTIONS["other"] = {"host": URL}
        self.assertRaisesRegex(AirflowFailException, "password", self.attempt, check_id="clean", assay_conn_id="other")

    def test_cancels_on_kill(self):
        operator = self.operator(check_id="stuck", is_blocking=False)
        with ThreadPoolExecutor() as pool:
            task = pool.submit(operator.execute, {})
            run = until(lambda: next((run for run in self.runs() if run["ended_at"] is None), None))
            operator.on_kill()
            self.assert_retried("killed", task.result)
        self.assertEqual(self.client.poll(run["id"]).state, "cancelled")

    def test_cancels_when_the_trigger_is_told_of_a_kill(self):
        trigger = self.deferred_trigger()
        asyncio.run(trigger.on_kill())
        self.assertEqual(self.client.poll(trigger.run_id).state, "cancelled")

    def test_cancels_a_deferred_run_that_takes_too_long(self):
        trigger = self.deferred_trigger()
        with patch("time.time", return_value=time.time() + 3601):
            event = asyncio.run(fire(trigger))
        self.assert_retried("no answer", self.operator(check_id="stuck").execute_complete, {}, event)
        self.assertEqual(self.client.poll(trigger.run_id).state, "cancelled")

    def test_has_airflow_end_a_deferred_task_that_no_triggerer_takes(self):
        def seconds(timeout):
            with self.assertRaises(TaskDeferred) as caught:
                self.operator(check_id="clean", deferrable=True, timeout=timeout).execute({})
            return caught.exception.timeout and round(caught.exception.timeout.total_seconds())

        self.assertEqual([seconds(600), seconds(None), seconds(float("inf"))], [720, None, None])

    def test_a_trigger_outlasts_an_outage(self):
        url, seen = self.scripted("hang up", (503, {}), (200, {"id": "r", "state": "done", "results": []}))
        CONNECTIONS["other"] = {"host": url, "password": TOKEN}
        event = asyncio.run(fire(revive(self.airflow.AssayTrigger("r", "other", None, 0))))
        self.assertEqual((event, len(seen)), ({"run_id": "r", "is_late": False}, 3))
