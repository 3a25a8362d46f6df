#include "tools/cli/report/perfetto.h"

#include <inttypes.h>

#include "monitor/jsonl.h"

static void put_microseconds(FILE *out, const char *key, int64_t ns)
{
	fprintf(out, ",\"%s\":%" PRId64 ".%03" PRId64, key, ns / NS_PER_US, ns % NS_PER_US);
}

/* Leaves the object open. Each CPU is a process, and thread 1 of the first has the events of no
 * task. */
static void begin_event(FILE *out, const struct history *history, const char *phase,
			const char *name, uint32_t task, int64_t t_ns)
{
	fprintf(out, ",\n{\"ph\":\"%s\",\"cat\":\"tactus\",\"pid\":%u,\"tid\":%u,\"name\":", phase,
		1 + (task == NO_TASK ? 0 : history->set->tasks[task].place), task + 2);
	quote_json(out, name);
	put_microseconds(out, "ts", t_ns);
}

static void put_task(FILE *out, const struct history *history, uint32_t index)
{
	const struct past_task *task = &history->tasks[index];
	const char *name = history->set->tasks[index].name;

	begin_event(out, history, "M", "thread_name", index, 0);
	fputs(",\"args\":{\"name\":", out);
	quote_json(out, name);
	fputs("}}", out);
	for (size_t i = 0; i < task->count; i++) {
		const struct past_job *job = &task->jobs[i];

		begin_event(out, history, "X", name, index, job->start_ns);
		put_microseconds(out, "dur", max64(job->end_ns - job->start_ns, 0));
		fprintf(out,
			",\"args\":{\"job\":%" PRId64 ",\"release_ns\":%" PRId64
			",\"cpu_ns\":%" PRId64 ",\"blocked_ns\":%" PRId64 ",\"outcome\":\"%s\"}}",
			job->number, job->release_ns, job->cpu_ns, job->blocked_ns,
			outcome_names[job->outcome]);
	}
	for (size_t i = 0; i < task->slice_count; i++) {
		const struct past_slice *slice = &task->slices[i];

		begin_event(out, history, "X", "slice", index, slice->start_ns);
		put_microseconds(out, "dur", slice->end_ns - slice->start_ns);
		fprintf(out, ",\"args\":{\"job\":%" PRId64 "}}", slice->job);
	}
}

static void put_incident(FILE *out, const struct history *history, size_t index)
{
	const struct event *event = &history->incidents[index].event;
	const struct past_job *deed =
		event->kind == EVENT_DEADLINE_MISS && cause_is_job(&event->cause)
			? history_find_job(history, event->cause.task, event->cause.job)
			: NULL;

	/* A flow can only end on a slice, so a miss with a culprit is one of no length. */
	begin_event(out, history, deed ? "X" : "i", event_types[event->kind].name, event->task,
		    event->t_ns);
	fputs(deed ? ",\"dur\":0,\"args\":{\"text\":" : ",\"s\":\"t\",\"args\":{\"text\":", out);
	quote_json(out, history->incidents[index].sentence);
	fputs("}}", out);
	if (!deed)
		return;
	begin_event(out, history, "s", "cause", event->cause.task, deed->start_ns);
	fprintf(out, ",\"id\":%zu}", index);
	begin_event(out, history, "f", "cause", event->task, event->t_ns);
	fprintf(out, ",\"id\":%zu,\"bp\":\"e\"}", index);
}

static void put_process(FILE *out, const struct taskset *set, uint32_t place)
{
	fprintf(out, "%s{\"ph\":\"M\",\"pid\":%u,\"name\":\"process_name\",\"args\":{\"name\":\"%s",
		place ? ",\n" : "", place + 1, set->name);
	if (set->cpu_count)
		fprintf(out, " on CPU %d", set->cpus[place]);
	fputs("\"}}", out);
}

void perfetto_write(FILE *out, const struct history *history)
{
	fputs("{\"displayTimeUnit\":\"ns\",\"traceEvents\":[\n", out);
	for (uint32_t place = 0; place < taskset_places(history->set); place++)
		put_process(out, history->set, place);
	for (uint32_t i = 0; i < history->set->task_count; i++)
		put_task(out, history, i);
	for (size_t i = 0; i < history->incident_count; i++)
		put_incident(out, history, i);
	fputs("\n]}\n", out);
}
