/*
 * --retry-init, for a device that comes late at boot. The process replaces itself, so each try has
 * fresh libraries while systemd sees one start. Restarts by systemd would soon reach its start
 * limit, which is there for crashes.
 */
#pragma once

#include <sched.h>

#include "executive/daemon/service.h"

/* How the process was started, before a run or a task changed any of it. */
struct retry {
	char **argv;
	char *folder;
	cpu_set_t cpus;
	int count; /* of the tries before this one */
};

void retry_prepare(struct retry *retry, char **argv);

/* Returns only where the tries are used up or a stop signal comes, with the status to exit with. */
enum status retry_start_afresh(const struct retry *retry, const struct service *service);
