/* What tactusd tells whoever started it: the terminal, `tactus run`, or systemd. */
#pragma once

#include <stdatomic.h>

#include "executive/run/executive.h"

struct service {
	struct messages messages; /* go to standard error */
	int ready_fd;
	/*
	 * The first message before the run that is no note or warning, and so says what stopped it.
	 */
	char failure[1000];
	atomic_bool failure_is_settled;
	int64_t watchdog_interval_ns, next_feeding_ns;
};

/* `ready_fd` gets the channel's path once the run is ready. It may be -1. */
void service_init(struct service *service, int ready_fd);
struct executive_listener service_listener(struct service *service);
void service_report_end(const struct service *service, enum status status);
