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
#include "executive/channel/taps.h"
#include "executive/channel/validate.h"

#define STATISTICS_TRIES 10000
#define EDITION_TRIES 200

const char *const condition_names[CONDITIONS] = { "running", "hung", "ended", "died" };

static const char damaged[] =
	"the channel is damaged or cut short; restart its executive, or remove the file";

struct channel_reader {
	int fd;
	struct mapping mapping, tail; /* without a base where they are borrowed, or not needed */
	struct lanes lanes;
	struct description description;
	struct lineage lineage;
	struct taps taps;
	int64_t last_ns;
	bool begun, ended;
};

static struct channel_header *header_of(const struct channel_reader *reader)
{
	return reader->lanes.head;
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

/* A record can name a task that a reload has just added. */
static bool is_valid(void *context, const struct record *record)
{
	struct channel_reader *reader = context;

	return validate_record(reader->description.set, &record->event, record->data) ||
	       (await_description(reader) &&
		validate_record(reader->description.set, &record->event, record->data));
}

static bool open_taps(struct channel_reader *reader, bool with_jobs)
{
	reader->taps = (struct taps){ .is_valid = is_valid, .context = reader };
	return taps_open(&reader->taps, &reader->lanes, with_jobs);
}

/* Returns what is wrong, or NULL. */
static const char *attach_lanes(struct channel_reader *reader, bool with_jobs)
{
	struct lanes *lanes = &reader->lanes;
	bool with_values = with_jobs && reader->description.set->is_recorded;

	lanes->count = taskset_places(reader->description.set);
	lanes->blocks =
		with_values ? annex_read_value_blocks(reader->fd, reader->description.edition) : 0;
	if (with_values &&
	    (lanes->blocks < VALUE_RING_LEAST_BLOCKS || lanes->blocks > VALUE_RING_MOST_BLOCKS))
		return damaged;

	size_t size = lanes_tail_size(lanes->count, lanes->blocks);

	if (size && !mapping_open(&reader->tail, reader->fd, annex_tail_offset(), size))
		return strerror(errno);
	lanes->tail = reader->tail.base;
	return open_taps(reader, with_jobs) ? NULL : strerror(ENOMEM);
}

/* Likewise. */
static const char *attach(struct channel_reader *reader, bool with_jobs)
{
	struct channel_header header;
	struct stat status;

	if (reader->fd < 0 || fstat(reader->fd, &status))
		return strerror(errno);
	if (!S_ISREG(status.st_mode) ||
	    pread(reader->fd, &header, sizeof(header), 0) != sizeof(header))
		return damaged;
	if (memcmp(header.magic, CHANNEL_MAGIC, sizeof(header.magic)) != 0)
		return "this is not a tactus channel; remove the file";
	if (header.version > CHANNEL_VERSION_WITH_LANES)
		return "the channel is of a newer version; read it with the tactus that wrote it";
	if (!header.version || header.task_count > TASKSET_MAX_TASKS ||
	    status.st_size < (off_t)channel_size(header.task_count) ||
	    header.lineage.earlier_records != validate_clamp_time(header.lineage.earlier_records))
		return damaged;
	reader->lineage = header.lineage;
	/* As large as the file can grow. */
	if (!mapping_open(&reader->mapping, reader->fd, 0, channel_size(TASKSET_MAX_TASKS)))
		return strerror(errno);
	reader->lanes.head = reader->mapping.base;
	if (!await_description(reader))
		return reader->description.out_of_memory ? strerror(ENOMEM) : damaged;
	return attach_lanes(reader, with_jobs);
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
	reader->fd = fd;
	errno = error;

	const char *fault = attach(reader, with_jobs);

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

struct channel_reader *channel_open_mapped(int fd, const struct lanes *lanes)
{
	struct channel_reader *reader = calloc(1, sizeof(*reader));

	if (!reader)
		return NULL;
	reader->fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
	reader->lanes = *lanes;
	reader->lanes.blocks = 0;
	if (reader->fd >= 0 && await_description(reader) && open_taps(reader, true))
		return reader;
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
	mapping_close(&reader->tail);
	taps_close(&reader->taps);
	taskset_free(reader->description.set);
	free(reader);
}

static enum reading own_record(struct record *record, enum event_kind kind, int64_t t_ns,
			       int64_t count)
{
	*record = (struct record){ .event = event_make(kind, t_ns, NO_TASK, NO_JOB) };
	record->event.refused.count = count;
	return READ_RECORD;
}

static enum reading next_record(struct channel_reader *reader, struct record *record)
{
	struct taps *taps = &reader->taps;
	struct tap *first = taps_find_first(taps);

	if (taps->damaged || reader->mapping.shrunk || reader->tail.shrunk)
		return READ_DAMAGED;
	if (taps->lost) {
		own_record(record, EVENT_LOST, reader->last_ns, taps->lost);
		taps->lost = 0;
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

int channel_cpu(const struct channel_reader *reader, uint32_t place)
{
	const struct taskset *set = channel_set(reader);

	return set->cpu_count ? set->cpus[place] : channel_host(reader).cpu;
}

int64_t channel_cpu_time_ns(const struct channel_reader *reader, uint32_t place)
{
	const struct taskset *set = channel_set(reader);
	int64_t sum_ns = 0;

	for (uint32_t i = 0; i < set->task_count; i++)
		if (set->tasks[i].place == place)
			sum_ns = sat_add(
				sum_ns,
				channel_statistics(reader, i).histograms[MEASURE_CPU].sum_ns);
	return sum_ns;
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
	struct channel_task *entry = channel_task(header_of(reader), task);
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
	int64_t due_ns = validate_clamp_time(lanes_due_ns(&reader->lanes, clock));
	struct vitals vitals = { CONDITION_RUNNING, phase == PHASE_RUNNING ? max64(clock, 0) : 0, 0,
				 0 };

	for (uint32_t place = 0; place < reader->lanes.count; place++) {
		struct stalls stalls = channel_stalls(reader, place);

		vitals.stalls = sat_add(vitals.stalls, stalls.count);
		vitals.longest_stall_ns = max64(vitals.longest_stall_ns, stalls.longest_ns);
	}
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

struct stalls channel_stalls(const struct channel_reader *reader, uint32_t place)
{
	const struct channel_header *lane = lanes_header(&reader->lanes, place);

	return (struct stalls){ validate_clamp_time(wide_load(&lane->stalls, 0)),
				validate_clamp_time(wide_load(&lane->longest_stall_ns, 0)) };
}

struct own_report channel_own_time(const struct channel_reader *reader)
{
	struct own_time own = annex_read_own_time(reader->fd);

	return (struct own_report){
		(double)validate_clamp_time(own.cpu_ns) / (double)max64(own.until_ns, 1),
		{ validate_clamp_time(own.delays), validate_clamp_time(own.longest_delay_ns) },
	};
}

struct channel_position channel_tell(const struct channel_reader *reader)
{
	struct channel_position position = { .lineage = reader->lineage,
					     .begun = reader->begun,
					     .ended = reader->ended };

	for (const struct tap *tap = reader->taps.all; tap < reader->taps.all + reader->taps.count;
	     tap++) {
		if (tap->kind == TAP_VIOLATIONS)
			position.violations[tap->place] = tap->read - tap->has_record;
		else if (tap->kind == TAP_NOTES)
			position.notes = tap->read - tap->has_record;
	}
	return position;
}

static int64_t clamp_count(int64_t count)
{
	return min64(max64(count, 0), NEVER / 4 / TASKSET_MAX_CPUS);
}

void channel_seek(struct channel_reader *reader, struct channel_position position)
{
	struct taps *taps = &reader->taps;
	int64_t read =
		validate_clamp_time(position.lineage.earlier_records) + clamp_count(position.notes);

	for (uint32_t place = 0; place < TASKSET_MAX_CPUS; place++)
		read += clamp_count(position.violations[place]);
	if (position.lineage.run_id != reader->lineage.run_id) {
		if (position.lineage.first_run_id == reader->lineage.first_run_id)
			taps->lost = max64(reader->lineage.earlier_records - read, 0);
		return;
	}
	for (struct tap *tap = taps->all; tap < taps->all + taps->count; tap++) {
		if (tap->kind == TAP_VIOLATIONS)
			tap->read = clamp_count(position.violations[tap->place]);
		else if (tap->kind == TAP_NOTES)
			tap->read = clamp_count(position.notes);
	}
	reader->begun = position.begun;
	reader->ended = position.ended;
}
