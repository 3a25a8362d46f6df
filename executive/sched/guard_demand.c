#include "executive/sched/guard_demand.h"

#include "executive/sched/choice.h"
#include "executive/sched/slack.h"

static int64_t unspent_slack_ns(const struct sched *sched)
{
	return sched->setup.guarantee.slack_ns - sched->debt_ns;
}

void demand_guard_charge(struct sched *sched, int64_t delay_ns, enum level harms_below)
{
	if (sched->rule != &demand_guard)
		return;
	sched->debt_ns = sat_add(sched->debt_ns, delay_ns);
	if (unspent_slack_ns(sched) < 0 && harms_below > sched->mode)
		sched->mode = harms_below < sched->top ? harms_below : sched->top;
}

static void lower_mode(struct sched *sched, int64_t now_ns)
{
	if (unspent_slack_ns(sched) >= 0)
		blame_clear(&sched->blame, sched->floor);
	for (enum level level = sched->floor; level < sched->mode; level++) {
		if (now_ns <= slack_latest_start_ns(sched, level)) {
			sched->mode = level;
			blame_clear(&sched->blame, level);
		}
	}
}

static struct job *guarded_job(const struct sched *sched, const struct stream *stream)
{
	return stream->task->level >= sched->mode ? promised_job(sched, stream) : NULL;
}

static struct job *choose(struct sched *sched, int64_t now_ns)
{
	lower_mode(sched, now_ns);

	struct job *earliest = edf_choose(sched, now_ns);

	if (earliest == guarded_job(sched, earliest->stream))
		return earliest;

	int64_t room_ns = slack_latest_start_ns(sched, sched->mode) - now_ns;

	enum level behind = LEVEL_QM;

	earliest = NULL;
	for_each_ready(stream, sched) {
		/* A level that is catching up shares no time with those below, which rank later. */
		if (stream->task->level < behind)
			break;
		if (sched->mode > sched->floor && stream->task->level >= sched->mode - 1 &&
		    promised_job(sched, stream))
			behind = sched->mode - 1;
		struct job *job =
			stream->cost_ns <= room_ns ? stream->queue : guarded_job(sched, stream);

		if (job && (!earliest || job->deadline_ns < earliest->deadline_ns))
			earliest = job;
	}
	if (earliest && earliest != guarded_job(sched, earliest->stream))
		demand_guard_charge(sched, earliest->stream->cost_ns, sched->mode);
	return earliest;
}

static int64_t quick_start_ns(struct sched *sched, enum level level)
{
	(void)level;
	return sched->running.slot_ns + sched->running.job->stream->cost_ns +
	       max64(unspent_slack_ns(sched), 0);
}

const struct rule demand_guard = {
	.compare = rank_by_criticality,
	.choose = choose,
	.latest_start_ns = slack_latest_start_ns,
	.quick_start_ns = quick_start_ns,
	.guarded = true,
};
