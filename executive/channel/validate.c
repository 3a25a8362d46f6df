#include "executive/channel/validate.h"

#include "config/base/text.h"
#include "executive/channel/answers.h"

/* Two such values add up without overflow. */
static bool in_range(int64_t value)
{
	return value >= 0 && value <= NEVER / 2;
}

int64_t validate_clamp_time(int64_t time_ns)
{
	return in_range(time_ns) ? time_ns : 0;
}

static bool is_task_time(int64_t ns, int64_t least_ns)
{
	return ns >= least_ns && ns <= TASK_TIME_MAX_NS;
}

static bool is_text(const char *text)
{
	uint32_t character;

	for (size_t length; *text && (length = text_decode(text, &character));)
		text += length;
	return !*text;
}

static bool is_present_task(const struct taskset *set, uint32_t task)
{
	return task < set->task_count && !set->tasks[task].retired;
}

static bool is_chain(const struct taskset *set, const struct chain *chain)
{
	if (!chain->length || chain->length > CHAIN_MOST_TASKS || !is_text(chain->name) ||
	    !is_task_time(chain->deadline_ns, 0) || !in_range(chain->bound_ns))
		return false;
	for (uint32_t i = 0; i < chain->length; i++) {
		if (!is_present_task(set, chain->tasks[i]))
			return false;
		for (uint32_t earlier = 0; earlier < i; earlier++)
			if (chain->tasks[earlier] == chain->tasks[i])
				return false;
	}
	return true;
}

/* It may still have a circle. */
static bool has_valid_links(const struct taskset *set)
{
	for_each_task(task, set)
		for_each_before(first, task)
			if (!is_present_task(set, *first) || !task->period_ns ||
			    !set->tasks[*first].period_ns)
				return false;
	for_each_chain(chain, set)
		if (!is_chain(set, chain))
			return false;
	return true;
}

static bool has_valid_ports(const struct taskset *set)
{
	for (uint32_t i = 0; i < set->port_count; i++) {
		const struct port *port = &set->ports[i];

		if (!is_text(port->name) || port->type >= PORT_TYPES || !port->size ||
		    port->size > PORT_MAX_SIZE || port->size % port_element_size(port->type) ||
		    port->writer < PORT_INPUT || port->writer >= (int)set->task_count)
			return false;
	}
	return true;
}

bool validate_set(const struct taskset *set)
{
	bool any = false;

	for (uint32_t i = 0; i < set->cpu_count; i++)
		if (set->cpus[i] < 0 || taskset_find_cpu(set, set->cpus[i]) != (int)i)
			return false;
	for_each_task(task, set)
		any |= !task->retired;
	for_each_task(task, set)
		if (!is_text(task->name) || task->deadline_ns > task_interval_ns(task) ||
		    task->max_ppm < 0 || task->max_ppm > (task->period_ns ? SYNC_MOST_PPM : 0) ||
		    task->place >= taskset_places(set) || task->level >= LEVELS ||
		    !is_task_time(task->period_ns, 0) ||
		    !is_task_time(task->time_frame_ns, !task->period_ns) ||
		    !is_task_time(task->deadline_ns, 1) || !is_task_time(task->offset_ns, 0) ||
		    !is_task_time(task->budget_ns, 1))
			return false;
	return any && has_valid_links(set) && has_valid_ports(set) && set->policy < POLICIES &&
	       taskset_name_is_valid(set->name) && is_task_time(set->platform.overhead_ns, 0) &&
	       is_task_time(set->platform.latency_ns, 0) &&
	       is_task_time(set->platform.handover_ns, 0);
}

static bool is_resource(const struct taskset *set, int32_t resource)
{
	return resource >= RESOURCE_INTERRUPTS && resource < (int32_t)set->resource_count;
}

static bool is_cause(const struct taskset *set, const struct cause *cause)
{
	return cause->kind < CAUSE_KINDS && in_range(cause->delay_ns) &&
	       (!cause_is_job(cause) ||
		(cause->task < set->task_count && is_resource(set, cause->resource)));
}

static bool validate_details(const struct taskset *set, const struct event *event)
{
	switch (event->kind) {
	case EVENT_JOB:
		return event->run.outcome < OUTCOMES && in_range(event->run.release_ns) &&
		       in_range(event->run.deadline_ns) && in_range(event->run.cpu_ns) &&
		       (event->run.outcome == OUTCOME_DROPPED ||
			(in_range(event->run.start_ns) && in_range(event->run.end_ns)));
	case EVENT_SLICE:
		return event->job != NO_JOB && in_range(event->run.start_ns) &&
		       event->run.start_ns <= event->t_ns;
	case EVENT_LOCK_OVERRUN:
		return event->resource != RESOURCE_NONE && event->overrun.budget_ns >= 0;
	case EVENT_BUDGET_OVERRUN:
		return in_range(event->overrun.budget_ns) && in_range(event->overrun.page_faults) &&
		       (!event->overrun.waited || event->overrun.holder_task < set->task_count);
	case EVENT_FREED:
		return in_range(event->freed.aside_ns);
	case EVENT_ARRIVAL_VIOLATION:
	case EVENT_ACTIVATION_LIMIT:
	case EVENT_LOST:
		return in_range(event->refused.count) && event->refused.gap_ns >= 0;
	case EVENT_RESTART:
		return set->tasks[event->task].partition && event->down_ns >= 0;
	case EVENT_DEADLINE_MISS:
		return is_cause(set, &event->cause);
	case EVENT_CHAIN_MISS:
		return is_cause(set, &event->cause) && event->chain.reaction_ns >= 0 &&
		       in_range(event->chain.deadline_ns);
	default:
		return true;
	}
}

static bool is_event(const struct taskset *set, const struct event *event)
{
	bool may_be_anonymous = event_has(event->kind, EVENT_TASK_OPTIONAL);

	return event_has(event->kind, EVENT_IN_RINGS) &&
	       (event->task < set->task_count || (may_be_anonymous && event->task == NO_TASK)) &&
	       in_range(event->t_ns) && event->job >= NO_JOB && event->job <= NEVER / 2 &&
	       event->action < ACTIONS && is_resource(set, event->resource) &&
	       validate_details(set, event);
}

static bool are_answers(const struct taskset *set, const void *data, size_t size)
{
	size_t at = 0;

	for (const struct answer *answer; (answer = answers_next(data, size, &at));) {
		bool reads = answer->call == CALL_READ;

		if (answer->call >= CALL_KINDS || (reads && answer->port >= set->port_count) ||
		    (answer->size && (!reads || answer->size != set->ports[answer->port].size)))
			return false;
	}
	return at == size;
}

bool validate_record(const struct taskset *set, const struct event *event, const void *data)
{
	if (!is_event(set, event))
		return false;
	if (!event_has_data(event))
		return true;
	if (event->kind == EVENT_ANSWERS)
		return data && are_answers(set, data, event->data.size);
	return data && event->data.port < set->port_count &&
	       event->data.size == set->ports[event->data.port].size;
}

/* All the bits that its counts have. */
static int64_t bits_of(const struct histogram *histogram)
{
	int64_t bits = histogram->count | histogram->sum_ns >> 4 | histogram->least_ns |
		       histogram->most_ns;

	for (int i = 0; i < HISTOGRAM_BUCKETS; i++)
		bits |= histogram->buckets[i];
	return bits;
}

bool validate_chain_statistics(const struct chain_statistics *statistics)
{
	int64_t bits = bits_of(&statistics->reactions) | statistics->misses;

	return bits >= 0 && bits < NEVER / 8;
}

/* The eight largest of its counts add up without overflow. */
bool validate_statistics(const struct statistics *statistics)
{
	const struct tally *tally = &statistics->tally;
	int64_t bits = tally->overruns | tally->lock_overruns | tally->early_arrivals |
		       tally->refused_activations | tally->host_misses | tally->overload_misses |
		       tally->max_cpu_ns | tally->max_response_ns;

	for (int outcome = 0; outcome < OUTCOMES; outcome++)
		bits |= tally->outcomes[outcome];
	for (int measure = 0; measure < MEASURES; measure++)
		bits |= bits_of(&statistics->histograms[measure]);
	return bits >= 0 && bits < NEVER / 8;
}
