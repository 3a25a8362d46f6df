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

#define PATH_SIZE (PATH_MAX + SET_NAME_SIZE + 16)

struct channel_writer {
	struct channel_header *header;
	size_t size; /* of the file; the address space for the largest is reserved */
	char path[PATH_SIZE], draft_path[PATH_SIZE];
	int fd;
	int32_t rate_ppb;
	bool has_annex;
	struct lanes lanes;
	struct lane ends[TASKSET_MAX_CPUS];
	struct recording_shape recording;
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

void channel_note_own_time(struct channel_writer *writer, int64_t now_ns)
{
	struct own_time own = { .until_ns = now_ns };

	for (uint32_t place = 0; place < writer->lanes.count; place++) {
		const struct lane *lane = channel_lane(writer, place);

		own.cpu_ns += latch_load(&lane->own_ns);
		own.delays += latch_load(&lane->own_delays);
		own.longest_delay_ns =
			max64(own.longest_delay_ns, latch_load(&lane->longest_own_delay_ns));
	}
	annex_write_own_time(writer->fd, own);
}

struct channel_reader *channel_open_own(const struct channel_writer *writer)
{
	return channel_open_mapped(writer->fd, &writer->lanes);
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

static int64_t add_written(int64_t count, const struct channel_header *lane, enum ring ring)
{
	return validate_clamp_time(count + validate_clamp_time(lane->written[ring].whole));
}

static bool read_lane(int fd, uint32_t place, struct channel_header *lane)
{
	off_t offset = place ? annex_tail_offset() + (off_t)lanes_offset_in_tail(place) : 0;

	return pread(fd, lane, sizeof(*lane), offset) == sizeof(*lane) &&
	       !memcmp(lane->magic, CHANNEL_MAGIC, sizeof(lane->magic));
}

static struct lineage follow_on(const char *path)
{
	int64_t now_ns = clock_ns(CLOCK_REALTIME);
	struct lineage lineage = { now_ns, now_ns, 0 };
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	struct channel_header last;

	if (fd >= 0 && read_lane(fd, 0, &last) && last.version <= CHANNEL_VERSION_WITH_LANES) {
		lineage.first_run_id = last.lineage.first_run_id;
		lineage.earlier_records = add_written(
			validate_clamp_time(last.lineage.earlier_records), &last, RING_NOTES);
		for (uint32_t place = 0; place < TASKSET_MAX_CPUS && read_lane(fd, place, &last);
		     place++)
			lineage.earlier_records =
				add_written(lineage.earlier_records, &last, RING_VIOLATIONS);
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
	memcpy(writer->header->name, set->name, sizeof(writer->header->name));
	writer->header->version = set->cpu_count > 1 ? CHANNEL_VERSION_WITH_LANES : CHANNEL_VERSION;
	writer->header->lineage = follow_on(writer->path);
	return true;
}

static bool map_lanes(struct channel_writer *writer, const struct taskset *set)
{
	struct lanes lanes = { writer->header, NULL, taskset_places(set),
			       set->is_recorded ? value_ring_blocks_for(set) : 0 };
	size_t size = lanes_tail_size(lanes.count, lanes.blocks);

	if (size) {
		errno = posix_fallocate(writer->fd, annex_tail_offset(), (off_t)size);
		lanes.tail = errno ? MAP_FAILED
				   : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED,
					  writer->fd, annex_tail_offset());
		if (lanes.tail == MAP_FAILED)
			return false;
		memset(lanes.tail, 0, size);
	}
	writer->lanes = lanes;
	writer->recording = (struct recording_shape){ set->is_recorded ? set : NULL, lanes.blocks };
	for (uint32_t place = 0; place < lanes.count; place++)
		lane_open(&writer->ends[place], &lanes, place);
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
	if (!map_draft(writer, set) || !map_lanes(writer, set)) {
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

uint32_t channel_task_count(const struct channel_writer *writer)
{
	return writer->header->task_count;
}

int64_t channel_due_ns(const struct channel_writer *writer)
{
	return lanes_due_ns(&writer->lanes, 0);
}

void channel_begin(struct channel_writer *writer, int64_t epoch_ns)
{
	writer->header->epoch_ns = epoch_ns;
	channel_follow_wall_clock(writer);
	atomic_store_explicit(&writer->header->phase, PHASE_RUNNING, memory_order_release);
}

struct lane *channel_lane(struct channel_writer *writer, uint32_t place)
{
	return &writer->ends[place];
}

void channel_write_value(struct channel_writer *writer, const struct event *event,
			 const void *value)
{
	pthread_mutex_lock(&writer->values_lock);
	value_ring_write(&writer->ends[0].values[VALUES_OF_OTHERS], 0, event, value);
	pthread_mutex_unlock(&writer->values_lock);
}

void channel_write_note(struct channel_writer *writer, const struct event *event, const char *text)
{
	lane_write_note(writer->ends, event, text);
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
	if (writer->lanes.tail)
		munmap(writer->lanes.tail,
		       lanes_tail_size(writer->lanes.count, writer->lanes.blocks));
	if (writer->fd >= 0)
		close(writer->fd);
	free(writer);
}
