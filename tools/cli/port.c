/* tactus port: reads the ports of a set, or feeds an input port. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "config/base/duration.h"
#include "executive/channel/client.h"
#include "monitor/jsonl.h"
#include "monitor/port_value.h"
#include "tools/cli/command.h"
#include "tools/cli/port_follow.h"

static const struct command_option option_follow = {
	.name = "follow",
	.help = "write each new value, as CSV or with --json, until the run ends",
};

static char value[PORT_MAX_SIZE];

static struct port describe(const struct tactus_client *client, uint32_t index)
{
	const struct ports *ports = client_ports(client);
	const struct port_entry *entry = ports_entry(ports, index);
	struct port port = { .size = ports->places[index].size,
			     .type = entry->type % PORT_TYPES,
			     .writer = entry->is_input ? PORT_INPUT : 0 };

	memcpy(port.name, entry->name, PORT_NAME_SIZE - 1);
	return port;
}

static void print_json(const struct port *port, bool known, int64_t age_ns)
{
	fputs("{\"port\":", stdout);
	quote_json(stdout, port->name);
	printf(",\"type\":\"%s\",\"input\":%s,\"value\":", port_type_names[port->type],
	       port->writer == PORT_INPUT ? "true" : "false");
	if (known) {
		port_value_print(stdout, port, value, VALUE_AS_JSON);
		printf(",\"age_ns\":%" PRId64 "}\n", age_ns);
	} else {
		puts("null,\"age_ns\":null}");
	}
}

static bool show(struct tactus_client *client, struct port port, bool json, bool named)
{
	int64_t age_ns = 0;
	bool known = !tactus_client_read(client, port.name, value, port.size, &age_ns);

	if (json) {
		print_json(&port, known, age_ns);
	} else if (!known && named) {
		printf("%s has no value yet\n", shown(port.name).s);
	} else if (!known) {
		say("tactus: port \"%s\" has no value yet", port.name);
	} else {
		if (named)
			printf("%s = ", shown(port.name).s);
		port_value_print(stdout, &port, value, VALUE_AS_TEXT);
		if (named)
			printf("  (%s old)", duration_rounded(max64(age_ns, 0)).s);
		putchar('\n');
	}
	return known;
}

static enum status feed(struct tactus_client *client, const char *set, struct port port,
			const char *text)
{
	if (port.writer != PORT_INPUT) {
		say("tactus: port \"%s\" has a task as its writer; only a port without one is fed",
		    port.name);
		return STATUS_BAD_INPUT;
	}
	if (!port_value_parse(&port, text, value))
		return STATUS_BAD_INPUT;

	int error = tactus_client_write(client, port.name, value, port.size);

	return error ? command_report_unreachable(set, error) : STATUS_GOOD;
}

static enum status follow(const struct tactus_client *client, const char *set, uint32_t first,
			  uint32_t count, bool json)
{
	struct port ports[TASKSET_MAX_PORTS];

	for (uint32_t i = 0; i < count; i++)
		ports[i] = describe(client, first + i);
	return port_follow(
		(struct followed_ports){ set, client_ports(client), ports, first, count }, json);
}

static enum status serve(struct tactus_client *client, const struct options *options)
{
	const char *set = options->operands[0], *name = options->operands[1];
	bool json = options_value(options, &option_json);
	int index = name ? ports_find(client_ports(client), name) : 0;

	if (index < 0) {
		say("tactus: %s has no port \"%s\"; `tactus port %s` lists them", set, name, set);
		return STATUS_BAD_INPUT;
	}
	if (options_value(options, &option_follow) && options->operands[2]) {
		say("tactus: --follow only reads; leave out the value, or --follow");
		return STATUS_BAD_INPUT;
	}
	if (options_value(options, &option_follow))
		return follow(client, set, (uint32_t)index, name ? 1 : client_ports(client)->count,
			      json);
	if (options->operands[2])
		return feed(client, set, describe(client, (uint32_t)index), options->operands[2]);
	if (name)
		return show(client, describe(client, (uint32_t)index), json, false) ? STATUS_GOOD
										    : STATUS_FAILED;
	for (uint32_t i = 0; i < client_ports(client)->count; i++)
		show(client, describe(client, i), json, true);
	return STATUS_GOOD;
}

static enum status port(const struct options *options)
{
	const char *set = options->operands[0];

	if (!command_takes_set(set))
		return STATUS_BAD_INPUT;

	struct tactus_client *client = tactus_connect(set);
	int error = errno;

	if (client) {
		enum status status = serve(client, options);

		tactus_disconnect(client);
		return status;
	}
	if (error == ESRCH)
		say("tactus: no set named %s has run here with ports; start it with `tactus run`, "
		    "or check TACTUS_RUNTIME_DIR",
		    set);
	else if (error == EPROTO || error == ENOTSUP)
		say("tactus: the ports file of %s is %s; restart the set with this tactus", set,
		    error == EPROTO ? "damaged" : "of a newer version");
	else
		return command_report_unreachable(set, -error);
	return STATUS_BAD_INPUT;
}

const struct command command_port = {
	.name = "port",
	.run = port,
	.usage = {
		.command = "tactus port",
		.operands = "SET [PORT [VALUE]]",
		.least = 1,
		.most = 3,
		.summary = "Reads ports, or feeds an input port.\nExits with 1 if PORT has no value yet.",
		.options = OPTION_LIST(&option_follow, &option_json),
		.examples = "  tactus port pendulum\n  tactus port pendulum state --json\n  tactus port pendulum target -0.1\n  tactus port pendulum --follow > values.csv\n",
	},
};
