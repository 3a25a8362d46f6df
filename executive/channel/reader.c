#include "executive/channel/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "executive/channel/annex.h"
#include "executive/channel/description.h"
#include "executive/channel/mapping.h"
#include "executive/channel/validate.h"
#include "executive/channel/value_ring.h"

#define STATISTICS_TRIES 10000
#define EDITION_TRIES 200

const char *const condition_names[CONDITIONS] = { "running", "hung", "ended", "died" };

struct tap {
	int64_t read, order;
	bool has_record;
	struct record record;
};

struct channel_reader {
	int fd;
	struct mapping mapping;
	struct description description;
	struct lineage lineage;
	enum ring first_ring;
	struct tap taps[RINGS + VALUE_RINGS];
	struct mapping value_mapping; /* without a base where no values are read */
	struct value_ring values[VALUE_RINGS];
	char *data; /* ANSWERS_ROOM bytes for each of those */
	int64_t lost, last_ns;
	bool begun, ended, damaged;
	bool borrows_mapping;
};

static struct channel_header *header_of(const struct channel_reader *reader)
{
	return reader->mapping.base;
}

/* A writer that is in the middle of an edition ends it within microseconds, if it lives. */
static bool await_description(struct channel_reader *reader)
{
	for (int tries = 0; tries < EDITION_TRIES; tries++) {
		if (!description_refresh(&reader->description, header_of(reader), reader->fd) ||
		    reader->mapping.shrunk)
			return false;
		if (reader->description.set && !(header_of(reader)->edition & 1))
			return true;
		pause_ns(NS_PER_MS);
	}
	return reader->description.set;
}

static bool attach_values(struct channel_reader *reader, uint32_t blocks)
{
	reader->data = calloc(VALUE_RINGS, ANSWERS_ROOM);
	if (!reader->data || !mapping_open(&reader->value_mapping, reader->fd,
					   annex_values_offset(), value_rings_size(blocks)))
		return false;
	value_rings_place(reader->values, reader->value_mapping.base, blocks);
	return true;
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
	    status.st_size < (off_t)channel_size(header.task_count) ||
	    header.lineage.earlier_records != validate_clamp_time(header.lineage.earlier_records))
		return damaged;
	reader->lineage = header.lineage;
	/* As large as the file can grow. */
	if (!mapping_open(&reader->mapping, reader->fd, 0, channel_size(TASKSET_MAX_TASKS)))
		return strerror(errno);
	if (!await_description(reader))
		return reader->description.out_of_memory ? strerror(ENOMEM) : damaged;
	if (!reader->description.set->is_recorded || reader->first_ring != RING_JOBS)
		return NULL;

	uint32_t blocks = annex_read_value_blocks(reader->fd, reader->description.edition);

	if (blocks < VALUE_RING_LEAST_BLOCKS || blocks > VALUE_RING_MOST_BLOCKS)
		return damaged;
	return attach_values(reader, blocks) ? NULL : strerror(errno);
}

static struct channel_reader *adopt(int fd, const char *path, bool with_jobs,
				    const struct messages *messages)
{
	int error = errno;
	struct channel_reader *reader = calloc(1, sizeof(*reader));

	if (!reader) {
		(void)messages_out_of_memory(messages);
		if (fd >= 0)
			close(fd);
		return NULL;
	}
	reader->first_ring = with_jobs ? RING_JOBS : RING_VIOLATIONS;
	reader->fd = fd;
	errno = error;

	const char *fault = attach(reader);

	if (!fault)
		return reader;
	messages_add(messages, "tactus: %s: %s", path, fault);
	channel_close(reader);
	return NULL;
}

struct channel_reader *channel_open(const char *path, bool with_jobs,
				    const struct messages *messages)
{
	return adopt(open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK), path, with_jobs, messages);
}

struct channel_reader *channel_open_again(const struct channel_reader *reader, bool with_jobs,
					  const struct messages *messages)
{
	return adopt(fcntl(reader->fd, F_DUPFD_CLOEXEC, 0), channel_set(reader)->name, with_jobs,
		     messages);
}

struct channel_reader *channel_open_mapped(int fd, void *base)
{
	struct channel_reader *reader = calloc(1, sizeof(*reader));

	if (!reader)
		return NULL;
	reader->fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
	reader->mapping.base = base;
	reader->borrows_mapping = true;
	if (reader->fd >= 0 && await_description(reader))
		return reader;
	channel_close(reader);
	return NULL;
}

void channel_close(struct channel_reader *reader)
{
	if (!reader)
		return;
	if (!reader->borrows_mapping)
		mapping_close(&reader->mapping);
	if (reader->fd >= 0)
		close(reader->fd);
	mapping_close(&reader->value_mapping);
	free(reader->data);
	taskset_free(reader->description.set);
	free(reader);
}

/* Returns false where the writer has come round to the slot. Pairs with append() in writer.c. */
static bool read_slot(struct channel_reader *reader, enum ring ring, struct tap *tap)
{
	struct channel_slot *slot = channel_slot(reader->mapping.base, ring, tap->read++);
	size_t text_size = ring_shape(ring).text_size;

	if (wide_load(&slot->number, 0) != tap->read)
		return false;
	atomic_thread_fence(memory_order_acquire);
	tap->order = slot->order;
	tap->record.event = slot->event;
	memcpy(tap->record.text, slot->text, text_size);
	tap->record.text[text_size] = tap->record.text[text_size + 1] = '\0';
	atomic_thread_fence(memory_order_acquire);
	return wide_load(&slot->number, 0) == tap->read;
}

/* A record can name a task that a reload has just added. */
static bool is_valid(struct channel_reader *reader, const struct record *record)
{
	return validate_record(reader->description.set, &record->event, record->data) ||
	       (await_description(reader) &&
		validate_record(reader->description.set, &record->event, record->data));
}

static void fill_from_values(struct channel_reader *reader, enum value_ring_kind kind)
{
	struct tap *tap = &reader->taps[RINGS + kind];
	char *data = reader->data + kind * ANSWERS_ROOM;
	enum value_reading reading = value_ring_read(&reader->values[kind], &tap->order,
						     &tap->record.event, data, &reader->lost);

	tap->record.data = data;
	tap->has_record = reading == VALUE_READ;
	/* A partition can write nonsense over its own answers. */
	if (tap->has_record && tap->record.event.kind == EVENT_ANSWERS &&
	    !is_valid(reader, &tap->record))
		tap->record.event.data.size = 0;
	reader->damaged |= reading == VALUE_DAMAGED || reader->value_mapping.shrunk ||
			   (tap->has_record && (!event_has_data(&tap->record.event) ||
						!is_valid(reader, &tap->record)));
}

static void fill(struct channel_reader *reader, enum ring ring)
{
	struct tap *tap = &reader->taps[ring];
	int64_t written = wide_load(&header_of(reader)->written[ring], tap->read);

	atomic_thread_fence(memory_order_acquire);
	if (written < tap->read || written > NEVER / 4) {
		reader->damaged = true;
		return;
	}
	while (!tap->has_record && tap->read < written) {
		int64_t behind = max64(written - tap->read - ring_shape(ring).slots, 0);

		tap->read += behind;
		tap->has_record = read_slot(reader, ring, tap);
		reader->lost += behind + !tap->has_record;
		reader->damaged |= tap->has_record && !is_valid(reader, &tap->record);
	}
}

static enum reading own_record(struct record *record, enum event_kind kind, int64_t t_ns,
			       int64_t count)
{
	*record = (struct record){ .event = event_make(kind, t_ns, NO_TASK, NO_JOB) };
	record->event.refused.count = count;
	return READ_RECORD;
}

/* Until no tap gets a record, so that none which was written before one in view is overlooked. */
static void fill_all(struct channel_reader *reader, unsigned count)
{
	for (bool more = true; more && !reader->damaged;) {
		more = false;
		for (unsigned i = reader->first_ring; i < count; i++) {
			if (reader->taps[i].has_record)
				continue;
			if (i < RINGS)
				fill(reader, i);
			else
				fill_from_values(reader, i - RINGS);
			more |= reader->taps[i].has_record;
		}
	}
}

static bool comes_first(const struct channel_reader *reader, unsigned index,
			const struct tap *other)
{
	const struct tap *tap = &reader->taps[index];

	if (!tap->has_record || !other)
		return tap->has_record;
	if (index == RING_NOTES || index == RINGS + VALUES_OF_OTHERS)
		return tap->record.event.t_ns < other->record.event.t_ns;
	return index == RINGS + VALUES_OF_JOBS ? tap->order <= other->order
					       : tap->order < other->order;
}

static enum reading next_record(struct channel_reader *reader, struct record *record)
{
	/* Those that have an order come before those that go by their time. */
	static const unsigned turns[] = { RING_JOBS, RING_VIOLATIONS, RINGS + VALUES_OF_JOBS,
					  RING_NOTES, RINGS + VALUES_OF_OTHERS };
	struct tap *first = NULL;

	fill_all(reader, reader->data ? RINGS + VALUE_RINGS : RINGS);
	for (size_t i = 0; i < ARRAY_SIZE(turns); i++)
		if (comes_first(reader, turns[i], first))
			first = &reader->taps[turns[i]];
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
	if (record->event.kind == EVENT_RELOAD && !await_description(reader))
		return READ_DAMAGED;
	return READ_RECORD;
}

static enum reading read_once(struct channel_reader *reader, struct record *record)
{
	/* Loaded before the rings, so that an ended run's records are all in view. */
	uint32_t phase = atomic_load_explicit(&header_of(reader)->phase, memory_order_acquire);

	if (reader->ended)
		return READ_ENDED;
	if (phase > PHASE_ENDED ||
	    !description_refresh(&reader->description, header_of(reader), reader->fd) ||
	    reader->mapping.shrunk)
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

static bool is_alive(const struct channel_reader *reader)
{
	/* Asked on behalf of the open file, so that a lock of this very process counts too. */
	struct flock holder = { .l_type = F_RDLCK };

	return !fcntl(reader->fd, F_OFD_GETLK, &holder) && holder.l_type != F_UNLCK;
}

enum reading channel_read(struct channel_reader *reader, struct record *record)
{
	enum reading reading = read_once(reader, record);

	if (reading != READ_WAIT || is_alive(reader))
		return reading;
	/* It may have written more between the two looks. */
	reading = read_once(reader, record);
	return reading == READ_WAIT ? READ_DIED : reading;
}

const struct taskset *channel_set(const struct channel_reader *reader)
{
	return reader->description.set;
}

bool channel_library(const struct channel_reader *reader, uint32_t id,
		     struct library_entry *library)
{
	for (uint32_t index = 0; index < CHANNEL_MOST_LIBRARIES; index++) {
		if (pread(reader->fd, library, sizeof(*library),
			  (off_t)channel_library_offset(index)) != sizeof(*library))
			return false;
		if (library->id == id && *library->path) {
			library->path[sizeof(library->path) - 1] = '\0';
			return library->build_id_size <= sizeof(library->build_id);
		}
	}
	return false;
}

struct host_facts channel_host(const struct channel_reader *reader)
{
	return reader->description.host;
}

enum sleep channel_sleep(const struct channel_reader *reader)
{
	return header_of(reader)->sleep;
}

int64_t channel_epoch_ns(const struct channel_reader *reader)
{
	return validate_clamp_time(header_of(reader)->epoch_ns);
}

int64_t channel_start_realtime_ns(const struct channel_reader *reader)
{
	return validate_clamp_time(wide_load(&header_of(reader)->start_realtime_ns, 0));
}

struct statistics channel_statistics(const struct channel_reader *reader, uint32_t task)
{
	struct channel_task *entry = channel_task(reader->mapping.base, task);
	struct statistics statistics = { 0 };

	/* The tries are bounded, as the writer may have died halfway. */
	for (int tries = 0; tries < STATISTICS_TRIES; tries++) {
		uint32_t changes = atomic_load_explicit(&entry->changes, memory_order_acquire);

		statistics = entry->statistics;
		atomic_thread_fence(memory_order_acquire);
		if (!(changes & 1) &&
		    changes == atomic_load_explicit(&entry->changes, memory_order_relaxed))
			break;
	}
	return validate_statistics(&statistics) ? statistics : (struct statistics){ 0 };
}

uint32_t channel_edition(const struct channel_reader *reader)
{
	return reader->description.edition;
}

struct chain_statistics channel_chain_statistics(const struct channel_reader *reader,
						 uint32_t chain)
{
	struct chain_statistics statistics =
		annex_read_statistics(reader->fd, reader->description.edition, chain);

	return validate_chain_statistics(&statistics) ? statistics : (struct chain_statistics){ 0 };
}

struct steering_report channel_steering(const struct channel_reader *reader)
{
	const struct task *task = taskset_sync_task(channel_set(reader));
	struct steering_report report = { .task = task };

	if (task) {
		int64_t rate_ppb = annex_read_rate_ppb(reader->fd);
		int64_t limit_ppb = mul_div(task_max_shift_ns(task), NS_PER_S, task->period_ns);

		report.rate_ppm = (double)rate_ppb / 1000;
		/* A job that is dropped shifts nothing. */
		report.at_limit = max64(rate_ppb, -rate_ppb) >= limit_ppb * 9 / 10;
	}
	return report;
}

struct vitals channel_vitals(const struct channel_reader *reader)
{
	const struct channel_header *header = header_of(reader);
	bool alive = is_alive(reader);
	uint32_t phase = header->phase;
	int64_t clock = monotonic_ns() - validate_clamp_time(header->epoch_ns);
	int64_t due_ns = validate_clamp_time(wide_load(&header->due_ns, clock));
	struct vitals vitals = { CONDITION_RUNNING, phase == PHASE_RUNNING ? max64(clock, 0) : 0,
				 validate_clamp_time(wide_load(&header->stalls, 0)),
				 validate_clamp_time(wide_load(&header->longest_stall_ns, 0)) };

	if (phase == PHASE_ENDED) {
		vitals.condition = CONDITION_ENDED;
		vitals.now_ns = validate_clamp_time(header->end_ns);
	} else if (!alive) {
		vitals.condition = CONDITION_DIED;
		vitals.now_ns = min64(vitals.now_ns, due_ns);
	} else if (vitals.now_ns > due_ns + CHANNEL_PATIENCE_NS) {
		vitals.condition = CONDITION_HUNG;
	}
	return vitals;
}

struct channel_position channel_tell(const struct channel_reader *reader)
{
	const struct tap *violations = &reader->taps[RING_VIOLATIONS],
			 *notes = &reader->taps[RING_NOTES];

	return (struct channel_position){ reader->lineage,
					  violations->read - violations->has_record,
					  notes->read - notes->has_record, reader->begun,
					  reader->ended };
}

void channel_seek(struct channel_reader *reader, struct channel_position position)
{
	int64_t violations = min64(max64(position.violations, 0), NEVER / 4);
	int64_t notes = min64(max64(position.notes, 0), NEVER / 4);

	if (position.lineage.run_id == reader->lineage.run_id) {
		reader->taps[RING_VIOLATIONS].read = violations;
		reader->taps[RING_NOTES].read = notes;
		reader->begun = position.begun;
		reader->ended = position.ended;
	} else if (position.lineage.first_run_id == reader->lineage.first_run_id) {
		int64_t read =
			validate_clamp_time(position.lineage.earlier_records) + violations + notes;

		reader->lost = max64(reader->lineage.earlier_records - read, 0);
	}
}
