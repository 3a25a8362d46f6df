/* Loads the task libraries and finds their functions. */
#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "executive/linux/code.h"
#include "executive/linux/roster.h"

typedef void function_fn(void);

struct loader {
	const char *path;
	char *place;
	void *handle;
	unsigned errors;
};

/* Libraries are never unloaded: their threads may still be running when the process ends. */
static void open_library(struct loader *loader, const char *path)
{
	bool failed_before = loader->path && !loader->handle && !strcmp(loader->path, path);

	loader->path = path;
	/* RTLD_NOW, so that no job ever waits for the loader. */
	loader->handle = failed_before ? NULL : dlopen(path, RTLD_NOW | RTLD_LOCAL);
	if (loader->handle || failed_before)
		return;
	loader->errors++;
	if (access(path, R_OK))
		say("%s: library %s: %s; build it, or correct the path, which is relative to the "
		    "task set",
		    loader->place, path, strerror(errno));
	else
		say("%s: cannot load the library: %s; build it for this machine with -shared "
		    "-fPIC, and link what it uses",
		    loader->place, dlerror());
}

/* dlsym() also searches what the library links, where a task named "log" would find libm's. */
static bool is_own_function(void *handle, void *address)
{
	struct link_map *library = NULL, *holder = NULL;
	const ElfW(Sym) *symbol = NULL;
	Dl_info info;

	dlinfo(handle, RTLD_DI_LINKMAP, &library);
	dladdr1(address, &info, (void **)&holder, RTLD_DL_LINKMAP);
	dladdr1(address, &info, (void **)&symbol, RTLD_DL_SYMENT);
	return holder == library && (!symbol || ELF32_ST_TYPE(symbol->st_info) != STT_OBJECT);
}

static function_fn *find_function(struct loader *loader, const char *key, const char *name)
{
	if (!name || !loader->handle)
		return NULL;

	void *address = dlsym(loader->handle, name);

	if (address && is_own_function(loader->handle, address))
		return __extension__(function_fn *) address;
	loader->errors++;
	say("%s: %s \"%s\" is not a function of %s; check its name, and that it is not static, and "
	    "in C++ is extern \"C\"",
	    loader->place, key, name, loader->path);
	return NULL;
}

static void load_task(struct loader *loader, struct tactus_task *task, uint32_t index)
{
	const struct task *model = task->model;

	loader->place = must_format("%s: tasks[%u] \"%s\"", runtime.path, index, model->name);
	open_library(loader, model->library);
	task->function = find_function(loader, "function", model->function);
	task->init = find_function(loader, "init", model->init);
	task->reset = find_function(loader, "reset", model->reset);
	task->fini = find_function(loader, "fini", model->fini);
	free(loader->place);
}

struct tactus_task *library_create_task(const struct task *model, uint32_t id)
{
	struct tactus_task *task = must_calloc(1, sizeof(*task));

	*task = (struct tactus_task){ .id = id,
				      .name = roster_task_name(id),
				      .model = model,
				      .arguments = arguments_keep(model->args) };
	return task;
}

struct tactus_task **library_create_tasks(const struct taskset *set)
{
	struct tactus_task **tasks = must_calloc(set->task_count, sizeof(struct tactus_task *));

	for (uint32_t i = 0; i < set->task_count; i++) {
		tasks[i] = library_create_task(&set->tasks[i], i);
		tasks[i]->programs = 1;
	}
	return tasks;
}

/* The loader goes by the name, and would keep the old code without a word. */
static void warn_if_rebuilt(const char *path, int64_t first_load_ns)
{
	void *loaded = dlopen(path, RTLD_NOW | RTLD_NOLOAD);
	struct stat file;

	if (loaded && !stat(path, &file) &&
	    file.st_ctim.tv_sec * NS_PER_S + file.st_ctim.tv_nsec > first_load_ns)
		say("tactus: note: %s has changed since the start; what is loaded stays, so "
		    "restart the set or use a new file name",
		    path);
	if (loaded)
		dlclose(loaded);
}

enum status library_load_tasks(const struct taskset *set, struct tactus_task **tasks,
			       const char *partition)
{
	static int64_t first_load_ns;
	struct loader loader = { 0 };
	const char *checked = "";

	for (uint32_t i = 0; i < set->task_count; i++) {
		const char *library = set->tasks[i].library;

		if (!library || set->tasks[i].partition != partition)
			continue;
		if (first_load_ns && strcmp(library, checked) != 0)
			warn_if_rebuilt(checked = library, first_load_ns);
		if (!tasks[i]->function)
			load_task(&loader, tasks[i], i);
	}
	first_load_ns = first_load_ns ? first_load_ns : clock_ns(CLOCK_REALTIME);
	code_scan();
	return loader.errors ? STATUS_BAD_INPUT : STATUS_GOOD;
}

enum status library_load_hook(const struct taskset *set, tactus_hook_fn **hook)
{
	if (!set->hook_library)
		return STATUS_GOOD;

	struct loader loader = { .place = must_format("%s: hook", set->path) };

	open_library(&loader, set->hook_library);
	*hook = (tactus_hook_fn *)find_function(&loader, "function", set->hook_function);
	free(loader.place);
	code_scan();
	return loader.errors ? STATUS_BAD_INPUT : STATUS_GOOD;
}
