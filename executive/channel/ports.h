/*
 * The ports file: the latest value of each port, which only the executive writes. Jobs, partitions
 * and other processes read it without waiting. It is the same on 32-bit and 64-bit CPUs.
 *
 *     header | a description per port | PORT_COPIES values per port
 */
#pragma once

#include <stdatomic.h>

#include "config/taskset.h"

#define PORTS_MAGIC "tactusPT"
#define PORTS_VERSION 1
#define PORTS_SUFFIX ".ports"
/* A reader must be overtaken by all but one of them before it has to try again. */
#define PORT_COPIES 4

struct ports_header {
	char magic[8];
	uint32_t version, count;
};

struct port_entry {
	char name[PORT_NAME_SIZE];
	uint32_t size, type, is_input;
	_Atomic uint32_t latest; /* the number of the newest value; 0 before the first */
};

/* A mapped file, with the places of its values worked out in private memory. */
struct ports {
	char *base;
	size_t size;
	uint32_t count;
	struct port_place {
		uint32_t offset, size;
	} places[TASKSET_MAX_PORTS];
};

static inline struct port_entry *ports_entry(const struct ports *ports, uint32_t port)
{
	return (struct port_entry *)((struct ports_header *)ports->base + 1) + port;
}

/* These return 0 or a negative errno: -EPROTO for a damaged file, -ENOTSUP for a newer one. */
int ports_create(struct ports *ports, int fd, const struct taskset *set);
int ports_open(struct ports *ports, int fd);
void ports_close(struct ports *ports);
int ports_find(const struct ports *ports, const char *name);

/* One thread at a time per port. The time is monotonic. */
void ports_publish(struct ports *ports, uint32_t port, const void *value, int64_t time_ns);

/*
 * Any thread, in a bounded number of steps. Returns 0, -ENODATA before the first value, or -EAGAIN
 * where the writer overtook every try. That leaves zeros in `value`, never a mixture.
 */
int ports_read(const struct ports *ports, uint32_t port, void *value, int64_t *time_ns);

/* Values count from 1. The last PORT_COPIES of them can be read; for older ones this is false. */
uint32_t ports_latest(const struct ports *ports, uint32_t port);
bool ports_read_number(const struct ports *ports, uint32_t port, uint32_t number, void *value,
		       int64_t *time_ns);
