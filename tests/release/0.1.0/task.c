/*
 * Tasks as a user of this release wrote them. Between them they make every call of tactus.h.
 * A wrong result is logged as "wrong: ...", and each job that checks something ends with "checked".
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <tactus.h>
#include <time.h>

#include "has_type.h"

#define EXPECT(condition) ((condition) ? (void)0 : tactus_log("wrong: %s", #condition))
#define MS INT64_C(1000000)

HAS_TYPE(tactus_resource, struct tactus_resource *(const char *));
HAS_TYPE(tactus_lock, int(struct tactus_resource *));
HAS_TYPE(tactus_unlock, int(struct tactus_resource *));
HAS_TYPE(tactus_suspend_interrupts, void(void));
HAS_TYPE(tactus_resume_interrupts, void(void));
HAS_TYPE(tactus_task, struct tactus_task *(const char *));
HAS_TYPE(tactus_activate, int(struct tactus_task *));
HAS_TYPE(tactus_trigger_on, int(int));
HAS_TYPE(tactus_port, struct tactus_port *(const char *));
HAS_TYPE(tactus_read, int(struct tactus_port *, void *, size_t, int64_t *));
HAS_TYPE(tactus_write, int(struct tactus_port *, const void *, size_t));
HAS_TYPE(tactus_log, void(const char *, ...));
HAS_TYPE(tactus_fail, void(const char *, ...));
HAS_TYPE(tactus_arg_number, double(const char *, double));
HAS_TYPE(tactus_arg_string, const char *(const char *, const char *));
HAS_TYPE(tactus_args_json, const char *(void));
HAS_TYPE(tactus_name, const char *(void));
HAS_TYPE(tactus_state, void *(void));
HAS_TYPE(tactus_set_state, void(void *));
HAS_TYPE(tactus_now_ns, int64_t(void));
HAS_TYPE(tactus_job_number, int64_t(void));
HAS_TYPE(tactus_release_ns, int64_t(void));
HAS_TYPE(tactus_deadline_ns, int64_t(void));
HAS_TYPE(tactus_budget_left_ns, int64_t(void));

_Static_assert(TACTUS_API_VERSION >= 1, "the version only grows");
_Static_assert(TACTUS_ERROR_TIME == 0 && TACTUS_ERROR_LOCKED == 1 && TACTUS_ERROR_ARRIVAL == 2 &&
		       TACTUS_ERROR_MEMORY == 3 && TACTUS_ERROR_EXCEPTION == 4,
	       "the errors keep their numbers");
_Static_assert(TACTUS_DEFAULT == 0 && TACTUS_CONTINUE == 1 && TACTUS_KILL == 2 &&
		       TACTUS_DISABLE == 3 && TACTUS_SHUTDOWN == 4,
	       "the reactions keep their numbers");

/* struct tactus_fault may grow, but it must begin like this. */
struct released_fault {
	enum tactus_error error;
	const char *task;
	int64_t job;
	const char *resource;
	int signal;
};

#define KEEPS_MEMBER(name)                                                                         \
	HAS_TYPE(((struct tactus_fault *)0)->name,                                                 \
		 __typeof__(((struct released_fault *)0)->name));                                  \
	_Static_assert(offsetof(struct tactus_fault, name) ==                                      \
			       offsetof(struct released_fault, name),                              \
		       #name " has moved")

KEEPS_MEMBER(error);
KEEPS_MEMBER(task);
KEEPS_MEMBER(job);
KEEPS_MEMBER(resource);
KEEPS_MEMBER(signal);

static struct tactus_resource *bus;
static struct tactus_task *next;
static struct tactus_port *output, *input;
static int trigger_fd;
static volatile int forever = 1;
static int *volatile nowhere;

/* The `init` of most tasks. What the set does not have stays NULL. */
void find_handles(void)
{
	bus = tactus_resource("bus");
	next = tactus_task("next");
	output = tactus_port("output");
	input = tactus_port("input");
	EXPECT(!tactus_resource("unknown"));
	EXPECT(!tactus_task("unknown"));
	EXPECT(!tactus_port("unknown"));
}

void checked(void)
{
	tactus_log("checked");
}

void log_values(void)
{
	tactus_log("%d %s %.2f %lld", -7, "text", 0.25, 1LL << 40);
	checked();
}

void refuse_to_start(void)
{
	tactus_fail("no sensor on bus %d", 2);
}

void read_arguments(void)
{
	EXPECT(tactus_arg_number("gain", 0) == 2.5);
	EXPECT(tactus_arg_number("on", 0) == 1);
	EXPECT(tactus_arg_number("absent", 7) == 7);
	EXPECT(!strcmp(tactus_arg_string("unit", ""), "rpm"));
	EXPECT(!strcmp(tactus_arg_string("absent", "none"), "none"));
	tactus_log("%s", tactus_args_json());
	checked();
}

void keep_state(void)
{
	EXPECT(!tactus_state());
	tactus_set_state(strdup(tactus_name()));
}

void log_state(void)
{
	tactus_log("%s kept %s", tactus_name(), (const char *)tactus_state());
	checked();
}

void read_times_in_init(void)
{
	EXPECT(tactus_now_ns() == 0);
	EXPECT(tactus_job_number() == -1);
	EXPECT(tactus_release_ns() == -1);
	EXPECT(tactus_deadline_ns() == -1);
	EXPECT(tactus_budget_left_ns() == 0);
}

/* For an offset of 1 ms, a deadline of 50 s and a budget of 1 s. */
void read_times(void)
{
	EXPECT(tactus_job_number() == 0);
	EXPECT(tactus_release_ns() == 1 * MS);
	EXPECT(tactus_deadline_ns() == 50001 * MS);
	EXPECT(tactus_now_ns() >= tactus_release_ns());
	EXPECT(tactus_budget_left_ns() > 0);
	EXPECT(tactus_budget_left_ns() <= 1000 * MS);
	checked();
}

void lock_and_unlock(void)
{
	EXPECT(tactus_lock(bus) == 0);
	EXPECT(tactus_lock(bus) == -EDEADLK);
	EXPECT(tactus_unlock(bus) == 0);
	EXPECT(tactus_unlock(bus) == -EPERM);
	EXPECT(tactus_lock(NULL) == -EINVAL);
	EXPECT(tactus_unlock(NULL) == -EINVAL);
	checked();
}

void crash_with_the_lock(void)
{
	EXPECT(tactus_activate(next) == 0);
	EXPECT(tactus_lock(bus) == 0);
	*nowhere = 1;
}

void inherit_the_lock(void)
{
	EXPECT(tactus_lock(bus) == -EOWNERDEAD);
	EXPECT(tactus_unlock(bus) == 0);
	checked();
}

void suspend_and_resume(void)
{
	tactus_suspend_interrupts();
	tactus_suspend_interrupts();
	tactus_resume_interrupts();
	tactus_resume_interrupts();
	checked();
}

void resume_too_seldom(void)
{
	tactus_suspend_interrupts();
	suspend_and_resume();
}

void activate_past_the_limit(void)
{
	EXPECT(tactus_activate(NULL) == -EINVAL);
	EXPECT(tactus_activate(next) == 0);
	EXPECT(tactus_activate(next) == -EBUSY);
}

void activate_too_soon(void)
{
	EXPECT(tactus_activate(next) == 0);
	EXPECT(tactus_activate(next) == -EAGAIN);
}

void watch_a_descriptor(void)
{
	trigger_fd = eventfd(42, EFD_NONBLOCK);
	EXPECT(tactus_trigger_on(trigger_fd) == 0);
}

void read_the_descriptor(void)
{
	eventfd_t count = 0;

	EXPECT(eventfd_read(trigger_fd, &count) == 0 && count == 42);
	EXPECT(tactus_trigger_on(trigger_fd) == -EINVAL);
	checked();
}

void write_ports(void)
{
	int32_t value = 1234;

	EXPECT(tactus_write(output, &value, sizeof(value)) == 0);
	EXPECT(tactus_write(output, &value, 1) == -EMSGSIZE);
	EXPECT(tactus_write(input, &value, sizeof(value)) == -EPERM);
	EXPECT(tactus_write(NULL, &value, sizeof(value)) == -EINVAL);
	EXPECT(tactus_activate(next) == 0);
}

void read_ports(void)
{
	int32_t value = 0;
	int64_t age_ns = -1;

	EXPECT(tactus_read(output, &value, sizeof(value), &age_ns) == 0);
	EXPECT(value == 1234 && age_ns >= 0);
	EXPECT(tactus_read(output, &value, 1, NULL) == -EMSGSIZE);
	EXPECT(tactus_read(NULL, &value, sizeof(value), NULL) == -EINVAL);
	EXPECT(tactus_read(input, &value, sizeof(value), NULL) == -ENODATA && value == 0);
	checked();
}

void work_for_20_ms(void)
{
	clock_t start = clock();

	while (clock() - start < CLOCKS_PER_SEC / 50)
		;
}

void run_away(void)
{
	while (forever)
		;
}

void run_away_with_the_lock(void)
{
	EXPECT(tactus_lock(bus) == 0);
	run_away();
}

void write_to_nowhere(void)
{
	*nowhere = 1;
}

void call_abort(void)
{
	abort();
}

/* Logs every member of the fault, and gives the reaction that the task is named after. */
enum tactus_reaction hook(const struct tactus_fault *fault)
{
	tactus_log("fault %d %s %lld %s %d", (int)fault->error, fault->task, (long long)fault->job,
		   fault->resource ? fault->resource : "none", fault->signal);
	if (!strcmp(fault->task, "continue"))
		return TACTUS_CONTINUE;
	if (!strcmp(fault->task, "kill"))
		return TACTUS_KILL;
	if (!strcmp(fault->task, "disable"))
		return TACTUS_DISABLE;
	return !strcmp(fault->task, "shutdown") ? TACTUS_SHUTDOWN : TACTUS_DEFAULT;
}

HAS_TYPE(hook, tactus_hook_fn);
