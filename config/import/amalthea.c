#include "config/import/amalthea.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DEEPEST_CALLS 256
#define UNBOUNDED INFINITY

struct model {
	struct draft *draft;
	json_t *named;	      /* by "kind/name" */
	json_t *costs;	      /* the ticks of runnables, once known; null for no bound */
	double slowest_hertz; /* of all processing units */
	int cores;
	bool clocks_differ;
};

/* Without its namespace. */
static const char *type_of(const struct node *node)
{
	const char *type = node_text(node, "type"), *colon = strchr(type, ':');

	return colon ? colon + 1 : type;
}

/* A reference is "name?type=Kind", in URL encoding, perhaps after "amlt:/#". */
static char *make_key(const char *kind, const char *reference)
{
	size_t length = strcspn(reference, "? ");
	const char *hash = memchr(reference, '#', length), *in = hash ? hash + 1 : reference;
	char *key = must_calloc(strlen(kind) + length + 2, 1),
	     *out = stpcpy(stpcpy(key, kind), "/");

	for (; in < reference + length; in++) {
		bool escape = *in == '%' && reference + length - in > 2;

		*out++ = (char)(escape	     ? strtol((char[]){ in[1], in[2], '\0' }, NULL, 16)
				: *in == '+' ? ' '
					     : *in);
		in += escape ? 2 : 0;
	}
	return key;
}

static const char *reference_in(const struct node *node)
{
	return !node ? "" : *node->value ? node->value : node_text(node, "href");
}

static const struct node *resolve(const struct model *model, const char *kind,
				  const char *reference)
{
	char *key = make_key(kind, reference);
	const struct node *node = node_lookup(model->named, key);

	free(key);
	return node;
}

/* The next of several references with spaces between them. */
static const char *next_reference(const char *references)
{
	references += strcspn(references, " ");
	return references + strspn(references, " ");
}

static void index_elements(struct model *model, const struct node *parent)
{
	for_each_child(node, parent) {
		char *key = NULL;

		if (node_is(node, "runnables stimuli domains modules") && *node_text(node, "name"))
			key = must_format("%s/%s", node->key, node_text(node, "name"));
		else if (node_is(node, "taskAllocation"))
			key = make_key(node->key, reference_in(node_child(node, "task")));
		else if (node_is(node, "schedulerAllocation"))
			key = make_key(node->key, reference_in(node_child(node, "scheduler")));
		else if (node_is(node, "requirements") &&
			 !strcmp(node_text(node_child(node, "limit"), "metric"), "ResponseTime") &&
			 strcmp(node_text(node_child(node, "limit"), "limitType"), "LowerLimit") !=
				 0)
			key = make_key(node->key, reference_in(node_child(node, "process")));
		if (key)
			node_index(model->named, key, node);
		free(key);
		if (!node_is(node, "runnables tasks labels"))
			index_elements(model, node);
	}
}

/* A value with a unit, in nanoseconds or hertz. */
static double quantity(struct draft *draft, const struct node *node)
{
	static const struct {
		const char *name;
		double size;
	} units[] = { { "s", 1e9 }, { "ms", 1e6 },  { "us", 1e3 },  { "ns", 1 },   { "ps", 1e-3 },
		      { "Hz", 1 },  { "kHz", 1e3 }, { "MHz", 1e6 }, { "GHz", 1e9 } };
	double value = node_number(draft, node, "value");

	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (!strcmp(node_text(node, "unit"), units[i].name))
			return value * units[i].size;
	if (value != 0 && !draft->flags.unit_ns)
		draft_error(draft, node->line,
			    "%.80s has no known unit; give it one, or for a time use --unit",
			    node->key);
	return value * (double)max64(draft->flags.unit_ns, 1);
}

static int64_t time_ns(struct draft *draft, const struct node *node)
{
	return node ? draft_time_ns(draft, node->line, node->key, quantity(draft, node), false) : 0;
}

static double hertz_of(const struct model *model, const struct node *core)
{
	return quantity(model->draft,
			node_child(resolve(model, "domains",
					   reference_in(node_child(core, "frequencyDomain"))),
				   "defaultValue"));
}

static double slower(double hertz, double other)
{
	return hertz <= 0 || (other > 0 && other < hertz) ? other : hertz;
}

static void survey_cores(struct model *model, const struct node *parent)
{
	for_each_child(node, parent) {
		survey_cores(model, node);
		if (!node_is(node, "modules") || strcmp(type_of(node), "ProcessingUnit") != 0)
			continue;
		model->clocks_differ |=
			model->cores++ && hertz_of(model, node) != model->slowest_hertz;
		model->slowest_hertz = slower(model->slowest_hertz, hertz_of(model, node));
	}
}

/* Of the slowest core that the task may run on. */
static double tick_ns(const struct model *model, const struct node *task)
{
	char *key = must_format("taskAllocation/%s", node_text(task, "name"));
	const struct node *allocation = node_lookup(model->named, key);
	const char *cores = reference_in(node_child(allocation, "affinity"));
	double hertz = 0;

	free(key);
	if (!*cores)
		cores = reference_in(
			node_child(resolve(model, "schedulerAllocation",
					   reference_in(node_child(allocation, "scheduler"))),
				   "responsibility"));
	for (; *cores; cores = next_reference(cores))
		hertz = slower(hertz, hertz_of(model, resolve(model, "modules", cores)));
	if (hertz <= 0 && model->clocks_differ)
		draft_warn(model->draft, task->line,
			   "%.200s is on no core, so its cost is that on the slowest",
			   node_text(task, "name"));
	hertz = hertz > 0 ? hertz : model->slowest_hertz;
	return hertz > 0 ? (double)NS_PER_S / hertz
			 : (double)draft_tick_ns(model->draft, task->line, "the processor");
}

static double upper_bound(struct draft *draft, const struct node *deviation)
{
	double most = 0;

	if (!strcmp(type_of(deviation), "DiscreteValueConstant"))
		return node_number(draft, deviation, "value");
	if (node_child(deviation, "upperBound"))
		return node_number(draft, deviation, "upperBound");
	for_each_child(entry, deviation)
		if (node_is(entry, "entries"))
			most = fmax(most, upper_bound(draft, entry));
	return node_child(deviation, "entries") ? most : UNBOUNDED;
}

static double ticks_of(struct model *model, const struct node *node, int depth, enum level *level);

static double ticks_of_call(struct model *model, const struct node *call, int depth,
			    enum level *level)
{
	const struct node *runnable =
		resolve(model, "runnables", reference_in(node_child(call, "runnable")));
	const char *name = node_text(runnable, "name");
	json_t *known = json_object_get(model->costs, name);
	enum level own = level_parse(node_text(runnable, "asilLevel"));

	if (own < LEVELS && own > *level)
		*level = own;
	if (!runnable || known)
		return json_is_real(known) ? json_real_value(known) : UNBOUNDED;
	/* So that a runnable that calls itself has no bound. */
	json_object_set_new_nocheck(model->costs, name, json_null());

	double ticks = ticks_of(model, runnable, depth + 1, level);

	json_object_set_new_nocheck(model->costs, name,
				    isfinite(ticks) ? json_real(ticks) : json_null());
	return ticks;
}

static double ticks_of(struct model *model, const struct node *node, int depth, enum level *level)
{
	const char *type = type_of(node);
	bool chooses = strstr(type, "Switch"), counts = !strcmp(type, "Ticks");
	double ticks = 0;

	if (depth > DEEPEST_CALLS || !strcmp(type, "WhileLoop") || !strcmp(type, "ExecutionNeed") ||
	    !strcmp(type, "RunnableInstructions"))
		return UNBOUNDED;
	if (strstr(type, "RunnableCall"))
		return ticks_of_call(model, node, depth, level);
	if (!strcmp(type, "WaitEvent") || !strcmp(type, "SemaphoreAccess"))
		draft_warn(model->draft, node->line,
			   "the time that a %s may wait is not in any budget", type);
	for_each_child(child, node) {
		if (counts && node_is(child, "default extended"))
			ticks = fmax(ticks, upper_bound(model->draft,
							node_is(child, "default")
								? child
								: node_child(child, "value")));
		else if (child->children && !counts && chooses)
			ticks = fmax(ticks, ticks_of(model, child, depth + 1, level));
		else if (child->children && !counts)
			ticks += ticks_of(model, child, depth + 1, level);
	}
	return ticks;
}

/* Returns whether it is periodic. */
static bool read_stimulus(struct model *model, const struct node *stimulus, struct draft_task *task,
			  struct draft_release *release)
{
	struct draft *draft = model->draft;
	const struct node *gap = node_child(stimulus, "nextOccurrence");
	int64_t frame_ns = time_ns(draft, gap ? node_child(gap, "lowerBound value") : NULL);

	*release = (struct draft_release){ 0 };
	if (!strcmp(type_of(stimulus), "PeriodicStimulus"))
		*release =
			(struct draft_release){ time_ns(draft, node_child(stimulus, "recurrence")),
						time_ns(draft, node_child(stimulus, "offset")) };
	if (release->period_ns && node_child(stimulus, "jitter"))
		draft_warn(draft, stimulus->line, "the jitter of %.200s is not carried over",
			   node_text(stimulus, "name"));
	if (frame_ns && !task->time_frame_ns)
		task->time_frame_ns = frame_ns;
	else if (!release->period_ns)
		draft_warn(draft, task->line,
			   "a stimulus of %.200s (%.80s) has no period or least distance, and is "
			   "not carried over",
			   task->name, stimulus ? type_of(stimulus) : "defined in another file");
	return release->period_ns;
}

static void read_priority(const struct node *process, struct draft_task *task)
{
	for_each_child(property, process) {
		if (node_is(property, "customProperties") &&
		    !strcmp(node_text(property, "key"), "priority")) {
			const char *text = node_text(node_child(property, "value"), "value");
			char *end;

			task->priority =
				max64(min64(strtoll(text, &end, 10), INT32_MAX), INT32_MIN);
			task->has_priority = *text && !*end;
		}
	}
}

static void read_process(struct model *model, const struct node *process)
{
	struct draft *draft = model->draft;
	struct draft_task task = { .name = node_text(process, "name"),
				   .line = process->line,
				   .activations = node_whole(draft, process,
							     "multipleTaskActivationLimit") };
	char *key = must_format("requirements/%s", task.name);
	struct draft_release *releases = must_calloc(1, sizeof(*releases));
	double ticks = ticks_of(model, process, 0, &task.level);
	size_t count = 0;

	for_each_child(list, process) {
		for (const char *each = node_is(list, "stimuli") ? reference_in(list) : ""; *each;
		     each = next_reference(each)) {
			count += read_stimulus(model, resolve(model, "stimuli", each), &task,
					       &releases[count]);
			releases = must_grow(releases, count + 1, sizeof(*releases));
		}
	}
	if (count && task.time_frame_ns) {
		draft_warn(draft, task.line,
			   "%.200s keeps its periodic stimuli, and not its sporadic one",
			   task.name);
		task.time_frame_ns = 0;
	}
	if (!isfinite(ticks))
		draft_warn(draft, task.line,
			   "%.200s has a loop, a call or a cost without an upper bound in ticks",
			   task.name);
	else if (ticks != 0)
		task.budget_ns = draft_time_ns(draft, task.line, "the task's cost",
					       ticks * tick_ns(model, process), true);
	task.deadline_ns =
		time_ns(draft, node_child(node_child(node_lookup(model->named, key), "limit"),
					  "limitValue"));
	read_priority(process, &task);
	draft_add_released(draft, task, releases, count);
	free(releases);
	free(key);
}

void amalthea_import(struct draft *draft, const struct node *root)
{
	struct model model = { .draft = draft,
			       .named = must_have(json_object()),
			       .costs = must_have(json_object()) };

	index_elements(&model, root);
	survey_cores(&model, node_child(root, "hwModel"));
	if (model.cores > 1)
		draft_warn(draft, 0,
			   "the model has %d cores, and all its tasks go on one CPU; split the set "
			   "to keep them apart",
			   model.cores);
	for_each_child(part, root)
		for_each_child(process, node_is(part, "swModel") ? part : NULL)
			if (!draft->full && node_is(process, "tasks isrs"))
				read_process(&model, process);
	json_decref(model.named);
	json_decref(model.costs);
}
