#include "tools/cli/report/page.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/program.h"
#include "config/base/text.h"
#include "monitor/jsonl.h"

/* Later incidents are drawn too, but not listed. */
#define MOST_SENTENCES 5000

extern const char page_html[], page_css[], page_js[], plots_js[];

static void put_text(FILE *out, const char *key, const char *text)
{
	fprintf(out, "\"%s\":", key);
	quote_for_html(out, text);
	fputc(',', out);
}

/* Seven numbers a job, as differences, which keeps a million jobs small. page.js undoes them. */
static void put_jobs(FILE *out, const struct past_task *task)
{
	struct past_job last = { 0 };

	for (const struct past_job *job = task->jobs; job != task->jobs + task->count;
	     last = *job++)
		fprintf(out,
			"%s%" PRId64 ",%" PRId64 ",%" PRId64 ",%" PRId64 ",%" PRId64 ",%" PRId64
			",%d",
			job == task->jobs ? "" : ",", job->number - last.number,
			job->release_ns - last.release_ns, job->start_ns - job->release_ns,
			job->end_ns - job->start_ns, job->end_ns - job->start_ns - job->cpu_ns,
			job->blocked_ns, job->outcome);
}

/* Likewise, three a slice. */
static void put_slices(FILE *out, const struct past_task *task)
{
	for (size_t i = 0; i < task->slice_count; i++) {
		const struct past_slice *slice = &task->slices[i];

		fprintf(out, "%s%" PRId64 ",%" PRId64 ",%" PRId64, i ? "," : "",
			slice->start_ns - (i ? slice[-1].end_ns : 0),
			slice->end_ns - slice->start_ns, slice->over_ns);
	}
}

static void put_task(FILE *out, const struct taskset *set, const struct task *task,
		     const struct past_task *past)
{
	fputc('{', out);
	put_text(out, "name", shown(task->name).s);
	put_text(out, "level", level_names[task->level]);
	if (set->cpu_count)
		fprintf(out, "\"onCpu\":%d,", set->cpus[task->place]);
	fprintf(out,
		"\"budget\":%" PRId64 ",\"deadline\":%" PRId64 ",\"suggested\":%" PRId64
		",\"released\":%" PRId64 ",\"missed\":%" PRId64 ",\"stopped\":%" PRId64
		",\"faults\":%" PRId64 ",\"jobs\":[",
		task->budget_ns, task->deadline_ns, past->suggested_ns,
		tally_count(&past->tally, SUM_JOBS), tally_count(&past->tally, SUM_MISSED),
		tally_count(&past->tally, SUM_STOPPED), tally_count(&past->tally, SUM_FAULTS));
	if (past->count)
		put_jobs(out, past);
	fputs("],\"slices\":[", out);
	put_slices(out, past);
	fputs("]}", out);
}

/* [time, kind, task, culprit, the end of the culprit's job, sentence]; -1 is none. */
static void put_incident(FILE *out, const struct history *history, const struct incident *incident,
			 bool listed)
{
	const struct event *event = &incident->event;
	bool blames = event_has_cause(event) && cause_is_job(&event->cause);
	const struct past_job *deed =
		blames ? history_find_job(history, event->cause.task, event->cause.job) : NULL;

	fprintf(out, "[%" PRId64 ",\"%s\",%d,%d,%" PRId64 ",", event->t_ns,
		event_types[event->kind].name, event->task == NO_TASK ? -1 : (int)event->task,
		blames ? (int)event->cause.task : -1, deed ? deed->end_ns : -1);
	quote_for_html(out, listed ? incident->sentence : "");
	fputc(']', out);
}

/* The path has [task, start, end] for each job of the longest reaction. */
static void put_chain(FILE *out, const struct history *history, uint32_t index)
{
	const struct chain *chain = &history->set->chains[index];
	const struct chain_statistics *statistics = chain_meter_statistics(history->chains, index);
	const struct chain_path *worst = chain_meter_worst(history->chains, index);
	const char *comma = "";

	fputc('{', out);
	put_text(out, "name", shown(chain->name).s);
	fprintf(out,
		"\"deadline\":%" PRId64 ",\"bound\":%" PRId64 ",\"reactions\":%" PRId64
		",\"missed\":%" PRId64 ",\"since\":%" PRId64 ",\"end\":%" PRId64 ",\"path\":[",
		chain->deadline_ns, chain->bound_ns, statistics->reactions.count,
		statistics->misses, worst->since_ns, worst->end_ns);
	for (uint32_t i = 0; worst->end_ns && i < chain->length; i++) {
		const struct past_job *job =
			history_find_job(history, chain->tasks[i], worst->jobs[i]);

		if (!job)
			continue;
		fprintf(out, "%s[%" PRIu32 ",%" PRId64 ",%" PRId64 "]", comma, chain->tasks[i],
			job->start_ns, job->end_ns);
		comma = ",";
	}
	fputs("]}", out);
}

static void put_verdict(FILE *out, const char *key, const struct history *history, bool suggested)
{
	char *reason;
	enum verdict verdict = history_judge(history, suggested, &reason);

	fprintf(out, "\"%s\":{", key);
	put_text(out, "reason", shown(reason).s);
	fprintf(out, "\"verdict\":\"%s\"},", verdict_names[verdict]);
	free(reason);
}

static void put_data(FILE *out, const struct history *history)
{
	const struct taskset *set = history->set;
	size_t listed[2] = { 0 }; /* so that log lines do not crowd out violations */

	fputc('{', out);
	put_text(out, "set", set->name);
	put_text(out, "policy", policy_names[set->policy]);
	put_verdict(out, "present", history, false);
	put_verdict(out, "suggested", history, true);
	fputs("\"tasks\":[", out);
	for (uint32_t i = 0; i < set->task_count; i++) {
		fputs(i ? ",\n" : "\n", out);
		put_task(out, set, &set->tasks[i], &history->tasks[i]);
	}
	fputs("],\"chains\":[", out);
	for (uint32_t i = 0; history->chains && i < set->chain_count; i++) {
		fputs(i ? ",\n" : "\n", out);
		put_chain(out, history, i);
	}
	fputs("],\"plots\":", out);
	plots_write(out, history->plots);
	fputs(",\"incidents\":[", out);
	for (size_t i = 0; i < history->incident_count; i++) {
		fputs(i ? ",\n" : "\n", out);
		put_incident(out, history, &history->incidents[i],
			     listed[history->incidents[i].event.kind == EVENT_LOG]++ <
				     MOST_SENTENCES);
	}
	fputs("]}", out);
}

void page_write(FILE *out, const struct history *history)
{
	const char *rest = page_html;

	for (const char *mark; (mark = strstr(rest, "{{")); rest = strstr(mark, "}}") + 2) {
		fwrite(rest, 1, (size_t)(mark - rest), out);
		if (!strncmp(mark, "{{data}}", strlen("{{data}}")))
			put_data(out, history);
		else if (!strncmp(mark, "{{plots}}", strlen("{{plots}}")))
			fputs(plots_js, out);
		else
			fputs(strncmp(mark, "{{style}}", strlen("{{style}}")) ? page_js : page_css,
			      out);
	}
	fputs(rest, out);
}
