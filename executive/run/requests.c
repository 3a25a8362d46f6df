#include "executive/run/requests.h"

#include <errno.h>

#include "executive/run/reloader.h"

static int feed_port(struct executive *executive, const struct control_request *request)
{
	struct ports *file = &executive->runtime.ports.file;
	int index = ports_find(file, request->name);

	if (index < 0)
		return index;

	const struct port *port = &executive->setup.set->ports[index];

	if (port->writer != PORT_INPUT)
		return -EPERM;
	if (request->size != port->size)
		return -EMSGSIZE;
	port_table_publish(&executive->runtime.ports.ports[index], request->value, NO_JOB,
			   monotonic_ns());
	return 0;
}

static int activate_task(const struct runtime *runtime, const char *name)
{
	const struct tactus_task *task = registry_find_task(&runtime->registry, name);

	return task ? runtime_activate(runtime, task->id) : -ENOENT;
}

void requests_serve(struct executive *executive)
{
	struct control_request request;
	struct control_answer answer = { .error = -ENOSYS };
	struct control_sender sender;

	if (!control_receive(executive->control_fd, &request, &sender))
		return;
	if (executive->stage != STAGE_RUN)
		answer.error = -ESHUTDOWN;
	else if (request.verb == CONTROL_ACTIVATE)
		answer.error = activate_task(&executive->runtime, request.name);
	else if (request.verb == CONTROL_FEED)
		answer.error = feed_port(executive, &request);
	else if (request.verb == CONTROL_RELOAD &&
		 !(answer.error = reloader_start(executive, &sender)))
		return; /* the reload answers */
	control_answer(executive->control_fd, &sender, &answer);
}
