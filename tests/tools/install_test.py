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


CLIENT = """
#include <errno.h>
#include <tactus.h>
#include <unistd.h>
int main(void) {
    struct tactus_client *client = tactus_connect("pendulum");
    double target = 0.2, state[2] = { 0 };
    if (tactus_connect("absent") || errno != ESRCH || tactus_client_write(client, "target", &target, 8) ||
        tactus_client_write(client, "torque", &target, 8) != -EPERM ||
        tactus_client_read(client, "state", state, 8, NULL) != -EMSGSIZE ||
        tactus_client_read(client, "other", state, 8, NULL) != -ENOENT)
        return 1;
    for (; state[0] < 0.15; usleep(1000))
        tactus_client_read(client, "state", state, sizeof(state), NULL);
    tactus_disconnect(client);
}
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

    def test_a_new_project_builds_and_runs(self):
        self.assertIn("make && tactus run blink.json", self.tactus("new", "blink", cwd=self.folder).stdout)
        subprocess.run(["make", "-C", self.folder / "blink"], check=True, capture_output=True)
        self.assertRegex(self.tactus("run", "blink.json", "--for", "1s", cwd=self.folder / "blink").stdout, "(?s)the light is on.*off for good")
        (self.folder / "blink/blink.c").write_text("mine")
        self.assertIn("File exists", self.tactus("new", self.folder / "blink", status=2).stderr)
        self.assertEqual((self.folder / "blink/blink.c").read_text(), "mine")
        self.assertIn("cannot name a set", self.tactus("new", "a b", cwd=self.folder, status=2).stderr)

    @harness.long_running
    def test_the_examples_in_cpp_and_of_model_code(self):
        self.assertIn("the mean is 1.00", self.live(BUILD / "examples/average.json", "1600ms").logs("long"))
        self.live(BUILD / "examples/heater.json", "2s")
        self.assertIn("the heater ended at 60 degrees", self.done.stderr)

    def test_a_client_builds_with_pkg_config_and_feeds_the_demo(self):
        self.env["PKG_CONFIG_PATH"] = str(next(self.folder.rglob("tactus.pc")).parent)
        found = subprocess.check_output(["pkg-config", "--cflags", "--libs", "tactus-client"], text=True, env=self.env)
        sanitizer = ["-fsanitize=address,undefined"] * harness.SANITIZED
        subprocess.run(["cc", "-xc", "-", "-o", self.folder / "client", *sanitizer, *found.split()], input=CLIENT.encode(), check=True)
        run = self.start_run(BUILD / "examples/pendulum.json")
        self.assertEqual(subprocess.run([self.folder / "client"], env=self.env, timeout=harness.PATIENCE_S).returncode, 0)
        self.stop_run(run, misses={"telemetry": {"restart"}})

    @harness.long_running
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
        self.assertRegex(done.stdout, r"telemetry #\d+ overran its 100 us budget, and is stopped")
        self.assertIn("the pendulum stayed up", done.stdout)
        done = self.tactus("run", self.folder / "pendulum.json", "--require-rt", status=3, preexec_fn=give_up_rights)
        self.assertNotIn("started", done.stdout)


harness.main()
