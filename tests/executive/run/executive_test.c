/* The executive as an object in the test's own process. */
#include <dirent.h>
#include <dlfcn.h>
#include <ftw.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>

#include "config/taskset_json.h"
#include "executive/run/reload.h"
#include "tests/executive/libraries/census.h"
#include "tests/support/scarce.h"
#include "tests/support/test.h"

/* These are the insides of JSON objects. A single quote is a double one, and @ is the library. */
#define CODE "'library': '@', 'init': 'begin', 'fini': 'end'"
#define LOOP "'name': 'loop', 'period': '50ms', 'budget': '1ms', 'function': 'step', " CODE
#define PLATFORM "'platform': {'overhead': '100us', 'latency': '100us'}"

static char folder[] = "/tmp/tactus-test-XXXXXX";
static char set_path[PATH_MAX], library_path[PATH_MAX], launcher_path[PATH_MAX];
static struct census *census;
static _Thread_local char last_message[4096];

static void keep_line(void *unused, const char *line)
{
	(void)unused;
	snprintf(last_message, sizeof(last_message), "%s", line);
	fprintf(stderr, "%s\n", line);
}

static const struct messages kept = { .take = keep_line };

static int remove_entry(const char *path, const struct stat *file, int type, struct FTW *place)
{
	(void)file;
	(void)type;
	(void)place;
	return remove(path);
}

static void remove_folder(void)
{
	nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static void prepare(void)
{
	const char *build = getenv("TACTUS_BUILD");

	ck_assert_ptr_nonnull(build);
	ck_assert_ptr_nonnull(mkdtemp(folder));
	atexit(remove_folder);
	setenv("TACTUS_RUNTIME_DIR", folder, true);
	snprintf(set_path, sizeof(set_path), "%s/set.json", folder);
	snprintf(library_path, sizeof(library_path), "%s/tests/libcensus.so", build);
	snprintf(launcher_path, sizeof(launcher_path), "%s/tactus-partition", build);
}

/* The library comes second: code that is loaded before any executive counts as the system's. */
static struct executive *create(const struct executive_setup *setup)
{
	struct executive *executive;

	ck_assert_msg(!executive_create(setup, &executive), "%s", last_message);
	census = dlsym(dlopen(library_path, RTLD_NOW), "census");
	ck_assert_ptr_nonnull(census);
	*census = (struct census){ 0 };
	return executive;
}

static void write_set(const char *members)
{
	FILE *file = fopen(set_path, "w");

	fputc('{', file);
	for (const char *c = members; *c; c++) {
		if (*c == '@')
			fputs(library_path, file);
		else
			fputc(*c == '\'' ? '"' : *c, file);
	}
	fputc('}', file);
	fclose(file);
}

static struct executive_setup setup_for(const char *members, int64_t horizon_ns)
{
	struct executive_setup setup = { .set_path = set_path,
					 .launcher_path = launcher_path,
					 .horizon_ns = horizon_ns,
					 .time_limit_ns = 60000 * MS,
					 .control_group = CONTROL_NO_GROUP,
					 .messages = &kept };

	write_set(members);
	ck_assert_msg(!taskset_json_read(set_path, &kept, &setup.set), "%s", last_message);
	return setup;
}

static int count_entries(const char *path)
{
	DIR *entries = opendir(path);
	int count = 0;

	while (readdir(entries))
		count++;
	closedir(entries);
	return count;
}

static void run_all_kinds_of_task(void)
{
	struct executive_setup setup = setup_for(
		"'ports': {'out': {'count': 1, 'writer': 'loop'}}, 'tasks': [{" LOOP "},"
		"{'name': 'runaway', 'period': '100ms', 'budget': '1ms', 'on_overrun': 'kill',"
		"'function': 'run_away', " CODE "},"
		"{'name': 'button', 'time_frame': '100ms', 'budget': '1ms', 'locks': {'r': '1ms'}},"
		"{'name': 'apart', 'period': '100ms', 'budget': '1ms', 'partition': 'p'}]",
		500 * MS);
	struct executive *executive = create(&setup);

	ck_assert_int_eq(executive_run(executive), STATUS_GOOD);
	executive_destroy(executive);
	taskset_free(setup.set);
	ck_assert_int_eq(census->inits, 2);
	ck_assert_int_gt(census->jobs, 1);
	ck_assert_int_gt(census->runaways, 1);
	ck_assert_int_eq(census->finis, 2);
}

/* The sanitized build also fails on any leak, or use of what was freed. */
START_TEST(it_runs_twice_and_leaves_nothing_behind)
{
	struct sigaction before, after;

	prepare();
	sigaction(SIGSEGV, NULL, &before);

	/* The library stays loaded, and one descriptor keeps the bytes of its file. */
	int fds = count_entries("/proc/self/fd") + 1;

	run_all_kinds_of_task();
	run_all_kinds_of_task();
	sigaction(SIGSEGV, NULL, &after);
	ck_assert(after.sa_handler == before.sa_handler);
	ck_assert_int_eq(count_entries("/proc/self/fd"), fds);
	ck_assert_int_eq(waitpid(-1, NULL, WNOHANG), -1);
	/* A thread that has been joined can be listed for a moment longer. */
	for (int tries = 0; count_entries("/proc/self/task") > 3; tries++) {
		ck_assert_msg(tries < 1000, "a thread is left");
		pause_ns(10 * MS);
	}
}

START_TEST(a_second_one_at_once_is_refused)
{
	prepare();

	struct executive_setup setup = setup_for("'tasks': [{" LOOP "}]", 1 * MS);
	struct executive *first = create(&setup), *second;

	ck_assert_int_eq(executive_create(&setup, &second), STATUS_HOST_REFUSED);
	ck_assert_ptr_nonnull(strstr(last_message, "has an executive already"));
	ck_assert_int_eq(executive_run(first), STATUS_GOOD);
	ck_assert_int_eq(census->finis, 1);
	executive_destroy(first);
	taskset_free(setup.set);
}

static const char first_set[] = PLATFORM ", 'tasks': [{" LOOP "}]";

/* Returns whether an allocation failed. */
static bool reload_short_of_memory(struct executive *executive, const char *members, long successes)
{
	write_set(members);
	scarce_begin(successes);

	enum status status = reload_run(executive, &kept);
	bool failed = scarce_end();

	if (status) {
		ck_assert_msg(failed && strcasestr(last_message, "memory"), "after %ld: %s",
			      successes, last_message);
		ck_assert_int_eq(executive_schedule(executive)->set->task_count, 1);
	} else {
		ck_assert_int_eq(executive_schedule(executive)->set->task_count, 3);
		write_set(first_set);
		ck_assert_int_eq(reload_run(executive, &kept), STATUS_GOOD);
	}
	ck_assert_int_eq(census->inits - census->finis, 1);
	return failed;
}

static void *fail_each_allocation(void *argument)
{
	/* One is proven by a plan, and the other by the demand test. */
	static const char *const sets[] = {
		"'tasks': [{" LOOP "}, {'name': 'b', 'period': '100ms', 'budget': '5ms',"
		"'args': {'k': [1, 'two']}, 'locks': {'r': '1ms'}, 'function': 'idle', " CODE "},"
		"{'name': 'c', 'period': '200ms', 'budget': '5ms', 'criticality': 'D'}]",
		"'tasks': [{" LOOP "}, {'name': 'd', 'time_frame': '100ms', 'budget': '5ms'},"
		"{'name': 'e', 'period': '200ms', 'budget': '5ms', 'function': 'idle', " CODE "}]",
	};
	struct executive *executive = argument;

	while (!census->jobs)
		pause_ns(MS);
	for (size_t i = 0; i < ARRAY_SIZE(sets); i++) {
		long successes = 0;

		while (reload_short_of_memory(executive, sets[i], successes))
			successes++;
		ck_assert_int_gt(successes, 50);
	}
	for (int jobs = census->jobs; census->jobs == jobs;)
		pause_ns(MS);
	executive_stop(executive);
	return NULL;
}

START_TEST(a_reload_that_runs_out_of_memory_leaves_the_run_as_it_was)
{
	prepare();

	struct executive_setup setup = setup_for(first_set, NEVER);
	struct executive *executive = create(&setup);
	pthread_t thread;

	pthread_create(&thread, NULL, fail_each_allocation, executive);
	ck_assert_int_eq(executive_run(executive), STATUS_GOOD);
	pthread_join(thread, NULL);
	ck_assert_int_eq(census->finis, census->inits);
	executive_destroy(executive);
	taskset_free(setup.set);
}

TESTS(it_runs_twice_and_leaves_nothing_behind, a_second_one_at_once_is_refused,
      a_reload_that_runs_out_of_memory_leaves_the_run_as_it_was)
