"""Chains, measured live: in the trace, `status` and the metrics."""
import json

import harness
from harness import MS, task

STEPS = ["read", "control", "write"]
TASKS = [
    task(name, "50ms", "5ms", after=STEPS[i - 1:i], on_overrun="kill")
    for i, name in enumerate(STEPS)
][::-1]
CHAINS = [{"name": 'a "loop"', "tasks": STEPS, "deadline": "99ms"}]


class Chains(harness.Case):
    def test_status_and_the_metrics_agree_with_the_trace(self):
        trace = self.live(
            self.write(*TASKS, chains=CHAINS),
            "1s",
            "--inject",
            "control@5=forever",
            misses={"control": {"restart"}},
        )
        done = {
            (job["task"], job["job"]): job
            for job in trace.of("job")
            if job["outcome"] in ("done", "late")
        }
        whole = [n for n in range(20) if all((name, n) in done for name in STEPS)]
        reactions = [
            done["write", after]["end_ns"] - done["read", before]["start_ns"]
            for before, after in zip(whole, whole[1:])
        ]
        [chain] = json.loads(self.tactus("status", "--json").stdout)["chains"]
        misses = trace.of("chain_miss")
        self.assertIn(
            {"kind": "overrun", "task": "control", "job": 5}, [miss["cause"] for miss in misses]
        )
        self.assertEqual(chain["reaction"]["max_ns"], max(miss["reaction_ns"] for miss in misses))
        self.assertIn(chain["reaction"]["max_ns"], reactions)
        self.assertEqual(
            (chain["name"], chain["deadline_ns"], chain["misses"]),
            ('a "loop"', 99 * MS, len(misses)),
        )
        self.assertEqual(chain["reaction_bound_ns"], trace[0]["chains"][0]["reaction_bound_ns"])
        self.assertRegex(self.tactus("status").stdout, r'proven bound +deadline\na "loop" ')

        metrics = self.folder / "tactus.prom"
        self.start("tactus-monitor", "--metrics", metrics)
        self.eventually(
            lambda: metrics.exists() and "tactus_chain" in metrics.read_text(), "the metrics"
        )
        self.assertIn(
            f'tactus_chain_misses_total{{set="set",chain="a \\"loop\\""}} {len(misses)}\n',
            metrics.read_text(),
        )

    def test_a_reload_changes_the_order_and_the_chains(self):
        run = self.start_run(self.write(*[{**entry, "after": []} for entry in TASKS]))
        self.write(*TASKS, chains=CHAINS)
        self.tactus("reload", "set")
        self.eventually(
            lambda: json.loads(self.tactus("status", "--json").stdout)["chains"][0]["reactions"]
            > 2,
            "reactions",
        )
        trace = self.stop_run(run)
        [change] = trace.of("reload")
        order = [
            (job["release_ns"], STEPS.index(job["task"]))
            for job in trace.of("job")
            if job["release_ns"] > change["t_ns"] and job["outcome"] != "dropped"
        ]
        self.assertEqual((order, change["chains"][0]["tasks"]), (sorted(order), STEPS))


class ChainsInPartitions(Chains):
    partitioned = True


harness.main()
