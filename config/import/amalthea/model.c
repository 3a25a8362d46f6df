#include "config/import/amalthea/model.h"

#include <stdlib.h>
#include <string.h>

/* These are found by the element that they refer to, with this key. */
static const struct {
	const char *kind, *key, *of_kind;
} attachments[] = {
	{ "taskAllocation", "task", "processes" },
	{ "isrAllocation", "isr", "processes" },
	{ "schedulerAllocation", "scheduler", "schedulers" },
	{ "requirements", "process", "processes" },
	{ "timingConstraints", "scope", "eventChains" },
};

const char *model_type(const struct node *node)
{
	const char *type = node_text(node, "type"), *colon = strchr(type, ':');

	return colon ? colon + 1 : type;
}

bool model_type_is(const struct node *node, const char *type)
{
	return !strcmp(model_type(node), type);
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

bool model_is_deadline(const struct node *requirement)
{
	const struct node *limit = node_child(requirement, "limit");

	return node_child(requirement, "process") &&
	       !strcmp(node_text(limit, "metric"), "ResponseTime") &&
	       strcmp(node_text(limit, "limitType"), "LowerLimit") != 0;
}

/* From version 2.0 on, each is an entry whose key refers to its definition. */
const struct node *model_parameter(const struct node *entry, const char *name)
{
	const char *key = model_references(node_child(entry, "key"));

	if (!node_is(entry, "schedulingParameters"))
		return NULL;
	key = strchr(key, '#') ? strchr(key, '#') + 1 : key;
	if (strcspn(key, "?") == strlen(name) && !strncasecmp(key, name, strlen(name)))
		return node_child(entry, "value");
	return node_child(entry, name);
}

/* An attribute has references with spaces between them. An element has one, to another file. */
const char *model_references(const struct node *node)
{
	return !node ? "" : *node->value ? node->value : node_text(node, "href");
}

json_t *model_follow_all(struct model *model, const struct node *node, const char *key,
			 const char *kind)
{
	json_t *found = must_have(json_array());

	for_each_child(child, node) {
		const char *at = model_references(child);

		while (node_is(child, key) && *(at += strspn(at, " "))) {
			char *name = make_key(kind, at);
			const struct node *target = node_lookup(model->named, name);

			model->is_partial |= !target;
			node_append(found, target);
			free(name);
			at += strcspn(at, " ");
		}
	}
	return found;
}

const struct node *model_follow(struct model *model, const struct node *node, const char *key,
				const char *kind)
{
	json_t *all = model_follow_all(model, node, key, kind);
	const struct node *first = node_at(all, 0);

	json_decref(all);
	return first;
}

static const char *kind_of(const struct node *node)
{
	if (node_is(node, "tasks isrs"))
		return "processes";
	if (node_is(node, "taskSchedulers interruptControllers"))
		return "schedulers";
	return node_is(node, "runnables stimuli domains modules definitions events eventChains")
		       ? node->key
		       : NULL;
}

static void index_element(struct model *model, const struct node *node)
{
	const struct node *space = node_child(node, "namespace");
	char *prefix = make_key(kind_of(node), model_references(space));
	char *key = must_format("%s%s%s", prefix, space ? "." : "", node_text(node, "name"));

	bool is_twin = node_lookup(model->named, key) && !node_is(node, "tasks isrs");

	if (is_twin && model->draft->part_count)
		draft_error(model->draft, node->line,
			    "a second one of the %.40s is named \"%.200s\"; rename it, or take a "
			    "copy of a file out of the folder",
			    node->key, node_text(node, "name"));
	else if (is_twin)
		draft_warn(model->draft, node->line,
			   "a second one of the %.40s is named \"%.200s\", and takes the place of "
			   "the first",
			   node->key, node_text(node, "name"));
	node_index(model->named, key, node);
	free(key);
	free(prefix);
	if (model_type_is(node, "ProcessingUnit"))
		node_append(model->cores, node);
}

static void index_elements(struct model *model, const struct node *parent)
{
	for_each_child(node, parent) {
		if (kind_of(node) && *node_text(node, "name"))
			index_element(model, node);
		if (!node_is(node, "runnables tasks isrs labels"))
			index_elements(model, node);
	}
}

static char *about_key(const struct node *node, const char *kind)
{
	return must_format("%s of %p", kind, (const void *)node);
}

static void attach(struct model *model, const struct node *node)
{
	char *scheduler = make_key("schedulers", model_references(node_child(node, "scheduler")));

	/* A scheduler's name is enough to link tasks to cores, so its allocation can stand for it.
	 */
	if (node_is(node, "schedulerAllocation") && !node_lookup(model->named, scheduler))
		node_index(model->named, scheduler, node);
	free(scheduler);
	for (size_t i = 0; i < ARRAY_SIZE(attachments); i++) {
		if (!node_is(node, attachments[i].kind))
			continue;

		const struct node *target =
			model_follow(model, node, attachments[i].key, attachments[i].of_kind);
		char *key = about_key(target, attachments[i].kind);

		if (target && !json_object_get(model->named, key))
			json_object_set_new_nocheck(model->named, key, json_array());
		if (target)
			node_append(json_object_get(model->named, key), node);
		free(key);
	}
}

json_t *model_about(const struct model *model, const struct node *node, const char *kind)
{
	char *key = about_key(node, kind);
	json_t *list = json_object_get(model->named, key);

	free(key);
	return list;
}

struct model model_open(struct draft *draft, const struct node *files)
{
	struct model model = { draft,
			       files,
			       must_have(json_object()),
			       must_have(json_array()),
			       must_have(json_object()),
			       false,
			       must_have(json_array()) };

	index_elements(&model, files);
	for_each_element(node, &model, "mappingModel constraintsModel")
		attach(&model, node);
	return model;
}

void model_close(struct model *model)
{
	json_decref(model->named);
	json_decref(model->cores);
	json_decref(model->costs);
	json_decref(model->used);
}

double model_quantity(struct draft *draft, const struct node *node)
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

int64_t model_time_ns(struct draft *draft, const struct node *node)
{
	return node ? draft_time_ns(draft, node->line, node->key, model_quantity(draft, node),
				    false)
		    : 0;
}
