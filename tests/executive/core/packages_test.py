"""Stops jobs inside real libraries, beside a level D task that uses the same one.

TACTUS_PACKAGE_STOPS sets how many for each library and mode. Without it, the libraries that take
long to install are left out.
"""
import os
import subprocess
import unittest

import harness
import host
from beside import MODES, Beside
from harness import SOURCE, task

STOPS = int(os.environ.get("TACTUS_PACKAGE_STOPS", 40))
LIBRARIES = SOURCE / "tests/executive/libraries"
slow = unittest.skipUnless("TACTUS_PACKAGE_STOPS" in os.environ, "tools/soak runs it")


@unittest.skipIf(host.EMULATED, "the libraries are built for the host")
class Packages(Beside):
    def compile(self, *command):
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stderr)

    def build(self, source, *flags, compiler="cc"):
        self.compile(compiler, "-O2", "-g", "-shared", "-fPIC", f"-I{SOURCE}/executive/include",
                     "-o", "libwork.so", LIBRARIES / "runaway.c",
                     source if source.startswith("lib") else LIBRARIES / source, *flags)

    def stop_jobs(self, modes=MODES, runaway="runaway"):
        """Returns the last trace."""
        code = {"library": "./libwork.so", "init": "prepare"}
        self.env["ASAN_OPTIONS"] = "detect_leaks=0"  # a stopped job leaks what it held
        for isolation in modes:
            path = self.write(
                task("brake", "10ms", "3ms", criticality="D", function="critical",
                     fini="report_leak", **code),
                task("qm", "5ms", "300us", on_overrun="kill", function=runaway, **code),
                platform={"overhead": "200us", "latency": "500us",
                          "handover": "200us"}, isolation=isolation)
            stops = aside = jobs = excused = leaked = 0
            while stops < STOPS:
                trace = self.live(path, f"{min(max(STOPS - stops, 40) * 7, 10000)}ms",
                                  misses={"qm": {"stuck", "restart"}})
                self.assert_outcomes(trace, "brake", "done")
                self.assertEqual({job["outcome"] for job in trace.started("qm")}, {"killed"})
                self.assertFalse(any(e["left_held"] for e in trace.of("freed")))
                stops += len(trace.started("qm"))
                aside += len(trace.of("freed"))
                jobs += len(trace.of("job", "brake"))
                excused += len(trace.of("deadline_miss", "brake"))
                leaked += sum(map(int, trace.logs("brake"))) if isolation == "none" else 0
            print(f"{self.id().split('test_')[1]}, {isolation}: {stops} stops, "
                  f"{aside} set aside, {leaked / stops:.0f} bytes leaked per stop; "
                  f"of {jobs} critical jobs, {excused} lost to a witnessed stall")
        return trace

    def test_sqlite(self):
        self.build("with_sqlite.c", "-lsqlite3")
        self.stop_jobs()

    @harness.long_running
    def test_regexec(self):
        self.build("with_regex.c")
        self.stop_jobs()

    @harness.long_running
    def test_lua(self):
        self.build("with_lua.c", "-llua5.4")
        self.stop_jobs(["level"], runaway="endless_script")
        trace = self.stop_jobs(["none"], runaway="endless_script")
        # Only the first is given time to come back.
        self.assertLess(len(trace.of("freed")), len(trace.started("qm")) / 4)

    @harness.long_running
    def test_std_mutex(self):
        self.build("with_mutex.cpp", "-lstdc++")
        self.stop_jobs()

    def test_openmp(self):
        self.build("with_openmp.c", "-fopenmp")
        for isolation in MODES:
            qm = {"library": "./libwork.so", "init": "prepare"}
            self.assertTrue(
                self.stops(self.beside({**qm, "function": "runaway"}, isolation=isolation)))

    def work_in_each_mode(self):
        for isolation in MODES:
            qm = {
                "library": "./libwork.so", "init": "prepare", "function": "work",
                "on_overrun": "continue"}
            trace = self.beside(qm, length="300ms", isolation=isolation)
            self.assertGreater(trace.outcomes("qm").count("done"), 7)
            self.assertEqual(trace.of("crash"), [])

    def test_zeromq_works_in_a_partition(self):
        self.build("with_zeromq.c", "-lzmq")
        self.work_in_each_mode()

    def test_openmp_works_in_a_partition(self):
        self.build("with_openmp.c", "-fopenmp")
        self.env["OMP_PROC_BIND"] = "true"
        self.work_in_each_mode()

    @unittest.skipIf(harness.SANITIZED, "ASan must come first among the libraries")
    def test_jemalloc(self):
        self.build("with_sqlite.c", "-lsqlite3")
        self.env["LD_PRELOAD"] = "libjemalloc.so.2"
        self.stop_jobs()
        self.assertNotIn("preloaded", self.done.stderr)

    @slow
    def test_openblas(self):
        self.build("with_lapack.c", "-lopenblas")
        self.stop_jobs()

    @slow
    def test_fortran(self):
        self.build("with_fortran.f90", compiler="gfortran")
        self.stop_jobs()

    @slow
    def test_rust(self):
        self.compile("rustc", "-O", "--crate-type=staticlib", "-o", "librust.a",
                     LIBRARIES / "with_rust.rs")
        self.build("librust.a")
        self.stop_jobs(["level"])


harness.main()
