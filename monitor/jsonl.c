#include "monitor/jsonl.h"

#include <inttypes.h>
#include <string.h>
#include <time.h>

#include "config/base/program.h"
#include "config/base/text.h"
#include "executive/channel/answers.h"
#include "monitor/port_value.h"
#include "monitor/words.h"

const char *const outcome_names[] = { "done", "late", "dropped", "killed", "crashed", NULL };
const char *const cause_names[] = { "overload", "host",	     "overrun", "blocked",
				    "stopped",	"restart",   "stuck",	"hook",
				    "crash",	"executive", NULL };

_Static_assert(ARRAY_SIZE(cause_names) == CAUSE_KINDS + 1, "each has a name");

static void put_raw(FILE *out, const char *key, const char *value)
{
	fputs_unlocked(",\"", out);
	fputs_unlocked(key, out);
	fputs_unlocked("\":", out);
	fputs_unlocked(value, out);
}

static void put_text(FILE *out, const char *key, const char *text)
{
	put_raw(out, key, text ? "" : "null");
	if (text)
		quote_json(out, text);
}

/* No field is ever negative or NEVER, so those stand for "none". */
static void put_number(FILE *out, const char *key, int64_t value)
{
	char digits[24], *first = digits + sizeof(digits) - 1;
	bool none = value < 0 || value == NEVER;

	*first = '\0';
	do
		*--first = (char)('0' + value % 10);
	while ((value /= 10) > 0);
	put_raw(out, key, none ? "null" : first);
}

static void put_names(FILE *out, const char *key, const struct taskset *set, const uint32_t *tasks,
		      uint32_t count)
{
	put_raw(out, key, "[");
	for (uint32_t i = 0; i < count; i++) {
		fputs(i ? "," : "", out);
		quote_json(out, set->tasks[tasks[i]].name);
	}
	fputc(']', out);
}

static void put_chains(FILE *out, const struct taskset *set)
{
	put_raw(out, "chains", "[");
	for_each_chain(chain, set) {
		fputs(chain == set->chains ? "{\"name\":" : ",{\"name\":", out);
		quote_json(out, chain->name);
		put_names(out, "tasks", set, chain->tasks, chain->length);
		put_number(out, "deadline_ns", chain->deadline_ns ? chain->deadline_ns : NEVER);
		put_number(out, "reaction_bound_ns", chain->bound_ns ? chain->bound_ns : NEVER);
		fputc('}', out);
	}
	fputc(']', out);
}

static void put_sync(FILE *out, const struct task *task)
{
	put_raw(out, "sync", "{\"task\":");
	quote_json(out, task->name);
	put_number(out, "max_ppm", task->max_ppm);
	fputc('}', out);
}

static void put_ports(FILE *out, const struct taskset *set)
{
	put_raw(out, "ports", "[");
	for (uint32_t i = 0; i < set->port_count; i++) {
		const struct port *port = &set->ports[i];

		fputs(i ? ",{\"name\":" : "{\"name\":", out);
		quote_json(out, port->name);
		put_text(out, "type", port_type_names[port->type]);
		put_number(out, "count", port_element_count(port));
		put_text(out, "writer",
			 port->writer == PORT_INPUT ? NULL : set->tasks[port->writer].name);
		fputc('}', out);
	}
	fputc(']', out);
}

static void put_cpu(FILE *out, const struct taskset *set, const struct task *task)
{
	if (set->cpu_count)
		put_number(out, "cpu", set->cpus[task->place]);
}

static void put_cpus(FILE *out, const struct taskset *set)
{
	put_raw(out, "cpus", "[");
	for (uint32_t i = 0; i < set->cpu_count; i++)
		fprintf(out, "%s%d", i ? "," : "", set->cpus[i]);
	fputc(']', out);
}

static void put_set(FILE *out, const struct taskset *set)
{
	const char *comma = "";

	put_text(out, "policy", policy_names[set->policy]);
	fprintf(out, ",\"platform\":{\"overhead_ns\":%" PRId64, set->platform.overhead_ns);
	put_number(out, "latency_ns", set->platform.latency_ns);
	put_number(out, "handover_ns", set->platform.handover_ns);
	fputs("},\"tasks\":[", out);
	for_each_task(task, set) {
		if (task->retired)
			continue;
		fprintf(out, "%s{\"name\":", comma);
		comma = ",";
		quote_json(out, task->name);
		put_text(out, "criticality", level_names[task->level]);
		put_number(out, "period_ns", task->period_ns ? task->period_ns : NEVER);
		put_number(out, "time_frame_ns", task->time_frame_ns ? task->time_frame_ns : NEVER);
		put_number(out, "deadline_ns", task->deadline_ns);
		put_number(out, "offset_ns", task->offset_ns);
		put_number(out, "budget_ns", task->budget_ns);
		put_text(out, "partition", task->partition);
		put_cpu(out, set, task);
		if (task->after_count)
			put_names(out, "after", set, task->after, task->after_count);
		if (task->preemptible)
			put_raw(out, "preemptible", "true");
		fputc('}', out);
	}
	fputc(']', out);
	if (set->cpu_count)
		put_cpus(out, set);
	if (set->chain_count)
		put_chains(out, set);
	if (taskset_sync_task(set))
		put_sync(out, taskset_sync_task(set));
	if (set->is_recorded)
		put_ports(out, set);
}

static void put_job(FILE *out, const struct event *event)
{
	put_number(out, "release_ns", event->run.release_ns);
	put_number(out, "deadline_ns", event->run.deadline_ns);
	put_number(out, "start_ns", event->run.start_ns);
	put_number(out, "end_ns", event->run.end_ns);
	put_number(out, "cpu_ns", event->run.cpu_ns);
	put_text(out, "outcome", outcome_names[event->run.outcome]);
	if (event->run.blocked_us)
		put_number(out, "blocked_ns", event->run.blocked_us * NS_PER_US);
	if (event->run.set_aside)
		put_raw(out, "set_aside", "true");
}

static void put_stack(FILE *out, const struct stack *stack)
{
	put_raw(out, "stack", "[");
	for (const struct stack_frame *frame = stack->frames; frame < stack->frames + stack->count;
	     frame++) {
		fputs(frame == stack->frames ? "{\"function\":" : ",{\"function\":", out);
		if (frame->function)
			quote_json(out, frame->function);
		else
			fputs("null", out);
		put_text(out, "library", frame->library);
		put_number(out, "library_offset", frame->library ? frame->library_offset : NEVER);
		if (frame->file && frame->line > 0) {
			put_text(out, "file", frame->file);
			put_number(out, "line", frame->line);
		}
		fputc('}', out);
	}
	fputc(']', out);
}

static void put_cause(FILE *out, const struct taskset *set, const struct cause *cause)
{
	fprintf(out, ",\"cause\":{\"kind\":\"%s\"", cause_names[cause->kind]);
	if (cause_is_job(cause)) {
		put_text(out, "task", set->tasks[cause->task].name);
		put_number(out, "job", cause->job);
	}
	fputc('}', out);
	if (cause->delay_ns)
		put_number(out, "delay_ns", cause->delay_ns);
	if (cause_is_job(cause) && cause->resource >= 0)
		put_text(out, "resource", set->resources[cause->resource]);
}

static void put_overrun(FILE *out, const struct taskset *set, const struct event *event)
{
	put_number(out, "budget_ns", event->overrun.budget_ns);
	put_raw(out, "blocked", event->overrun.blocked ? "true" : "false");
	if (event->overrun.waited)
		put_cause(out, set,
			  &(struct cause){ .kind = CAUSE_STUCK,
					   .task = event->overrun.holder_task,
					   .job = event->overrun.holder_job,
					   .resource = RESOURCE_NONE });
	if (event->overrun.in_reset)
		put_raw(out, "in_reset", "true");
	if (event->overrun.page_faults)
		put_number(out, "page_faults", event->overrun.page_faults);
}

static void put_crash(FILE *out, const struct event *event, const char *function)
{
	const char *library = function + strlen(function) + 1;

	put_text(out, "signal", event->crash.signal ? words_signal(event->crash.signal) : NULL);
	if (!event->crash.signal)
		put_number(out, "exit_status", event->crash.exit_status);
	put_text(out, "function", *function ? function : NULL);
	put_number(out, "offset", *function ? event->crash.function_offset : NEVER);
	put_text(out, "library", *library ? library : NULL);
	put_number(out, "library_offset", *library ? event->crash.library_offset : NEVER);
}

static void put_answers(FILE *out, const struct taskset *set, const void *data, size_t size)
{
	const char *comma = "";
	size_t at = 0;

	put_raw(out, "calls", "[");
	for (const struct answer *answer; (answer = answers_next(data, size, &at)); comma = ",") {
		fprintf(out, "%s[\"%s\",%" PRId64, comma, call_names[answer->call], answer->number);
		if (answer->call == CALL_READ) {
			fputc(',', out);
			quote_json(out, set->ports[answer->port].name);
		}
		if (answer->size) {
			fputc(',', out);
			port_value_print(out, &set->ports[answer->port], answer + 1,
					 VALUE_IN_TRACE);
		}
		fputc(']', out);
	}
	fputc(']', out);
}

static void put_details(FILE *out, const struct taskset *set, const struct event *event,
			const char *text)
{
	switch (event->kind) {
	case EVENT_BEGIN:
		put_number(out, "format", TRACE_FORMAT);
		put_set(out, set);
		return;
	case EVENT_RELOAD:
		put_set(out, set);
		return;
	case EVENT_DIED:
	case EVENT_HUNG:
	case EVENT_RESUMED:
		put_number(out, "pid", event->pid);
		return;
	case EVENT_STORM:
		put_text(out, "of", event_types[event->storm.kind].name);
		put_number(out, "count", event->storm.count);
		put_number(out, "since_ns", event->storm.since_ns);
		return;
	case EVENT_JOB:
		put_cpu(out, set, &set->tasks[event->task]);
		put_job(out, event);
		return;
	case EVENT_PORT:
		put_text(out, "port", set->ports[event->data.port].name);
		put_raw(out, "value", "");
		port_value_print(out, &set->ports[event->data.port], text, VALUE_IN_TRACE);
		return;
	case EVENT_ANSWERS:
		put_answers(out, set, text, event->data.size);
		return;
	case EVENT_SLICE:
		put_cpu(out, set, &set->tasks[event->task]);
		put_number(out, "start_ns", event->run.start_ns);
		put_number(out, "end_ns", event->t_ns);
		return;
	case EVENT_DEADLINE_MISS:
		put_cause(out, set, &event->cause);
		return;
	case EVENT_CHAIN_MISS:
		put_text(out, "chain", text);
		put_number(out, "reaction_ns", event->chain.reaction_ns);
		put_number(out, "deadline_ns", event->chain.deadline_ns);
		put_cause(out, set, &event->cause);
		return;
	case EVENT_LOG:
		put_text(out, "text", text);
		return;
	case EVENT_RESTART:
		put_text(out, "partition", set->tasks[event->task].partition);
		put_text(out, "reason", text);
		put_number(out, "down_ns", event->down_ns);
		return;
	case EVENT_LOST:
		put_number(out, "count", event->refused.count);
		return;
	case EVENT_FREED:
		put_number(out, "aside_ns", event->freed.aside_ns);
		put_raw(out, "left_held", event->freed.left_held ? "true" : "false");
		return;
	case EVENT_BUDGET_OVERRUN:
		put_overrun(out, set, event);
		break;
	case EVENT_LOCK_OVERRUN:
		put_text(out, "resource", taskset_resource_name(set, event->resource));
		put_number(out, "budget_ns", event->overrun.budget_ns);
		put_raw(out, "left_held", event->overrun.left_held ? "true" : "false");
		break;
	case EVENT_ARRIVAL_VIOLATION:
	case EVENT_ACTIVATION_LIMIT:
		put_number(out, "gap_ns", event->refused.gap_ns);
		put_number(out, "count", event->refused.count);
		break;
	case EVENT_CRASH:
		put_crash(out, event, text);
		break;
	default:
		return;
	}
	put_text(out, "action", action_names[event->action]);
}

static void put_time(FILE *out, int64_t realtime_ns)
{
	time_t seconds = (time_t)(realtime_ns / NS_PER_S);
	char clock[40] = "";
	struct tm utc;

	if (gmtime_r(&seconds, &utc))
		strftime(clock, sizeof(clock), "%FT%T", &utc);
	fprintf(out, ",\"time\":\"%s.%06dZ\"", clock, (int)(realtime_ns % NS_PER_S / NS_PER_US));
}

void jsonl_print_live(FILE *out, const struct taskset *set, const struct event *event,
		      const char *text, const struct stack *stack, int64_t start_realtime_ns)
{
	fputs_unlocked("{\"event\":", out);
	quote_json(out, event_types[event->kind].name);
	put_number(out, "t_ns", event->t_ns);
	if (start_realtime_ns != NEVER)
		put_time(out, start_realtime_ns + event->t_ns);
	if (start_realtime_ns != NEVER || event->kind == EVENT_BEGIN)
		put_text(out, "set", set->name);
	if (event->task != NO_TASK && event->kind != EVENT_RESTART)
		put_text(out, "task", set->tasks[event->task].name);
	if (event->job != NO_JOB)
		put_number(out, "job", event->job);
	put_details(out, set, event, text);
	if (stack)
		put_stack(out, stack);
	fputs_unlocked("}\n", out);
}

void jsonl_print(FILE *out, const struct taskset *set, const struct event *event, const char *text,
		 const struct stack *stack)
{
	jsonl_print_live(out, set, event, text, stack, NEVER);
}
