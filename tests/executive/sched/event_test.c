/* The table of event kinds, and what the stored formats need of it. */
#include "executive/sched/event.h"
#include "monitor/bookmarks.h"
#include "tests/support/test.h"

START_TEST(every_kind_has_a_row_and_a_name_of_its_own)
{
	for (enum event_kind kind = 0; kind < EVENT_KINDS; kind++) {
		ck_assert_ptr_nonnull(event_types[kind].name);
		ck_assert_int_ne(event_types[kind].severity, 0);
		ck_assert_int_eq(event_kind_named(event_types[kind].name), kind);
	}
}

START_TEST(an_unknown_kind_has_no_trait)
{
	ck_assert_int_eq(event_kind_named("later"), EVENT_KINDS);
	ck_assert(!event_has(EVENT_KINDS, EVENT_IN_RINGS));
}

START_TEST(released_kinds_keep_their_numbers)
{
	const char *const names[] = { "begin",
				      "job",
				      "budget_overrun",
				      "lock_overrun",
				      "arrival_violation",
				      "activation_limit",
				      "deadline_miss",
				      "crash",
				      "disabled",
				      "shutdown",
				      "stuck",
				      "log",
				      "restart",
				      "reload",
				      "lost",
				      "end",
				      "died",
				      "hung",
				      "resumed",
				      "storm" };

	for (size_t kind = 0; kind < ARRAY_SIZE(names); kind++)
		ck_assert_str_eq(event_types[kind].name, names[kind]);
}

START_TEST(a_bookmark_has_room_for_every_kind_that_can_storm)
{
	int storming = 0;

	for (enum event_kind kind = 0; kind < EVENT_KINDS; kind++)
		storming += event_has(kind, EVENT_CAN_STORM);
	ck_assert_int_le(storming, STORM_SHARED_ENTRIES);
}

TESTS(every_kind_has_a_row_and_a_name_of_its_own, an_unknown_kind_has_no_trait,
      released_kinds_keep_their_numbers, a_bookmark_has_room_for_every_kind_that_can_storm)
