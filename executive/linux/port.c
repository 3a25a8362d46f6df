/* The ports of tactus.h. */
#include <errno.h>
#include <string.h>

#include "executive/linux/runtime.h"

/* In a partition's reach, so nothing here is an index or a size. */
struct draft {
	_Atomic uint32_t written, unused;
	char value[];
};

struct tactus_port {
	uint32_t index, size;
	const struct tactus_task *writer;
	struct draft *draft;
	struct tactus_port *next; /* of the same writer */
};

static struct tactus_port all_ports[TASKSET_MAX_PORTS];

void port_create_all(const struct taskset *set, struct tactus_task **tasks)
{
	for (uint32_t i = 0; i < set->port_count; i++) {
		struct tactus_task *writer =
			set->ports[i].writer == PORT_INPUT ? NULL : tasks[set->ports[i].writer];

		all_ports[i] = (struct tactus_port){ .index = i,
						     .size = set->ports[i].size,
						     .writer = writer };
		if (writer) {
			all_ports[i].next = writer->ports;
			writer->ports = &all_ports[i];
		}
	}
}

/* 0 where the port is not written from there. */
static size_t draft_size(const struct taskset *set, const struct port *port, const char *partition)
{
	if (port->writer == PORT_INPUT || set->tasks[port->writer].partition != partition)
		return 0;
	return sizeof(struct draft) + ((size_t)port->size + 7) / 8 * 8;
}

size_t port_drafts_size(const struct taskset *set, const char *partition)
{
	size_t size = 0;

	for (uint32_t i = 0; i < set->port_count; i++)
		size += draft_size(set, &set->ports[i], partition);
	return size;
}

void port_place_drafts(const struct taskset *set, const char *partition, char *area)
{
	for (uint32_t i = 0; i < set->port_count; i++) {
		size_t size = draft_size(set, &set->ports[i], partition);

		if (size)
			all_ports[i].draft = (void *)area;
		area += size;
	}
}

void port_settle_drafts(const struct tactus_task *writer, bool publish)
{
	for (struct tactus_port *port = writer->ports; port; port = port->next)
		if (atomic_exchange(&port->draft->written, false) && publish)
			ports_publish(&runtime.ports, port->index, port->draft->value,
				      monotonic_ns());
}

struct tactus_port *tactus_port(const char *name)
{
	int index = name ? ports_find(&runtime.ports, name) : -1;

	if (index >= 0)
		return &all_ports[index];
	if (name && current_role == ROLE_INIT)
		say("%s: a library asks for the port \"%s\", which the set does not have; add it "
		    "to \"ports\"",
		    runtime.path, name);
	return NULL;
}

int tactus_read(struct tactus_port *port, void *value, size_t size, int64_t *age_ns)
{
	int64_t time_ns;

	if (!port || size != port->size)
		return port ? -EMSGSIZE : -EINVAL;

	int error = ports_read(&runtime.ports, port->index, value, &time_ns);

	if (!error && age_ns)
		*age_ns = monotonic_ns() - time_ns;
	return error;
}

int tactus_write(struct tactus_port *port, const void *value, size_t size)
{
	if (!port || size != port->size)
		return port ? -EMSGSIZE : -EINVAL;
	if (!current_task || current_task != port->writer)
		return -EPERM;
	memcpy(port->draft->value, value, size);
	port->draft->written = true;
	return 0;
}
