#include "monitor/stack.h"

#include <dlfcn.h>
#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <fcntl.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/base/program.h"
#include "config/base/snapshot.h"

#define CACHED_LIBRARIES 32
#define CACHED_SITES 8192

/* The frames at one address. libdw is too slow to look them up for every stop of a fast task. */
struct site {
	uint32_t offset, count;
	struct stack_frame frames[]; /* it owns their functions' names */
};

struct library {
	struct library_entry entry;
	Dwfl *session;
	Dwfl_Module *module; /* NULL where the file is unreadable, or has been rebuilt */
	void *sites;	     /* a tree of tsearch() */
	uint64_t last_use;
};

/* One for the process, as a library's id means the same in every channel. */
static struct {
	struct library libraries[CACHED_LIBRARIES];
	uint64_t uses;
	uint32_t site_count;
	struct stack stack;
} cache;

static void free_site(void *node)
{
	struct site *site = node;

	for (uint32_t i = 0; i < site->count; i++)
		free((char *)site->frames[i].function);
	free(site);
	cache.site_count--;
}

static void forget_sites(struct library *library)
{
	tdestroy(library->sites, free_site);
	library->sites = NULL;
}

static bool is_same_build(Dwfl_Module *module, const struct library_entry *entry)
{
	const unsigned char *bits;
	GElf_Addr address;
	int size = dwfl_module_build_id(module, &bits, &address);

	return !entry->build_id_size || (size >= entry->build_id_size &&
					 !memcmp(bits, entry->build_id, entry->build_id_size));
}

static void open_module(struct library *library)
{
	/* Unlike the standard search for debug files, this one never asks a server. */
	static const Dwfl_Callbacks callbacks = { .find_debuginfo = dwfl_build_id_find_debuginfo };
	const char *path = library->entry.path;
	/* libdw maps the file, and would crash where that is then overwritten. */
	int fd = snapshot_is_needless(path) ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)
					    : snapshot_take(path);

	if (fd < 0)
		return;
	library->session = must_have(dwfl_begin(&callbacks));
	library->module = dwfl_report_elf(library->session, path, path, fd, 0, true);
	dwfl_report_end(library->session, NULL, NULL);
	if (!library->module)
		close(fd);
	else if (!is_same_build(library->module, &library->entry))
		library->module = NULL;
}

static struct library *find_library(struct library_source source, uint32_t id)
{
	struct library *found = cache.libraries;
	struct library_entry entry;

	for (struct library *each = cache.libraries;
	     each < cache.libraries + CACHED_LIBRARIES && found->entry.id != id; each++)
		if (each->entry.id == id || each->last_use < found->last_use)
			found = each;
	if (found->entry.id != id) {
		if (!source.find(source.context, id, &entry))
			return NULL;
		forget_sites(found);
		dwfl_end(found->session);
		*found = (struct library){ .entry = entry };
		open_module(found);
	}
	found->last_use = ++cache.uses;
	return found;
}

static bool is_cxx_name(const char *name)
{
	return !strncmp(name, "_Z", 2);
}

/* By the C++ library, which is there wherever C++ code runs. Returns NULL for any other name. */
static char *demangle(const char *name)
{
	static char *(*function)(const char *name, char *buffer, size_t *size, int *status);

	if (!is_cxx_name(name))
		return NULL;
	if (!function) {
		void *library = dlopen("libstdc++.so.6", RTLD_LAZY);

		*(void **)&function = library ? dlsym(library, "__cxa_demangle") : NULL;
	}
	return function ? function(name, NULL, NULL, &(int){ 0 }) : NULL;
}

static char *copy_readable(const char *name)
{
	/* The C library's debug files have these aliases of its functions. */
	if (!strncmp(name, "__GI_", strlen("__GI_")))
		name += strlen("__GI_");

	char *demangled = demangle(name);

	return demangled ? demangled : must_have(strdup(name));
}

/* In a full stack it takes the last place, so that the outermost frame is never lost. */
static void add_frame(struct stack *stack, struct stack_frame frame)
{
	stack->frames[stack->count < STACK_FRAMES ? stack->count++ : STACK_FRAMES - 1] = frame;
}

static const char *name_of(Dwarf_Die *function)
{
	Dwarf_Attribute attribute;
	const char *mangled =
		dwarf_formstring(dwarf_attr_integrate(function, DW_AT_linkage_name, &attribute));

	return mangled && is_cxx_name(mangled) ? mangled : dwarf_diename(function);
}

static void move_to_call_site(struct stack_frame *frame, Dwarf_Die *unit, Dwarf_Die *inlined)
{
	Dwarf_Word file = 0, line = 0;
	Dwarf_Attribute attribute;
	Dwarf_Files *files;

	dwarf_formudata(dwarf_attr(inlined, DW_AT_call_line, &attribute), &line);
	frame->line = (int)line;
	frame->file = NULL;
	if (!dwarf_formudata(dwarf_attr(inlined, DW_AT_call_file, &attribute), &file) &&
	    !dwarf_getsrcfiles(unit, &files, NULL))
		frame->file = dwarf_filesrc(files, (size_t)file, NULL, NULL);
}

/* Adds the functions that were inlined at the address, and leaves the one that holds them. */
static void add_inlined_frames(struct stack *stack, Dwfl_Module *module, struct stack_frame *frame)
{
	Dwarf_Addr address = (Dwarf_Addr)frame->library_offset, bias;
	Dwarf_Die *unit = dwfl_module_addrdie(module, address, &bias), *found = NULL,
		  *scopes = NULL;
	int count = unit && dwarf_getscopes(unit, address - bias, &found) > 0
			    ? dwarf_getscopes_die(found, &scopes)
			    : 0;

	for (int i = 0; i < count; i++) {
		const char *name = name_of(&scopes[i]);

		if (dwarf_tag(&scopes[i]) == DW_TAG_subprogram) {
			/* The symbol may be a clone's, such as f.constprop.0, or Rust's. */
			if (name && (!frame->function || strchr(frame->function, '.') ||
				     !strncmp(frame->function, "_R", 2)))
				frame->function = name;
			break;
		}
		if (dwarf_tag(&scopes[i]) == DW_TAG_inlined_subroutine) {
			struct stack_frame inner = *frame;

			inner.function = name;
			add_frame(stack, inner);
			move_to_call_site(frame, unit, &scopes[i]);
		}
	}
	free(scopes);
	free(found);
}

static void look_up(struct stack *stack, const struct library *library, uint32_t offset)
{
	struct stack_frame frame = { .library = basename(library->entry.path),
				     .library_offset = offset };

	if (library->module) {
		Dwfl_Line *line = dwfl_module_getsrc(library->module, offset);
		GElf_Sym symbol;
		GElf_Off within;

		frame.function = dwfl_module_addrinfo(library->module, offset, &within, &symbol,
						      NULL, NULL, NULL);
		/* In a stripped library, the nearest symbol is often not the function. */
		if (frame.function && within >= symbol.st_size)
			frame.function = NULL;
		if (line)
			frame.file = dwfl_lineinfo(line, NULL, &frame.line, NULL, NULL, NULL);
		add_inlined_frames(stack, library->module, &frame);
	}
	add_frame(stack, frame);
}

static int compare_sites(const void *left, const void *right)
{
	const struct site *a = left, *b = right;

	return (a->offset > b->offset) - (a->offset < b->offset);
}

static const struct site *find_site(struct library *library, uint32_t offset)
{
	struct site **known =
		tfind(&(struct site){ .offset = offset }, &library->sites, compare_sites);

	if (known)
		return *known;

	struct stack found = { 0 };

	look_up(&found, library, offset);

	struct site *site = must_calloc(1, sizeof(*site) + found.count * sizeof(*site->frames));

	site->offset = offset;
	site->count = found.count;
	for (uint32_t i = 0; i < found.count; i++) {
		site->frames[i] = found.frames[i];
		if (found.frames[i].function)
			site->frames[i].function = copy_readable(found.frames[i].function);
	}
	must_have(tsearch(site, &library->sites, compare_sites));
	cache.site_count++;
	return site;
}

static void add_frames(struct library *library, uint32_t offset)
{
	if (!library) {
		add_frame(&cache.stack, (struct stack_frame){ .library_offset = offset });
		return;
	}

	const struct site *site = find_site(library, offset);

	for (uint32_t i = 0; i < site->count; i++)
		add_frame(&cache.stack, site->frames[i]);
}

const struct stack *stack_from(struct library_source source, const struct record *record)
{
	struct backtrace bare;

	if (!event_has_backtrace(&record->event))
		return NULL;
	memcpy(&bare, record->text, sizeof(bare));
	if (!bare.count || bare.count > BACKTRACE_FRAMES)
		return NULL;
	if (cache.site_count > CACHED_SITES)
		for (size_t i = 0; i < CACHED_LIBRARIES; i++)
			forget_sites(&cache.libraries[i]);
	cache.stack.count = 0;
	for (const struct backtrace_frame *frame = bare.frames; frame < bare.frames + bare.count;
	     frame++)
		add_frames(frame->library ? find_library(source, frame->library) : NULL,
			   frame->offset);
	return &cache.stack;
}

static bool find_in_channel(const void *reader, uint32_t id, struct library_entry *library)
{
	return channel_library(reader, id, library);
}

const struct stack *stack_of(const struct channel_reader *reader, const struct record *record)
{
	return stack_from((struct library_source){ find_in_channel, reader }, record);
}
