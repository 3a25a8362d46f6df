"""Amalthea: what is carried over, and that the rest gets a warning."""
import re
import shutil

import harness
from reading import SAMPLES, Reading

SPLIT = harness.SOURCE / "tests/config/import/split_model"
SCALE = '<items xsi:type="am:RunnableCall" runnable="scale?type=Runnable"/>'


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

    def test_a_core_that_only_a_left_out_task_uses_sets_no_budget(self):
        text = (SAMPLES / "xml/choice_of_cores.amxmi").read_text()
        text, count = re.subn(r'(<tasks name="(?!pump)\w+") stimuli="[^"]*"', r"\1", text)
        self.assertEqual(count, 1)
        self.assertEqual(self.read(self.saved("a.amxmi", text), "--full")["pump"]["budget"], "1ms")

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

    def chains_with(self, old, new):
        self.read(self.edited("xml/chains.amxmi", old, new), "--full")
        return {chain.pop("name"): chain for chain in self.set["chains"]}

    def test_an_age_is_no_reaction_time_in_any_letter_case(self):
        self.assertEqual(self.chains_with('"Age"', '"age"')["loop"]["deadline"], "20ms")

    def test_a_chain_through_a_call_that_only_some_jobs_make(self):
        def counted(prescaler):
            return SCALE.replace("/>", f'><counter prescaler="{prescaler}"/></items>')

        self.assertIn("loop", self.chains_with(SCALE, counted(1)))
        self.assertNotIn("on a condition", self.done.stderr)
        self.assertIn("loop", self.chains_with(
            SCALE, f'<items xsi:type="am:Switch"><entries>{SCALE}</entries></items>'))
        self.assertIn("chain loop is called on a condition", self.done.stderr)
        self.read(self.edited("xml/chains.amxmi", SCALE, counted(10)), "--full")
        self.assertNotIn("chains", self.set)
        self.assertIn("loop is left out: a counter", self.done.stderr)

    def test_a_chain_from_a_tasks_end_to_its_start_needs_two_jobs(self):
        events = "".join(f'<events xsi:type="am:ProcessEvent" name="{kind}" eventType="{kind}" '
                         'entity="sense?type=Task"/>' for kind in ["start", "terminate"])
        pairs = [("start", "terminate"), ("start", "scales"), ("scales", "terminate"),
                 ("terminate", "start"), ("scales", "start"), ("terminate", "scales")]
        chains = "".join(f'<eventChains name="{a}-{b}" stimulus="{a}" response="{b}"/>'
                         for a, b in pairs)
        kept = self.chains_with("</eventModel>\n <constraintsModel>",
                                f"{events}</eventModel><constraintsModel>{chains}")
        self.assertEqual([f"{a}-{b}" in kept for a, b in pairs], [True] * 3 + [False] * 3)

    def test_time_that_is_in_no_budget_is_told_of_once(self):
        for items, part in [
                ('SynchronousServerCall" serverRunnable="r"/>', "this SynchronousServerCall"),
                ('AsynchronousServerCall" serverRunnable="r"/>', "this AsynchronousServerCall"),
                ('SemaphoreAccess" access="request"/>'
                 '<items xsi:type="am:SemaphoreAccess" access="release"/>', "SemaphoreAccess may")]:
            self.read(self.edited("xml/core_types.amxmi", "</items>",
                                  f'</items><items xsi:type="am:{items}'))
            self.assertEqual(self.done.stderr.count(part), 1, items)


harness.main()
