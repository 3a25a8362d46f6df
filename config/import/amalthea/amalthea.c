#include "config/import/amalthea/amalthea.h"

#include <stdlib.h>
#include <string.h>

#include "config/import/amalthea/chains.h"
#include "config/import/amalthea/cost.h"
#include "config/import/amalthea/losses.h"

#define VERSION(major, minor, patch) ((major)*10000L + (minor)*100L + (patch))
#define FIRST_WITH_PERIODS VERSION(0, 8, 2)
#define FIRST_WITH_TICKS VERSION(0, 9, 3)
#define MIGRATION "migrate it to 0.9.3 or later with Eclipse APP4MC's AMALTHEA Model Migration"

/* The namespace ends in it. Versions from before APP4MC are at itea2.org, and count from 1.0. */
static void check_version(struct draft *draft, const struct node *root)
{
	const char *space = node_text(root, "xmlns"), *digit = strstr(space, "/model/");
	bool is_before_app4mc = strstr(space, "itea2.org");
	int64_t version = 0;

	digit = strpbrk(is_before_app4mc && digit ? digit
			: strrchr(space, '/')	  ? strrchr(space, '/')
						  : "",
			"0123456789");
	if (!digit)
		return;

	int length = (int)min64((int64_t)strspn(digit, "0123456789."), 20);
	char *at = (char *)digit;

	for (int part = 0; part < 3; part++, at += *at == '.')
		version = version * 100 + min64(max64(strtol(at, &at, 10), 0), 99);
	if (is_before_app4mc)
		draft_error(
			draft, root->line,
			"this is Amalthea %.*s from before APP4MC, which is too old; " MIGRATION,
			length, digit);
	else if (version < FIRST_WITH_PERIODS ||
		 (version < FIRST_WITH_TICKS && !draft->flags.budget_ns))
		draft_error(draft, root->line,
			    "this is Amalthea %.*s, which is too old; " MIGRATION, length, digit);
	else if (version < FIRST_WITH_TICKS)
		draft_warn(draft, root->line,
			   "this is Amalthea %.*s, whose costs are not read; for those, " MIGRATION,
			   length, digit);
}

/* Returns whether it is periodic. */
static bool read_stimulus(struct model *model, const struct node *stimulus, struct draft_task *task,
			  struct draft_release *release)
{
	struct draft *draft = model->draft;
	const struct node *gap = node_child(stimulus, "nextOccurrence");
	int64_t frame_ns = model_time_ns(draft, node_child(gap, "lowerBound value"));

	*release = (struct draft_release){ 0 };
	if (model_type_is(stimulus, "PeriodicStimulus"))
		*release = (struct draft_release){
			model_time_ns(draft, node_child(stimulus, "recurrence")),
			model_time_ns(draft, node_child(stimulus, "offset"))
		};
	if (release->period_ns && node_child(stimulus, "jitter"))
		draft_warn(draft, stimulus->line, "the jitter of %.200s is not carried over",
			   node_text(stimulus, "name"));
	if (release->period_ns && node_child(stimulus, "executionCondition enablingModeValueList"))
		draft_warn(draft, stimulus->line,
			   "%.200s fires only in some modes, and is taken to fire in all",
			   node_text(stimulus, "name"));
	if (!stimulus)
		task->why_no_period = "its stimulus is defined in another file";
	if (frame_ns && !task->time_frame_ns)
		task->time_frame_ns = frame_ns;
	else if (frame_ns)
		draft_warn(draft, task->line, "%.200s keeps only the first of its sporadic stimuli",
			   task->name);
	else if (!release->period_ns)
		draft_warn(draft, task->line, "a stimulus of %.200s is not carried over: %s%.80s%s",
			   task->name, stimulus ? "this " : "it is defined in another file",
			   model_type(stimulus),
			   stimulus ? " gives no single period or least distance" : "");
	return release->period_ns;
}

/* Its allocation has it, or else a property may. */
static const char *find_priority(const struct model *model, const struct node *process)
{
	for_each_child(entry, node_at(model_about(model, process, "taskAllocation"), 0)) {
		const struct node *value = model_parameter(entry, "priority");

		if (value && node_is(value, "priority"))
			return value->value;
		if (value)
			return node_child(value, "value") ? node_text(value, "value") : "0";
	}
	for_each_child(property, process)
		if (node_is(property, "customProperties") &&
		    !strcmp(node_text(property, "key"), "priority"))
			return node_text(node_child(property, "value"), "value");
	return "";
}

static void read_priority(const struct model *model, const struct node *process,
			  struct draft_task *task)
{
	const char *text = find_priority(model, process);
	char *end;

	task->priority = max64(min64(strtoll(text, &end, 10), INT32_MAX), INT32_MIN);
	task->has_priority = *text && !*end;
	if (*end)
		draft_warn(
			model->draft, task->line,
			"%.200s's priority \"%.40s\" is no whole number, and is not carried over",
			task->name, text);
}

static int64_t find_deadline_ns(const struct model *model, const struct node *process)
{
	json_t *requirements = model_about(model, process, "requirements");
	int64_t least_ns = 0;

	for_each_child(entry, node_at(model_about(model, process, "taskAllocation"), 0))
		if (model_parameter(entry, "deadline"))
			least_ns = model_time_ns(model->draft, model_parameter(entry, "deadline"));
	for (size_t i = 0; i < json_array_size(requirements); i++) {
		const struct node *each = node_at(requirements, i);
		int64_t ns =
			model_is_deadline(each)
				? model_time_ns(model->draft,
						node_child(node_child(each, "limit"), "limitValue"))
				: 0;

		least_ns = ns && (!least_ns || ns < least_ns) ? ns : least_ns;
	}
	return least_ns;
}

/* A core's number is its place in the hardware model. A task that may use all gets no list. */
static json_t *number_cores(const struct model *model, json_t *cores)
{
	size_t count = model->draft->flags.full && json_array_size(model->cores) > 1
			       ? json_array_size(model->cores)
			       : 0;
	json_t *numbers = must_have(json_array());

	for (size_t number = 0; number < count; number++)
		for (size_t i = 0; i < json_array_size(cores); i++)
			if (node_at(cores, i) == node_at(model->cores, number))
				json_array_append_new(numbers, json_integer((json_int_t)number));
	if (json_array_size(numbers) == count)
		json_array_clear(numbers);
	for (size_t number = 0; number < count && !json_array_size(numbers); number++)
		draft_add_cpu(model->draft, (int64_t)number);
	return numbers;
}

static void read_process(struct model *model, const struct node *process)
{
	struct draft *draft = model->draft;
	json_t *stimuli = model_follow_all(model, process, "stimuli", "stimuli"),
	       *cores = cost_find_cores(model, process);
	struct draft_release *releases = must_calloc(json_array_size(stimuli), sizeof(*releases));
	struct draft_task task = { .name = node_text(process, "name"),
				   .line = process->line,
				   .activations = node_whole(draft, process,
							     "multipleTaskActivationLimit"),
				   .deadline_ns = find_deadline_ns(model, process) };
	size_t count = 0;

	for (size_t i = 0; i < json_array_size(stimuli); i++)
		count += read_stimulus(model, node_at(stimuli, i), &task, &releases[count]);
	if (count && task.time_frame_ns) {
		draft_warn(draft, task.line,
			   "%.200s keeps its periodic stimuli, and not its sporadic one",
			   task.name);
		task.time_frame_ns = 0;
	}
	/* Without its stimulus it is left out, and its cost is not worth asking for a tick. */
	if (count || task.time_frame_ns || !task.why_no_period)
		cost_find(model, process, cores, &task);
	if (model->is_partial && !draft->why_no_budget)
		draft->why_no_budget =
			must_format("if the model has more files, import their folder, or else ");
	task.cpus = count || task.time_frame_ns ? number_cores(model, cores) : NULL;
	read_priority(model, process, &task);
	draft_add_released(draft, task, releases, count);
	json_decref(task.cpus);
	json_decref(cores);
	json_decref(stimuli);
	free(releases);
}

void amalthea_import(struct draft *draft, const struct node *files)
{
	for_each_child(root, files)
		check_version(draft, root);
	if (draft->errors)
		return;

	struct model model = model_open(draft, files);
	int processes = 0, preemptive_tasks = 0;

	draft->ranking.convention = CONVENTION_USUALLY_LARGEST;
	if (draft->flags.full)
		cost_find_used_cores(&model);
	for_each_element(process, &model, "swModel") {
		if (draft->given_up || !node_is(process, "tasks isrs"))
			continue;

		size_t before = json_object_size(draft->tasks);

		read_process(&model, process);
		processes++;
		preemptive_tasks += json_object_size(draft->tasks) > before &&
				    !strcmp(node_text(process, "preemption"), "preemptive");
	}
	if (!processes)
		draft->why_no_tasks = draft->part_count
					      ? "the model has no tasks; import the folder that "
						"has the software model too"
					      : "this part of an Amalthea model has no tasks; "
						"import the folder with all of its files";
	if (!draft->errors && json_object_size(draft->tasks)) {
		chains_read(&model);
		losses_warn(&model);
		draft_warn_of_preemption(draft, preemptive_tasks);
	}
	if (processes && model.is_partial)
		draft_warn(draft, 0,
			   "the model refers to elements that are not here; import the folder with "
			   "all of its files");
	if (processes && model.is_partial && !json_object_size(draft->tasks))
		draft->why_no_tasks = "no task has a period in this part of the model; import the "
				      "folder with all of its files";
	model_close(&model);
}
