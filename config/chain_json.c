#include "config/chain_json.h"

#include <stdio.h>
#include <string.h>

static const char *const keys[] = { "name", "tasks", "deadline", NULL };

static void read_name(const struct fields *fields, const struct taskset *set, struct chain *chain)
{
	const char *name = fields_string(fields, "name");

	if (!fields_has(fields, "name"))
		fields_error(fields, "has no name; add one, such as \"name\": \"loop\"");
	else if (name && strlen(name) >= CHAIN_NAME_SIZE)
		fields_error(fields, "the name is too long; keep it under %d bytes",
			     CHAIN_NAME_SIZE);
	else if (name)
		memcpy(chain->name, name, strlen(name));
	for (const struct chain *other = set->chains; *chain->name && other < chain; other++)
		if (!strcmp(other->name, chain->name))
			fields_error(fields, "duplicate name, also that of chains[%d]; rename one",
				     (int)(other - set->chains));
}

static void add_task(const struct fields *fields, const struct taskset *set, struct chain *chain,
		     const char *name)
{
	int task = taskset_find_task(set, name);

	if (task < 0) {
		fields_error(fields, "\"%.80s\" is not a task; %s", name,
			     taskset_suggest_task(set, name).s);
		return;
	}
	for (uint32_t i = 0; i < chain->length; i++)
		if (chain->tasks[i] == (uint32_t)task)
			fields_error(fields, "it passes \"%s\" twice; make it two chains", name);
	chain->tasks[chain->length++] = (uint32_t)task;
}

static void read_tasks(const struct fields *fields, const struct taskset *set, struct chain *chain)
{
	json_t *list = json_object_get(fields->object, "tasks");
	size_t count = json_array_size(list);

	if (list && !fields_are_names(fields, "tasks"))
		return;
	if (!count)
		fields_error(fields,
			     "has no tasks; list them from input to output, as in \"tasks\": "
			     "[\"read\", \"write\"]");
	else if (count > CHAIN_MOST_TASKS)
		fields_error(fields, "%zu tasks are more than the limit of %d; make it two chains",
			     count, CHAIN_MOST_TASKS);
	for (size_t i = 0; i < count && count <= CHAIN_MOST_TASKS; i++)
		add_task(fields, set, chain, json_string_value(json_array_get(list, i)));
}

static void read_chain(const struct fields *outer, struct taskset *set, json_t *entry)
{
	const char *name = json_string_value(json_object_get(entry, "name"));
	struct chain *chain = &set->chains[set->chain_count];
	char label[120];

	snprintf(label, sizeof(label), name ? "chains[%u] \"%.80s\"" : "chains[%u]",
		 set->chain_count++, name);

	struct fields fields = fields_within(outer, entry, label);

	if (!json_is_object(entry)) {
		fields_error(&fields, "is not a chain; write {\"name\": ..., \"tasks\": [...]}");
		return;
	}
	fields_check_keys(&fields, keys);
	read_name(&fields, set, chain);
	read_tasks(&fields, set, chain);
	fields_duration(&fields, "deadline", 1, &chain->deadline_ns);
}

void chain_json_read(const struct fields *fields, struct taskset *set)
{
	json_t *list = json_object_get(fields->object, "chains");
	size_t count = json_array_size(list);

	if (list && !json_is_array(list))
		fields_error(fields,
			     "chains must be a list; write [{\"name\": ..., \"tasks\": [...]}]");
	else if (count > TASKSET_MAX_CHAINS)
		fields_error(fields, "%zu chains are more than the limit of %d; remove some", count,
			     TASKSET_MAX_CHAINS);
	else if (count)
		set->chains = fields_check_memory(fields, allocate(count, sizeof(struct chain)));
	for (size_t i = 0; set->chains && i < count; i++)
		read_chain(fields, set, json_array_get(list, i));
}
