#include "monitor/stack.h"

#include <dlfcn.h>
#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/base/program.h"
#include "config/base/snapshot.h"

#define CACHED_LIBRARIES 32

struct library {
	struct library_entry entry;
	Dwfl *session;
	Dwfl_Module *module; /* NULL where the file is unreadable, or has been rebuilt */
	uint64_t last_use;
};

/* One for the process, as a library's id means the same in every channel. */
static struct {
	struct library libraries[CACHED_LIBRARIES];
	uint64_t uses;
	struct stack stack;
	char *demangled[STACK_FRAMES];
} cache;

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

static struct library *find_library(const struct channel_reader *reader, uint32_t id)
{
	struct library *found = cache.libraries;
	struct library_entry entry;

	for (struct library *each = cache.libraries;
	     each < cache.libraries + CACHED_LIBRARIES && found->entry.id != id; each++)
		if (each->entry.id == id || each->last_use < found->last_use)
			found = each;
	if (found->entry.id != id) {
		if (!channel_library(reader, id, &entry))
			return NULL;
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

	if (!name || !is_cxx_name(name))
		return NULL;
	if (!function) {
		void *library = dlopen("libstdc++.so.6", RTLD_LAZY);

		*(void **)&function = library ? dlsym(library, "__cxa_demangle") : NULL;
	}
	return function ? function(name, NULL, NULL, &(int){ 0 }) : NULL;
}

/* In a full stack it takes the last place, so that the outermost frame is never lost. */
static void add_frame(struct stack_frame frame)
{
	uint32_t index = cache.stack.count < STACK_FRAMES ? cache.stack.count++ : STACK_FRAMES - 1;

	/* The C library's debug files have these aliases of its functions. */
	if (frame.function && !strncmp(frame.function, "__GI_", strlen("__GI_")))
		frame.function += strlen("__GI_");
	free(cache.demangled[index]);
	cache.demangled[index] = demangle(frame.function);
	if (cache.demangled[index])
		frame.function = cache.demangled[index];
	cache.stack.frames[index] = frame;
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
static void add_inlined_frames(Dwfl_Module *module, struct stack_frame *frame)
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
			add_frame(inner);
			move_to_call_site(frame, unit, &scopes[i]);
		}
	}
	free(scopes);
	free(found);
}

static void add_frames(const struct library *library, uint32_t offset)
{
	struct stack_frame frame = { .library = library ? basename(library->entry.path) : NULL,
				     .library_offset = offset };

	if (library && library->module) {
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
		add_inlined_frames(library->module, &frame);
	}
	add_frame(frame);
}

const struct stack *stack_of(const struct channel_reader *reader, const struct record *record)
{
	struct backtrace bare;

	if (!event_has_backtrace(&record->event))
		return NULL;
	memcpy(&bare, record->text, sizeof(bare));
	if (!bare.count || bare.count > BACKTRACE_FRAMES)
		return NULL;
	cache.stack.count = 0;
	for (const struct backtrace_frame *frame = bare.frames; frame < bare.frames + bare.count;
	     frame++)
		add_frames(frame->library ? find_library(reader, frame->library) : NULL,
			   frame->offset);
	return &cache.stack;
}
