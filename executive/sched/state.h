/* The inside of the scheduling core, for the files of this folder only. */
#pragma once

#include "config/base/duration.h"
#include "executive/sched/blame.h"
#include "executive/sched/guard/slack_lines.h"
#include "executive/sched/heap.h"
#include "executive/sched/lending.h"
#include "executive/sched/sched.h"

#define RANK_WORDS (TASKSET_MAX_TASKS / 64)

#define NOT_RELEASED (-DURATION_MAX_NS)

/* What has become of the task's reset. */
enum reset_state {
	RESET_NOT_IN_THE_WAY,
	RESET_RUNS,
	RESET_SHARES_BUDGET,
	RESET_TOOK_THE_TURN
};

struct job {
	struct stream *stream;
	int64_t number, release_ns, deadline_ns, start_ns;
	int64_t frame_ns, due_ns; /* its release, and what EDF goes by; both move with each shift */
	int64_t cpu_ns, blocked_ns; /* before its last preemption */
	/* Each makes it a guest, which has no place in the proof and runs only where it fits. */
	bool late, early, shed;
	bool borrows; /* it yields, and is over its budget */
	bool vacated; /* it no longer counts against the activation limit */
	bool overran, set_aside, has_shifted;
	enum action reaction;
	enum reset_state reset;
	struct cause cause; /* why it is late, or was shed */
};

/* A task at run time. */
struct stream {
	const struct task *task;
	const struct task *planned; /* the same, or as strict as the guarantee has it */
	uint32_t index, rank, id;
	int64_t cost_ns;	 /* with the most that it may shift the releases forward */
	int64_t claim_ns, share; /* with what it pays for preemptions; see slack_line_share() */
	bool yields;		 /* it is preemptible, and the rule preempts it */
	int64_t yield_ns;	 /* the longest that giving way can take then */
	int64_t due_ns;	   /* its deadline, or under the demand guard that of a task after it */
	struct job *queue; /* its open jobs, oldest first */
	uint32_t open;
	int64_t released;
	int64_t next_release_ns; /* for a sporadic task, the earliest that its time frame allows */
	int64_t last_release_ns, last_end_ns;
	struct gate *gate;
	int64_t quiet_until_ns;
	int64_t give_up_ns;   /* on the jobs that have vacated their place */
	int64_t usual_cpu_ns; /* what its next job is likely to need */
	bool has_slots;
	int failures;
	bool disabled, needs_reset;
	bool stuck; /* this job of its has been set aside, since then: */
	int64_t stuck_job, stuck_since_ns;
	struct cause stuck_cause; /* that job, or the one that it waits for */
};

struct held_lock {
	int32_t resource;
	int64_t since_ns, budget_ns;
	bool reported;
};

struct stretch {
	int64_t began_ns, end_ns;
};

#define MOST_STALLS_PER_JOB 4

struct running {
	struct job *job;
	int64_t began_ns;     /* when it was chosen */
	int64_t slot_ns;      /* when its budget began */
	struct progress base; /* what its reset used */
	int64_t limit_ns;     /* the wall time at which it is stopped if it is over its budget */
	int64_t start_ns;
	bool has_limit, stop;
	/* For a job that yields. */
	bool is_guarded;
	int64_t yield_ns;
	int64_t held_up_from_ns; /* its own time when a lock began to keep it from that, or NEVER */
	/* When its own time passed its budget, or will if nothing holds it up. */
	int64_t budget_end_ns;
	bool is_over;
	/* Where the host has held it up, and how long in all. */
	struct stretch stalls[MOST_STALLS_PER_JOB];
	int64_t stalled_ns;
	uint32_t stall_count;
	enum action verdict; /* the gravest reaction so far */
	struct held_lock locks[SCHED_MAX_LOCKS];
	uint32_t lock_count;
	/* The stopped job whose lock it waits for, or NULL. */
	const struct stream *holder;
	int64_t holder_job;
};

struct steering {
	int64_t total_ns, pending_ns;
	int64_t window_ns, frames; /* the shifts since the rate was last worked out */
	/* On a CPU without the `sync` task: how far it may still follow, until `refill_ns`. */
	struct following following;
	int64_t credit_ns, refill_ns;
};

struct cursor {
	const struct timetable *table;
	const struct slot *head;
	int64_t cycle_ns;
};

struct rule {
	/* Orders the ranks; ties go by file order. */
	int (*compare)(const struct task *a, const struct task *b);
	/* NULL leaves the CPU idle. There is at least one ready job. */
	struct job *(*choose)(struct sched *sched, int64_t now_ns);
	/* Optional: the CPU is about to idle. */
	void (*rest)(struct sched *sched);
	/* When the CPU must be free again, for all other jobs of this level and above to hold. */
	int64_t (*latest_start_ns)(struct sched *sched, enum level level);
	/* The same in constant time, and perhaps earlier: every job needs it as it starts. */
	int64_t (*quick_start_ns)(struct sched *sched, enum level level);
	bool guarded, preemptive;
};

struct sched {
	struct sched_setup setup;
	struct taskset set; /* which the setup points to: its platform covers the following */
	const struct rule *rule;
	struct stream *streams; /* by rank */
	struct stream **by_index, **by_id;
	uint32_t count, id_count;
	uint64_t ready[RANK_WORDS], ready_words;
	struct heap releases, scratch;
	struct running running;
	struct blame blame;
	struct lending lending;
	struct steering steering;
	uint32_t stuck_count;
	int64_t give_up_ns; /* when a stuck job ends the run, or NEVER */
	const struct stream *given_up, *shut_down_by;
	int64_t tick_ns;
	int64_t sporadic_work_ns; /* see outlook.h */
	int64_t decided_ns;
	int64_t in_time_until_ns; /* no open job can be late yet */

	int64_t expected_ns;   /* a later next decision is the host's doing */
	int64_t own_excess_ns; /* or, as far as this is above 0, the executive's */
	bool has_stalled;      /* since the last decision */
	bool asleep, shut_down, has_successor;
	struct stretch hook_time; /* holds the hook's calls that are not booked yet, */
	int64_t hook_ns;	  /* which took this long */

	struct inbox *inbox;
	int64_t report_ns; /* when refused activations are next reported */

	enum level floor, top;
	uint32_t tasks_at[LEVELS];
	enum level mode; /* the lowest level whose promise holds at present; top + 1 for none */
	int64_t behind_since_ns[LEVELS]; /* for the levels below the mode */
	int64_t recheck_ns; /* when the guard may choose otherwise, although nothing was released */
	uint32_t late_count, shed_count; /* of open jobs; a late one does not count as shed */
	struct cursor cursors[LEVELS];
	bool has_slots;
	int64_t debt_ns; /* time taken in this busy period beyond what the demand test counts */
	enum level doubted_below; /* that debt may have put these levels behind */
	struct slack_lines lines;
};

/* A walk by rank. It does not see a change to the word of streams that it is in. */
struct walk {
	struct stream *base;
	uint64_t bits, later_words;
	bool begun;
};

static inline struct stream *walk_on(const struct sched *sched, struct walk *walk)
{
	if (!walk->bits) {
		if (!walk->later_words)
			return NULL;

		size_t word = (size_t)__builtin_ctzll(walk->later_words);

		walk->later_words &= walk->later_words - 1;
		walk->bits = sched->ready[word];
		walk->base = &sched->streams[word * 64];
	}

	struct stream *stream = walk->base + __builtin_ctzll(walk->bits);

	walk->bits &= walk->bits - 1;
	return stream;
}

/* The body may close jobs of `each`, and of no other stream. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `each` is a name that is declared */
#define for_each_ready(each, sched)                                                                \
	for (struct walk walk = { .later_words = (sched)->ready_words }; !walk.begun;              \
	     walk.begun = true)                                                                    \
		for (struct stream * each; (each = walk_on(sched, &walk));)
/* NOLINTEND(bugprone-macro-parentheses) */

static inline struct stream *stream_by_id(const struct sched *sched, uint32_t id)
{
	return id < sched->id_count ? sched->by_id[id] : NULL;
}

static inline const struct task *running_task(const struct sched *sched)
{
	return sched->running.job->stream->task;
}

static inline void stream_set_claim(struct stream *stream, int64_t claim_ns)
{
	stream->claim_ns = claim_ns;
	stream->share = slack_line_share(claim_ns, task_interval_ns(stream->planned));
}

static inline bool job_is_guest(const struct job *job)
{
	return job->late || job->early || job->shed || job->borrows;
}

/* The stream's waiting job that the proof counts on, or NULL. There is at most one. */
static inline struct job *promised_job(const struct sched *sched, const struct stream *stream)
{
	for (struct job *job = stream->queue; job < stream->queue + stream->open; job++)
		if (!job_is_guest(job) && job != sched->running.job)
			return job;
	return NULL;
}

/* How long the job may still need. One that is over its budget needs at least a moment. */
static inline int64_t job_left_ns(const struct job *job)
{
	int64_t left_ns = job->stream->task->budget_ns - job->cpu_ns;

	return job->stream->yields ? max64(left_ns - job->blocked_ns, 1) : left_ns;
}

static inline struct event job_event(enum event_kind kind, const struct job *job, int64_t t_ns)
{
	return event_make(kind, t_ns, job->stream->index, job->number);
}

static inline void emit(const struct sched *sched, const struct event *event)
{
	sched->setup.sink.emit(sched->setup.sink.context, event);
}
