#include "executive/task/library.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "executive/task/code_map.h"

typedef void function_fn(void);

struct loader {
	const struct messages *messages;
	char place[1500]; /* in the task set, of what is being loaded */
	const char *path;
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
		messages_add(loader->messages,
			     "%s: library %s: %s; build it, or correct the path, which is relative "
			     "to the "
			     "task set",
			     loader->place, path, strerror(errno));
	else
		messages_add(
			loader->messages,
			"%s: cannot load the library: %s; build it for this machine with -shared "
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
	messages_add(loader->messages,
		     "%s: %s \"%s\" is not a function of %s; check its name, and that it is not "
		     "static, and "
		     "in C++ is extern \"C\"",
		     loader->place, key, name, loader->path);
	return NULL;
}

static void load_task(struct loader *loader, const struct binding *binding)
{
	const struct task *model = binding->model;
	struct loaded_task *task = binding->task;

	open_library(loader, model->library);
	task->function = find_function(loader, "function", model->function);
	task->init = find_function(loader, "init", model->init);
	task->reset = find_function(loader, "reset", model->reset);
	task->fini = find_function(loader, "fini", model->fini);
}

/* The loader goes by the name, and would keep the old code without a word. */
static void warn_if_rebuilt(const struct loader *loader, const char *path, int64_t first_load_ns)
{
	void *loaded = dlopen(path, RTLD_NOW | RTLD_NOLOAD);
	struct stat file;

	if (loaded && !stat(path, &file) &&
	    file.st_ctim.tv_sec * NS_PER_S + file.st_ctim.tv_nsec > first_load_ns)
		messages_add(loader->messages,
			     "tactus: note: %s has changed since the start; what is loaded stays, "
			     "so restart the set or use a new file name",
			     path);
	if (loaded)
		dlclose(loaded);
}

static void load_tasks(struct loader *loader, const struct schedule *schedule,
		       const struct runtime *runtime, const char *partition)
{
	const char *checked = "";

	for (uint32_t i = 0; i < schedule->set->task_count; i++) {
		const struct task *model = &schedule->set->tasks[i];

		if (!model->library || model->partition != partition)
			continue;
		if (runtime->first_load_ns && strcmp(model->library, checked) != 0)
			warn_if_rebuilt(loader, checked = model->library, runtime->first_load_ns);
		snprintf(loader->place, sizeof(loader->place), "%s: tasks[%u] \"%s\"",
			 runtime->path, i, model->name);
		if (!schedule->bindings[i].task->function)
			load_task(loader, &schedule->bindings[i]);
	}
}

static void load_hook(struct loader *loader, struct schedule *schedule)
{
	const struct taskset *set = schedule->set;

	snprintf(loader->place, sizeof(loader->place), "%s: hook", set->path);
	loader->path = NULL;
	open_library(loader, set->hook_library);
	schedule->hook = (tactus_hook_fn *)find_function(loader, "function", set->hook_function);
}

enum status library_load(struct schedule *schedule, struct runtime *runtime, const char *partition,
			 const struct messages *messages)
{
	struct loader loader = { .messages = messages };

	load_tasks(&loader, schedule, runtime, partition);
	if (!runtime->first_load_ns)
		runtime->first_load_ns = clock_ns(CLOCK_REALTIME);
	if (!partition && schedule->set->hook_library)
		load_hook(&loader, schedule);

	enum status status = code_map_scan(messages);

	return loader.errors ? STATUS_BAD_INPUT : status;
}
