#include "config/port_json.h"

#include <stdio.h>
#include <string.h>

static const char *const keys[] = { "type", "count", "writer", NULL };

static void read_shape(const struct fields *fields, struct port *port)
{
	int type = fields_choice(fields, "type", port_type_names), count = 1;

	port->type = type < 0 ? PORT_BYTES : (enum port_type)type;
	if (!fields_has(fields, "count") && port_element_size(port->type) == 1)
		fields_error(fields, "has no size; add a \"type\" such as \"double\", or the "
				     "\"count\" of its bytes");
	fields_integer(fields, "count", 1, (int)(PORT_MAX_SIZE / port_element_size(port->type)),
		       &count);
	port->size = (uint32_t)count * port_element_size(port->type);
}

static void read_writer(const struct fields *fields, const struct taskset *set, struct port *port)
{
	const char *name = fields_string(fields, "writer");

	port->writer = name ? taskset_find_task(set, name) : PORT_INPUT;
	if (name && port->writer < 0)
		fields_error(fields,
			     "writer \"%.80s\" is not a task; %s (an input port has no writer)",
			     name, taskset_suggest_task(set, name).s);
}

static void read_port(const struct fields *outer, struct taskset *set, const char *name,
		      json_t *entry)
{
	struct port *port = &set->ports[set->port_count++];
	char label[100];

	snprintf(label, sizeof(label), "ports \"%.80s\"", name);

	struct fields fields = fields_within(outer, entry, label);

	snprintf(port->name, sizeof(port->name), "%s", name);
	if (!*name || strlen(name) >= PORT_NAME_SIZE)
		fields_error(&fields, "choose a name of 1 to %d bytes", PORT_NAME_SIZE - 1);
	if (!json_is_object(entry)) {
		fields_error(&fields,
			     "is not a port; write {\"type\": \"double\", \"writer\": ...}");
		return;
	}
	fields_check_keys(&fields, keys);
	read_shape(&fields, port);
	read_writer(&fields, set, port);
}

void port_json_read(const struct fields *fields, struct taskset *set)
{
	json_t *ports = fields_object(fields, "ports"), *entry;
	const char *name;

	if (json_object_size(ports) > TASKSET_MAX_PORTS) {
		fields_error(fields, "more than the limit of %d ports; merge some",
			     TASKSET_MAX_PORTS);
		return;
	}
	set->ports = allocate(json_object_size(ports), sizeof(*set->ports));
	if (!fields_check_memory(fields, set->ports))
		return;
	json_object_foreach(ports, name, entry)
		read_port(fields, set, name, entry);
}
