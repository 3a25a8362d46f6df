"""The examples that touch devices, each against a stand-in.

TACTUS_LOCK_SECONDS sets how long the phase is held.
"""
import json
import os
import pty
import random
import socket
import statistics
import struct
import termios
import threading
import time
import tty
import unittest

import harness
from harness import BUILD, MS

LOCK_SECONDS = int(os.environ.get("TACTUS_LOCK_SECONDS", 1))
UNPLUGS = 20 if harness.SANITIZED else 100
TICK_NS = 1_000_500  # 500 ppm slow
JITTER_NS = 10_000


class Example(harness.Case):
    def example(self, name, changes, library=None, without=()):
        """Writes the example's own set, with these changes by task."""
        document = json.loads((BUILD / f"examples/{name}.json").read_text())
        for task in document["tasks"]:
            if "library" in task:
                task["library"] = str(library or BUILD / "examples" / task["library"])
            task.update(changes.get(task["name"], {}))
        keys = {key: value for key, value in document.items() if key not in ("tasks", *without)}
        return self.write(*document["tasks"], **keys)

    def in_background(self, step):
        ending = threading.Event()

        def repeat():
            while not ending.is_set():
                step()

        thread = threading.Thread(target=repeat, daemon=True)
        thread.start()
        self.addCleanup(thread.join, 1)
        self.addCleanup(ending.set)

    def await_port(self, name, value):
        self.eventually(
            lambda: self.tactus("port", "set", name, status=None).stdout.strip() == value,
            f"{name} {value}",
        )


class PhaseLock(Example):
    def run_beside_device(self, seconds, without=()):
        """Returns how many of the device's ticks have passed at each release."""
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            address = probe.getsockname()
        sender = self.enterContext(socket.socket(type=socket.SOCK_DGRAM))
        dice = random.Random(1)

        def tick():
            time.sleep(-time.monotonic_ns() % TICK_NS / 1e9)
            true_ns = time.monotonic_ns() // TICK_NS * TICK_NS
            sender.sendto(struct.pack("q", true_ns + round(dice.gauss(0, JITTER_NS))), address)

        self.in_background(tick)
        path = self.example("phase_lock", {"lock": {"args": {"port": address[1]}}}, without=without)
        # In a VM, a job of `lock` can take most of a millisecond without any stall. Then it has
        # truly overrun, which is no fault of the steering.
        trace = self.live(path, f"{seconds}s", timeout=seconds + harness.PATIENCE_S,
                          misses={"control": {"overrun"}, "lock": {"overrun", "stuck"}})
        self.assertLess(len(trace.of("deadline_miss")) - len(trace.excused),
                        len(trace.of("job")) / 100)
        return [
            (self.header.epoch_ns + job["release_ns"]) / TICK_NS
            for job in sorted(trace.of("job", "lock"), key=lambda job: job["job"])
        ]

    @harness.judges_timing
    @harness.long_running
    def test_it_locks_within_2_s_and_holds_its_phase(self):
        ticks = self.run_beside_device(2 + LOCK_SECONDS)
        errors_ns = [abs(tick - round(tick)) * TICK_NS for tick in ticks]
        locked = next(job for job in range(len(ticks)) if max(errors_ns[job:job + 500]) < 5000)
        print(
            f"within 5 us after {locked} ms; then "
            f"a median error of {statistics.median(errors_ns[2000:]):.0f} ns, "
            f"and at most {max(errors_ns[2000:]):.0f} ns"
        )
        self.assertLess(statistics.median(errors_ns[2000:]), 5000)
        self.assertEqual(round(ticks[-1] - ticks[2000]), len(ticks) - 2001, "it slipped by a cycle")
        sync = json.loads(self.tactus("status", "--json").stdout)["sync"]
        self.assertAlmostEqual(sync["rate_ppm"], 500, delta=100)
        self.assertFalse(sync["at_limit"])

    def test_without_sync_it_drifts(self):
        ticks = self.run_beside_device(LOCK_SECONDS, without=["sync"])
        drift_ms = (len(ticks) - 1 - (ticks[-1] - ticks[0])) * TICK_NS / MS
        print(f"it drifted by {drift_ms:.2f} ms")
        self.assertAlmostEqual(drift_ms, LOCK_SECONDS / 2, delta=0.01)


class Serial(Example):
    def test_it_survives_unplugs_beside_a_loop(self):
        link = self.folder / "ttyUSB0"
        run = self.start_run(
            self.example(
                "serial",
                {"connect": {"period": "20ms", "budget": "5ms", "args": {"device": str(link)}}},
            )
        )
        for number in range(UNPLUGS):
            master, slave = pty.openpty()
            tty.setraw(slave)
            link.symlink_to(os.ttyname(slave))
            self.eventually(
                lambda: termios.tcgetattr(slave)[tty.LFLAG] & termios.ICANON, "the port's settings"
            )
            os.write(master, f"7\n{'9' * 40}\n{number}.5\r\nnoi\x04se\n12".encode())
            self.await_port("value", f"{number}.5")
            os.write(master, f"{number}\n".encode())
            self.await_port("value", f"12{number}")
            link.unlink()
            os.close(slave)
            os.close(master)
        self.eventually(
            lambda: self.trace_path.read_text().count("is gone") == UNPLUGS, "the last unplug"
        )
        self.assertLess(len(os.listdir(f"/proc/{harness.children_of(run.pid)['tactusd']}/fd")), 40)
        self.assertGreaterEqual(
            harness.resources_of(harness.children_of(run.pid)["tactusd"])["FDSize"], 1024
        )
        trace = self.stop_run(run)
        self.assertEqual(
            trace.logs("sensor"), ["the sensor is plugged in", "the sensor is gone"] * UNPLUGS
        )
        self.assert_outcomes(trace, "loop", "done")
        print(
            f"{len(trace.of('job', 'loop'))} jobs of the loop, "
            f"and {len(trace.of('deadline_miss', 'loop'))} misses"
        )

    def test_it_says_that_it_needs_one_process(self):
        path = self.example("serial", {"connect": {"partition": "apart"}})
        self.assertIn(
            "must run in one process", self.tactus("run", path, "--for", "1s", status=2).stderr
        )


class SlowIo(Example):
    def test_a_slow_sensor_is_logged_to_disk_beside_a_loop(self):
        sensor, log = self.folder / "temp1_input", self.folder / "log.csv"
        os.mkfifo(sensor)

        bus = self.enterContext(open(sensor, "r+b", buffering=0))

        run = self.start_run(
            self.example(
                "slow_io",
                {
                    "thermometer": {"args": {"file": str(sensor)}},
                    "logger": {"args": {"file": str(log)}},
                },
            )
        )
        epoch_ns = harness.header_of(self.runtime / "set.channel").epoch_ns
        for job in range(4):
            time.sleep(max(epoch_ns + (500 * job + 40) * MS - time.monotonic_ns(), 0) / 1e9)
            bus.write(b"21500\n")
        self.eventually(lambda: len(log.read_text().split()) >= 4, "the log")
        trace = self.stop_run(run)
        for name in ["loop", "thermometer", "logger"]:
            self.assert_outcomes(trace, name, "done")
        self.assertEqual(
            [line.split(",")[1] for line in log.read_text().split()],
            ["21.500"] * len(trace.started("logger")),
        )
        self.assertGreater(
            min(job["end_ns"] - job["start_ns"] for job in trace.started("thermometer")), 25 * MS
        )

    def test_a_missing_sensor_is_named(self):
        path = self.example(
            "slow_io", {"thermometer": {"args": {"file": str(self.folder / "absent")}}}
        )
        self.assertIn("cannot read", self.tactus("run", path, status=2).stderr)


class Can(Example):
    def test_frames_go_both_ways_and_the_motor_is_stopped_at_the_end(self):
        server = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET))
        server.bind(str(self.folder / "bus"))
        server.listen()
        run = self.start_run(
            self.example(
                "can",
                {"motor": {"args": {"interface": server.getsockname()}}},
                BUILD / "tests/libcan_stand_in.so",
            )
        )
        motor = self.enterContext(server.accept()[0])
        motor.settimeout(harness.PATIENCE_S)
        motor.send(struct.pack("<IB3xh6x", 0x181, 2, -1234))
        self.await_port("speed", "-1234")
        self.tactus("port", "set", "command", 40000)
        while struct.unpack("<IB3xh6x", motor.recv(16)) != (0x201, 2, 32767):
            pass
        self.stop_run(run)
        self.assertEqual(
            list(iter(lambda: motor.recv(16), b""))[-1], struct.pack("<IB3xh6x", 0x201, 2, 0)
        )

    def test_a_missing_interface_is_named(self):
        path = self.example("can", {"motor": {"args": {"interface": "absent0"}}})
        self.assertIn("cannot use absent0", self.tactus("run", path, status=2).stderr)


@unittest.skipUnless((BUILD / "examples/libgpio.so").exists(), "libgpiod is not installed")
class Gpio(Example):
    def test_the_led_follows_the_button_and_is_off_at_the_end(self):
        chip = self.folder / "chip"
        chip.write_text("00")
        changes = {"gpio": {"args": {"chip": str(chip), "button": 0, "led": 1}}}
        run = self.start_run(self.example("gpio", changes, BUILD / "tests/libgpio_stand_in.so"))
        for level in "101":
            with chip.open("r+") as lines:
                lines.write(level)
            self.eventually(lambda: chip.read_text() == level * 2, "the LED")
        self.stop_run(run)
        self.assertEqual(chip.read_text(), "10")

    def test_a_missing_chip_is_named(self):
        path = self.example("gpio", {"gpio": {"args": {"chip": str(self.folder / "absent")}}})
        self.assertIn("cannot use lines 27 and 17 of", self.tactus("run", path, status=2).stderr)


harness.main()
