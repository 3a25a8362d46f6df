"""Which stalls excuse which misses, on traces that are written out here. Times are in ms."""
import unittest

import harness
import timing
from harness import MS


def ns(ms):
    return None if ms is None else round(ms * MS)


def job(name, outcome, release, start=None, end=None):
    return {"event": "job", "task": name, "job": release // 100, "outcome": outcome,
            "release_ns": ns(release), "deadline_ns": ns(release + 100),
            "start_ns": ns(start), "end_ns": ns(end)}


def task_set(event="begin", time=0, budget=10, period=100, partition=None):
    tasks = [{"name": name, "period_ns": ns(period), "budget_ns": ns(budget),
              "partition": partition} for name in "ab"]
    return {"event": event, "t_ns": ns(time), "tasks": tasks,
            "platform": {"overhead_ns": 0, "latency_ns": 0, "handover_ns": 0}}


def unexplained(*events, stalls=(), elsewhere=(), **more):
    spans = ([(ns(begin), ns(end)) for begin, end in each] for each in (stalls, elsewhere))
    findings = timing.Timeline([task_set(**more), *events], *spans).findings()
    return [f"{found.what} {found.task}" for found in findings if not timing.is_excused(found)]


class Misses(unittest.TestCase):
    dropped = job("a", "dropped", 100)

    def test_without_a_stall_none_is_excused_however_tight_the_job(self):
        self.assertEqual(unexplained(self.dropped, budget=100), ["miss a"])

    def test_a_stall_must_use_up_the_slack(self):
        self.assertEqual(unexplained(self.dropped, stalls=[(100, 189.8)]), [])
        self.assertEqual(unexplained(self.dropped, stalls=[(100, 189.7)]), ["miss a"])

    def test_stalls_add_up_but_the_same_time_counts_once(self):
        self.assertEqual(unexplained(self.dropped, stalls=[(100, 150), (155, 195)]), [])
        self.assertEqual(unexplained(self.dropped, stalls=[(100, 150), (110, 160)]), ["miss a"])

    def test_a_stall_at_another_time_excuses_nothing(self):
        self.assertEqual(unexplained(self.dropped, stalls=[(0, 99), (200, 300)]), ["miss a"])

    def test_a_blip_does_not_excuse_a_job_that_was_only_just_late(self):
        late = job("a", "late", 100, 100, 200.1)
        self.assertEqual(unexplained(late, stalls=[(105, 195.1)]), [])
        late = job("a", "late", 100, 190.1, 200.1)
        self.assertEqual(unexplained(late, stalls=[(150, 150.2)]), ["miss a", "start a"])

    def test_the_work_of_other_jobs_leaves_less_slack(self):
        other = job("b", "done", 100, 100, 195)
        self.assertEqual(unexplained(other, self.dropped, stalls=[(110, 116)]), [])
        self.assertEqual(unexplained(other, self.dropped, stalls=[(110, 111)]), ["miss a"])

    def test_a_stall_must_cover_what_the_job_lacked(self):
        late = job("a", "late", 100, 100, 230)
        self.assertEqual(unexplained(late, stalls=[(110, 140)]), [])
        self.assertEqual(unexplained(late, stalls=[(110, 139)]), ["miss a"])

    def test_a_short_stall_does_not_excuse_a_runaway_that_was_stopped_far_too_late(self):
        runaway = job("b", "killed", 0, 0, 500)
        self.assertEqual(unexplained(runaway, self.dropped, stalls=[(110, 130)]), ["miss a"])
        self.assertEqual(unexplained(runaway, self.dropped, stalls=[(10, 499)]), [])

    def test_an_earlier_stall_counts_until_the_cpu_has_a_break(self):
        pushing = job("b", "killed", 0, 60, 195)
        self.assertEqual(unexplained(pushing, self.dropped, stalls=[(0, 60)]), [])
        pushing = job("b", "killed", 0, 62, 195)
        self.assertEqual(unexplained(pushing, self.dropped, stalls=[(0, 60)]), ["miss a"])

    def test_another_cpu_counts_only_while_a_job_runs(self):
        runaway = job("b", "killed", 100, 100, 195)
        self.assertEqual(unexplained(runaway, self.dropped, elsewhere=[(105, 195)]), [])
        self.assertEqual(unexplained(self.dropped, elsewhere=[(100, 200)]), ["miss a"])

    def test_jobs_wait_for_one_that_a_stall_got_set_aside_until_it_is_freed(self):
        aside = {**job("a", "killed", 0, 0, 12), "set_aside": True}
        later = job("a", "dropped", 200), job("b", "dropped", 100)
        freed = {"event": "freed", "task": "a", "t_ns": ns(150)}
        self.assertEqual(unexplained(aside, self.dropped, freed, stalls=[(2, 7)]), [])
        self.assertEqual(unexplained(aside, self.dropped, freed, stalls=[(2, 6)]), ["miss a"])
        self.assertEqual(unexplained(aside, freed, *later, stalls=[(2, 7)]), ["miss a", "miss b"])

    def test_and_for_a_partition_that_a_stall_got_killed_until_it_has_restarted(self):
        events = (job("a", "killed", 0, 0, 12), self.dropped,
                  {"event": "restart", "partition": "p", "t_ns": ns(150)}, job("a", "dropped", 200))
        self.assertEqual(unexplained(*events, stalls=[(2, 7)], partition="p"), ["miss a"])
        self.assertEqual(unexplained(*events, partition="p"), ["miss a", "miss a"])

    def test_a_reload_changes_the_slack_from_then_on(self):
        for time, found in [(50, []), (250, ["miss a"])]:
            reload = task_set("reload", time, budget=60)
            self.assertEqual(unexplained(reload, self.dropped, stalls=[(100, 140)]), found)


class Starts(unittest.TestCase):
    slow = job("a", "done", 100, 130, 140)

    def test_a_job_starts_soon_on_an_idle_cpu(self):
        self.assertEqual(unexplained(job("a", "done", 100, 105, 115)), [])
        self.assertEqual(unexplained(job("a", "done", 100, 105.1, 115)), ["start a"])

    def test_a_stall_must_cover_the_rest_of_the_wait(self):
        self.assertEqual(unexplained(self.slow, stalls=[(90, 125)]), [])
        self.assertEqual(unexplained(self.slow, stalls=[(90, 124), (130, 139)]), ["start a"])

    def test_a_job_may_wait_for_another(self):
        self.assertEqual(unexplained(job("b", "done", 100, 100, 130), self.slow), [])
        self.assertEqual(unexplained(job("b", "killed", 0, 0, 130), self.slow), [])

    def test_a_sporadic_job_is_not_judged(self):
        self.assertEqual(unexplained(self.slow, period=None), [])


harness.main()
