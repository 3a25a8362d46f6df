"""No file is misread in silence or refused for an untrue reason, and --full carries the rest."""
import json
import pathlib
import shutil

import harness
from harness import SOURCE

SAMPLES = SOURCE / "tests/fuzz/inputs"
SPLIT = SOURCE / "tests/config/import/split_model"
PUMP = {"period": "10ms", "budget": "2ms"}


class Reading(harness.Case):
    def read(self, path, *words):
        self.done = self.tactus("import", SAMPLES / path, *words)
        self.set = json.loads(self.done.stdout)
        return {entry.pop("name"): entry for entry in self.set["tasks"]}

    def refusal(self, path, *words):
        return self.tactus("import", SAMPLES / path, *words, status=2).stderr

    def saved(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def edited(self, path, old, new):
        text = (SAMPLES / path).read_text()
        self.assertIn(old, text)
        return self.saved(pathlib.Path(path).name, text.replace(old, new))


class Tables(Reading):
    def test_headings_with_more_words(self):
        self.assertEqual(self.read("table/headings.csv", "--unit", "ms"), {
            "pump": {**PUMP, "deadline": "8ms", "priority": 2},
            "valve": {"period": "20ms", "budget": "3ms", "deadline": "15ms", "priority": 1}})
        self.assertEqual(self.done.stderr.count("warning"), 1)
        self.assertIn('"WCET min" is not carried over', self.done.stderr)

    def test_headings_in_any_brackets(self):
        for period, budget in [
                ("Period {ms}", "WCET <ms>"), ("Period（ms）", "WCET【ms】"),
                ("Period (T) [ms]", "Execution time (C_i, ms)"), ("T_i/ms", "Cmax_ms"),
                ("TaskPeriodMs", "Max. exec. time in ms"), ("min period (ms)", "WCET (max) (ms)"),
                ("Period = Deadline (ms)", "Measured WCET (ms)"),
                ("Periode (period) [ms]", "Worst-case computation time «ms»")]:
            path = self.saved("a.csv", f"Task;{period};{budget}\npump;10;2\n")
            self.assertEqual(self.read(path), {"pump": PUMP}, (period, budget))

    def test_a_budget_may_say_at_which_clock_rate(self):
        for budget in ["WCET @ 168 MHz (ms)", "WCET (ms @ 1.2GHz)", "Run time at 48 MHz [ms]",
                       "wcet_ms@600mhz", "WCET [ms] (@ 80 MHz)"]:
            path = self.saved("a.csv", f"Task;Period (ms);{budget}\npump;10;2\n")
            self.assertEqual(self.read(path), {"pump": PUMP}, budget)
        for budget, cells in [("WCET @ 168 MHz (cycles)", "2"), ("WCET at best (ms)", "2"),
                              ("WCET @ 84 MHz (ms);WCET @ 168 MHz (ms)", "4;2")]:
            path = self.saved("a.csv", f"Task;Period (ms);{budget}\npump;10;{cells}\n")
            self.assertIn(budget.split(";")[0], self.refusal(path, "--unit", "ms"))

    def test_a_heading_that_may_mean_something_else_is_not_taken(self):
        for budget in ["WCET min", "Avg execution time", "WCET (cycles)", "WCET (%)", "BCET"]:
            text = self.refusal(self.saved("a.csv", f"Task;Period;{budget}\npump;10;2\n"),
                                "--unit", "ms")
            self.assertLess(text.rindex(f'"{budget}"'), text.index("--budget"))
            self.assertNotRegex(text, r"--budget \d")
        path = self.saved("a.csv", "Task;Period max;WCET\npump;10;2\n")
        self.assertIn("no column has the periods", self.refusal(path, "--unit", "ms"))

    def test_a_time_in_an_unknown_unit_is_refused(self):
        for odd in ["Period (min)", "Rate [rpm]", "Task period（cycles）", "period_ps"]:
            text = self.refusal(self.saved("a.csv", f"Task;{odd};WCET (ms)\npump;10;2\n"))
            self.assertIn(f'"{odd}" has an unknown unit or remark; give it in', text)
        for odd in ["Deadline (mss)", "Deadline (%)", "deadline_ps", "Offset [deg]",
                    "Deadline (samples)", "Deadline in frames", "deadline_in_slots", "D/T",
                    "Deadline (absolute) [ms]", "(abs.) Deadline", "Deadline %", "Phase（Takte）",
                    "Deadline (counted from the start of the job's frame, not from its release)"]:
            path = self.saved("a.csv", f"Task;Period (ms);WCET (ms);{odd}\npump;10;2;5\n")
            self.assertIn(f'"{odd}" has an unknown unit or remark; give it in', self.refusal(path))

    def test_but_not_where_something_else_gives_that_time(self):
        path = self.saved("a.csv", "Task;Period (ms);Rate (rpm);WCET (cycles);Deadline (type)\n"
                                   "pump;10;6000;900;hard\n")
        self.assertIn('"WCET (cycles)" has an unknown unit', self.refusal(path))
        self.assertEqual(self.read(path, "--budget", "2ms"), {"pump": PUMP})
        self.assertEqual(self.done.stderr.count("is not carried over"), 3)

    def test_nor_where_the_column_has_no_times(self):
        for heading, cell in [("Deadline (samples)", ""), ("Deadline met (y/n)", "1"),
                              ("Deadline misses", "3"), ("Deadline misses (%)", "3"),
                              ("Headline", "3"), ("Deadline (hard/soft)", "hard"),
                              ("Hard deadline", "yes"), ("Deadline notes", "see REQ-12")]:
            self.assertEqual(self.read(self.with_column(heading, cell)), {"pump": PUMP})
            self.assertIn(f'"{heading}" is not carried over', self.done.stderr)

    def with_column(self, heading, cell="5"):
        return self.saved("a.csv", f"Task;Period (ms);WCET (ms);{heading}\npump;10;2;{cell}\n")

    def test_a_deadline_with_more_words(self):
        for heading in ["Deadline (hard) [ms]", "Deadline (soft, ms)", "Hard deadline (ms)",
                        "Deadline requirement (ms)", "Deadline (ms) from release",
                        "Deadline<br>(ms)", "Deadline (ms)[^1]"]:
            self.assertEqual(self.read(self.with_column(heading)),
                             {"pump": {**PUMP, "deadline": "5ms"}}, heading)

    def test_what_may_be_the_deadlines_is_never_just_left_out(self):
        for heading in ["Response deadline (ms)", "deadline_frames", "Deadline parameter",
                        "Dedline"]:
            self.assertIn(f'"{heading}" may have the deadlines',
                          self.refusal(self.with_column(heading)))
            self.assertEqual(self.read(self.with_column(f"Deadline (ms);{heading}", "5;7")),
                             {"pump": {**PUMP, "deadline": "5ms"}})
        self.assertIn('"T/2" is not a time', self.refusal(self.with_column("Hard deadline", "T/2")))
        path = self.with_column("Soft deadline (ms);Hard deadline (ms)", "5;7")
        self.assertIn('"Soft deadline (ms)" and "Hard deadline (ms)" mean', self.refusal(path))

    def test_a_separator_within_a_heading_shifts_no_column(self):
        for heading in ["Period (ms, nominal)", "Period [ms, a, b]"]:
            rest = ",WCET (ms),Deadline (ms)\npump,10,2,5\n"
            self.assertIn("put that heading in quotes",
                          self.refusal(self.saved("a.csv", f"Task,{heading}{rest}")))
        self.assertEqual(self.read(self.with_column("a < b;b > c;1) x;(y", "1;2;3;4")),
                         {"pump": PUMP})

    def test_budgets_in_an_unknown_unit_below_the_header(self):
        path = self.saved("a.csv", "Task;Period;WCET\n;ms;cycles\npump;10;900\n")
        self.assertEqual(len(self.refusal(path).splitlines()), 1)
        self.assertEqual(self.read(path, "--budget", "2ms"), {"pump": PUMP})
        self.assertIn('"cycles" is not carried over', self.done.stderr)

    def test_words_under_the_name_of_a_time(self):
        self.assertIn('Phase "init" is not a time; write one such as 2.5 or 2.5 ms, or rename',
                      self.refusal(self.with_column("Phase", "init")))

    def test_other_faults_of_a_unit_are_named(self):
        for rows, reason in {
                "Period (ms) (us);WCET (ms)\npump;10;2": '"Period (ms) (us)" has two units',
                "period_ms (us);WCET (ms)\npump;10;2": '"period_ms (us)" has two units',
                "Period;WCET\n;ms;cycles\npump;10;2": 'line 2: the unit "cycles" is unknown',
                "Period (ms);WCET (Hz)\npump;10;2": '"2" is not a time but a rate',
                "Period;WCET\npump;10 min;2 ms": "in ns, us, ms, s or ticks"}.items():
            text = self.refusal(self.saved("a.csv", f"Task;{rows}\n"))
            self.assertIn(reason, text.splitlines()[0])

    def test_a_misspelt_heading_gets_a_suggestion(self):
        self.read(self.saved("a.csv", "Task;Period (ms);WCET (ms);Ofset (ms)\npump;10;2;5\n"))
        self.assertIn('not carried over; did you mean "offset"?', self.done.stderr)
        self.read(self.saved("a.csv", "Task;Period (ms);WCET (ms);Budget 2\npump;10;2;5\n"))
        self.assertNotIn("did you mean", self.done.stderr)

    def test_a_plain_heading_wins_over_an_inferred_one(self):
        path = self.saved("a.csv", "Task,WCET max,WCET,Period,Max frequency\npump,5,2,10,400\n")
        self.assertEqual(self.read(path, "--unit", "ms"), {"pump": PUMP})
        self.assertIn('"WCET max" is not carried over, as "WCET" is taken', self.done.stderr)

    def test_tasks_without_names(self):
        self.assertEqual(self.read("table/nameless.csv"), {
            "row2": {**PUMP, "deadline": "8ms"},
            "row3": {"period": "20ms", "budget": "3ms", "deadline": "15ms"}})
        self.assertIn("named by its row", self.done.stderr)

    def test_a_list_of_jobs(self):
        self.assertIn('lists jobs, and has no periods: its columns are "Task ID", "Job ID", '
                      '"Arrival min"', self.refusal("table/job_list.csv"))
        path = self.saved("a.csv", "Task,Release,Cost,Absolute deadline\npump,0,2,10\n")
        self.assertIn("lists jobs", self.refusal(path))

    def test_priorities_that_count_down(self):
        def priorities(path, *words):
            return [task["priority"] for task in self.read(path, *words).values()]

        path = "table/priority_one_highest.csv"
        self.assertEqual(priorities(path), [1, 2, 3])
        self.assertRegex(self.done.stderr, "seem to count down.*--highest-priority smallest")
        for end, expected in [("smallest", [3, 2, 1]), ("largest", [1, 2, 3])]:
            self.assertEqual(priorities(path, "--highest-priority", end), expected)
            self.assertEqual(self.done.stderr, "")
        priorities(self.saved("a.csv", "name,period_ms,wcet_ms,prio\na,5,1,1\nb,5,1,2\n"))
        self.assertIn("does not show which way", self.done.stderr)
        self.assertEqual(
            priorities("oil/cores.oil", "--budget", "1ms", "--highest-priority", "smallest"),
            [2, 1])
        self.assertIn("has no effect", self.done.stderr)

    def test_a_heading_may_say_which_way_they_count(self):
        def priorities(remark):
            path = self.saved("a.csv", f"name;T_ms;C_ms;Priority ({remark})\na;9;1;1\nb;5;1;2\n")
            return [task["priority"] for task in self.read(path).values()], self.done.stderr

        for remark in ["1 = highest", "highest = 1", "lower is higher", "0 high", "1 = top",
                       "low number = high priority", "smaller = more urgent", "1-9, 9 = lowest",
                       "1 = most urgent", "1 = high .. 5 = low"]:
            self.assertEqual(priorities(remark), ([2, 1], ""), remark)
        for remark in ["1 = lowest", "99 = highest", "1-10, 10 = highest", "higher is higher"]:
            self.assertEqual(priorities(remark), ([1, 2], ""), remark)
        for remark in ["nice", "low to high", "1..9", "5 = highest, 10 = lowest"]:
            self.assertIn("is not understood", priorities(remark)[1], remark)

    def test_a_remark_may_name_another_scale(self):
        for heading, cell, more in [
                ("Criticality (DAL)", "A", {}), ("Criticality (A = highest)", "A", {}),
                ("CPU (mask)", "4", {}), ("CPU (load)", "4", {}), ("CPU (0-7)", "4", {"cpu": 4}),
                ("Criticality (ASIL)", "A", {"criticality": "A"}), ("Core (id)", "4", {"cpu": 4})]:
            path = self.saved("a.csv", f"name;T_ms;C_ms;{heading}\npump;10;2;{cell}\n")
            self.assertEqual(self.read(path, "--full"), {"pump": {**PUMP, **more}})
            self.assertEqual("not carried over" in self.done.stderr, not more, heading)

    def test_a_mark_that_is_read_as_thousands_is_told_of(self):
        path = self.saved("a.csv", "name;T_ms;C_ms\na;10000;1.125\nb;20000;2,5\n")
        self.assertEqual(self.read(path)["a"]["budget"], "1.125s")
        self.assertRegex(self.done.stderr, 'line 2: .*"1.125" is read as thousands')

    def test_markdown(self):
        path = self.saved("a.md", "| **name** | T | C |\n|---|--:|---|\n| `pump` | `10 ms` | 2ms |")
        self.assertEqual(self.read(path), {"pump": PUMP})

    def test_predecessors_by_id_and_a_load_that_is_no_cpu(self):
        path = self.saved("a.csv", "ID,Task,T_ms,C_ms,Depends on,CPU (%),Core\n"
                                   "1,a,10,2,,20,1.0\n2,b,10,2,1,20,\n")
        self.assertEqual(self.read(path, "--full"),
                         {"a": {**PUMP, "cpu": 1}, "b": {**PUMP, "after": ["a"]}})

    def test_order_cpus_and_preemption(self):
        plain = self.read("table/order.csv")
        self.assertEqual({key for task in plain.values() for key in task}, {"period", "budget"})
        self.assertEqual(self.done.stderr.count("without --full"), 3)
        more = {name: {key: task[key] for key in task.keys() - plain[name].keys()}
                for name, task in self.read("table/order.csv", "--full").items()}
        self.assertEqual(more, {
            "read": {"cpu": 2}, "my filter": {"after": ["read"], "cpu": 2},
            "write": {"after": ["my filter", "read"]}, "plan": {"cpu": 3, "preemptible": True},
            "log": {"after": ["plan", "plan"], "preemptible": True}})
        self.assertEqual(self.set["cpus"], [2, 3])
        for old, new, part in [(";yes", ";maybe", "neither yes nor no"),
                               ("Core_2", "12%", "not the number of one CPU"),
                               (";read;", ";reed;", 'line 3: "my filter": after "reed" is not')]:
            self.assertIn(part, self.refusal(self.edited("table/order.csv", old, new), "--full"))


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
        self.assertIn("only declares attributes",
                      self.refusal(self.saved("a.oil", "ENUM [ RISING, FALLING ] TRIGGER;")))


class Amalthea(Reading):
    def test_a_task_costs_what_it_does_on_its_own_core(self):
        self.assertEqual(self.read("xml/core_types.amxmi"),
                         {"pump": {"period": "10ms", "budget": "1ms", "priority": 7}})
        path = self.edited("xml/core_types.amxmi", 'extended key="big', 'extended key="little')
        self.assertIn("ticks only for other types of core", self.refusal(path))

    def test_a_task_with_a_choice_costs_what_it_does_where_check_may_place_it(self):
        path = "xml/choice_of_cores.amxmi"
        self.assertEqual(self.read(path)["pump"]["budget"], "1ms")
        self.assertEqual(self.read(path, "--full")["pump"]["budget"], "3ms")
        self.assertIn("pump may be placed on unlike cores", self.done.stderr)
        unused = self.edited(path, 'affinity="small?', 'affinity="core?')
        self.assertEqual(self.read(unused, "--full")["pump"]["budget"], "1ms")
        self.read(self.edited(path, 'extended key="little', 'extended key="other'), "--full")
        self.assertIn("pump has no ticks for some of the set's cores", self.done.stderr)

    def test_scheduling_parameters(self):
        def with_parameter(text):
            return self.read(self.edited("xml/core_types.amxmi", 'priority="7"/>',
                                         text + "</schedulingParameters>"))["pump"]

        value = '?type=SchedulingParameterDefinition"><value value="4" unit="ms"/>'
        for text in ['key="deadline' + value, '><deadline value="4" unit="ms"/>']:
            self.assertEqual((with_parameter(text)["deadline"], self.done.stderr), ("4ms", ""))
        self.assertNotIn("deadline", with_parameter('key="timeSlice' + value))
        self.assertIn("parameter timeSlice is not carried over", self.done.stderr)

    def test_what_has_no_bound_is_named(self):
        path = self.edited("xml/core_types.amxmi", "</items>",
                           '</items><items xsi:type="am:WhileLoop"/>')
        self.assertRegex(self.refusal(path), "line 6: .*upper bound in ticks: this WhileLoop")

    def test_a_model_in_several_files(self):
        self.assertEqual(self.read(f"{SPLIT}/"), {"pump": {"period": "10ms", "budget": "1ms"}})
        self.assertEqual((self.set["name"], self.done.stderr), ("split_model", ""))
        self.assertIn("schedulable", self.tactus("check", SPLIT).stdout)
        for name in ["sw.amxmi", "rest.amxmi"]:
            text = self.refusal(SPLIT / name)
            self.assertIn("import the folder", text)
            self.assertNotIn("budget", text)

    def test_a_fault_in_a_folder_names_its_file_and_line(self):
        self.assertIn("no .amxmi or .arxml file", self.refusal(self.folder))
        shutil.copy(SPLIT / "rest.amxmi", self.folder)
        self.edited(SPLIT / "sw.amxmi", "100000", "many")
        self.assertIn('sw.amxmi: line 3: value "many"', self.refusal(self.folder))

    def test_a_copy_of_a_file_in_the_folder_is_refused(self):
        shutil.copytree(SPLIT, self.folder, dirs_exist_ok=True)
        shutil.copy(SPLIT / "rest.amxmi", self.folder / "rest - Copy.amxmi")
        self.assertIn('a second one of the modules is named "core"', self.refusal(self.folder))

    def test_a_core_without_a_clock_is_told_of(self):
        clock = 'little?type=ProcessingUnitDefinition" frequencyDomain'
        self.read(self.edited("xml/chains.amxmi", clock, clock + "Not"))
        self.assertIn("act may run on a core without a clock", self.done.stderr)

    def test_a_schedulers_algorithm_is_told_of(self):
        for algorithm in ['><schedulingAlgorithm xsi:type="am:OSEK"/></taskSchedulers>',
                          ' definition="EDF?type=SchedulerDefinition"/>']:
            self.read(self.edited("xml/chains.amxmi", 'name="top"/>', 'name="top"' + algorithm))
            self.assertRegex(self.done.stderr, "line 24: .*algorithm of top.* not carried over")

    def test_each_kind_of_constraint_that_is_lost_is_named(self):
        lost = "".join(f'<timingConstraints xsi:type="am:{kind}" name="{i}"/>' for i, kind in
                       enumerate(["DelayConstraint", "RepetitionConstraint", "DelayConstraint"]))
        self.read(self.edited("xml/chains.amxmi", "</constraintsModel>",
                              lost + "</constraintsModel>"))
        self.assertIn("DelayConstraint (of its kind left out: 2)", self.done.stderr)
        self.assertIn("RepetitionConstraint (of its kind left out: 1)", self.done.stderr)

    def test_an_old_version(self):
        self.assertRegex(self.refusal("xml/old_version.amxmi", "--budget", "1ms"),
                         r"Amalthea 0\.7\.2.*Model Migration")
        path = self.saved("a.amxmi", '<sw:SWModel xmlns:sw="http://www.amalthea.itea2.org/model/'
                                     '1.3.0/sw"/>')
        self.assertIn("Amalthea 1.3.0 from before APP4MC", self.refusal(path))

    def test_cores_and_chains(self):
        tasks = self.read("xml/chains.amxmi")
        self.assertEqual({name: task["budget"] for name, task in tasks.items()},
                         {"sense": "20us", "act": "90us", "log": "10us"})
        self.assertEqual((tasks["sense"]["priority"], list(self.set)), (4, ["name", "tasks"]))
        self.assertEqual(self.done.stderr.count("--full"), 2)
        tasks = self.read("xml/chains.amxmi", "--full")
        self.assertEqual([task.get("cpu") for task in tasks.values()], [0, 1, None])
        self.assertEqual(self.set["chains"], [
            {"name": "loop", "tasks": ["sense", "act"], "deadline": "20ms"},
            {"name": "both.1", "tasks": ["sense", "act", "log"]},
            {"name": "both.2", "tasks": ["sense", "log"]}])
        for part in ["backwards is left out: it needs two jobs", "vague is left out: no single",
                     "only a maximum reaction time"]:
            self.assertIn(part, self.done.stderr)


class RtApp(Reading):
    def test_a_nice_value_and_preemption_are_told_of(self):
        thread = {"run": 2000, "timer": {"period": 10000}, "priority": 5}
        threads = {"nice": thread, "fifo": {**thread, "policy": "SCHED_FIFO"}}
        self.assertEqual(self.read(self.saved("a.json", json.dumps({"tasks": threads}))),
                         {"nice": PUMP, "fifo": {**PUMP, "priority": 5}})
        self.assertEqual(self.done.stderr.count("warning"), 2)
        self.assertIn('nice has a "priority" outside SCHED_FIFO', self.done.stderr)
        self.assertIn("lets 2 of its tasks be preempted", self.done.stderr)

    def test_what_else_is_left_out_is_told_of(self):
        work = {"run": 2000, "timer": {"period": 10000}}
        for thread, warning in [
                ({"phases": {"a": {**work, "policy": "SCHED_FIFO", "priority": 5}}}, "in a phase"),
                ({"phases": {"a": {**work, "dl-deadline": 5000}}}, "in a phase"),
                ({**work, "fork": "pump"}, "forks more threads"),
                ({"run": 2000, "timer": {"period": 5000}, "dl-period": 10000}, "timer that differs"),
                ({**work, "dl-period": 10000}, None), ({"phases": {"a": work}}, None)]:
            path = self.saved("a.json", json.dumps({"tasks": {"pump": thread}}))
            self.assertEqual(self.read(path), {"pump": PUMP})
            self.assertEqual(self.done.stderr.count("warning"), bool(warning), thread)
            self.assertIn(warning or "", self.done.stderr)

    def test_cpus(self):
        self.assertNotIn("cpu", self.read("rtapp/cpus.json")["pinned"])
        self.assertEqual(self.done.stderr.count("--full"), 2)
        tasks = self.read("rtapp/cpus.json", "--full")
        self.assertEqual((self.set["cpus"], [task.get("cpu") for task in tasks.values()]),
                         ([1, 3], [3, None, None]))
        self.assertIn("roaming may run on several CPUs", self.done.stderr)
        path = self.edited("rtapp/cpus.json", '"roaming": {"phases": {"a": {"cpus": [1]',
                           '"roaming": {"cpus": [0], "phases": {"a": {"cpus": [3]')
        self.assertEqual(self.read(path, "--full")["roaming"]["cpu"], 3)


harness.main()
