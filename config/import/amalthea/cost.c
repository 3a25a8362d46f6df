#include "config/import/amalthea/cost.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DEEPEST_CALLS 256
#define DEEPEST_SCHEDULERS 16
#define UNBOUNDED INFINITY

struct cost {
	double ticks;
	enum level level;
	bool is_for_other_cores;    /* some part has ticks only for other types of core */
	const struct node *endless; /* the first part without a bound */
};

/* Notes the part, if it is the first without a bound. */
static struct cost of_part(const struct node *part, struct cost cost)
{
	cost.endless = cost.endless || isfinite(cost.ticks) ? cost.endless : part;
	return cost;
}

static struct cost with_part(struct cost cost, struct cost part, bool is_alternative)
{
	return (struct cost){ is_alternative ? fmax(cost.ticks, part.ticks)
					     : cost.ticks + part.ticks,
			      cost.level > part.level ? cost.level : part.level,
			      cost.is_for_other_cores || part.is_for_other_cores,
			      cost.endless ? cost.endless : part.endless };
}

static double upper_bound(struct draft *draft, const struct node *deviation)
{
	double most = 0;

	if (model_type_is(deviation, "DiscreteValueConstant"))
		return node_number(draft, deviation, "value");
	if (node_child(deviation, "upperBound"))
		return node_number(draft, deviation, "upperBound");
	for_each_child(entry, deviation)
		if (node_is(entry, "entries"))
			most = fmax(most, upper_bound(draft, entry));
	return node_child(deviation, "entries") ? most : UNBOUNDED;
}

/* The core type's own figure, or else the default. For a core without a type, the largest of all.
 */
static struct cost read_ticks(struct model *model, const struct node *item, const struct node *type)
{
	const struct node *usual = node_child(item, "default");
	struct cost cost = { .ticks = usual ? upper_bound(model->draft, usual) : 0 };

	for_each_child(entry, item) {
		if (!node_is(entry, "extended"))
			continue;

		double ticks = upper_bound(model->draft, node_child(entry, "value"));

		if (type && model_follow(model, entry, "key", "definitions") == type)
			return (struct cost){ .ticks = ticks };
		cost.ticks = type ? cost.ticks : fmax(cost.ticks, ticks);
		cost.is_for_other_cores = type && !usual;
	}
	return cost;
}

static void warn_of_lost_time(struct draft *draft, const struct node *item)
{
	const char *kind = model_type(item);

	if (!strcmp(kind, "WaitEvent") ||
	    (!strcmp(kind, "SemaphoreAccess") && strcmp(node_text(item, "access"), "release") != 0))
		draft_warn(draft, item->line, "the time that a %s may wait is not in any budget",
			   kind);
	else if (strstr(kind, "ServerCall"))
		draft_warn(draft, item->line,
			   "the time of the runnable that this %.80s asks for is not in the "
			   "caller's budget; add it there if the caller runs it or waits for it",
			   kind);
}

static struct cost add_up(struct model *model, const struct node *node, const struct node *type,
			  int depth);

/* That of a process or a runnable is worked out once for each type of core. */
static struct cost look_up(struct model *model, const struct node *owner, const struct node *type,
			   int depth)
{
	if (!owner)
		return (struct cost){ .ticks = UNBOUNDED };

	char *key = must_format("%p on %p", (const void *)owner, (const void *)type);
	json_t *known = json_object_get(model->costs, key);
	struct cost cost = { .ticks = UNBOUNDED };

	if (known) {
		memcpy(&cost, json_string_value(known), sizeof(cost));
	} else {
		enum level own = level_parse(node_text(owner, "asilLevel"));

		/* So that a runnable that calls itself has no bound. */
		json_object_set_new_nocheck(
			model->costs, key, json_stringn_nocheck((const char *)&cost, sizeof(cost)));
		cost = with_part((struct cost){ .level = own < LEVELS ? own : LEVEL_QM },
				 add_up(model, owner, type, depth + 1), false);
		json_object_set_new_nocheck(
			model->costs, key, json_stringn_nocheck((const char *)&cost, sizeof(cost)));
	}
	free(key);
	return cost;
}

static struct cost add_up(struct model *model, const struct node *node, const struct node *type,
			  int depth)
{
	const char *kind = model_type(node);
	struct cost cost = { 0 };

	if (depth > DEEPEST_CALLS || !strcmp(kind, "WhileLoop") || !strcmp(kind, "ExecutionNeed") ||
	    !strcmp(kind, "RunnableInstructions"))
		return (struct cost){ .ticks = UNBOUNDED, .endless = node };
	if (strstr(kind, "RunnableCall"))
		return of_part(node,
			       look_up(model, model_follow(model, node, "runnable", "runnables"),
				       type, depth));
	if (!strcmp(kind, "Ticks"))
		return of_part(node, read_ticks(model, node, type));
	warn_of_lost_time(model->draft, node);
	for_each_child(child, node)
		if (child->children)
			cost = with_part(cost, add_up(model, child, type, depth + 1),
					 strstr(kind, "Switch"));
	return cost;
}

json_t *cost_find_cores(struct model *model, const struct node *process)
{
	const char *kind = node_is(process, "isrs") ? "isrAllocation" : "taskAllocation";
	const struct node *allocation = node_at(model_about(model, process, kind), 0);
	const struct node *scheduler =
		model_follow(model, allocation, "scheduler controller", "schedulers");
	json_t *cores = model_follow_all(model, allocation, "affinity", "modules");

	for (int depth = 0; !json_array_size(cores) && scheduler && depth < DEEPEST_SCHEDULERS;
	     depth++) {
		json_decref(cores);
		cores = model_follow_all(
			model, node_at(model_about(model, scheduler, "schedulerAllocation"), 0),
			"responsibility", "modules");
		scheduler = model_follow(model, node_child(scheduler, "parentAssociation"),
					 "parent", "schedulers");
	}
	return cores;
}

/* Any other is left out of the set, and so is a core that only such processes use. */
static bool may_recur(struct model *model, const struct node *process)
{
	json_t *stimuli = model_follow_all(model, process, "stimuli", "stimuli");
	bool recurs = false;

	for (size_t i = 0; i < json_array_size(stimuli); i++)
		recurs |= node_child(node_at(stimuli, i), "recurrence nextOccurrence") != NULL;
	json_decref(stimuli);
	return recurs;
}

void cost_find_used_cores(struct model *model)
{
	json_t *used = must_have(json_object());
	bool uses_all = false;

	for_each_element(process, model, "swModel") {
		json_t *cores = node_is(process, "tasks isrs") && may_recur(model, process)
					? cost_find_cores(model, process)
					: NULL;

		uses_all |= cores && !json_array_size(cores);
		for (size_t i = 0; i < json_array_size(cores); i++)
			json_object_set_new_nocheck(used, node_text(node_at(cores, i), "name"),
						    json_true());
		json_decref(cores);
	}
	for (size_t i = 0; i < json_array_size(model->cores); i++)
		if (uses_all || json_object_get(used, node_text(node_at(model->cores, i), "name")))
			node_append(model->used, node_at(model->cores, i));
	json_decref(used);
}

static double hertz_of(struct model *model, const struct node *core)
{
	return model_quantity(model->draft,
			      node_child(model_follow(model, core, "frequencyDomain", "domains"),
					 "defaultValue"));
}

/* 0 where no core has a clock. */
static double slowest_hertz(struct model *model)
{
	double slowest = 0;

	for (size_t i = 0; i < json_array_size(model->cores); i++) {
		double hertz = hertz_of(model, node_at(model->cores, i));

		slowest = hertz > 0 && (slowest == 0 || hertz < slowest) ? hertz : slowest;
	}
	return slowest;
}

static double tick_ns(struct model *model, const struct node *core, int line)
{
	double hertz = hertz_of(model, core) > 0 ? hertz_of(model, core) : slowest_hertz(model);

	return hertz > 0 ? (double)NS_PER_S / hertz
			 : (double)draft_tick_ns(model->draft, line, "the processor");
}

/* What a process costs on the cores that it may end up on. */
struct spread {
	double least_ns, most_ns; /* the wrong way round where no core has ticks for it */
	enum level level;
	const struct node *endless;
	bool skips_a_core, borrows_clock;
};

static struct spread spread_over(struct model *model, const struct node *process, json_t *cores)
{
	struct spread spread = { .least_ns = UNBOUNDED, .most_ns = -1 };

	/* A model without hardware has one core, of which nothing is known. */
	for (size_t i = 0; !i || i < json_array_size(cores); i++) {
		const struct node *core = node_at(cores, i);
		struct cost cost = look_up(
			model, process, model_follow(model, core, "definition", "definitions"), 0);

		spread.level = cost.level;
		spread.skips_a_core |= cost.is_for_other_cores;
		if (cost.is_for_other_cores)
			continue;
		spread.endless = spread.endless ? spread.endless : cost.endless;

		double ns = isfinite(cost.ticks) && cost.ticks != 0
				    ? cost.ticks * tick_ns(model, core, process->line)
				    : cost.ticks;

		spread.borrows_clock |= hertz_of(model, core) <= 0 && slowest_hertz(model) > 0;
		spread.least_ns = fmin(spread.least_ns, ns);
		spread.most_ns = fmax(spread.most_ns, ns);
	}
	return spread;
}

/* 0, with a warning, where the model gives none. */
static int64_t budget_ns(struct draft *draft, const struct draft_task *task, struct spread spread)
{
	if (spread.least_ns > spread.most_ns)
		draft_warn(draft, task->line,
			   "%.200s has ticks only for other types of core than its own",
			   task->name);
	else if (!isfinite(spread.most_ns))
		draft_warn(draft, spread.endless ? spread.endless->line : task->line,
			   "%.200s has a loop, a call or a cost without an upper bound in "
			   "ticks%s%.80s",
			   task->name, spread.endless ? ": this " : "", model_type(spread.endless));
	else
		return draft_time_ns(draft, task->line, "the task's cost", spread.most_ns, true);
	return 0;
}

void cost_find(struct model *model, const struct node *process, json_t *cores,
	       struct draft_task *task)
{
	struct draft *draft = model->draft;
	/* A task set has one CPU for a task, or lets `check` place it on any. */
	bool is_placed = draft->flags.full && json_array_size(cores) > 1;
	json_t *choice = !json_array_size(cores) ? model->cores : is_placed ? model->used : cores;
	struct spread spread = spread_over(model, process, choice);

	task->level = spread.level;
	task->budget_ns = budget_ns(draft, task, spread);
	if (!task->budget_ns)
		return;
	if (spread.borrows_clock)
		draft_warn(draft, task->line,
			   "%.200s may run on a core without a clock, for which the slowest of the "
			   "others stands in",
			   task->name);
	if (spread.least_ns < spread.most_ns)
		draft_warn(draft, task->line, "%.200s %s, so its cost is that on the slowest",
			   task->name,
			   json_array_size(cores) ? "may be placed on unlike cores"
						  : "is on no core");
	if (is_placed && spread.skips_a_core)
		draft_warn(draft, task->line,
			   "%.200s has no ticks for some of the set's cores; give it a \"cpu\" "
			   "that its budget holds for",
			   task->name);
}
