#include "executive/channel/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "executive/channel/annex.h"
#include "executive/channel/lock_file.h"
#include "executive/channel/validate.h"
#include "executive/channel/value_ring.h"

#define PATH_SIZE (PATH_MAX + SET_NAME_SIZE + 16)

struct channel_writer {
	struct channel_header *header;
	size_t size; /* of the file; the address space for the largest is reserved */
	char path[PATH_SIZE], draft_path[PATH_SIZE];
	int fd;
	int32_t rate_ppb;
	bool has_annex;
	int64_t written[RINGS], order;
	struct recording_shape recording;
	struct value_ring values[VALUE_RINGS];
	pthread_mutex_t values_lock; /* for the ring that is not the jobs' */
	pthread_mutex_t libraries_lock;
	uint32_t library_ids[CHANNEL_MOST_LIBRARIES], library_count;
};

enum status channel_claim(const char *folder, const char *name, const struct messages *messages,
			  int *fd)
{
	int holder = lock_file_take(folder, name, ".lock", messages, fd);

	if (holder > 0)
		messages_add(
			messages,
			"tactus: a set named \"%s\" is already running, as process %d; stop it, or "
			"give this one another \"name\"",
			name, holder);
	else if (holder)
		messages_add(
			messages,
			"tactus: cannot lock %s/%s.lock: %s; set TACTUS_RUNTIME_DIR to a folder of "
			"your own",
			folder, name, strerror(-holder));
	return holder ? STATUS_HOST_REFUSED : STATUS_GOOD;
}

/*
 * Nobody may open it for writing again: a partition has the executive's user, but not its rights.
 */
static int create_read_only(const char *path)
{
	unlink(path);
	return open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0444);
}

enum status ports_file_create(struct ports *ports, const char *folder, const struct taskset *set,
			      const struct messages *messages, int *reader_fd)
{
	char path[PATH_SIZE], draft_path[PATH_SIZE];

	snprintf(path, sizeof(path), "%s/%s" PORTS_SUFFIX, folder, set->name);
	snprintf(draft_path, sizeof(draft_path), "%s/%s" PORTS_SUFFIX ".draft", folder, set->name);

	int fd = set->port_count ? create_read_only(draft_path) : -1, error = 0;

	*reader_fd = -1;
	if (!set->port_count)
		unlink(path);
	else if (fd < 0 || (errno = -ports_create(ports, fd, set)) || rename(draft_path, path) ||
		 (*reader_fd = open(path, O_RDONLY | O_CLOEXEC)) < 0)
		error = errno;
	if (error)
		messages_add(
			messages,
			"tactus: cannot create %s: %s; make room there, or set TACTUS_RUNTIME_DIR",
			path, strerror(error));
	if (fd >= 0)
		close(fd);
	return error ? STATUS_HOST_REFUSED : STATUS_GOOD;
}

/* A sequence lock, which pairs with description_refresh(). */
static void begin_edition(struct channel_header *header)
{
	atomic_fetch_add_explicit(&header->edition, 1, memory_order_relaxed);
	atomic_thread_fence(memory_order_release);
}

static void end_edition(struct channel_header *header)
{
	atomic_fetch_add_explicit(&header->edition, 1, memory_order_release);
}

static void copy_name(char *to, const char *name)
{
	if (name)
		memcpy(to, name, strlen(name) + 1);
}

void channel_describe(struct channel_writer *writer, const struct taskset *set, const uint32_t *ids,
		      struct host_facts host)
{
	struct channel_header *header = writer->header;

	begin_edition(header);
	header->host = host;
	for (uint32_t i = 0; i < header->task_count; i++)
		channel_task(header, i)->retired = true;
	for (uint32_t i = 0; i < set->task_count; i++) {
		const struct task *task = &set->tasks[i];
		uint32_t index = ids ? ids[i] : i;
		struct channel_task *entry = channel_task(header, index);

		copy_name(entry->name, task->name);
		copy_name(entry->partition, task->partition);
		entry->period_ns = task->period_ns;
		entry->time_frame_ns = task->time_frame_ns;
		entry->deadline_ns = task->deadline_ns;
		entry->offset_ns = task->offset_ns;
		entry->budget_ns = task->budget_ns;
		entry->level = (uint16_t)task->level;
		entry->retired = false;
		header->task_count = (uint32_t)max64(header->task_count, index + 1);
	}
	for (; header->resource_count < set->resource_count; header->resource_count++)
		copy_name(channel_resource(header, header->resource_count),
			  set->resources[header->resource_count]);
	end_edition(header);
}

bool channel_prepare_annex(struct channel_writer *writer, const struct taskset *set,
			   const uint32_t *ids)
{
	/* One that was prepared for a reload that failed must not stay. */
	writer->has_annex |= annex_is_needed(set);
	return !writer->has_annex ||
	       annex_write(writer->fd, writer->header->edition + 2, set, ids, writer->recording);
}

void channel_note_chain(struct channel_writer *writer, uint32_t edition, uint32_t chain,
			const struct chain_statistics *statistics)
{
	annex_write_statistics(writer->fd, edition, chain, statistics);
}

void channel_note_steering(struct channel_writer *writer, int32_t rate_ppb)
{
	if (rate_ppb != writer->rate_ppb)
		annex_write_rate(writer->fd, rate_ppb);
	writer->rate_ppb = rate_ppb;
}

struct channel_reader *channel_open_own(const struct channel_writer *writer)
{
	return channel_open_mapped(writer->fd, writer->header);
}

bool channel_make_room(struct channel_writer *writer, uint32_t task_count)
{
	size_t page = (size_t)sysconf(_SC_PAGESIZE),
	       size = (channel_size(task_count) + page - 1) / page * page;
	char *more = (char *)writer->header + writer->size;

	if (size <= writer->size)
		return true;
	/* Room is taken now, so that a full file system cannot raise SIGBUS later. */
	errno = posix_fallocate(writer->fd, 0, (off_t)size);
	if (errno || mmap(more, size - writer->size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED,
			  writer->fd, (off_t)writer->size) == MAP_FAILED)
		return false;
	memset(more, 0, size - writer->size);
	writer->size = size;
	return true;
}

static struct lineage follow_on(const char *path)
{
	int64_t now_ns = clock_ns(CLOCK_REALTIME);
	struct lineage lineage = { now_ns, now_ns, 0 };
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	struct channel_header last;

	if (fd >= 0 && read(fd, &last, sizeof(last)) == sizeof(last) &&
	    last.version == CHANNEL_VERSION) {
		lineage.first_run_id = last.lineage.first_run_id;
		lineage.earlier_records = validate_clamp_time(
			sat_add(sat_add(validate_clamp_time(last.lineage.earlier_records),
					validate_clamp_time(last.written[RING_VIOLATIONS].whole)),
				validate_clamp_time(last.written[RING_NOTES].whole)));
	}
	if (fd >= 0)
		close(fd);
	return lineage;
}

static bool map_draft(struct channel_writer *writer, const struct taskset *set)
{
	void *base = mmap(NULL, channel_size(TASKSET_MAX_TASKS) + LARGEST_PAGE, PROT_NONE,
			  MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	writer->header = base == MAP_FAILED ? NULL : base;
	writer->fd = create_read_only(writer->draft_path);
	if (!writer->header || writer->fd < 0 || !lock_file_take_open(writer->fd) ||
	    !channel_make_room(writer, set->task_count))
		return false;
	memcpy(writer->header->magic, CHANNEL_MAGIC, sizeof(writer->header->magic));
	memcpy(writer->header->name, set->name, sizeof(writer->header->name));
	writer->header->version = CHANNEL_VERSION;
	writer->header->lineage = follow_on(writer->path);
	return true;
}

static bool map_values(struct channel_writer *writer, const struct taskset *set)
{
	uint32_t blocks = value_ring_blocks_for(set);
	size_t size = value_rings_size(blocks);

	errno = posix_fallocate(writer->fd, annex_values_offset(), (off_t)size);

	void *base = errno ? MAP_FAILED
			   : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, writer->fd,
				  annex_values_offset());

	if (base == MAP_FAILED)
		return false;
	value_rings_place(writer->values, memset(base, 0, size), blocks);
	writer->recording = (struct recording_shape){ set, blocks };
	return true;
}

struct channel_writer *channel_create(const char *folder, const struct taskset *set,
				      const struct messages *messages)
{
	struct channel_writer *writer = calloc(1, sizeof(*writer));

	if (!writer) {
		(void)messages_out_of_memory(messages);
		return NULL;
	}
	pthread_mutex_init(&writer->libraries_lock, NULL);
	snprintf(writer->path, PATH_SIZE, "%s/%s" CHANNEL_SUFFIX, folder, set->name);
	snprintf(writer->draft_path, PATH_SIZE, "%s/%s.draft", folder, set->name);
	pthread_mutex_init(&writer->values_lock, NULL);
	if (!map_draft(writer, set) || (set->is_recorded && !map_values(writer, set))) {
		messages_add(messages,
			     "tactus: cannot create the channel %s: %s; make room there, or set "
			     "TACTUS_RUNTIME_DIR",
			     writer->path, strerror(errno));
		channel_destroy(writer);
		return NULL;
	}
	return writer;
}

const char *channel_publish(struct channel_writer *writer, const struct messages *messages)
{
	if (!rename(writer->draft_path, writer->path))
		return writer->path;
	messages_add(messages, "tactus: cannot replace %s: %s; remove it", writer->path,
		     strerror(errno));
	return NULL;
}

void channel_follow_wall_clock(struct channel_writer *writer)
{
	int64_t before_ns = monotonic_ns(), wall_ns = clock_ns(CLOCK_REALTIME),
		after_ns = monotonic_ns();
	int64_t start_ns = wall_ns - (after_ns - writer->header->epoch_ns);
	union wide *stored = &writer->header->start_realtime_ns;

	if (llabs(start_ns - stored->whole) > NS_PER_MS + after_ns - before_ns)
		wide_store(stored, start_ns);
}

void channel_note_library(struct channel_writer *writer, const struct library_entry *library)
{
	uint32_t index = 0;

	pthread_mutex_lock(&writer->libraries_lock);
	while (index < writer->library_count && writer->library_ids[index] != library->id)
		index++;
	if (index == writer->library_count && index < CHANNEL_MOST_LIBRARIES &&
	    pwrite(writer->fd, library, sizeof(*library), (off_t)channel_library_offset(index)) ==
		    sizeof(*library))
		writer->library_ids[writer->library_count++] = library->id;
	pthread_mutex_unlock(&writer->libraries_lock);
}

void channel_note_sleep(struct channel_writer *writer, enum sleep sleep)
{
	writer->header->sleep = sleep;
}

void channel_note_due(struct channel_writer *writer, int64_t due_ns)
{
	wide_store(&writer->header->due_ns, min64(due_ns, NEVER / 2));
}

uint32_t channel_task_count(const struct channel_writer *writer)
{
	return writer->header->task_count;
}

int64_t channel_due_ns(const struct channel_writer *writer)
{
	return wide_load(&writer->header->due_ns, 0);
}

void channel_note_stall(struct channel_writer *writer, int64_t length_ns)
{
	struct channel_header *header = writer->header;

	wide_store(&header->stalls, header->stalls.whole + 1);
	wide_store(&header->longest_stall_ns, max64(header->longest_stall_ns.whole, length_ns));
}

void channel_begin(struct channel_writer *writer, int64_t epoch_ns)
{
	writer->header->epoch_ns = epoch_ns;
	channel_follow_wall_clock(writer);
	atomic_store_explicit(&writer->header->phase, PHASE_RUNNING, memory_order_release);
}

/* A sequence lock per slot. Its fences pair with those of read_slot() and fill() in reader.c. */
static void append(struct channel_writer *writer, enum ring ring, int64_t order,
		   const struct event *event, const char *text)
{
	struct channel_slot *slot = channel_slot(writer->header, ring, writer->written[ring]);
	int64_t number = ++writer->written[ring];

	wide_store(&slot->number, 0);
	atomic_thread_fence(memory_order_release);
	slot->order = order;
	slot->event = *event;
	if (text)
		memcpy(slot->text, text, ring_shape(ring).text_size);
	else if (ring_shape(ring).text_size)
		memset(slot->text, 0, sizeof(uint32_t));
	atomic_thread_fence(memory_order_release);
	wide_store(&slot->number, number);
	atomic_thread_fence(memory_order_release);
	wide_store(&writer->header->written[ring], number);
}

/* Pairs with channel_statistics() in reader.c. */
static void count(struct channel_task *task, const struct event *event)
{
	uint32_t changes = atomic_load_explicit(&task->changes, memory_order_relaxed);

	atomic_store_explicit(&task->changes, changes + 1, memory_order_relaxed);
	atomic_thread_fence(memory_order_release);
	tally_add(&task->statistics.tally, event);
	if (event->kind == EVENT_JOB)
		histograms_add_job(task->statistics.histograms, event);
	atomic_store_explicit(&task->changes, changes + 2, memory_order_release);
}

void channel_write(struct channel_writer *writer, const struct event *event, const char *text)
{
	if (event->task != NO_TASK)
		count(channel_task(writer->header, event->task), event);
	append(writer, event_is_routine(event) ? RING_JOBS : RING_VIOLATIONS, writer->order++,
	       event, text);
}

void channel_write_data(struct channel_writer *writer, const struct event *event, const void *data)
{
	if (event->job != NO_JOB) {
		value_ring_write(&writer->values[VALUES_OF_JOBS], writer->order, event, data);
		return;
	}
	pthread_mutex_lock(&writer->values_lock);
	value_ring_write(&writer->values[VALUES_OF_OTHERS], 0, event, data);
	pthread_mutex_unlock(&writer->values_lock);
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

void channel_withdraw_draft(struct channel_writer *writer)
{
	if (writer)
		unlink(writer->draft_path);
}

void channel_destroy(struct channel_writer *writer)
{
	if (!writer)
		return;
	channel_withdraw_draft(writer);
	if (writer->header)
		munmap(writer->header, channel_size(TASKSET_MAX_TASKS) + LARGEST_PAGE);
	if (writer->recording.blocks)
		munmap(writer->values[0].base, value_rings_size(writer->recording.blocks));
	if (writer->fd >= 0)
		close(writer->fd);
	free(writer);
}
