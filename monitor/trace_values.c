#include "monitor/trace_values.h"

#include <string.h>

#include "config/base/program.h"
#include "config/base/text.h"
#include "monitor/port_value.h"

static const char *text_or_empty(json_t *json)
{
	return json_is_string(json) ? json_string_value(json) : "";
}

static struct port read_port(const struct taskset *set, json_t *entry)
{
	int type = text_find(port_type_names, text_or_empty(json_object_get(entry, "type")));
	json_int_t count = json_integer_value(json_object_get(entry, "count"));
	const char *writer = json_string_value(json_object_get(entry, "writer"));
	struct port port = { .type = type < 0 ? PORT_TYPES : (enum port_type)type,
			     .writer = writer ? taskset_find_task(set, writer) : PORT_INPUT };

	snprintf(port.name, sizeof(port.name), "%s", text_or_empty(json_object_get(entry, "name")));
	if (count > 0 && count <= PORT_MAX_SIZE)
		port.size = (uint32_t)count * port_element_size(port.type);
	return port;
}

void trace_values_read_ports(struct taskset *set, json_t *ports)
{
	set->is_recorded = json_is_array(ports);
	set->port_count = (uint32_t)min64((int64_t)json_array_size(ports), TASKSET_MAX_PORTS);
	free(set->ports);
	set->ports = must_calloc(set->port_count, sizeof(struct port));
	for (uint32_t i = 0; i < set->port_count; i++)
		set->ports[i] = read_port(set, json_array_get(ports, i));
}

static bool read_answer(const struct taskset *set, json_t *call, struct answers *answers)
{
	static char value[PORT_MAX_SIZE];
	int kind = text_find(call_names, text_or_empty(json_array_get(call, 0)));
	int port = kind == CALL_READ
			   ? taskset_find_port(set, text_or_empty(json_array_get(call, 2)))
			   : 0;
	json_t *read = kind == CALL_READ ? json_array_get(call, 3) : NULL;

	if (port < 0 || (read && !port_value_from_json(&set->ports[port], read, value)))
		return false;
	/* A call that a later release adds is left out. */
	if (kind >= 0)
		answers_add(answers,
			    (struct answer){ json_integer_value(json_array_get(call, 1)),
					     (uint16_t)kind, (uint16_t)port,
					     read ? set->ports[port].size : 0 },
			    value);
	return true;
}

void trace_values_read_data(const struct taskset *set, json_t *object, struct answers *room,
			    struct record *record)
{
	struct event *event = &record->event;
	json_t *call;
	size_t i;

	if (event->kind == EVENT_PORT) {
		int port = taskset_find_port(set, text_or_empty(json_object_get(object, "port")));

		if (port < 0 ||
		    !port_value_from_json(&set->ports[port], json_object_get(object, "value"),
					  room->bytes))
			return;
		event->data.port = (uint32_t)port;
		event->data.size = set->ports[port].size;
	} else {
		answers_clear(room);
		json_array_foreach(json_object_get(object, "calls"), i, call)
			if (!read_answer(set, call, room))
				return;
		event->data.size = room->used;
	}
	record->data = room->bytes;
}
