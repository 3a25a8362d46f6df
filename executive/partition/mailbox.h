/*
 * The memory that the executive shares with one partition. The partition can write all of it, so
 * the executive reads each value once, checks it, and keeps nothing of its own here.
 */
#pragma once

#include <linux/futex.h>
#include <pthread.h>
#include <signal.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "config/base/latch.h"
#include "executive/channel/answers.h"
#include "executive/channel/backtrace.h"
#include "executive/task/code/crash_site.h"
#include "executive/task/log_queue.h"
#include "executive/task/port_table.h"

/*
 * The turn is a bit in the word of a robust mutex that the partition holds for life. So one futex
 * wakes the executive both when the turn comes back and when the partition dies.
 */
#define PARTITIONS_TURN FUTEX_WAITERS
#define PARTITION_DIED FUTEX_OWNER_DIED

/* Has the worker say where its job is, and wait for its end. */
#define LOCATE_SIGNAL SIGVTALRM
#define MAILBOX_LIBRARIES 256

_Static_assert(offsetof(pthread_mutex_t, __data.__lock) == 0, "a mutex begins with its futex");

enum errand_kind {
	ERRAND_JOB,
	ERRAND_RESET,
	ERRAND_FINI,
	ERRAND_EXIT
};

struct errand {
	enum errand_kind kind;
	uint32_t task;
	int64_t job, release_ns, deadline_ns;
	int64_t load_ns; /* for a task without a library */
};

/* Why the partition gives the turn back. All but the first get an answer, and the turn again. */
enum request {
	REQUEST_NONE,
	REQUEST_DONE,
	REQUEST_LOCK,
	REQUEST_UNLOCK,
	REQUEST_ACTIVATE,
	REQUEST_SHIFT,
	REQUEST_BUDGET
};

/* How the worker ended, as far as it could say. */
struct exit_report {
	int32_t signal, exited, exit_status;
	struct crash_site site;
	struct backtrace backtrace;
};

struct mailbox {
	struct latch epoch_ns;
	union {
		pthread_mutex_t life;
		_Atomic uint32_t turn; /* its sequentially consistent changes order all the rest */
	};
	_Atomic uint32_t asleep;
	struct errand errand;
	int64_t answer, shift_ns;
	_Atomic uint32_t request;
	_Atomic int32_t argument;
	/* The resource that the job last found held by one of the partition's own threads. */
	_Atomic int32_t awaited;
	/* Of the worker's first thread, before the errand's function. 0 until it gets there. */
	uint32_t page_faults;
	struct exit_report exit_report;
	_Atomic uint32_t located; /* a futex: the backtrace is there, after LOCATE_SIGNAL */
	uint32_t library_count;
	struct library_entry libraries[MAILBOX_LIBRARIES];
	struct log_queue log;
	_Alignas(8) char drafts[];
};

static inline size_t mailbox_size(const struct taskset *set, const char *partition)
{
	return sizeof(struct mailbox) + port_table_drafts_size(set, partition) +
	       (set->is_recorded ? sizeof(struct answers) : 0);
}

/* They lie behind the drafts. NULL unless the run is recorded. */
static inline struct answers *mailbox_answers(struct mailbox *mailbox, const struct taskset *set,
					      const char *partition)
{
	return set->is_recorded ? (void *)(mailbox->drafts + port_table_drafts_size(set, partition))
				: NULL;
}

/* It may return early. The time is monotonic. */
static inline void mailbox_wait(_Atomic uint32_t *word, uint32_t expected, int64_t until_ns)
{
	struct timespec until = timespec_of(until_ns);
	long timeout[2] = { (long)until.tv_sec, until.tv_nsec };

	syscall(SYS_futex, word, FUTEX_WAIT_BITSET, expected, until_ns == NEVER ? NULL : timeout,
		NULL, FUTEX_BITSET_MATCH_ANY);
}

/* Returns whether anybody was waiting. */
static inline bool mailbox_wake(_Atomic uint32_t *word)
{
	return syscall(SYS_futex, word, FUTEX_WAKE, 1) > 0;
}
