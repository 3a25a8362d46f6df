#include "config/import/amalthea/chains.h"

#include <stdlib.h>
#include <string.h>

#define DEEPEST_CALLS 256
#define DEEPEST_CHAINS 16
#define MOST_STEPS 2000
#define PLACE_FIELDS 3
/* Positions in a job, before and after those of all its calls. */
#define JOB_START 1
#define JOB_END INT64_MAX

/* In which of its caller's jobs a runnable is called. */
enum regularity {
	IN_EVERY_JOB,
	ON_A_CONDITION,
	IN_EVERY_NTH_JOB
};

/* Where in which process a runnable is called, or a stimulus arrives. */
struct place {
	const struct node *process;
	json_int_t position; /* among its calls; 0 where that is not known */
	enum regularity regularity;
};

struct tracer {
	struct model *model;
	json_t *places;	     /* by element: lists of the fields of its places, in turn */
	json_int_t position; /* the last that was given out */
	/* Of the present chain. */
	const char *fault;
	enum regularity regularity; /* of its least regular place */
	int steps;
};

static json_t *places_of(const struct tracer *tracer, const struct node *element)
{
	char *key = must_format("%p", (const void *)element);

	if (!json_object_get(tracer->places, key))
		json_object_set_new_nocheck(tracer->places, key, json_array());

	json_t *places = json_object_get(tracer->places, key);

	free(key);
	return places;
}

static size_t count_places(const json_t *places)
{
	return json_array_size(places) / PLACE_FIELDS;
}

static struct place place_at(const json_t *places, size_t index)
{
	size_t at = index * PLACE_FIELDS;

	return (struct place){
		node_at(places, at), json_integer_value(json_array_get(places, at + 1)),
		(enum regularity)json_integer_value(json_array_get(places, at + 2))
	};
}

/* Returns false where the process has the element already. */
static bool note_place(const struct tracer *tracer, const struct node *element, struct place place)
{
	json_t *places = places_of(tracer, element);

	if (!element || (count_places(places) &&
			 place_at(places, count_places(places) - 1).process == place.process))
		return false;
	node_append(places, place.process);
	json_array_append_new(places, json_integer(place.position));
	json_array_append_new(places, json_integer(place.regularity));
	return true;
}

static enum regularity regularity_of(struct tracer *tracer, const struct node *item)
{
	if (node_number(tracer->model->draft, node_child(item, "counter"), "prescaler") > 1)
		return IN_EVERY_NTH_JOB;
	return strstr(model_type(item), "Switch") || node_child(item, "executionCondition")
		       ? ON_A_CONDITION
		       : IN_EVERY_JOB;
}

static enum regularity least_regular(enum regularity a, enum regularity b)
{
	return a > b ? a : b;
}

static void note_calls(struct tracer *tracer, struct place caller, const struct node *parent,
		       int depth)
{
	for_each_child(item, depth < DEEPEST_CALLS ? parent : NULL) {
		const struct node *runnable =
			strstr(model_type(item), "RunnableCall")
				? model_follow(tracer->model, item, "runnable", "runnables")
				: NULL;
		struct place place = { caller.process, ++tracer->position,
				       least_regular(
					       caller.regularity,
					       least_regular(regularity_of(tracer, item),
							     regularity_of(tracer, runnable))) };

		if (!runnable)
			note_calls(tracer, place, item, depth + 1);
		else if (note_place(tracer, runnable, place))
			note_calls(tracer, place, runnable, depth + 1);
	}
}

static void note_process(struct tracer *tracer, const struct node *process)
{
	json_t *stimuli = model_follow_all(tracer->model, process, "stimuli", "stimuli");
	struct place place = { .process = process };

	for (size_t i = 0; i < json_array_size(stimuli); i++)
		note_place(tracer, node_at(stimuli, i), place);
	json_decref(stimuli);
	note_calls(tracer, place, process, 0);
}

static json_int_t position_in_job(const struct node *event)
{
	const char *type =
		model_type_is(event, "ProcessEvent") ? node_text(event, "eventType") : "";

	if (!strcmp(type, "activate") || !strcmp(type, "start"))
		return JOB_START;
	return strcmp(type, "terminate") ? 0 : JOB_END;
}

/* An event that names no code, such as any write to a label, has no place. */
static struct place locate(struct tracer *tracer, const struct node *event)
{
	struct model *model = tracer->model;
	bool of_stimulus = model_type_is(event, "StimulusEvent");
	struct place place = { model_follow(model, event,
					    model_type_is(event, "ProcessEvent") ? "entity"
										 : "process",
					    "processes"),
			       position_in_job(event), IN_EVERY_JOB };
	const struct node *element =
		of_stimulus ? model_follow(model, event, "entity", "stimuli")
			    : model_follow(model, event,
					   model_type_is(event, "RunnableEvent") ? "entity"
										 : "runnable",
					   "runnables");
	json_t *places = places_of(tracer, element);

	if (!place.process && count_places(places) == 1)
		place.process = place_at(places, 0).process;
	else if (!place.process && element && !of_stimulus)
		tracer->fault = "no single task calls one of its runnables";
	for (size_t i = 0; i < count_places(places); i++)
		if (place_at(places, i).process == place.process)
			place = place_at(places, i);
	tracer->regularity = least_regular(tracer->regularity, place.regularity);
	return place;
}

/* A path is the last position, and then its tasks' names. Data that goes back needs another job. */
static void visit(struct tracer *tracer, json_t *paths, const struct node *chain, const char *key)
{
	const struct node *event = model_follow(tracer->model, chain, key, "events");
	struct place place = locate(tracer, event);
	json_t *name = json_string(node_text(place.process, "name")), *path;
	size_t i;

	if (!event && node_child(chain, key))
		tracer->fault = "one of its events is not defined here";
	json_array_foreach(place.process &&name ? paths : NULL, i, path) {
		json_t *position = json_array_get(path, 0);
		bool is_same_task =
			json_equal(json_array_get(path, json_array_size(path) - 1), name);

		if (!is_same_task ||
		    (place.position && place.position < json_integer_value(position)))
			json_array_append(path, name);
		if (json_array_size(path) > 1 + CHAIN_MOST_TASKS)
			tracer->fault = "it has too many tasks";
		if (!is_same_task || place.position)
			json_integer_set(position, place.position);
	}
	json_decref(name);
}

static const struct node *chain_of(struct tracer *tracer, const struct node *item)
{
	const struct node *chain =
		model_type_is(item, "EventChainReference")
			? model_follow(tracer->model, item, "eventChain", "eventChains")
			: node_child(item, "eventChain");

	if (!chain)
		tracer->fault = "one of its parts is not defined here";
	return chain;
}

/* Leads each path through the chain. Parallel strands multiply them. */
static void trace(struct tracer *tracer, json_t *paths, const struct node *chain, int depth)
{
	bool is_parallel = !strcmp(node_text(chain, "itemType"), "parallel");
	json_t *branches = must_have(json_array());

	if (depth > DEEPEST_CHAINS || ++tracer->steps > MOST_STEPS)
		tracer->fault = "its parts nest too deeply";
	visit(tracer, paths, chain, "stimulus");
	for_each_child(item, chain) {
		if (json_array_size(branches) > TASKSET_MAX_CHAINS)
			tracer->fault = "it has too many strands";
		if (tracer->fault || !node_is(item, "segments strands items"))
			continue;

		bool branches_off = node_is(item, "strands") || is_parallel;
		json_t *own = branches_off ? must_have(json_deep_copy(paths)) : json_incref(paths);

		trace(tracer, own, chain_of(tracer, item), depth + 1);
		if (branches_off)
			json_array_extend(branches, own);
		json_decref(own);
	}
	if (json_array_size(branches)) {
		json_array_clear(paths);
		json_array_extend(paths, branches);
	}
	json_decref(branches);
	visit(tracer, paths, chain, "response");
}

/* The least of its upper limits on the reaction time, or 0. */
static int64_t find_deadline_ns(struct model *model, const struct node *chain)
{
	json_t *constraints = model_about(model, chain, "timingConstraints");
	int64_t least_ns = 0;

	for (size_t i = 0; i < json_array_size(constraints); i++) {
		const struct node *constraint = node_at(constraints, i);
		bool is_reaction = model_type_is(constraint, "EventChainLatencyConstraint");

		/* Both xsi:type and its own attribute have that key. */
		for_each_child(child, constraint)
			is_reaction &=
				!node_is(child, "type") || strcasecmp(child->value, "Age") != 0;

		int64_t most_ns =
			is_reaction ? model_time_ns(model->draft, node_child(constraint, "maximum"))
				    : 0;

		if (!most_ns || model_time_ns(model->draft, node_child(constraint, "minimum")))
			draft_warn(model->draft, constraint->line,
				   "of the constraints on %.200s, only a maximum reaction time is "
				   "carried over",
				   node_text(chain, "name"));
		if (most_ns && (!least_ns || most_ns < least_ns))
			least_ns = most_ns;
	}
	return least_ns;
}

static void read_chain(struct tracer *tracer, const struct node *chain)
{
	struct draft *draft = tracer->model->draft;
	const char *name = node_text(chain, "name");
	json_t *paths = must_have(json_pack("[[i]]", 0)), *path;
	int64_t deadline_ns = find_deadline_ns(tracer->model, chain);
	size_t i;

	tracer->fault = NULL;
	tracer->steps = 0;
	tracer->regularity = IN_EVERY_JOB;
	trace(tracer, paths, chain, 0);
	if (!tracer->fault && tracer->regularity == IN_EVERY_NTH_JOB)
		tracer->fault = "a counter lets only some jobs call one of its runnables";
	if (tracer->fault)
		draft_warn(draft, chain->line, "the chain %.200s is left out: %s", name,
			   tracer->fault);
	else if (tracer->regularity == ON_A_CONDITION)
		draft_warn(draft, chain->line,
			   "a runnable of the chain %.200s is called on a condition, and the "
			   "chain's bound holds only while that is true",
			   name);
	json_array_foreach(tracer->fault ? NULL : paths, i, path) {
		char *numbered = must_format("%s.%zu", name, i + 1);

		json_array_remove(path, 0);
		draft_add_chain(draft, chain->line, json_array_size(paths) > 1 ? numbered : name,
				path, deadline_ns);
		free(numbered);
	}
	json_decref(paths);
}

void chains_read(struct model *model)
{
	struct tracer tracer = { .model = model,
				 .places = must_have(json_object()),
				 .position = JOB_START };
	int count = 0;

	for_each_element(chain, model, "constraintsModel")
		count += node_is(chain, "eventChains");
	if (count && !model->draft->flags.full)
		draft_warn(model->draft, 0,
			   "the model has event chains, which only --full carries over");
	if (count && model->draft->flags.full) {
		for_each_element(process, model, "swModel")
			if (node_is(process, "tasks isrs"))
				note_process(&tracer, process);
		/* Those with a constraint go first, as a set holds only so many. */
		for (int is_free = 0; is_free < 2; is_free++)
			for_each_element(chain, model, "constraintsModel")
				if (node_is(chain, "eventChains") &&
				    (model_about(model, chain, "timingConstraints") == NULL) ==
					    is_free)
					read_chain(&tracer, chain);
	}
	json_decref(tracer.places);
}
