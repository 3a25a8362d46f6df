#include <string.h>

#include "config/base/text.h"
#include "tests/support/test.h"

START_TEST(escapes_what_steers_a_terminal)
{
	struct shown text = shown("a\033[2J\n\xc2\x9b\xe2\x80\xa8\xff\xc0\x80 \xc3\xa9");

	ck_assert_str_eq(text.s, "a\\x1b[2J\\n\\u009b\\u2028\\xff\\xc0\\x80 \xc3\xa9");
}
END_TEST

START_TEST(never_overflows_or_splits_a_character)
{
	char out[12];

	ck_assert_uint_eq(
		text_escape(out, sizeof(out), "\xe2\x82\xac\xe2\x82\xac\xe2\x82\xac\xe2\x82\xac"),
		6);
	ck_assert_uint_eq(strlen(out), 6);
}
END_TEST

START_TEST(finds_the_nearest_word)
{
	static const char *const words[] = { "period", "budget", "priority", NULL };

	ck_assert_str_eq(text_resembling(words, "Peroid"), "period");
	ck_assert_str_eq(text_resembling(words, "prioirty"), "priority");
	ck_assert_ptr_null(text_resembling(words, "colour"));
}
END_TEST

START_TEST(suggests_only_a_word_that_resembles)
{
	static const char *const words[] = { "low", "read_sensors", "x", NULL };
	const char *many[41] = { NULL };

	ck_assert_str_eq(text_suggest(words, "lwo").s, "did you mean \"low\"?");
	ck_assert_str_eq(text_suggest(words, "Sensor").s, "did you mean \"read_sensors\"?");
	ck_assert_str_eq(text_suggest((const char *[]){ "period", "priority", NULL }, "prio").s,
			 "did you mean \"priority\"?");
	ck_assert_str_eq(text_suggest(words, "planner").s, "choose low, read_sensors or x");
	ck_assert_str_eq(text_suggest(words, "y").s, "choose low, read_sensors or x");
	ck_assert_str_eq(text_suggest(many, "y").s, "choose one that exists");
	for (int i = 0; i < 40; i++)
		many[i] = "pump";
	ck_assert_str_eq(text_suggest(many, "planner").s, "choose one of the 40, such as pump");
}
END_TEST

TESTS(escapes_what_steers_a_terminal, never_overflows_or_splits_a_character, finds_the_nearest_word,
      suggests_only_a_word_that_resembles)
