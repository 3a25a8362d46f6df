#include "executive/channel/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

struct channel_writer {
	struct channel_header *header;
	struct channel_map map;
	char *path, *draft_path;
	int fd;
	int64_t written[RINGS], order;
};

/* A POSIX lock goes with its process however that ends, and no child inherits it. */
static bool lock_file(int fd)
{
	return !fcntl(fd, F_SETLK, &(struct flock){ .l_type = F_WRLCK });
}

enum status channel_claim(const char *folder, const char *name)
{
	char *path = must_format("%s/%s.lock", folder, name);
	int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
	struct flock holder = { .l_type = F_WRLCK };
	enum status status = STATUS_HOST_REFUSED;

	if (fd >= 0 && lock_file(fd))
		status = STATUS_GOOD;
	else if (fd >= 0 && !fcntl(fd, F_GETLK, &holder))
		say("tactus: a set named \"%s\" is already running, as process %d; stop it, or "
		    "give this one another \"name\"",
		    name, holder.l_pid);
	else
		say("tactus: cannot lock %s: %s; set TACTUS_RUNTIME_DIR to a folder of your own",
		    path, strerror(errno));
	free(path);
	return status;
}

/* Nobody may open it for writing again: a partition has the executive's user, but not its rights.
 */
static int create_read_only(const char *path)
{
	unlink(path);
	return open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0444);
}

enum status ports_file_create(struct ports *ports, const char *folder, const struct taskset *set,
			      int *reader_fd)
{
	char *path = must_format("%s/%s" PORTS_SUFFIX, folder, set->name);
	char *draft_path = must_format("%s.draft", path);
	int fd = set->port_count ? create_read_only(draft_path) : -1, error = 0;

	*reader_fd = -1;
	if (!set->port_count)
		unlink(path);
	else if (fd < 0 || (errno = -ports_create(ports, fd, set)) || rename(draft_path, path) ||
		 (*reader_fd = open(path, O_RDONLY | O_CLOEXEC)) < 0)
		error = errno;
	if (error)
		say("tactus: cannot create %s: %s; make room there, or set TACTUS_RUNTIME_DIR",
		    path, strerror(error));
	if (fd >= 0)
		close(fd);
	free(draft_path);
	free(path);
	return error ? STATUS_HOST_REFUSED : STATUS_GOOD;
}

static void describe(struct channel_writer *writer, const struct taskset *set)
{
	struct channel_header *header = writer->header;

	memcpy(header->magic, CHANNEL_MAGIC, sizeof(header->magic));
	memcpy(header->name, set->name, sizeof(header->name));
	header->version = CHANNEL_VERSION;
	header->task_count = set->task_count;
	header->resource_count = set->resource_count;
	for (uint32_t i = 0; i < set->task_count; i++) {
		const struct task *task = &set->tasks[i];
		struct channel_task *entry = channel_task(header, i);

		snprintf(entry->name, sizeof(entry->name), "%s", task->name);
		snprintf(entry->partition, sizeof(entry->partition), "%s",
			 task->partition ? task->partition : "");
		entry->period_ns = task->period_ns;
		entry->time_frame_ns = task->time_frame_ns;
		entry->deadline_ns = task->deadline_ns;
		entry->offset_ns = task->offset_ns;
		entry->budget_ns = task->budget_ns;
		entry->level = task->level;
	}
	for (size_t i = 0; i < set->resource_count; i++)
		snprintf((char *)header + writer->map.resources + i * TASK_NAME_SIZE,
			 TASK_NAME_SIZE, "%s", set->resources[i]);
}

static bool map_draft(struct channel_writer *writer)
{
	writer->fd = create_read_only(writer->draft_path);
	if (writer->fd < 0 || !lock_file(writer->fd))
		return false;
	/* Room is taken now, so that a full file system cannot raise SIGBUS later. */
	errno = posix_fallocate(writer->fd, 0, (off_t)writer->map.size);
	if (errno)
		return false;

	void *base =
		mmap(NULL, writer->map.size, PROT_READ | PROT_WRITE, MAP_SHARED, writer->fd, 0);

	if (base == MAP_FAILED)
		return false;
	writer->header = memset(base, 0, writer->map.size);
	return true;
}

struct channel_writer *channel_create(const char *folder, const struct taskset *set)
{
	struct channel_writer *writer = must_calloc(1, sizeof(*writer));

	writer->map = channel_map(set->task_count, set->resource_count);
	writer->path = must_format("%s/%s" CHANNEL_SUFFIX, folder, set->name);
	writer->draft_path = must_format("%s/%s.draft", folder, set->name);
	if (!map_draft(writer)) {
		say("tactus: cannot create the channel %s: %s; make room there, or set "
		    "TACTUS_RUNTIME_DIR",
		    writer->path, strerror(errno));
		channel_destroy(writer);
		return NULL;
	}
	describe(writer, set);
	return writer;
}

const char *channel_publish(struct channel_writer *writer, struct host_facts host)
{
	writer->header->host = host;
	if (!rename(writer->draft_path, writer->path))
		return writer->path;
	say("tactus: cannot replace %s: %s; remove it", writer->path, strerror(errno));
	return NULL;
}

void channel_begin(struct channel_writer *writer, int64_t realtime_ns)
{
	writer->header->start_realtime_ns = realtime_ns;
	atomic_store_explicit(&writer->header->phase, PHASE_RUNNING, memory_order_release);
}

/* A sequence lock per slot. Each fence and release here pairs with read_slot() in reader.c. */
static void append(struct channel_writer *writer, enum ring ring, int64_t order,
		   const struct event *event, const char *text)
{
	struct channel_slot *slot =
		channel_slot(writer->header, &writer->map, ring, writer->written[ring]);
	int64_t number = ++writer->written[ring];

	atomic_store_explicit(&slot->number, 0, memory_order_relaxed);
	atomic_thread_fence(memory_order_release);
	slot->order = order;
	slot->event = *event;
	if (text)
		memcpy(slot->text, text, ring_shape(ring).text_size);
	else if (ring_shape(ring).text_size)
		slot->text[0] = slot->text[1] = '\0';
	atomic_store_explicit(&slot->number, number, memory_order_release);
	atomic_store_explicit(&writer->header->written[ring], number, memory_order_release);
}

void channel_write(struct channel_writer *writer, const struct event *event, const char *text)
{
	struct channel_task *task = channel_task(writer->header, event->task);
	uint32_t changes = atomic_load_explicit(&task->changes, memory_order_relaxed);

	/* Pairs with channel_tally() in reader.c. */
	atomic_store_explicit(&task->changes, changes + 1, memory_order_relaxed);
	atomic_thread_fence(memory_order_release);
	tally_add(&task->tally, event);
	atomic_store_explicit(&task->changes, changes + 2, memory_order_release);
	append(writer, event_is_routine(event) ? RING_JOBS : RING_VIOLATIONS, writer->order++,
	       event, text);
}

void channel_write_note(struct channel_writer *writer, const struct event *event, const char *text)
{
	append(writer, RING_NOTES, 0, event, text);
}

void channel_end(struct channel_writer *writer, int64_t end_ns)
{
	writer->header->end_ns = end_ns;
	atomic_store_explicit(&writer->header->phase, PHASE_ENDED, memory_order_release);
}

void channel_destroy(struct channel_writer *writer)
{
	if (!writer)
		return;
	unlink(writer->draft_path);
	if (writer->header)
		munmap(writer->header, writer->map.size);
	if (writer->fd >= 0)
		close(writer->fd);
	free(writer->path);
	free(writer->draft_path);
	free(writer);
}
