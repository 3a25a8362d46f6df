/* What a good file means. tests/tools/cli/check_test.py has the messages for bad ones. */
#include "config/taskset_json.h"
#include "tests/support/trial.h"

START_TEST(fills_in_defaults)
{
	const struct taskset *set =
		given("{'tasks': [{'name': 'a', 'period': '10ms', 'budget': '1ms'}, {'name': 'b', "
		      "'time_frame': '4ms', 'budget': '1ms'}]}");
	const struct task *a = set->tasks, *b = a + 1;

	ck_assert_str_eq(set->name, "given");
	ck_assert(set->cpu == -1 && set->priority == 80 && set->policy == POLICY_GUARDED &&
		  !set->has_platform && !set->spin_ns);
	ck_assert(a->deadline_ns == 10 * MS && a->load_ns == 800 * US && a->level == LEVEL_QM &&
		  a->activations == 1);
	ck_assert(a->on_overrun == ACTION_CONTINUE && a->on_arrival == ACTION_DROP &&
		  !a->finish_late);
	ck_assert_str_eq(a->function, "a");
	ck_assert(!b->period_ns && b->deadline_ns == 4 * MS);
	ck_assert_int_eq(taskset_hyperperiod_ns(set), 20 * MS);
}
END_TEST

START_TEST(reads_every_key)
{
	const struct taskset *set =
		given("{'$schema': 'x', 'version': 1, 'name': 'n', 'cpu': 3, 'priority': 5, "
		      "'policy': 'cw-edf', 'spin': 'auto',"
		      "'platform': {'overhead': '4us', 'latency': '9us'}, 'hook': {'library': "
		      "'/h.so', 'function': 'h'}, 'tasks': ["
		      "{'name': 'a', 'period': '10ms', 'deadline': '8ms', 'offset': '2ms', "
		      "'budget': '1ms', 'criticality': 'ASIL-C', 'priority': -2,"
		      "'library': '/a.so', 'function': 'f', 'on_overrun': 'disable', 'on_miss': "
		      "'finish', 'on_arrival': 'accept', 'activations': 3,"
		      "'disable_after': 4, 'locks': {'x': '1us', 'y': '2us'}, 'interrupt_lock': "
		      "'3us', 'description': 'd', 'load': '0ms'}]}");
	const struct task *a = set->tasks;

	ck_assert(set->cpu == 3 && set->priority == 5 && set->policy == POLICY_CW_EDF &&
		  set->spin_ns == SPIN_AUTO);
	ck_assert(set->platform.overhead_ns == 4 * US && set->platform.latency_ns == 9 * US);
	ck_assert(a->deadline_ns == 8 * MS && a->offset_ns == 2 * MS && a->level == LEVEL_C &&
		  a->priority == -2 && !a->load_ns);
	ck_assert(a->on_overrun == ACTION_DISABLE && a->finish_late &&
		  a->on_arrival == ACTION_ACCEPT && a->activations == 3 && a->disable_after == 4);
	ck_assert_int_eq(task_lock_budget_ns(a, taskset_find_resource(set, "y")), 2 * US);
	ck_assert_int_eq(task_lock_budget_ns(a, RESOURCE_INTERRUPTS), 3 * US);
	ck_assert_str_eq(set->hook_library, "/h.so");
}
END_TEST

START_TEST(takes_name_and_libraries_from_the_path)
{
	struct taskset *set;

	taskset_json_parse("/usr/my r\xc3\xb6ver.v2.json",
			   "{\"tasks\": [{\"name\": \"a\", \"period\": \"1s\", \"budget\": "
			   "\"1ms\", \"library\": \"./a.so\"}]}",
			   &standard_error, &set);
	ck_assert_str_eq(set->name, "my_r_ver.v2");
	ck_assert_str_eq(set->tasks[0].library, "/usr/a.so");
	taskset_free(set);
}
END_TEST

TESTS(fills_in_defaults, reads_every_key, takes_name_and_libraries_from_the_path)
