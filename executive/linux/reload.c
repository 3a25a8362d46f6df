#include "executive/linux/reload.h"

#include <errno.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "config/taskset_json.h"
#include "executive/linux/roster.h"
#include "executive/linux/service.h"
#include "executive/linux/trigger.h"

#define STACK_SIZE ((size_t)1 << 20)
#define FINISH_LIMIT_NS (2 * NS_PER_S)

static struct {
	pthread_t thread;
	bool joinable;
	atomic_bool busy;
	int control_fd;
	struct control_sender sender;
} reloader;

static bool same_text(const char *a, const char *b)
{
	return a && b ? !strcmp(a, b) : a == b;
}

static bool same_code(const struct task *a, const struct task *b)
{
	return same_text(a->library, b->library) && same_text(a->function, b->function) &&
	       same_text(a->init, b->init) && same_text(a->reset, b->reset) &&
	       same_text(a->fini, b->fini) && same_text(a->partition, b->partition);
}

static const char *writer_of(const struct taskset *set, uint32_t port)
{
	return set->ports[port].writer == PORT_INPUT ? NULL
						     : set->tasks[set->ports[port].writer].name;
}

static bool same_ports(const struct taskset *a, const struct taskset *b)
{
	bool same = a->port_count == b->port_count;

	for (uint32_t i = 0; same && i < a->port_count; i++) {
		int twin = ports_find(&runtime.ports, b->ports[i].name);

		same = twin >= 0 && a->ports[twin].size == b->ports[i].size &&
		       a->ports[twin].type == b->ports[i].type &&
		       same_text(writer_of(a, (uint32_t)twin), writer_of(b, i));
	}
	return same;
}

/* The first task that a partition or a port is tied to, and that the new set does not keep so. */
static const struct task *find_broken_tie(const struct taskset *set)
{
	const struct taskset *first = exec.first;

	for_each_task(task, first) {
		bool tied = task->partition;

		for (uint32_t port = 0; port < first->port_count; port++)
			tied |= first->ports[port].writer == task - first->tasks;

		int twin = tied ? taskset_find_task(set, task->name) : 0;

		if (tied && (twin < 0 || !same_code(task, &set->tasks[twin]) ||
			     (task->partition &&
			      arguments_keep(task->args) != arguments_keep(set->tasks[twin].args))))
			return task;
	}
	for_each_task(task, set) {
		int twin = task->partition ? taskset_find_task(first, task->name) : 0;

		if (task->partition && (twin < 0 || !first->tasks[twin].partition))
			return task;
	}
	return NULL;
}

static bool can_replace(const struct taskset *set)
{
	const struct taskset *first = exec.first;
	const struct task *tied = find_broken_tie(set);
	const char *key = strcmp(set->name, first->name) != 0			? "name"
			  : set->cpu != first->cpu && set->cpu != exec.host.cpu ? "cpu"
			  : set->priority != first->priority			? "priority"
			  : !same_ports(first, set)				? "ports"
										: NULL;

	if (key)
		say("%s: a reload cannot change \"%s\"; restart the set", set->path, key);
	else if (tied)
		say("%s: \"%s\" is in a partition or writes a port, so a reload cannot add it, "
		    "remove it or change "
		    "its code, nor in a partition its args; restart the set",
		    set->path, tied->name);
	return !key && !tied && admission_allows_policy(set);
}

static struct taskset *read_set(void)
{
	struct stat file;

	if (!stat(exec.absolute_path, &file) && !S_ISREG(file.st_mode)) {
		say("%s: only a regular file can be read again; start the set from one",
		    exec.absolute_path);
		return NULL;
	}

	struct taskset *set = taskset_json_read(exec.absolute_path);

	if (set && exec.policy_is_fixed)
		set->policy = exec.first->policy;
	return set;
}

/* A task with the same name and code stays, with its state. Any other is made afresh. */
static void cast_tasks(struct program *next)
{
	const struct program *now = &exec.program;
	struct tactus_task **by_id = must_calloc(TASKSET_MAX_TASKS, sizeof(struct tactus_task *));

	for (uint32_t i = 0; i < now->set->task_count; i++)
		by_id[now->ids[i]] = now->tasks[i];
	next->tasks = must_calloc(next->set->task_count, sizeof(struct tactus_task *));
	for (uint32_t i = 0; i < next->set->task_count; i++) {
		struct tactus_task *old = by_id[next->ids[i]];

		next->tasks[i] = old && same_code(old->model, &next->set->tasks[i])
					 ? old
					 : library_create_task(&next->set->tasks[i], next->ids[i]);
		next->tasks[i]->programs++;
	}
	free(by_id);
}

static bool call_aside(struct tactus_task *task, enum role role, void (*function)(void))
{
	runtime.init_failed = false;
	runtime_enter(task, role);

	int signal = function ? runner_call_aside(function) : 0;

	runtime_enter(NULL, ROLE_NONE);
	if (signal)
		say("%s: task \"%s\": %s crashed (%s)", runtime.path, task->name,
		    role == ROLE_INIT ? "init" : "fini", strsignal(signal));
	return !signal && !runtime.init_failed;
}

static bool run_new_inits(struct program *next)
{
	for (uint32_t i = 0; i < next->set->task_count; i++) {
		struct tactus_task *task = next->tasks[i];

		if (task->programs > 1)
			continue;
		if (!call_aside(task, ROLE_INIT, task->init))
			return false;
		task->needs_fini = task->fini;
	}
	code_scan();
	return true;
}

/* Ends the tasks that no other program has: the new ones of a refused set, or those that have left.
 */
static void discard(struct program *program)
{
	for (uint32_t i = program->tasks ? program->set->task_count : 0; i--;) {
		struct tactus_task *task = program->tasks[i];

		if (--task->programs)
			continue;
		trigger_remove(task);
		if (task->needs_fini)
			call_aside(task, ROLE_FINI, task->fini);
		/* A partition goes on looking at the first set's. */
		if (program->set != exec.first)
			free(task);
	}
	program_free(program);
}

static enum status prepare(struct program *next)
{
	if (!can_replace(next->set))
		return STATUS_BAD_INPUT;
	if (!admission_decide_again(next))
		return STATUS_FAILED;
	next->ids = roster_enrol(next->set);
	if (!next->ids)
		return STATUS_BAD_INPUT;
	if (!channel_make_room(exec.channel, roster_size().tasks)) {
		say("tactus: cannot grow the channel: %s; make room in %s", strerror(errno),
		    exec.folder);
		return STATUS_HOST_REFUSED;
	}
	cast_tasks(next);
	if (program_load(next) || !run_new_inits(next))
		return STATUS_BAD_INPUT;
	next->sched = dispatch_create_sched(next, true);
	return STATUS_GOOD;
}

static enum status reload(void)
{
	struct roster_size known = roster_size();
	struct program program = { .set = read_set() };

	if (!program.set)
		return STATUS_BAD_INPUT;

	enum status status = prepare(&program);

	if (!status && !changeover_offer(&program)) {
		say("tactus: the run has ended, or its CPU was never without an open job; restart "
		    "the set");
		status = STATUS_FAILED;
	}
	discard(&program);
	if (status)
		roster_shrink(known);
	return status;
}

static void *run_reload(void *unused)
{
	struct control_answer answer = { 0 };

	say_copy_to(answer.text, sizeof(answer.text));
	answer.status = (int32_t)reload();
	say_copy_to(NULL, 0);
	if (answer.status)
		tactus_log("a reload was refused: %.*s", (int)strcspn(answer.text, "\n"),
			   answer.text);
	else
		service_announce();

	struct control_sender sender = reloader.sender;

	reloader.busy = false;
	control_answer(reloader.control_fd, &sender, &answer);
	return unused;
}

void reload_start(int control_fd, const struct control_sender *sender)
{
	if (atomic_exchange(&reloader.busy, true)) {
		control_answer(control_fd, sender, &(struct control_answer){ .error = -EBUSY });
		return;
	}
	if (reloader.joinable)
		pthread_join(reloader.thread, NULL);
	reloader.control_fd = control_fd;
	reloader.sender = *sender;
	reloader.joinable =

		host_start_thread(&reloader.thread, "tactus-reload", STACK_SIZE, run_reload, NULL);
	if (!reloader.joinable) {
		reloader.busy = false;
		control_answer(control_fd, sender, &(struct control_answer){ .error = -ENOMEM });
	}
}

void reload_finish(void)
{
	struct timespec until = timespec_of(clock_ns(CLOCK_REALTIME) + FINISH_LIMIT_NS);

	if (reloader.joinable)
		pthread_timedjoin_np(reloader.thread, NULL, &until);
}
