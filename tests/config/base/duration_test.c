#include <string.h>

#include "config/base/duration.h"
#include "config/base/program.h"
#include "tests/support/test.h"

START_TEST(reads_every_unit_exactly)
{
	static const struct {
		const char *text;
		int64_t ns;
	} cases[] = {
		{ "1ns", 1 },
		{ "2.5us", 2500 },
		{ "3\u00b5s", 3000 },
		{ "3\u03bcs", 3000 },
		{ "0.29ms", 290000 },
		{ ".5 s", 500000000 },
		{ "1.000000001s", 1000000001 },
		{ "7.0ns", 7 },
		{ "2000000000s", DURATION_MAX_NS },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct shown why;
		int64_t ns, again;

		ck_assert(duration_parse(cases[i].text, &ns, &why));
		ck_assert_int_eq(ns, cases[i].ns);
		ck_assert(duration_parse(duration_exact(ns).s, &again, &why));
		ck_assert_int_eq(again, ns);
	}
}
END_TEST

START_TEST(says_what_is_wrong)
{
	static const char *const cases[][2] = {
		{ "3", "write \"3ms\" or \"3us\"" },
		{ "-1ms", "negative" },
		{ "1,5ms", "comma" },
		{ "1.5ns", "finer" },
		{ "5min", "unknown unit" },
		{ "1e3us", "unknown unit" },
		{ "", "not a duration" },
		{ "ms", "not a duration" },
		{ "99999999999999999999999s", "too long" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct shown why;
		int64_t ns;

		ck_assert(!duration_parse(cases[i][0], &ns, &why));
		ck_assert_msg(strstr(why.s, cases[i][1]), "%s: %s", cases[i][0], why.s);
	}
}
END_TEST

START_TEST(prints_for_people)
{
	struct duration_text texts[] = { duration_rounded(2100049), duration_rounded(999999),
					 duration_exact(0), duration_exact(100 * MS + 1) };

	ck_assert_str_eq(texts[0].s, "2.1 ms");
	ck_assert_str_eq(texts[1].s, "1 ms");
	ck_assert_str_eq(texts[2].s, "0 ns");
	ck_assert_str_eq(texts[3].s, "100.000001 ms");
}
END_TEST

TESTS(reads_every_unit_exactly, says_what_is_wrong, prints_for_people)
