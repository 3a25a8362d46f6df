/* libtactus-client: ports for an ordinary process. */
#include "executive/channel/client.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "executive/channel/control.h"
#include "executive/channel/folder.h"

struct tactus_client {
	char set[SET_NAME_SIZE], folder[PATH_MAX];
	int fd;
	struct ports ports;
	struct control_request request;
};

static void detach(struct tactus_client *client)
{
	ports_close(&client->ports);
	if (client->fd >= 0)
		close(client->fd);
	client->fd = -1;
}

static int attach(struct tactus_client *client)
{
	struct folders folders = folders_for_reading();
	int error = -ESRCH;

	/* The user's own folder comes last, and is tried first. */
	for (int i = folders.count; i-- && error == -ESRCH;) {
		char path[PATH_MAX + SET_NAME_SIZE + 8];

		memcpy(client->folder, folders.paths[i], sizeof(client->folder));
		snprintf(path, sizeof(path), "%s/%s" PORTS_SUFFIX, client->folder, client->set);
		client->fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
		if (client->fd >= 0)
			error = ports_open(&client->ports, client->fd);
		else if (errno != ENOENT)
			error = -errno;
	}
	if (error)
		detach(client);
	return error;
}

/* Follows the set into its next run, and never touches a file that was cut short. */
static int find_port(struct tactus_client *client, const char *name, size_t size)
{
	struct stat file;
	int error = 0;

	if (!client || !name)
		return -EINVAL;
	if (client->fd < 0 || fstat(client->fd, &file) || !file.st_nlink ||
	    file.st_size != (off_t)client->ports.size) {
		detach(client);
		error = attach(client);
	}

	int port = error ? error : ports_find(&client->ports, name);

	return port >= 0 && size != client->ports.places[port].size ? -EMSGSIZE : port;
}

struct tactus_client *tactus_connect(const char *set)
{
	if (!set || !taskset_name_is_valid(set)) {
		errno = EINVAL;
		return NULL;
	}

	struct tactus_client *client = calloc(1, sizeof(*client));

	if (!client)
		return NULL;
	snprintf(client->set, sizeof(client->set), "%s", set);
	client->fd = -1;

	int error = attach(client);

	if (!error)
		return client;
	free(client);
	errno = -error;
	return NULL;
}

void tactus_disconnect(struct tactus_client *client)
{
	if (client)
		detach(client);
	free(client);
}

int tactus_client_read(struct tactus_client *client, const char *port, void *value, size_t size,
		       int64_t *age_ns)
{
	int index = find_port(client, port, size);
	int64_t time_ns;
	int error =
		index < 0 ? index : ports_read(&client->ports, (uint32_t)index, value, &time_ns);

	if (!error && age_ns)
		*age_ns = monotonic_ns() - min64(max64(time_ns, 0), NEVER / 2);
	return error;
}

int tactus_client_write(struct tactus_client *client, const char *port, const void *value,
			size_t size)
{
	int index = find_port(client, port, size);
	struct control_answer answer;

	if (index < 0)
		return index;
	control_compose(&client->request, CONTROL_FEED, port);
	client->request.size = (uint32_t)size;
	memcpy(client->request.value, value, size);

	int error = control_ask(client->folder, client->set, &client->request, &answer);

	return error ? error : answer.error;
}

const struct ports *client_ports(const struct tactus_client *client)
{
	return &client->ports;
}
