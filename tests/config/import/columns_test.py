"""A table's columns are never misread in silence, nor refused for an untrue reason."""
import harness
from reading import PUMP, Reading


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

    def test_a_flag_that_contradicts_the_heading_is_told_of(self):
        path = self.saved("a.csv", "Task;T (ms);C (ms);Priority (1 = highest)\na;5;1;1\nb;9;1;2\n")
        self.assertEqual(self.read(path, "--highest-priority", "largest")["a"]["priority"], 1)
        self.assertIn("says the opposite of --highest-priority", self.done.stderr)
        self.assertEqual(self.read(path, "--highest-priority", "smallest")["a"]["priority"], 2)
        self.assertEqual(self.done.stderr, "")

    def test_ids_that_name_predecessors_are_not_called_lost(self):
        path = self.saved("a.csv", "id;Task;T (ms);C (ms);after\n1;a;5;1;\n2;b;5;1;1\n")
        self.assertEqual((self.read(path, "--full")["b"]["after"], self.done.stderr), (["a"], ""))
        self.read(path)
        self.assertIn('"id" is not carried over', self.done.stderr)

    def test_zero_needs_no_unit(self):
        path = self.saved("a.csv", "Task,Period,WCET,Phase\npump,10ms,2ms,0\nb,10ms,2ms,5 ms\n")
        self.assertEqual(self.read(path), {"pump": PUMP, "b": {**PUMP, "offset": "5ms"}})

    def test_a_cell_may_say_which_way_priorities_count(self):
        for cells, expected in [(("1 (highest)", 2), [2, 1]), ((1, "2 (Highest)"), [1, 2]),
                                ((1, "2 (lowest)"), [2, 1]), (("1 (lowest)", 2), [1, 2])]:
            path = self.saved("a.csv", "Task,T (ms),C (ms),Prio\na,9,1,%s\nb,5,1,%s\n" % cells)
            self.assertEqual([task["priority"] for task in self.read(path).values()], expected)
            self.assertEqual(self.done.stderr, "")

    def test_an_allocated_processor(self):
        path = self.with_column("Allocated Processor", "2")
        self.assertEqual(self.read(path, "--full"), {"pump": {**PUMP, "cpu": 2}})


class SeveralTables(Reading):
    TASKS = "| Task | Period (ms) | WCET (ms) |\n|---|---|--:|\n| pump | 10 | 2 |\n"
    POOLS = "| Pool | Blocks | Size |\n|:--|---|---|\n| rx | 64 | 32 |\n| tx | 8 | 4 |\n"

    def test_in_markdown_any_other_gets_one_warning_and_prose_none(self):
        for first, second, line in [(self.TASKS, self.POOLS, 9), (self.POOLS, self.TASKS, 5)]:
            path = self.saved("a.md", f"# Notes\n\n{first}\nSome prose.\n\n{second}\nThe end.\n")
            self.assertEqual(self.read(path), {"pump": PUMP})
            self.assertRegex(self.done.stderr, f"^[^\n]*line {line}: .*another table[^\n]*\n$")

    def test_comments_and_pipes_in_prose_are_no_rows(self):
        wider = self.TASKS.replace("|\n", "| Priority |\n", 1).replace("pump", "old")
        for text in [f"<!--\n{wider}-->\n{self.TASKS}", f"{self.TASKS}<!-- | old | 10 | 5 | -->\n",
                     f"<p>A logo</p>\n\n{self.TASKS}\n<!--\n| old | 10 | 5 |\n-->\n",
                     f"{self.TASKS}\nRun `cat log | grep miss | wc -l`.\n",
                     f"{self.TASKS}\n```\n| a | b | c |\nflags = A | B | C;\n```\n"]:
            self.assertEqual((self.read(self.saved("a.md", text)), self.done.stderr),
                             ({"pump": PUMP}, ""), text)

    def test_numbers_outside_the_table_are_told_of(self):
        for rest in ["## More\n| valve | 10 | 5 |\n| fan | 10 | 5 |\n", "## More\n| fan | 10 |\n",
                     "".join(f"> {line}" for line in self.TASKS.splitlines(True))]:
            self.assertEqual(self.read(self.saved("a.md", f"{self.TASKS}\n{rest}")), {"pump": PUMP})
            self.assertEqual(self.done.stderr.count("another table"), 1)

    def test_rows_may_differ_in_their_outer_pipes_and_follow_a_blank_line(self):
        bare = "Task | Period (ms) | WCET (ms)\n---|---|---\npump | 10 | 2\n"
        for text in [self.TASKS + "b | 10 | 2 |\n", bare + "| b | 10 | 2 |\n",
                     self.TASKS + "\n| b | 10 | 2 |\n", bare + "\nb | 10 | 2\n",
                     f"{self.TASKS}\n{bare.replace('pump', 'b')}"]:
            self.assertEqual((self.read(self.saved("a.md", text)), self.done.stderr),
                             ({"pump": PUMP, "b": PUMP}, ""), text)

    def test_a_row_that_is_made_a_note_is_no_task(self):
        self.assertEqual(self.read(self.saved("a.md", self.TASKS + "# | old | 10 | 5 |\n")),
                         {"pump": PUMP})
        self.assertIn("is a note or a total", self.done.stderr)

    def test_a_row_of_units_in_markdown(self):
        text = "| Task | Period | WCET |\n|-|-|-|\n| | ms | us |\n| pump | 10 | 2000 |\n"
        self.assertEqual(self.read(self.saved("a.md", text)), {"pump": PUMP})

    def test_one_with_the_same_header_goes_on(self):
        path = self.saved("a.md", f"{self.TASKS}\n{self.POOLS}\n{self.TASKS.replace('pump', 'b')}")
        self.assertEqual(self.read(path), {"pump": PUMP, "b": PUMP})

    def test_tasks_under_another_header_are_never_lost_in_silence(self):
        short = "Task,Period (ms),WCET (ms)\nvalve,10,9\n"
        long = "Task,WCET (ms),Period (ms),Priority\npump,2,10,1\n"
        self.assertEqual(list(self.read(self.saved("a.csv", short + long))), ["pump"])
        self.assertRegex(self.done.stderr, "line 2: .*another table.* line 3 is imported")
        self.read(self.saved("a.csv", "Version,2\n\nTask,Period (ms)\nvalve,10\n" + long))
        self.assertRegex(self.done.stderr, "^[^\n]*line 4: .*another table[^\n]*\n$")
        self.assertRegex(self.refusal(self.saved("a.csv", long + short)),
                         "^[^\n]*line 3: a second table begins here[^\n]*\n$")

    def test_a_task_whose_words_look_like_headings_is_no_header(self):
        path = self.saved("a.csv", "Task,Period (ms),WCET (ms),ASIL\nC,10,2,D\n")
        self.assertEqual(self.read(path), {"C": {**PUMP, "criticality": "D"}})


harness.main()
