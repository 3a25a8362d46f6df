#include "executive/task/port_table.h"

#include "config/base/clock.h"

void port_table_init(struct port_table *table, const struct taskset *set,
		     const struct binding *bindings)
{
	for (uint32_t i = 0; i < set->port_count; i++) {
		struct tactus_port *port = &table->ports[i];
		struct loaded_task *writer = set->ports[i].writer == PORT_INPUT
						     ? NULL
						     : bindings[set->ports[i].writer].task;

		*port = (struct tactus_port){ .file = &table->file,
					      .index = i,
					      .size = set->ports[i].size,
					      .writer = writer };
		if (writer) {
			port->next = writer->ports;
			writer->ports = port;
		}
	}
}

/* 0 where the port is not written from there. */
static size_t draft_size(const struct taskset *set, const struct port *port, const char *partition)
{
	if (port->writer == PORT_INPUT || set->tasks[port->writer].partition != partition)
		return 0;
	return sizeof(struct port_draft) + ((size_t)port->size + 7) / 8 * 8;
}

size_t port_table_drafts_size(const struct taskset *set, const char *partition)
{
	size_t size = 0;

	for (uint32_t i = 0; i < set->port_count; i++)
		size += draft_size(set, &set->ports[i], partition);
	return size;
}

void port_table_place_drafts(struct port_table *table, const struct taskset *set,
			     const char *partition, char *area)
{
	for (uint32_t i = 0; i < set->port_count; i++) {
		size_t size = draft_size(set, &set->ports[i], partition);

		if (size)
			table->ports[i].draft = (void *)area;
		area += size;
	}
}

void port_table_settle_drafts(const struct loaded_task *writer, bool publish)
{
	for (struct tactus_port *port = writer->ports; port; port = port->next)
		if (atomic_exchange(&port->draft->written, false) && publish)
			ports_publish(port->file, port->index, port->draft->value, monotonic_ns());
}
