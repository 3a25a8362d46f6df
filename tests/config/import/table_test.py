"""Tables as people save them: the same tasks, or a message that names the doubt."""
import json

import harness

CLEAN = "name,period_ms,budget_us,criticality\nBremse ü,2.5,1250,D\nradio,1000,300,QM\n"
TASKS = [{"name": "Bremse ü", "period": "2.5ms", "budget": "1.25ms", "criticality": "D"}, {"name": "radio", "period": "1s", "budget": "300us"}]


class Table(harness.Case):
    def run_import(self, text, *words, encoding="utf-8", status=0):
        (self.folder / "tasks.csv").write_bytes(text.encode(encoding))
        return self.tactus("import", self.folder / "tasks.csv", *words, status=status)

    def assert_clean(self, text, *words, **options):
        self.assertEqual(json.loads(self.run_import(text, *words, **options).stdout)["tasks"], TASKS, text)

    def test_encodings_and_line_ends(self):
        for encoding in ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]:
            for end in ["\n", "\r\n", "\r"]:
                self.assert_clean(CLEAN.replace("\n", end), encoding=encoding)

    def test_layouts(self):
        for text in [
            *(CLEAN.replace(",", separator) for separator in [";", "\t", "|", " , "]), CLEAN.rstrip(), CLEAN + CLEAN.split("\n")[0],
            "Task period, budget and more\nsep=,\n\n,,,\n" + CLEAN.replace("\n", ",,\n,,\n") + "Total,,1550\nMeasured in May\n",
            'ASIL;WCET [µs];Note;TASK;Period (ms)\nASIL-D;1.250;"a;\n""b""";Bremse ü;2,5\n-;300;; radio\u00a0;1.000\n',
            'Task,Rate [Hz],Execution time in ms,asil\n"Bremse ü",400,1.250,d\n="radio",1,"0.3",\n',
            "name\tT\tC\tlevel\nBremse ü\t0.4 kHz\t1,25ms\tD\nradio\t1 s\t3E+02 us\n",
            'id,name,cycleTimeUs,wcet_ns,ASIL\n1,Bremse ü,2500,"1,250,000",D\n2,radio,1 000 000,"300,000",QM\n',
            "| Task | Period (s) | Budget (s) | ASIL |\n|---|---|---|---|\n| Bremse ü | 0.0025 | 0.00125 | D |\n| radio | 1 | 0.00030000000000000004 | QM |\n",
            "name,period,wcet,asil\n,[ms],µs\n" + CLEAN.split("\n", 1)[1],
            'name   period (ms)  budget (us) asil\n"Bremse ü"  2.5  1250  D\nradio  1000  300\n',
        ]:
            self.assert_clean(text)
        self.assert_clean("name,Periods,budget,asil\nBremse ü,2.5,1.25,D\nradio,1000,0.3\n", "--unit", "ms")
        self.assert_clean("name,period (ticks),budget (us),asil\nBremse ü,5,1250,D\nradio,2000\n", "--tick", "500us", "--budget", "300us")

    def test_nothing_is_guessed(self):
        for text, part in [
            ("name,period,budget\na,1,1", "--unit"), ("name,period_ms\na,1", "--budget"), ("name,rate,budget_ms\na,1,1", "(Hz)"),
            ("name,period_ticks,budget_ms\na,1,1", "--tick"), ("name;period_ms;budget_ms\na;1.000;1", 'line 2: period_ms "1.000" may have decimals or thousands'),
            ('name,period_ms,budget_ms\na,"1,000",1', "decimals or thousands"), ("name,period_ms,budget_ms\na,2,5,1", "4 cells"),
            ("name,period_ms,budget_ms\na,,1", "has no period"), ("name,period_ms,budget_ms\n,1,1", "needs a name"),
            ("name,period_ms,budget_ms\na,1,1\na,2,1", "line 3: a second task"), ("name,period_ms,wcet_ms,budget_ms\na,1,1,1", "mean the same"),
            ("name,period_ms,rate_hz,budget_ms\na,10,50,1", "correct one"), ('name,period_ms,budget_ms\n"a,1,1', "never closed"),
            ("name,period_ms,budget_ms,asil\na,1,1,E", "is unknown"), ("a,1,1\n", "known header"), ("", "empty"), ("name,period_ms,budget_ms\n", "nothing to schedule"),
            ("name,period_ms,budget_ms\n,s,ms\na,1,1", "differs from that in the heading"), ("PK\3\4", "save the sheet as CSV"),
            *((f"name;period_ms;budget_ms\na;5;{cell}", "is not a time") for cell in ["-1", "0", "1-2", "1.2.3", "5%", "0x10", "1 2", "1/3 ms", "2 min", "1 Hz", "#REF!"]),
        ]:
            self.assertIn(part, self.run_import(text, status=2).stderr, text)

    def test_what_is_left_behind_is_named(self):
        done = self.run_import("name,period_ms,budget_ms,jitter,deadline_ms\na\x1b[2J,5,1,2,9\nTotal,,1\n")
        self.assertNotIn("\x1b", done.stdout + done.stderr)
        for part in ['"jitter" is not carried over', "deadline of 9 ms is cut", '"Total" is a note or a total']:
            self.assertIn(part, done.stderr)

    def test_check_and_sim_take_it_and_run_points_to_import(self):
        (self.folder / "tasks.json").write_text(self.run_import(CLEAN).stdout)
        for command in ["check", "sim"]:
            self.assertEqual(self.tactus(command, self.folder / "tasks.csv").stdout, self.tactus(command, self.folder / "tasks.json").stdout)
        self.assertIn("tactus import", self.tactus("run", self.folder / "tasks.csv", status=2).stderr)


harness.main()
