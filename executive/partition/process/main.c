/*
 * tactus-partition: takes one partition's set and shared memory from tactusd, and becomes its
 * launcher.
 */
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "config/base/program.h"
#include "config/taskset_json.h"
#include "executive/partition/link.h"
#include "executive/partition/process/launcher.h"
#include "executive/task/code/call_stack.h"
#include "executive/task/code/code_map.h"
#include "executive/task/library.h"

#define RESTARTER_FD 3

/* Leaves the standard descriptors, with no input, and the restarter's socket. */
static bool tidy_descriptors(void)
{
	if (dup2(STDIN_FILENO, RESTARTER_FD) < 0)
		return false;
	if (syscall(SYS_close_range, RESTARTER_FD + 1, ~0u, 0))
		for (int fd = RESTARTER_FD + 1; fd < 4096; fd++)
			close(fd);
	close(STDIN_FILENO);
	return open("/dev/null", O_RDONLY) == STDIN_FILENO;
}

static struct message receive(enum verb verb)
{
	struct message message;

	if (link_receive(RESTARTER_FD, &message) && message.verb == (int32_t)verb)
		return message;
	say("tactus-partition: only tactusd starts this program; use `tactus run`");
	exit(STATUS_BAD_INPUT);
}

static struct taskset *read_set(int fd, const char *path)
{
	struct taskset *set = NULL;
	struct stat file;

	if (fstat(fd, &file))
		return NULL;

	char *text = must_calloc((size_t)file.st_size + 1, 1);

	if (pread(fd, text, (size_t)file.st_size, 0) == file.st_size)
		taskset_json_parse(path, text, &standard_error, &set);
	free(text);
	close(fd);
	return set;
}

static bool bind_tasks(struct worker *worker, struct taskset *set, const char *partition)
{
	worker->partition = taskset_add_partition(set, partition);
	worker->schedule = must_have(schedule_create(set));
	worker->runtime.path = set->path;
	if (schedule_bind(worker->schedule, &worker->runtime, NULL, &standard_error))
		return false;
	port_table_init(&worker->runtime.ports, set, worker->schedule->bindings);
	return true;
}

static bool map_shared_memory(struct worker *worker, int mailbox_fd, int ports_fd)
{
	const struct taskset *set = worker->schedule->set;
	struct port_table *ports = &worker->runtime.ports;

	worker->mailbox = mmap(NULL, mailbox_size(set, worker->partition), PROT_READ | PROT_WRITE,
			       MAP_SHARED, mailbox_fd, 0);
	close(mailbox_fd);
	if (worker->mailbox == MAP_FAILED || (ports_fd >= 0 && ports_open(&ports->file, ports_fd)))
		return false;
	if (ports_fd >= 0)
		close(ports_fd);
	port_table_place_drafts(ports, set, worker->partition, worker->mailbox->drafts);
	worker->answers = mailbox_answers(worker->mailbox, set, worker->partition);
	return true;
}

int main(int argc, char **argv)
{
	static struct worker worker;

	if (!tidy_descriptors())
		return STATUS_HOST_REFUSED;

	struct message first = receive(LINK_SET);
	int mailbox_fd = receive(LINK_MAILBOX).fd, ports_fd = receive(LINK_PORTS).fd;
	struct taskset *set = argc == 3 ? read_set(first.fd, argv[1]) : NULL;

	if (!set)
		return STATUS_HOST_REFUSED;
	set->is_recorded = first.number & LINK_IS_RECORDED;
	worker.runtime.is_debugged = first.number & LINK_IS_DEBUGGED;
	if (!bind_tasks(&worker, set, argv[2]) || !map_shared_memory(&worker, mailbox_fd, ports_fd))
		return STATUS_HOST_REFUSED;
	call_stack_prepare();
	library_keep_files(worker.schedule, worker.partition);
	if (code_map_scan(&standard_error))
		return STATUS_HOST_REFUSED;
	launcher_serve(&worker, RESTARTER_FD);
	return STATUS_GOOD;
}
