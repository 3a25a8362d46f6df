"""The installed tree, away from the build folder: the programs, the header and the demo."""
import os
import resource
import shutil
import subprocess

import harness
from harness import BUILD, task

CPP_TASK = """
#include <tactus.h>
#include <string>
extern "C" void step() { tactus_log("%s", std::string("from C++").c_str()); }
"""


class Installed(harness.Case):
    def setUp(self):
        super().setUp()
        subprocess.run(["meson", "install", "-C", BUILD, "--no-rebuild", "--quiet"], check=True,
                       env={**os.environ, "DESTDIR": str(self.folder / "tree")})
        self.programs = next(self.folder.rglob("tactusd")).parent

    def test_a_library_builds_as_c_and_cpp_with_no_linker_flags(self):
        found = subprocess.check_output(["pkg-config", "--cflags", "--libs", next(self.folder.rglob("tactus.pc"))], text=True)
        strict = ["-Wall", "-Wextra", "-Wpedantic", "-Werror", *found.split()]
        subprocess.run(["cc", "-std=c99", *strict, "-fsyntax-only", "-xc", "-"], input=b"#include <tactus.h>", check=True)
        subprocess.run(["c++", *strict, "-shared", "-fPIC", "-xc++", "-", "-o", self.folder / "libstep.so"],
                       input=CPP_TASK.encode(), check=True)
        trace = self.live(self.write(task("step", library="libstep.so")), "300ms", cwd="/")
        self.assertIn("from C++", trace.logs("step"))

    def test_the_demo_runs_without_real_time_rights(self):
        for name in ["pendulum.json", "libpendulum.so"]:
            shutil.copy(BUILD / "examples" / name, self.folder)
        self.folder.chmod(0o755)
        self.runtime.chmod(0o777)

        def give_up_rights():
            resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0))
            if not os.geteuid():
                os.setuid(65534)

        done = self.tactus("run", self.folder / "pendulum.json", "--for", "4s", preexec_fn=give_up_rights)
        self.assertEqual(done.stderr.count("warning"), 1)
        self.assertIn("rtprio", done.stderr)
        self.assertRegex(done.stdout, r"telemetry #\d+ overran its 2 ms budget, and is stopped")
        self.assertIn("the pendulum stayed up", done.stdout)
        done = self.tactus("run", self.folder / "pendulum.json", "--require-rt", status=3, preexec_fn=give_up_rights)
        self.assertNotIn("started", done.stdout)


harness.main()
