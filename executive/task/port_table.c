#include "executive/task/port_table.h"

void port_table_init(struct port_table *table, const struct taskset *set,
		     const struct binding *bindings)
{
	for (uint32_t i = 0; i < set->port_count; i++) {
		struct tactus_port *port = &table->ports[i];
		struct loaded_task *writer = set->ports[i].writer == PORT_INPUT
						     ? NULL
						     : bindings[set->ports[i].writer].task;

		*port = (struct tactus_port){ .table = table,
					      .index = i,
					      .size = set->ports[i].size,
					      .is_unordered =
						      !writer || set->cpu_count > 1 ||
						      set->tasks[set->ports[i].writer].partition,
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

void port_table_publish(const struct tactus_port *port, const void *value, int64_t job,
			int64_t time_ns)
{
	struct port_table *table = port->table;

	ports_publish(&table->file, port->index, value, time_ns);
	if (!table->on_publish)
		return;

	struct event event =
		event_make(EVENT_PORT, time_ns, port->writer ? port->writer->id : NO_TASK, job);

	event.data.port = port->index;
	event.data.size = port->size;
	table->on_publish(table->context, &event, value);
}

void port_table_publish_drafts(const struct loaded_task *writer, int64_t job, int64_t time_ns)
{
	/* The writer has handed the CPU back, and that has ordered its stores before these loads.
	 */
	for (struct tactus_port *port = writer->ports; port; port = port->next) {
		if (!atomic_load_explicit(&port->draft->written, memory_order_relaxed))
			continue;
		atomic_store_explicit(&port->draft->written, false, memory_order_relaxed);
		port_table_publish(port, port->draft->value, job, time_ns);
	}
}

void port_table_discard_drafts(const struct loaded_task *writer)
{
	for (struct tactus_port *port = writer->ports; port; port = port->next)
		port->draft->written = false;
}
