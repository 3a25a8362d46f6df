/*
 * What a channel says of a set beyond each task's own times: CPUs, order, preemption, chains and
 * `sync`, how the last two are doing, and the ports of a recorded run. It lies behind the libraries
 * and is not mapped. A set without these has none. The executive's own time follows, for any set.
 */
#pragma once

#include <sys/types.h>

#include "executive/channel/chain_meter.h"

/* Of a recorded run; else zeros. Its ports are those of its first set, whose indices are ids. */
struct recording_shape {
	const struct taskset *set;
	uint32_t blocks; /* of the jobs' value ring */
};

/* Where the tail of lane.h lies, behind the annex. */
off_t annex_tail_offset(void);
uint32_t annex_read_value_blocks(int fd, uint32_t edition);

/* Whether the set has anything for it. */
bool annex_is_needed(const struct taskset *set);

/*
 * Describes the set that the channel's `edition` is about to have, and leaves that of the edition
 * before alone. `ids` is as for channel_describe(). Returns false with errno set.
 */
bool annex_write(int fd, uint32_t edition, const struct taskset *set, const uint32_t *ids,
		 struct recording_shape recording);

/* Adds it to a set that was read from that edition. Returns false where memory runs out. */
bool annex_read(int fd, uint32_t edition, struct taskset *set);

void annex_write_statistics(int fd, uint32_t edition, uint32_t chain,
			    const struct chain_statistics *statistics);

/* Zeros where there are none yet. */
struct chain_statistics annex_read_statistics(int fd, uint32_t edition, uint32_t chain);

/* By how much the `sync` task has lengthened the periods of late. 0 until it is first written. */
void annex_write_rate(int fd, int32_t rate_ppb);
int32_t annex_read_rate_ppb(int fd);

/* The real-time threads' CPU time outside jobs until a time of the run, and the delays by that. */
struct own_time {
	int64_t until_ns, cpu_ns, delays, longest_delay_ns;
};

/* Zeros until it is first written. */
void annex_write_own_time(int fd, struct own_time own);
struct own_time annex_read_own_time(int fd);
