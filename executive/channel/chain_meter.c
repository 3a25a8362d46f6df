#include "executive/channel/chain_meter.h"

#include <stdlib.h>
#include <string.h>

#include "config/base/allocate.h"
#include "executive/channel/layout.h"

/* A chain that has not reacted within so many deadlines is reported without waiting for it. */
#define SILENT_DEADLINES 10
#define LONGEST_BACKLOG 4096

/*
 * What a stage has published towards one on another CPU, oldest first. That one's record comes as
 * its job ends, and only then is it known which of these it can have read.
 */
struct backlog {
	struct chain_path *paths; /* NULL between stages of one CPU */
	uint32_t room, first, count;
};

struct stage {
	struct chain_path output; /* what it has published, and the next stage has not read */
	struct chain_path input;  /* what its job is working on */
	int64_t started_job;	  /* or NO_JOB */
	struct cause wait; /* of the kind `stuck` where its job has waited for another's lock */
};

struct suspect {
	struct cause cause;
	int64_t t_ns;
};

struct track {
	struct chain chain;
	struct stage stages[CHAIN_MOST_TASKS];
	struct backlog backlogs[CHAIN_MOST_TASKS];
	uint64_t places;   /* a bit for each CPU that it is on */
	int64_t unread_ns; /* the oldest change that no job of the first task has passed on */
	int64_t queued_ns; /* the oldest that came behind a preempted job of that task */
	int64_t from_ns;   /* when all of its tasks have begun */
	enum level lowest;
	bool starts_sporadic, reported_silent;
	/* Its tasks' latest lost or late job, and their longest overrun; then that of other tasks.
	 */
	struct suspect loss, own, other;
	struct chain_statistics statistics;
	struct chain_path worst;
};

struct task_facts {
	uint64_t chains; /* a bit for each that it is in */
	int64_t budget_ns;
	enum level level;
	uint32_t place;
};

_Static_assert(TASKSET_MAX_CHAINS <= 64, "a bit for each");

struct chain_meter {
	struct chain_sink sink;
	struct track *tracks;
	struct task_facts *tasks;
	uint32_t count, task_count;
	int64_t now_ns;
};

static void forget_changes(struct track *track)
{
	track->unread_ns = track->queued_ns = NEVER;
	for (uint32_t i = 0; i < track->chain.length; i++)
		track->backlogs[i].count = 0;
	for (struct stage *stage = track->stages; stage < track->stages + track->chain.length;
	     stage++)
		*stage = (struct stage){ .output.since_ns = NEVER,
					 .input.since_ns = NEVER,
					 .started_job = NO_JOB };
}

/* With room for a job that takes twice its deadline. Returns false where memory runs out. */
static bool open_backlog(struct backlog *backlog, const struct task *writer,
			 const struct task *reader)
{
	if (writer->place == reader->place)
		return true;
	backlog->room = (uint32_t)min64(2 * reader->deadline_ns / task_interval_ns(writer) + 4,
					LONGEST_BACKLOG);
	backlog->paths = allocate(backlog->room, sizeof(struct chain_path));
	return backlog->paths;
}

static bool start_track(struct chain_meter *meter, const struct taskset *set, int64_t from_ns)
{
	struct track *track = &meter->tracks[meter->count];
	bool good = true;

	track->chain = set->chains[meter->count];
	track->from_ns = from_ns;
	track->lowest = LEVEL_D;
	track->starts_sporadic = !set->tasks[track->chain.tasks[0]].period_ns;
	track->loss.t_ns = track->own.t_ns = track->other.t_ns = -1;
	for (uint32_t i = 0; i < track->chain.length; i++) {
		const struct task *task = &set->tasks[track->chain.tasks[i]];

		meter->tasks[track->chain.tasks[i]].chains |= UINT64_C(1) << meter->count;
		track->from_ns = max64(track->from_ns, task->period_ns ? task->offset_ns : 0);
		track->lowest = task->level < track->lowest ? task->level : track->lowest;
		track->places |= UINT64_C(1) << task->place;
		good &= !i || open_backlog(&track->backlogs[i - 1],
					   &set->tasks[track->chain.tasks[i - 1]], task);
	}
	forget_changes(track);
	meter->count++;
	return good;
}

struct chain_meter *chain_meter_create(const struct taskset *set, int64_t from_ns,
				       struct chain_sink sink)
{
	struct chain_meter *meter = allocate(1, sizeof(*meter));

	if (!meter)
		return NULL;
	*meter =
		(struct chain_meter){ .sink = sink,
				      .tracks = allocate(set->chain_count, sizeof(struct track)),
				      .tasks = allocate(set->task_count, sizeof(struct task_facts)),
				      .task_count = set->task_count };
	if (!meter->tracks || !meter->tasks) {
		chain_meter_destroy(meter);
		return NULL;
	}
	for (uint32_t i = 0; i < set->task_count; i++)
		meter->tasks[i] = (struct task_facts){ 0, set->tasks[i].budget_ns,
						       set->tasks[i].level, set->tasks[i].place };
	while (meter->count < set->chain_count) {
		if (!start_track(meter, set, from_ns)) {
			chain_meter_destroy(meter);
			return NULL;
		}
	}
	return meter;
}

void chain_meter_destroy(struct chain_meter *meter)
{
	if (!meter)
		return;
	for (uint32_t i = 0; i < meter->count; i++)
		for (uint32_t j = 0; j < CHAIN_MOST_TASKS; j++)
			free(meter->tracks[i].backlogs[j].paths);
	free(meter->tracks);
	free(meter->tasks);
	free(meter);
}

/* Where no task is to blame, a chain that is proven can only have been held up by the host. */
static struct cause find_cause(const struct track *track, int64_t since_ns)
{
	bool proven = track->chain.bound_ns && track->chain.bound_ns <= track->chain.deadline_ns;

	if (track->loss.t_ns >= since_ns)
		return track->loss.cause;
	if (track->own.t_ns >= since_ns)
		return track->own.cause;
	if (track->other.t_ns >= since_ns)
		return track->other.cause;
	return (struct cause){ .kind = proven ? CAUSE_HOST : CAUSE_OVERLOAD,
			       .resource = RESOURCE_NONE };
}

/* `reaction_ns` is NEVER where it has not reacted. */
static void report_miss(const struct chain_meter *meter, struct track *track, int64_t since_ns,
			int64_t reaction_ns)
{
	struct event miss = event_make(EVENT_CHAIN_MISS, meter->now_ns, NO_TASK, NO_JOB);
	char name[RECORD_TEXT_SIZE] = "";

	miss.chain.cause = find_cause(track, since_ns);
	miss.chain.reaction_ns = reaction_ns;
	miss.chain.deadline_ns = track->chain.deadline_ns;
	memcpy(name, track->chain.name, sizeof(track->chain.name));
	track->statistics.misses += !track->reported_silent;
	track->reported_silent = reaction_ns == NEVER;
	if (meter->sink.take)
		meter->sink.take(meter->sink.context, &miss, name);
}

static void note_reaction(const struct chain_meter *meter, struct track *track,
			  const struct chain_path *path)
{
	int64_t reaction_ns = path->end_ns - path->since_ns;

	if (path->since_ns == NEVER || path->since_ns < track->from_ns)
		return;
	if (reaction_ns > track->statistics.reactions.most_ns)
		track->worst = *path;
	histogram_add(&track->statistics.reactions, reaction_ns);
	if (track->chain.deadline_ns && reaction_ns > track->chain.deadline_ns)
		report_miss(meter, track, path->since_ns, reaction_ns);
}

/* NEVER for none. */
static int64_t oldest_change_ns(const struct track *track)
{
	int64_t since_ns = track->unread_ns;

	for (const struct stage *stage = track->stages; stage < track->stages + track->chain.length;
	     stage++)
		since_ns = min64(since_ns, min64(stage->input.since_ns, stage->output.since_ns));
	for (const struct backlog *backlog = track->backlogs;
	     backlog < track->backlogs + track->chain.length; backlog++)
		if (backlog->count)
			since_ns = min64(since_ns, backlog->paths[backlog->first].since_ns);
	return since_ns;
}

static void report_if_silent(const struct chain_meter *meter, struct track *track, bool for_good)
{
	int64_t since_ns = oldest_change_ns(track);

	since_ns = max64(for_good ? min64(since_ns, meter->now_ns) : since_ns, track->from_ns);
	if (track->chain.deadline_ns && !track->reported_silent &&
	    (for_good || meter->now_ns - since_ns > SILENT_DEADLINES * track->chain.deadline_ns))
		report_miss(meter, track, min64(since_ns, meter->now_ns), NEVER);
}

/* The newer value replaces the older one, but the older change is still waited for. */
static void pass_on(struct chain_path *to, const struct chain_path *from)
{
	int64_t since_ns = min64(to->since_ns, from->since_ns);

	*to = *from;
	to->since_ns = since_ns;
}

static void pass_on_oldest(struct backlog *backlog, struct stage *stage)
{
	pass_on(&stage->output, &backlog->paths[backlog->first]);
	backlog->first = (backlog->first + 1) % backlog->room;
	backlog->count--;
}

static void publish(struct track *track, struct stage *stage)
{
	struct backlog *backlog = &track->backlogs[stage - track->stages];

	if (!backlog->paths) {
		pass_on(&stage->output, &stage->input);
	} else if (stage->input.since_ns != NEVER) {
		if (backlog->count == backlog->room)
			pass_on_oldest(backlog, stage);
		backlog->paths[(backlog->first + backlog->count++) % backlog->room] = stage->input;
	}
}

/* A job reads as it starts. */
static void read_input(struct track *track, struct stage *stage, const struct event *run)
{
	if (stage->started_job == NO_JOB && stage > track->stages) {
		struct backlog *backlog = &track->backlogs[stage - 1 - track->stages];

		while (backlog->count && backlog->paths[backlog->first].end_ns <= run->run.start_ns)
			pass_on_oldest(backlog, stage - 1);
		stage->input = stage[-1].output;
		stage[-1].output.since_ns = NEVER;
	}
	stage->started_job = run->job;
}

static void take_job(const struct chain_meter *meter, struct track *track, struct stage *stage,
		     const struct event *job)
{
	bool is_first = stage == track->stages, published = job->run.outcome <= OUTCOME_LATE;

	if (is_first && track->starts_sporadic) {
		bool queued = stage->started_job != NO_JOB && stage->started_job != job->job;
		int64_t *oldest_ns = queued ? &track->queued_ns : &track->unread_ns;

		*oldest_ns = min64(*oldest_ns, job->run.release_ns);
	}
	if (job->run.outcome == OUTCOME_DROPPED && stage->started_job != job->job)
		return;
	read_input(track, stage, job);
	if (published && is_first) {
		stage->input.since_ns = track->unread_ns;
		track->unread_ns = track->starts_sporadic ? NEVER : job->run.start_ns;
	}
	if (is_first) {
		track->unread_ns = min64(track->unread_ns, track->queued_ns);
		track->queued_ns = NEVER;
	}
	stage->input.jobs[stage - track->stages] = job->job;
	stage->input.end_ns = job->run.end_ns;
	if (published && stage == track->stages + track->chain.length - 1)
		note_reaction(meter, track, &stage->input);
	else if (published)
		publish(track, stage);
	else if (!is_first)
		stage[-1].output.since_ns = min64(stage[-1].output.since_ns, stage->input.since_ns);
	stage->input.since_ns = NEVER;
	stage->started_job = NO_JOB;
}

/* Whether the record is of a job that took more than its budget, or was stopped. */
static bool find_deed(const struct chain_meter *meter, const struct event *job, struct cause *cause)
{
	int64_t blocked_ns = job->run.blocked_us * NS_PER_US;
	int64_t excess_ns = job->run.cpu_ns + blocked_ns - meter->tasks[job->task].budget_ns;
	bool waited = blocked_ns > max64(excess_ns / 2, meter->tasks[job->task].budget_ns / 10);

	*cause = (struct cause){ .job = job->job,
				 .delay_ns = max64(excess_ns, 0),
				 .task = job->task,
				 .resource = RESOURCE_NONE,
				 .kind = job->run.outcome == OUTCOME_CRASHED ? CAUSE_CRASH
					 : waited			     ? CAUSE_BLOCKED
									     : CAUSE_OVERRUN };
	return excess_ns > 0 || job->run.outcome >= OUTCOME_KILLED;
}

static void note_deed(const struct chain_meter *meter, struct track *track, struct stage *stage,
		      const struct event *job)
{
	struct cause deed;

	if (!find_deed(meter, job, &deed))
		return;
	if (stage->wait.kind == CAUSE_STUCK) {
		stage->wait.delay_ns = max64(deed.delay_ns, 1);
		deed = stage->wait;
	}
	if (job->run.outcome != OUTCOME_DONE)
		track->loss = (struct suspect){ deed, meter->now_ns };
	else if (deed.delay_ns >= track->own.cause.delay_ns ||
		 track->own.t_ns < oldest_change_ns(track))
		track->own = (struct suspect){ deed, meter->now_ns };
}

static void take_own(struct chain_meter *meter, struct track *track, const struct event *event)
{
	struct stage *stage = track->stages;

	while (track->chain.tasks[stage - track->stages] != event->task)
		stage++;
	if (event->kind == EVENT_DEADLINE_MISS)
		track->loss = (struct suspect){ event->cause, meter->now_ns };
	if (event->kind == EVENT_BUDGET_OVERRUN && event->overrun.waited)
		stage->wait = (struct cause){ .kind = CAUSE_STUCK,
					      .task = event->overrun.holder_task,
					      .job = event->overrun.holder_job,
					      .resource = RESOURCE_NONE };
	if (event->kind == EVENT_DISABLED)
		report_if_silent(meter, track, true);
	if (event->kind == EVENT_SLICE)
		read_input(track, stage, event);
	if (event->kind != EVENT_JOB)
		return;
	if (event->run.outcome == OUTCOME_LATE || event->run.outcome == OUTCOME_DROPPED)
		track->loss.t_ns = meter->now_ns; /* its deadline_miss has just come */
	note_deed(meter, track, stage, event);
	stage->wait.kind = CAUSE_OVERLOAD;
	take_job(meter, track, stage, event);
	report_if_silent(meter, track, false);
}

void chain_meter_take(struct chain_meter *meter, const struct event *event)
{
	bool has_task = event->task < meter->task_count;
	struct cause deed;
	bool is_deed = has_task && event->kind == EVENT_JOB && find_deed(meter, event, &deed);

	if (event->kind == EVENT_JOB)
		meter->now_ns = max64(meter->now_ns, event->t_ns);
	for (uint32_t i = 0; i < meter->count; i++) {
		struct track *track = &meter->tracks[i];

		if (event->kind == EVENT_LOST)
			forget_changes(track);
		else if (has_task && meter->tasks[event->task].chains >> i & 1)
			take_own(meter, track, event);
		else if (is_deed && deed.delay_ns &&
			 track->places >> meter->tasks[event->task].place & 1 &&
			 (meter->tasks[event->task].level > track->lowest ||
			  !track->chain.bound_ns))
			track->other = (struct suspect){ deed, meter->now_ns };
	}
}

const struct chain_statistics *chain_meter_statistics(const struct chain_meter *meter,
						      uint32_t chain)
{
	return &meter->tracks[chain].statistics;
}

const struct chain_path *chain_meter_worst(const struct chain_meter *meter, uint32_t chain)
{
	return &meter->tracks[chain].worst;
}
