#include "executive/channel/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/util.h"
#include "executive/channel/mapping.h"
#include "executive/channel/validate.h"

#define TALLY_TRIES 100000

struct tap {
	int64_t read, order;
	bool has_record;
	struct record record;
};

struct channel_reader {
	int fd;
	struct mapping mapping;
	struct channel_map map;
	struct taskset *set;
	struct host_facts host;
	enum ring first_ring;
	struct tap taps[RINGS];
	int64_t lost, last_ns;
	bool begun, ended, damaged;
};

static struct channel_header *header_of(const struct channel_reader *reader)
{
	return reader->mapping.base;
}

static char *copy_name(const char *name)
{
	return must_have(strndup(name, TASK_NAME_SIZE - 1));
}

static bool read_set(struct channel_reader *reader, const struct channel_header *header)
{
	struct taskset *set = reader->set = must_calloc(1, sizeof(*set));
	const char *resources = (const char *)reader->mapping.base + reader->map.resources;

	memcpy(set->name, header->name, sizeof(set->name) - 1);
	set->policy = header->host.policy;
	set->platform = header->host.platform;
	set->tasks = must_calloc(header->task_count, sizeof(struct task));
	set->resources = must_calloc(header->resource_count, sizeof(char *));
	for (size_t i = 0; i < header->resource_count; i++)
		set->resources[set->resource_count++] = copy_name(resources + i * TASK_NAME_SIZE);
	for (uint32_t i = 0; i < header->task_count; i++) {
		const struct channel_task *entry = channel_task(reader->mapping.base, i);

		char partition[PARTITION_NAME_SIZE] = "";

		memcpy(partition, entry->partition, sizeof(partition) - 1);
		set->tasks[set->task_count++] = (struct task){
			.partition = *partition ? taskset_add_partition(set, partition) : NULL,
			.name = copy_name(entry->name),
			.period_ns = entry->period_ns,
			.time_frame_ns = entry->time_frame_ns,
			.deadline_ns = entry->deadline_ns,
			.offset_ns = entry->offset_ns,
			.budget_ns = entry->budget_ns,
			.level = entry->level,
		};
	}
	return validate_set(set) && header->host.proven_from <= LEVELS;
}

/* Returns what is wrong, or NULL. */
static const char *attach(struct channel_reader *reader)
{
	static const char damaged[] =
		"the channel is damaged or cut short; restart its executive, or remove the file";
	struct channel_header header;
	struct stat status;

	if (reader->fd < 0 || fstat(reader->fd, &status))
		return strerror(errno);
	if (!S_ISREG(status.st_mode) ||
	    pread(reader->fd, &header, sizeof(header), 0) != sizeof(header))
		return damaged;
	if (memcmp(header.magic, CHANNEL_MAGIC, sizeof(header.magic)) != 0)
		return "this is not a tactus channel; remove the file";
	if (header.version > CHANNEL_VERSION)
		return "the channel is of a newer version; read it with the tactus that wrote it";
	if (header.version != CHANNEL_VERSION || header.task_count > TASKSET_MAX_TASKS ||
	    header.resource_count > TASKSET_MAX_RESOURCES)
		return damaged;
	reader->map = channel_map(header.task_count, header.resource_count);
	reader->host = header.host;
	if (status.st_size != (off_t)reader->map.size)
		return damaged;
	if (!mapping_open(&reader->mapping, reader->fd, reader->map.size))
		return strerror(errno);
	return read_set(reader, &header) ? NULL : damaged;
}

struct channel_reader *channel_open(const char *path, bool with_jobs)
{
	struct channel_reader *reader = must_calloc(1, sizeof(*reader));

	reader->first_ring = with_jobs ? RING_JOBS : RING_VIOLATIONS;
	reader->fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);

	const char *fault = attach(reader);

	if (!fault)
		return reader;
	say("tactus: %s: %s", path, fault);
	channel_close(reader);
	return NULL;
}

void channel_close(struct channel_reader *reader)
{
	if (!reader)
		return;
	mapping_close(&reader->mapping);
	if (reader->fd >= 0)
		close(reader->fd);
	taskset_free(reader->set);
	free(reader);
}

/* Returns false where the writer has come round to the slot. Pairs with append() in writer.c. */
static bool read_slot(struct channel_reader *reader, enum ring ring, struct tap *tap)
{
	struct channel_slot *slot =
		channel_slot(reader->mapping.base, &reader->map, ring, tap->read++);
	size_t text_size = ring_shape(ring).text_size;

	if (atomic_load_explicit(&slot->number, memory_order_acquire) != tap->read)
		return false;
	tap->order = slot->order;
	tap->record.event = slot->event;
	memcpy(tap->record.text, slot->text, text_size);
	tap->record.text[text_size] = tap->record.text[text_size + 1] = '\0';
	atomic_thread_fence(memory_order_acquire);
	return atomic_load_explicit(&slot->number, memory_order_relaxed) == tap->read;
}

static void fill(struct channel_reader *reader, enum ring ring)
{
	struct tap *tap = &reader->taps[ring];
	int64_t written =
		atomic_load_explicit(&header_of(reader)->written[ring], memory_order_acquire);

	if (written < tap->read || written > NEVER / 4) {
		reader->damaged = true;
		return;
	}
	while (!tap->has_record && tap->read < written) {
		int64_t behind = max64(written - tap->read - ring_shape(ring).slots, 0);

		tap->read += behind;
		tap->has_record = read_slot(reader, ring, tap);
		reader->lost += behind + !tap->has_record;
		reader->damaged |=
			tap->has_record && !validate_event(reader->set, &tap->record.event);
	}
}

static enum reading own_record(struct record *record, enum event_kind kind, int64_t t_ns,
			       int64_t count)
{
	*record = (struct record){ .event = { .kind = (uint8_t)kind,
					      .t_ns = t_ns,
					      .task = NO_TASK,
					      .job = NO_JOB,
					      .resource = RESOURCE_NONE,
					      .refused.count = count } };
	return READ_RECORD;
}

static enum reading next_record(struct channel_reader *reader, struct record *record)
{
	struct tap *first = NULL;

	for (enum ring ring = reader->first_ring; ring < RINGS; ring++) {
		struct tap *tap = &reader->taps[ring];

		fill(reader, ring);
		if (tap->has_record &&
		    (!first ||
		     (ring == RING_NOTES ? tap->record.event.t_ns < first->record.event.t_ns
					 : tap->order < first->order)))
			first = tap;
	}
	if (reader->damaged || reader->mapping.shrunk)
		return READ_DAMAGED;
	if (reader->lost) {
		own_record(record, EVENT_LOST, reader->last_ns, reader->lost);
		reader->lost = 0;
		return READ_RECORD;
	}
	if (!first)
		return READ_WAIT;
	*record = first->record;
	first->has_record = false;
	reader->last_ns = record->event.t_ns;
	return READ_RECORD;
}

static enum reading read_once(struct channel_reader *reader, struct record *record)
{
	/* Loaded before the rings, so that an ended run's records are all in view. */
	uint32_t phase = atomic_load_explicit(&header_of(reader)->phase, memory_order_acquire);

	if (reader->ended)
		return READ_ENDED;
	if (phase > PHASE_ENDED || reader->mapping.shrunk)
		return READ_DAMAGED;
	if (!reader->begun) {
		reader->begun = phase != PHASE_STARTING;
		return reader->begun ? own_record(record, EVENT_BEGIN, 0, 0) : READ_WAIT;
	}

	enum reading reading = next_record(reader, record);

	if (reading != READ_WAIT || phase != PHASE_ENDED)
		return reading;
	reader->ended = true;
	return own_record(record, EVENT_END, validate_clamp_time(header_of(reader)->end_ns), 0);
}

enum reading channel_read(struct channel_reader *reader, struct record *record)
{
	enum reading reading = read_once(reader, record);

	if (reading != READ_WAIT || channel_is_alive(reader))
		return reading;
	/* It may have written more between the two looks. */
	reading = read_once(reader, record);
	return reading == READ_WAIT ? READ_DIED : reading;
}

const struct taskset *channel_set(const struct channel_reader *reader)
{
	return reader->set;
}

struct host_facts channel_host(const struct channel_reader *reader)
{
	return reader->host;
}

int64_t channel_start_realtime_ns(const struct channel_reader *reader)
{
	return validate_clamp_time(header_of(reader)->start_realtime_ns);
}

struct tally channel_tally(const struct channel_reader *reader, uint32_t task)
{
	struct channel_task *entry = channel_task(reader->mapping.base, task);
	struct tally tally = { 0 };

	/* The tries are bounded, as the writer may have died halfway. */
	for (int tries = 0; tries < TALLY_TRIES; tries++) {
		uint32_t changes = atomic_load_explicit(&entry->changes, memory_order_acquire);

		tally = entry->tally;
		atomic_thread_fence(memory_order_acquire);
		if (!(changes & 1) &&
		    changes == atomic_load_explicit(&entry->changes, memory_order_relaxed))
			break;
	}
	return validate_tally(&tally) ? tally : (struct tally){ 0 };
}

bool channel_is_alive(const struct channel_reader *reader)
{
	/* Asked on behalf of the open file, so that a lock of this very process counts too. */
	struct flock holder = { .l_type = F_RDLCK };

	return !fcntl(reader->fd, F_OFD_GETLK, &holder) && holder.l_type != F_UNLCK;
}
