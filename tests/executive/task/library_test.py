"""A library's file: its name, and what happens when it is overwritten while its code runs."""
import shutil

import harness
from harness import BUILD, task


class Overwritten(harness.Case):
    def install(self, name):
        """As cp does it: into the same file."""
        shutil.copyfile(BUILD / "tests" / name, self.folder / "libtask.so")

    def start_set(self, function="step", **more):
        self.install("libendings.so")
        run = self.start_run(
            self.write(
                task("t", "50ms", library="./libtask.so", function=function, fini="stop", **more)))
        self.await_jobs(run)
        return run

    def await_jobs(self, run):
        seen = run.log.read_text().count(": version")
        self.eventually(lambda: run.log.read_text().count(": version") > seen + 4, "five jobs")

    def test_the_old_code_runs_on_until_a_reload(self):
        run = self.start_set()
        self.install("libendings.so")
        self.tactus("reload", "set")
        self.install("libendings2.so")
        self.await_jobs(run)
        self.assertNotIn("version 2", run.log.read_text())
        self.tactus("reload", "set")
        self.await_jobs(run)
        (self.folder / "libtask.so").write_text("half written")
        self.assertIn("libtask.so: file too short", self.tactus("reload", "set", status=2).stderr)
        self.await_jobs(run)
        trace = self.stop_run(run)
        self.assertEqual((trace.logs("t")[-1], trace.of("crash")), ("version 2", []))
        self.assertEqual(run.log.read_text().count("outputs are safe"), 2)

    def test_a_partition_restarts_with_the_old_code(self):
        run = self.start_set("step_or_crash", partition="p")
        self.install("libendings2.so")
        self.await_jobs(run)
        self.assertIn("libtask.so has been rebuilt", self.tactus("reload", "set", status=2).stderr)
        trace = self.stop_run(run, misses={"t": {"restart"}})
        self.assertEqual(set(trace.logs("t")), {"version 1"})
        self.assertIn("outputs are safe", run.log.read_text())


class Names(harness.Case):
    def test_a_users_libm_so_is_not_taken_for_the_c_librarys(self):
        shutil.copyfile(BUILD / "tests/libfaults.so", self.folder / "libm.so")
        wild = task("t", library="./libm.so", function="endless_loop", on_overrun="kill")
        trace = self.live(self.write(wild), "450ms")
        # A stall can hold a stop up for so long that the job is set aside.
        self.assertEqual({(job["outcome"], job.get("set_aside")) for job in trace.started("t")
                          if not (job.get("set_aside") and trace.was_stalled(job))},
                         {("killed", None)})


harness.main()
