/* tactus port --follow. */
#pragma once

#include "config/base/messages.h"
#include "executive/channel/ports.h"

struct followed_ports {
	const char *set;
	const struct ports *file;
	const struct port *ports; /* those from the file's `first` on */
	uint32_t first, count;
};

/* Writes each new value to standard output, until the run ends or a signal comes. */
enum status port_follow(struct followed_ports followed, bool json);
