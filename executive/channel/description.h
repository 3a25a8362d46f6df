/* Reads a channel's description of its task set. */
#pragma once

#include "executive/channel/layout.h"

struct description {
	struct taskset *set; /* NULL until the first refresh */
	struct host_facts host;
	uint32_t edition;
	bool out_of_memory; /* kept the last refresh from taking a newer edition over */
};

/* Takes over the latest edition, unless it is being written. Returns false if it is damaged. */
bool description_refresh(struct description *description, struct channel_header *header, int fd);
