#include "config/import/amalthea/losses.h"

#include <string.h>

static bool is_lost_constraint(const struct node *node)
{
	return node->children && !node_is(node, "eventChains customProperties") &&
	       !model_is_deadline(node) && !model_type_is(node, "EventChainLatencyConstraint");
}

/* One warning for each kind, as a model can have thousands. */
static void warn_of_constraints(const struct model *model)
{
	json_t *kinds = must_have(json_object()), *nodes;
	const char *kind;

	for_each_element(node, model, "constraintsModel") {
		if (!is_lost_constraint(node))
			continue;
		kind = *model_type(node) ? model_type(node) : node->key;
		if (!json_object_get(kinds, kind))
			json_object_set_new_nocheck(kinds, kind, json_array());
		node_append(json_object_get(kinds, kind), node);
	}
	json_object_foreach(kinds, kind, nodes)
		draft_warn(model->draft, node_at(nodes, 0)->line,
			   "only deadlines of tasks and reaction times of chains are carried over, "
			   "and not this %.80s (of its kind left out: %zu)",
			   kind, json_array_size(nodes));
	json_decref(kinds);
}

static void warn_of_reservations(const struct model *model)
{
	for_each_element(node, model, "mappingModel")
		if (node_find_below(node, "maxBudget"))
			draft_warn(model->draft, node->line,
				   "the budget of this allocation is a reservation, and is not "
				   "carried over");
}

static void warn_of_parameters(const struct model *model)
{
	for_each_element(allocation, model, "mappingModel")
		for_each_child(entry, allocation) {
			const char *key = model_references(node_child(entry, "key"));

			if (node_is(entry, "schedulingParameters parameterExtensions") && *key &&
			    !model_parameter(entry, "priority") &&
			    !model_parameter(entry, "deadline"))
				draft_warn(model->draft, entry->line,
					   "the scheduling parameter %.*s is not carried over",
					   (int)min64((int64_t)strcspn(key, "?"), 200), key);
		}
}

static void warn_of_hardware(const struct model *model)
{
	struct draft *draft = model->draft;
	bool has_latencies = false;

	for_each_element(node, model, "hwModel") {
		const char *type = node_text(node, "puType");

		if (!strcmp(type, "GPU") || !strcmp(type, "Accelerator"))
			draft_warn(draft, node->line,
				   "%.200s is a type of %s, and its units are taken for ordinary "
				   "cores",
				   node_text(node, "name"), type);
		has_latencies |=
			node_find_below(node, "readLatency writeLatency accessLatency") != NULL;
	}
	if (has_latencies)
		draft_warn(draft, 0, "the time that accesses to memory take is not in any budget");
	if (json_array_size(model->cores) > 1 && !draft->flags.full)
		draft_warn(draft, 0,
			   "the model has %zu cores, and all its tasks go on one CPU; --full keeps "
			   "them apart",
			   json_array_size(model->cores));
}

/* A scheduler names its algorithm, or from version 2.0 on refers to a definition. */
static bool has_algorithm(const struct node *scheduler)
{
	return node_is(scheduler, "taskSchedulers") &&
	       node_child(scheduler, "schedulingAlgorithm definition");
}

static void warn_of_operating_system(const struct model *model)
{
	const struct node *first = NULL;

	for_each_element(node, model, "osModel") {
		if (node_is(node, "osOverheads"))
			draft_warn(model->draft, node->line,
				   "the overheads of the operating system are not carried over; "
				   "\"platform\" has those of a host");
		for_each_child(scheduler, node)
			first = !first && has_algorithm(scheduler) ? scheduler : first;
	}
	if (first)
		draft_warn(model->draft, first->line,
			   "the algorithm of %.200s, as of any scheduler, is not carried over; the "
			   "set's \"policy\" picks the jobs",
			   node_text(first, "name"));
}

void losses_warn(const struct model *model)
{
	warn_of_constraints(model);
	warn_of_reservations(model);
	warn_of_parameters(model);
	warn_of_hardware(model);
	warn_of_operating_system(model);
}
