#include "executive/task/code/symbols.h"

#include <fcntl.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LARGEST_SECTION ((size_t)64 << 20)

struct symbols {
	ElfW(Sym) * entries;
	char *names;
	size_t count, names_size;
	bool out_of_memory;
};

/* With a zero byte after it. */
static void *read_part(struct symbols *symbols, int fd, uint64_t offset, uint64_t size)
{
	if (size > LARGEST_SECTION)
		return NULL;

	void *part = calloc((size_t)size + 1, 1);

	symbols->out_of_memory |= !part;
	if (part && pread(fd, part, (size_t)size, (off_t)offset) == (ssize_t)size)
		return part;
	free(part);
	return NULL;
}

static void read_table(int fd, struct symbols *symbols)
{
	ElfW(Ehdr) *header = read_part(symbols, fd, 0, sizeof(*header));
	ElfW(Shdr) *sections = header ? read_part(symbols, fd, header->e_shoff,
						  header->e_shnum * sizeof(*sections))
				      : NULL;
	const ElfW(Shdr) *table = NULL;

	for (size_t i = 0; sections && i < header->e_shnum; i++)
		if (sections[i].sh_type == SHT_SYMTAB ||
		    (!table && sections[i].sh_type == SHT_DYNSYM))
			table = &sections[i];
	if (table && table->sh_link < header->e_shnum) {
		symbols->names_size = sections[table->sh_link].sh_size;
		symbols->names = read_part(symbols, fd, sections[table->sh_link].sh_offset,
					   symbols->names_size);
		symbols->entries = read_part(symbols, fd, table->sh_offset, table->sh_size);
		if (symbols->names && symbols->entries)
			symbols->count = table->sh_size / sizeof(*symbols->entries);
	}
	free(sections);
	free(header);
}

bool symbols_read(const char *path, struct symbols **symbols)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	*symbols = NULL;
	if (fd < 0)
		return true;

	struct symbols read = { 0 };

	read_table(fd, &read);
	close(fd);
	if (!read.out_of_memory && (*symbols = malloc(sizeof(read)))) {
		**symbols = read;
		return true;
	}
	free(read.entries);
	free(read.names);
	return false;
}

void symbols_free(struct symbols *symbols)
{
	if (!symbols)
		return;
	free(symbols->entries);
	free(symbols->names);
	free(symbols);
}

static const ElfW(Sym) *
	find_by_name(const struct symbols *symbols, const char *name, size_t length, bool defined)
{
	for (size_t i = 0; symbols && i < symbols->count; i++) {
		const ElfW(Sym) *entry = &symbols->entries[i];

		if ((entry->st_shndx != SHN_UNDEF) == defined &&
		    entry->st_name < symbols->names_size &&
		    !strncmp(symbols->names + entry->st_name, name, length))
			return entry;
	}
	return NULL;
}

bool symbols_import(const struct symbols *symbols, const char *prefix)
{
	return find_by_name(symbols, prefix, strlen(prefix), false);
}

uintptr_t symbols_offset_of(const struct symbols *symbols, const char *name)
{
	const ElfW(Sym) *entry = find_by_name(symbols, name, strlen(name) + 1, true);

	return entry && ELF32_ST_TYPE(entry->st_info) == STT_FUNC ? entry->st_value : 0;
}

const char *symbols_find(const struct symbols *symbols, uintptr_t address, uintptr_t *offset)
{
	for (size_t i = 0; symbols && i < symbols->count; i++) {
		const ElfW(Sym) *entry = &symbols->entries[i];
		uintptr_t start = entry->st_value;

#ifdef __arm__
		start &= ~(uintptr_t)1; /* the mark of Thumb code */
#endif
		if (ELF32_ST_TYPE(entry->st_info) == STT_FUNC && address - start < entry->st_size &&
		    entry->st_name < symbols->names_size) {
			*offset = address - start;
			return symbols->names + entry->st_name;
		}
	}
	return "";
}
