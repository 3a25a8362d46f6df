#include "executive/channel/annex.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

#include "config/base/allocate.h"
#include "executive/channel/layout.h"

#define READ_TRIES 4

struct edge {
	uint16_t task, first;
};

/* Only as many edges as there are get written. */
struct annex {
	uint32_t edition, chain_count, edge_count;
	uint16_t sync_task, max_ppm;
	uint32_t value_blocks, port_count; /* 0 unless the run is recorded */
	uint32_t cpu_count;
	int32_t cpus[TASKSET_MAX_CPUS];
	uint32_t unused;
	struct port ports[TASKSET_MAX_PORTS];
	struct chain chains[TASKSET_MAX_CHAINS];
	uint8_t preemptible[TASKSET_MAX_TASKS], places[TASKSET_MAX_TASKS];
	struct edge edges[TASKSET_MAX_EDGES];
};

/* There are two, for alternate editions. */
static off_t annex_offset(uint32_t edition)
{
	return (off_t)(channel_library_offset(CHANNEL_MOST_LIBRARIES) +
		       edition / 2 % 2 * sizeof(struct annex));
}

static off_t statistics_offset(uint32_t chain)
{
	size_t with_checksum = sizeof(uint64_t) + sizeof(struct chain_statistics);

	return annex_offset(0) + (off_t)(2 * sizeof(struct annex) + chain * with_checksum);
}

bool annex_is_needed(const struct taskset *set)
{
	for_each_task(task, set)
		if (task->after_count || task->preemptible || task->max_ppm)
			return true;
	return set->chain_count || set->is_recorded || set->cpu_count;
}

bool annex_write(int fd, uint32_t edition, const struct taskset *set, const uint32_t *ids,
		 struct recording_shape recording)
{
	size_t size = offsetof(struct annex, edges);

	for_each_task(task, set)
		size += task->after_count * sizeof(struct edge);

	struct annex *annex = allocate(1, sizeof(*annex));

	if (!annex)
		return false;
	annex->edition = edition;
	annex->value_blocks = recording.blocks;
	for (; recording.set && annex->port_count < recording.set->port_count; annex->port_count++)
		annex->ports[annex->port_count] = recording.set->ports[annex->port_count];
	for (; annex->cpu_count < set->cpu_count; annex->cpu_count++)
		annex->cpus[annex->cpu_count] = set->cpus[annex->cpu_count];
	/* A task that a reload has removed keeps its place. */
	(void)!pread(fd, annex->places, sizeof(annex->places),
		     annex_offset(edition - 2) + (off_t)offsetof(struct annex, places));
	for_each_chain(chain, set) {
		struct chain *copy = &annex->chains[annex->chain_count++];

		*copy = *chain;
		for (uint32_t i = 0; i < chain->length; i++)
			copy->tasks[i] = ids[chain->tasks[i]];
	}
	for (uint32_t i = 0; i < set->task_count; i++) {
		annex->preemptible[ids[i]] = set->tasks[i].preemptible;
		annex->places[ids[i]] = (uint8_t)set->tasks[i].place;
		if (set->tasks[i].max_ppm) {
			annex->sync_task = (uint16_t)ids[i];
			annex->max_ppm = (uint16_t)set->tasks[i].max_ppm;
		}
		for_each_before(first, &set->tasks[i])
			annex->edges[annex->edge_count++] =
				(struct edge){ (uint16_t)ids[i], (uint16_t)ids[*first] };
	}
	errno = ENOSPC; /* what a short write means */

	bool good = pwrite(fd, annex, size, annex_offset(edition)) == (ssize_t)size;

	free(annex);
	return good;
}

/* Each task's edges stand together. validate_set() judges where they lead. */
static bool read_edges(const struct annex *annex, struct taskset *set)
{
	for (uint32_t from = 0, to = 0; from < annex->edge_count; from = to) {
		uint32_t index = annex->edges[from].task;

		while (to < annex->edge_count && annex->edges[to].task == index)
			to++;
		if (index >= set->task_count || set->tasks[index].after)
			continue;

		struct task *task = &set->tasks[index];

		task->after = allocate(to - from, sizeof(uint32_t));
		if (!task->after)
			return false;
		for (uint32_t i = from; i < to; i++)
			task->after[task->after_count++] = annex->edges[i].first;
	}
	return true;
}

static bool read_chains(const struct annex *annex, struct taskset *set)
{
	set->chains = allocate(annex->chain_count, sizeof(struct chain));
	for (; set->chains && set->chain_count < annex->chain_count; set->chain_count++) {
		set->chains[set->chain_count] = annex->chains[set->chain_count];
		set->chains[set->chain_count].name[CHAIN_NAME_SIZE - 1] = '\0';
	}
	return set->chains;
}

static bool read_ports(const struct annex *annex, struct taskset *set)
{
	set->is_recorded = annex->value_blocks;
	set->ports = allocate(annex->port_count, sizeof(struct port));
	for (; set->ports && set->port_count < annex->port_count; set->port_count++) {
		set->ports[set->port_count] = annex->ports[set->port_count];
		set->ports[set->port_count].name[PORT_NAME_SIZE - 1] = '\0';
	}
	return set->ports;
}

off_t annex_tail_offset(void)
{
	return (statistics_offset(TASKSET_MAX_CHAINS + 1) / LARGEST_PAGE + 1) * LARGEST_PAGE;
}

uint32_t annex_read_value_blocks(int fd, uint32_t edition)
{
	uint32_t blocks;
	off_t offset = annex_offset(edition) + (off_t)offsetof(struct annex, value_blocks);

	return pread(fd, &blocks, sizeof(blocks), offset) == sizeof(blocks) ? blocks : 0;
}

bool annex_read(int fd, uint32_t edition, struct taskset *set)
{
	uint32_t written;

	if (pread(fd, &written, sizeof(written), annex_offset(edition)) != sizeof(written) ||
	    written != edition)
		return true;

	struct annex *annex = allocate(1, sizeof(*annex));
	bool good = annex;

	if (annex && pread(fd, annex, sizeof(*annex), annex_offset(edition)) > 0 &&
	    annex->chain_count <= TASKSET_MAX_CHAINS && annex->edge_count <= TASKSET_MAX_EDGES &&
	    annex->port_count <= TASKSET_MAX_PORTS && annex->cpu_count <= TASKSET_MAX_CPUS) {
		good = read_edges(annex, set) && read_chains(annex, set) && read_ports(annex, set);
		for (; set->cpu_count < annex->cpu_count; set->cpu_count++)
			set->cpus[set->cpu_count] = annex->cpus[set->cpu_count];
	}
	for (uint32_t i = 0; good && i < set->task_count; i++) {
		set->tasks[i].preemptible = annex->preemptible[i];
		set->tasks[i].place = annex->places[i];
		set->tasks[i].max_ppm = i == annex->sync_task ? annex->max_ppm : 0;
	}
	free(annex);
	return good;
}

/* FNV-1a, which begins with the edition so that another one's statistics do not pass. */
static uint64_t checksum(uint32_t edition, const void *data, size_t size)
{
	const unsigned char *bytes = data;
	uint64_t sum = UINT64_C(0xcbf29ce484222325) ^ edition;

	for (size_t i = 0; i < size; i++)
		sum = (sum ^ bytes[i]) * UINT64_C(0x100000001b3);
	return sum;
}

/* A checksum goes first, by which a read that overlaps this write is told. */
static void write_checked(int fd, off_t offset, uint32_t edition, const void *data, size_t size)
{
	uint64_t sum = checksum(edition, data, size);

	/* After a failure, readers find the figures before, or none. */
	(void)!pwritev(fd, (struct iovec[]){ { &sum, sizeof(sum) }, { (void *)data, size } }, 2,
		       offset);
}

/* It gives zeros where there are no good figures. */
static void read_checked(int fd, off_t offset, uint32_t edition, void *data, size_t size)
{
	uint64_t sum;
	struct iovec parts[] = { { &sum, sizeof(sum) }, { data, size } };

	for (int tries = 0; tries < READ_TRIES; tries++)
		if (preadv(fd, parts, 2, offset) == (ssize_t)(sizeof(sum) + size) &&
		    sum == checksum(edition, data, size))
			return;
	memset(data, 0, size);
}

void annex_write_statistics(int fd, uint32_t edition, uint32_t chain,
			    const struct chain_statistics *statistics)
{
	write_checked(fd, statistics_offset(chain), edition, statistics, sizeof(*statistics));
}

struct chain_statistics annex_read_statistics(int fd, uint32_t edition, uint32_t chain)
{
	struct chain_statistics statistics;

	read_checked(fd, statistics_offset(chain), edition, &statistics, sizeof(statistics));
	return statistics;
}

void annex_write_rate(int fd, int32_t rate_ppb)
{
	(void)!pwrite(fd, &rate_ppb, sizeof(rate_ppb), statistics_offset(TASKSET_MAX_CHAINS));
}

int32_t annex_read_rate_ppb(int fd)
{
	int32_t rate_ppb;
	ssize_t length =
		pread(fd, &rate_ppb, sizeof(rate_ppb), statistics_offset(TASKSET_MAX_CHAINS));

	return length == sizeof(rate_ppb) ? rate_ppb : 0;
}

/* Behind the rate, in the room of one more chain's statistics. */
static off_t own_time_offset(void)
{
	return statistics_offset(TASKSET_MAX_CHAINS) + (off_t)sizeof(int64_t);
}

void annex_write_own_time(int fd, struct own_time own)
{
	write_checked(fd, own_time_offset(), 0, &own, sizeof(own));
}

struct own_time annex_read_own_time(int fd)
{
	struct own_time own;

	read_checked(fd, own_time_offset(), 0, &own, sizeof(own));
	return own;
}
