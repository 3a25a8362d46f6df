"""OIL and ARXML: what is carried over, and that the rest gets a warning."""
import harness
from reading import PUMP, Reading


def container(name, definition, *values, **parameters):
    """A container of ARXML, with those below it."""
    tags = "".join(f"<P><DEFINITION-REF>/V/{key}</DEFINITION-REF><VALUE>{value}</VALUE></P>"
                   for key, value in parameters.items())
    return (f"<C><SHORT-NAME>{name}</SHORT-NAME><DEFINITION-REF>/V/{definition}</DEFINITION-REF>"
            f"{tags}{''.join(values)}</C>")


class Autosar(Reading):
    def test_a_leftover_action_makes_no_task(self):
        self.assertEqual(self.read("xml/leftover_action.arxml", "--budget", "1ms"),
                         {"pump": {"period": "50ms", "budget": "1ms", "priority": 1}})
        self.assertRegex(self.done.stderr, "line 12: .*OsAlarmSetEvent of valve .* leftover")

    def test_trampolines_spellings(self):
        self.assertEqual(self.read("xml/alarm_task_ref.arxml", "--budget", "1ms"),
                         {"pump": {"period": "50ms", "budget": "1ms", "priority": 1}})
        table = container(
            "table", "OsScheduleTable", container("RELATIVE", "OsScheduleTableAutostart"),
            container("point", "OsScheduleTableExpiry_Point", OsScheduleTableTaskRef="pump"),
            OsScheduleTableLength=10, OsScheduleTablePeriodic="true")
        task = container("pump", "OsTask",
                         container("true", "OsTaskTiming_Protection", OsTaskExecutionbudget=2))
        path = self.saved("a.arxml", f"<AUTOSAR>{table}{task}</AUTOSAR>")
        self.assertEqual(self.read(path, "--tick", "1ms"), {"pump": PUMP})

    def test_cores_from_a_folder(self):
        protection = container("p", "OsTaskTimingProtection", OsTaskExecutionBudget=0.001,
                               OsTaskTimeFrame=0.01)
        self.saved("os.arxml", "<AUTOSAR>" + "".join([
            container("pump", "OsTask", protection), container("valve", "OsTask", protection),
            container("a", "OsApplication", OsAppTaskRef="pump", OsApplicationCoreAssignment=1),
            container("b", "OsApplication", OsAppTaskRef="valve", OsApplicationCoreRef="far"),
        ]) + "</AUTOSAR>")
        core = container("far", "EcucCoreDefinition", EcucCoreId=5)
        part = self.saved("ecuc.arxml", f"<AUTOSAR>{container('h', 'EcucHw', core)}</AUTOSAR>")
        self.assertIn("no container of the kind OsTask", self.refusal(part))
        self.assertEqual([task["cpu"] for task in self.read(self.folder, "--full").values()],
                         [1, 5])
        self.assertNotIn("cpu", self.read(self.folder)["pump"])
        self.assertIn("--full", self.done.stderr)

    def test_oil_with_cores_and_without_some_semicolons(self):
        tasks = self.read("oil/cores.oil", "--budget", "1ms", "--full")
        self.assertEqual({name: (task["period"], task["cpu"]) for name, task in tasks.items()},
                         {"pump": ("5ms", 0), "valve": ("9ms", 1)})
        self.assertIn("alarm c is cyclic but wakes no task", self.done.stderr)
        self.assertIn("lets 1 of its tasks be preempted", self.done.stderr)

    def test_a_resource_without_a_budget_and_a_tasks_own_start_are_told_of(self):
        self.read(self.saved("a.oil", """CPU c { TASK a { RESOURCE = r; AUTOSTART = TRUE; };
            ALARM x { COUNTER = k; ACTION = ACTIVATETASK { TASK = a; };
                      AUTOSTART = TRUE { CYCLETIME = 10; }; }; };"""),
                  "--tick", "1ms", "--budget", "1ms")
        self.assertRegex(self.done.stderr, "(?s)a is also activated once.*no lock budget for r")

    def test_tasks_without_their_alarms_point_to_the_folder(self):
        path = self.saved("a.arxml", f"<AUTOSAR>{container('pump', 'OsTask')}</AUTOSAR>")
        self.assertIn("import the folder", self.refusal(path))

    def test_a_lone_core_is_kept(self):
        self.read(self.edited("oil/cores.oil", "CORE = 0;", ""), "--budget", "1ms", "--full")
        self.assertEqual(self.set["cpus"], [1])

    def test_a_part_of_an_implementation(self):
        for text in ["ENUM [ RISING, FALLING ] TRIGGER;", "OS {\n ENUM [A, B] STATUS = A; };"]:
            self.assertIn("only declares attributes", self.refusal(self.saved("a.oil", text)))

    def test_numbers_in_other_bases(self):
        for text in ["50", "0x32", "062", "0b110010"]:
            path = self.edited("xml/alarm_task_ref.arxml", ">50<", f">{text}<")
            self.assertEqual(self.read(path, "--budget", "1ms")["pump"]["period"], "50ms", text)

    def save_part(self, name, *containers, package="P"):
        self.saved(name, f"<AUTOSAR><AR-PACKAGE><SHORT-NAME>{package}</SHORT-NAME>"
                         f"{''.join(containers)}</AR-PACKAGE></AUTOSAR>")

    def test_a_container_that_is_split_over_files(self):
        def task(**protection):
            return container("pump", "OsTask", container("p", "OsTaskTimingProtection",
                                                         **protection), OsTaskPriority=3)

        self.save_part("a.arxml", task(OsTaskTimeFrame=0.01))
        self.save_part("b.arxml", task(OsTaskExecutionBudget=0.002))
        self.assertEqual((self.read(self.folder), self.done.stderr),
                         ({"pump": {"time_frame": "10ms", "budget": "2ms", "priority": 3}}, ""))
        self.save_part("c.arxml", task(OsTaskExecutionBudget=0.005))
        self.assertRegex(self.refusal(self.folder),
                         "c.arxml: line 1: .*Budget is 0.005 here, and 0.002 before")
        self.save_part("c.arxml", task(OsTaskExecutionBudget=0.002, OsTaskTimeFrame=0.01),
                       package="Other")
        self.assertRegex(self.refusal(self.folder),
                         '^[^\n]*c.arxml: line 1: a second OsTask is named "pump"[^\n]*\n$')

    def test_files_may_differ_in_a_containers_name_and_a_numbers_spelling_but_not_in_a_value(self):
        def save(name, start, cycle, task="pump"):
            self.save_part(name, container("pump", "OsTask"), container(
                "x", "OsAlarm", container(start, "OsAlarmAutostart", OsAlarmCycleTime=cycle),
                container("wake", "OsAlarmActivateTask", OsAlarmActivateTaskRef=task)))

        flags = ["--tick", "1ms", "--budget", "2ms"]
        save("a.arxml", "start", 10)
        save("b.arxml", "start_0", "0xA")
        self.assertEqual((self.read(self.folder, *flags), self.done.stderr), ({"pump": PUMP}, ""))
        save("b.arxml", "start_0", 5)
        self.assertIn("x's OsAlarmCycleTime is 5 here", self.refusal(self.folder, *flags))
        save("b.arxml", "start", 10, task="valve")
        self.assertIn("is valve here, and pump before", self.refusal(self.folder, *flags))

    def test_arcticcores_tick_and_table_offset(self):
        start = container("start", "OsScheduleTableAutostart", ArcCoreOsScheduleTableOffset=3)
        table = container(
            "table", "OsScheduleTable", start,
            container("point", "OsScheduleTableExpiryPoint", OsScheduleTableTaskRef="pump"),
            OsScheduleTableDuration=5, OsScheduleTableRepeating=1, OsScheduleTableCounterRef="k")
        for kind in ["OS_TICK", "OS-TICK"]:
            self.save_part("a.arxml", container("os", "OsOS", OsTickFrequency=500), table,
                           container("k", "OsCounter", OsCounterType=kind),
                           container("pump", "OsTask"))
            self.assertEqual(self.read(self.folder / "a.arxml", "--budget", "2ms"), {"pump": PUMP})
            self.assertIn("table after 3 ticks is not carried over", self.done.stderr)

    def test_only_one_part_of_a_module_names_its_definition(self):
        for name, definition, protection in [
                ("a.arxml", "<DEFINITION-REF>/V/Os</DEFINITION-REF>", {"OsTaskTimeFrame": 0.01}),
                ("b.arxml", "", {"OsTaskExecutionBudget": 0.002})]:
            task = container("pump", "OsTask",
                             container("p", "OsTaskTimingProtection", **protection))
            self.save_part(name, f"<MODULE-CONFIGURATION><SHORT-NAME>Os</SHORT-NAME>{definition}"
                                 f"{task}</MODULE-CONFIGURATION>")
        self.assertEqual(self.read(self.folder), {"pump": {"time_frame": "10ms", "budget": "2ms"}})

    def test_the_tasks_of_two_ecus_are_told_of(self):
        protection = container("p", "OsTaskTimingProtection", OsTaskTimeFrame=0.01)
        for package, count in [("P", 0), ("Other", 1)]:
            self.save_part("a.arxml", container("pump", "OsTask", protection))
            self.save_part("b.arxml", container("valve", "OsTask", protection), package=package)
            self.assertEqual(len(self.read(self.folder, "--budget", "1ms")), 2)
            self.assertEqual(self.done.stderr.count("several Os modules"), count)

    def test_a_core_that_is_not_defined_gets_the_next_number_that_no_task_uses(self):
        protection = container("p", "OsTaskTimingProtection", OsTaskTimeFrame=0.01)
        parts = [container("pump", "OsTask", protection), container("valve", "OsTask", protection),
                 container("chip", "OsPhysicalCore", OsPhysicalCoreId=4),
                 container("a", "OsApplication", OsAppTaskRef="pump", OsApplicationCoreRef="far"),
                 container("b", "OsApplication", OsAppTaskRef="valve", OsAppCoreId=1)]
        self.save_part("a.arxml", *parts)
        self.assertEqual(self.read(self.folder, "--full", "--budget", "1ms")["pump"]["cpu"], 2)

    def test_like_names_within_one_file_stay_apart(self):
        actions = [container("ACTIVATETASK", "OsScheduleTableTaskActivation",
                             OsScheduleTableTaskRef=name) for name in "ab"]
        self.save_part("a.arxml", container("a", "OsTask"), container("b", "OsTask"), container(
            "table", "OsScheduleTable", container("start", "OsScheduleTableAutostart"),
            container("point", "OsScheduleTableExpiryPoint", *actions),
            OsScheduleTableDuration=10, OsScheduleTableRepeating="true"))
        self.assertEqual(self.read(self.folder, "--tick", "1ms", "--budget", "2ms"),
                         {"a": PUMP, "b": PUMP})


def alarm(name, task, *modes):
    start = "".join(f"APPMODE = {mode};" for mode in modes)
    return f"""ALARM {name} {{ COUNTER = k; ACTION = ACTIVATETASK {{ TASK = {task}; }};
                               AUTOSTART = TRUE {{ CYCLETIME = 10; {start} }}; }};"""


class Oil(Reading):
    def with_pump(self, text, *modes):
        path = self.saved("a.oil", f"CPU c {{ TASK pump; {alarm('x', 'pump', *modes)} {text} }};")
        return self.read(path, "--tick", "1ms", "--budget", "2ms")

    def test_a_deadline_is_read_or_told_of(self):
        self.assertEqual((self.with_pump('TASK pump { REL_DEADLINE = "500us"; };'),
                          self.done.stderr), ({"pump": {**PUMP, "deadline": "500us"}}, ""))
        for key in ["REL_DEADLINE", "DEADLINE"]:
            self.assertEqual(self.with_pump(f"TASK pump {{ {key} = 5; }};"), {"pump": PUMP})
            self.assertIn(f"pump's {key} is not carried over", self.done.stderr)

    def test_an_alarm_in_two_parts_has_one_action(self):
        self.assertEqual((self.with_pump(alarm("x", "pump")), self.done.stderr),
                         ({"pump": PUMP}, ""))
        self.assertEqual(self.with_pump("TASK valve;" + alarm("x", "valve")), {"pump": PUMP})
        self.assertIn("ACTION of valve is taken for a leftover", self.done.stderr)

    def test_blocks_in_parts_are_joined(self):
        tasks = self.with_pump("""TASK pump { TIMING_PROTECTION = TRUE { TIMEFRAME = 8; }; };
            TASK pump { TIMING_PROTECTION = TRUE { EXECUTIONBUDGET = 3; }; };
            ALARM x { AUTOSTART = TRUE { ALARMTIME = 7; CYCLETIME = 0xA; }; };""")
        self.assertEqual((tasks["pump"], self.done.stderr), (
            {"period": "10ms", "time_frame": "8ms", "budget": "3ms", "offset": "7ms"}, ""))

    def test_of_two_values_the_first_counts_with_a_warning(self):
        self.assertEqual(self.with_pump("ALARM x { AUTOSTART = TRUE { CYCLETIME = 5; }; };"),
                         {"pump": PUMP})
        self.assertIn("x's CYCLETIME is 5 here, and 10 before", self.done.stderr)

    def test_freeoseks_word_for_cpu(self):
        path = self.saved("a.oil", f"OSEK OSEK {{ TASK pump {{ }} {alarm('x', 'pump')} }};")
        self.assertEqual(self.read(path, "--tick", "1ms", "--budget", "2ms"), {"pump": PUMP})

    def test_jobs_that_a_message_wakes_are_told_of(self):
        self.with_pump("MESSAGE m { NOTIFICATION = ACTIVATETASK { TASK = pump; }; };")
        self.assertIn("jobs of pump that the message m wakes", self.done.stderr)

    def test_application_modes_that_never_run_together_are_told_of(self):
        self.with_pump("TASK valve;" + alarm("y", "valve", "night"), "day")
        self.assertIn("different application modes", self.done.stderr)
        self.with_pump("TASK valve;" + alarm("y", "valve", "night", "day"), "day")
        self.assertEqual(self.done.stderr, "")

    def test_a_table_that_follows_another_clock_is_told_of(self):
        for adjustable, count in [("TRUE { MAX_RETARD = 1; }", 1), ("FALSE", 0)]:
            point = f"EXPIRY_POINT p {{ ADJUSTABLE = {adjustable}; }};"
            self.with_pump(f"SCHEDULETABLE s {{ {point} {point} }};")
            self.assertEqual(self.done.stderr.count("s may be adjusted to another clock"), count)

    def test_an_interrupt_that_now_ranks_last_is_told_of(self):
        interrupt = "ISR rx { PRIORITY = 9; TIMING_PROTECTION = TRUE { TIMEFRAME = 5; }; };"
        self.assertNotIn("priority", self.with_pump(interrupt)["rx"])
        self.assertEqual(self.done.stderr, "")
        self.with_pump(interrupt + "TASK pump { PRIORITY = 1; };")
        self.assertIn("rx gets no priority (tasks without one: 1)", self.done.stderr)


harness.main()
