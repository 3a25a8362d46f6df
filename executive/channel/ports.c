#include "executive/channel/ports.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define READ_TRIES 16
#define TIME_SIZE sizeof(int64_t)

/*
 * A sequence lock, in words that every CPU loads atomically. By the fences in ports_publish() and
 * ports_read_number(), a reader that sees a word of a newer value also sees the 0 in `number`
 * before it.
 */
struct copy {
	_Atomic uint32_t number, unused;
	_Atomic uint32_t words[]; /* the time, and then the value */
};

static uint32_t copy_size(uint32_t size)
{
	return (uint32_t)(sizeof(struct copy) + TIME_SIZE) + (size + 7) / 8 * 8;
}

static struct copy *copy_of(const struct ports *ports, uint32_t port, uint32_t number)
{
	struct port_place place = ports->places[port];

	return (void *)(ports->base + place.offset +
			(size_t)(number % PORT_COPIES) * copy_size(place.size));
}

/* From the count and the sizes. Returns the size of the file. */
static size_t lay_out(struct ports *ports)
{
	size_t end = sizeof(struct ports_header) + ports->count * sizeof(struct port_entry);

	for (uint32_t i = 0; i < ports->count; i++) {
		ports->places[i].offset = (uint32_t)end;
		end += (size_t)PORT_COPIES * copy_size(ports->places[i].size);
	}
	return end;
}

static int map(struct ports *ports, int fd, size_t size, int protection)
{
	void *base = mmap(NULL, size, protection, MAP_SHARED, fd, 0);

	if (base == MAP_FAILED)
		return -errno;
	ports->base = base;
	ports->size = size;
	return 0;
}

int ports_create(struct ports *ports, int fd, const struct taskset *set)
{
	*ports = (struct ports){ .count = set->port_count };
	for (uint32_t i = 0; i < ports->count; i++)
		ports->places[i].size = set->ports[i].size;

	size_t size = lay_out(ports);
	int error = -posix_fallocate(fd, 0, (off_t)size);

	if (!error)
		error = map(ports, fd, size, PROT_READ | PROT_WRITE);
	if (error)
		return error;

	struct ports_header *header = memset(ports->base, 0, size);

	*header = (struct ports_header){ PORTS_MAGIC, PORTS_VERSION, ports->count };
	for (uint32_t i = 0; i < ports->count; i++) {
		struct port_entry *entry = ports_entry(ports, i);

		memcpy(entry->name, set->ports[i].name, sizeof(entry->name));
		entry->size = set->ports[i].size;
		entry->type = set->ports[i].type;
		entry->is_input = set->ports[i].writer == PORT_INPUT;
	}
	return 0;
}

int ports_open(struct ports *ports, int fd)
{
	struct ports_header header;
	struct port_entry entry;
	struct stat file;

	*ports = (struct ports){ 0 };
	if (fstat(fd, &file) || pread(fd, &header, sizeof(header), 0) != sizeof(header) ||
	    memcmp(header.magic, PORTS_MAGIC, sizeof(header.magic)) != 0)
		return -EPROTO;
	if (header.version != PORTS_VERSION || header.count > TASKSET_MAX_PORTS)
		return header.version > PORTS_VERSION ? -ENOTSUP : -EPROTO;
	for (uint32_t i = 0; i < header.count; i++) {
		if (pread(fd, &entry, sizeof(entry), (off_t)(sizeof(header) + i * sizeof(entry))) !=
			    sizeof(entry) ||
		    entry.type >= PORT_TYPES || !entry.size || entry.size > PORT_MAX_SIZE ||
		    entry.size % port_element_size(entry.type) || entry.name[PORT_NAME_SIZE - 1])
			return -EPROTO;
		ports->places[ports->count++].size = entry.size;
	}

	size_t size = lay_out(ports);

	return file.st_size == (off_t)size ? map(ports, fd, size, PROT_READ) : -EPROTO;
}

void ports_close(struct ports *ports)
{
	if (ports->base)
		munmap(ports->base, ports->size);
	*ports = (struct ports){ 0 };
}

int ports_find(const struct ports *ports, const char *name)
{
	for (uint32_t i = 0; ports->base && i < ports->count; i++)
		if (!strncmp(ports_entry(ports, i)->name, name, PORT_NAME_SIZE))
			return (int)i;
	return -ENOENT;
}

static _Atomic uint32_t *store_words(_Atomic uint32_t *to, const void *from, size_t size)
{
	uint32_t word;
	size_t done = 0;

	for (; done + sizeof(word) <= size; done += sizeof(word)) {
		memcpy(&word, (const char *)from + done, sizeof(word));
		atomic_store_explicit(to++, word, memory_order_relaxed);
	}
	if (done < size) {
		word = 0;
		memcpy(&word, (const char *)from + done, size - done);
		atomic_store_explicit(to++, word, memory_order_relaxed);
	}
	return to;
}

static _Atomic uint32_t *load_words(void *to, _Atomic uint32_t *from, size_t size)
{
	uint32_t word;
	size_t done = 0;

	for (; done + sizeof(word) <= size; done += sizeof(word)) {
		word = atomic_load_explicit(from++, memory_order_relaxed);
		memcpy((char *)to + done, &word, sizeof(word));
	}
	if (done < size) {
		word = atomic_load_explicit(from++, memory_order_relaxed);
		memcpy((char *)to + done, &word, size - done);
	}
	return from;
}

void ports_publish(struct ports *ports, uint32_t port, const void *value, int64_t time_ns)
{
	struct port_entry *entry = ports_entry(ports, port);
	uint32_t number = atomic_load_explicit(&entry->latest, memory_order_relaxed) + 1;

	number += !number;

	struct copy *copy = copy_of(ports, port, number);

	atomic_store_explicit(&copy->number, 0, memory_order_relaxed);
	atomic_thread_fence(memory_order_release);
	store_words(store_words(copy->words, &time_ns, TIME_SIZE), value, ports->places[port].size);
	atomic_store_explicit(&copy->number, number, memory_order_release);
	atomic_store_explicit(&entry->latest, number, memory_order_release);
}

uint32_t ports_latest(const struct ports *ports, uint32_t port)
{
	return atomic_load_explicit(&ports_entry(ports, port)->latest, memory_order_acquire);
}

bool ports_read_number(const struct ports *ports, uint32_t port, uint32_t number, void *value,
		       int64_t *time_ns)
{
	struct copy *copy = copy_of(ports, port, number);

	load_words(value, load_words(time_ns, copy->words, TIME_SIZE), ports->places[port].size);
	atomic_thread_fence(memory_order_acquire);
	return atomic_load_explicit(&copy->number, memory_order_relaxed) == number;
}

int ports_read(const struct ports *ports, uint32_t port, void *value, int64_t *time_ns)
{
	int error = -EAGAIN;

	for (int tries = 0; tries < READ_TRIES; tries++) {
		uint32_t number = ports_latest(ports, port);

		if (!number) {
			error = -ENODATA;
			break;
		}
		if (ports_read_number(ports, port, number, value, time_ns))
			return 0;
	}
	memset(value, 0, ports->places[port].size);
	return error;
}
