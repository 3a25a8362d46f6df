#include "executive/task/library.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "executive/task/code/code_map.h"
#include "executive/task/code/library_file.h"
#include "executive/task/code/library_pages.h"

typedef void function_fn(void);

struct loader {
	const struct messages *messages;
	char place[1500]; /* in the task set, of what is being loaded */
	const char *path;
	struct library_file *file;
	void *handle;
	unsigned errors;
	enum status status; /* of a failure that is not the set's */
};

/* `file` is the version to load, or NULL for the present one. Returns it. */
static struct library_file *open_library(struct loader *loader, const char *path,
					 struct library_file *file)
{
	bool same = loader->path && !strcmp(loader->path, path);

	if (same && (!loader->handle || !file))
		return loader->file;
	loader->path = path;
	loader->file = file ? file : library_file_get(path);
	loader->handle = loader->file ? library_file_open(loader->file) : NULL;
	loader->errors += !loader->handle;
	if (!loader->file && errno == ENOMEM)
		loader->status = messages_out_of_memory(loader->messages);
	else if (!loader->file && access(path, R_OK))
		messages_add(loader->messages,
			     "%s: library %s: %s; build it, or correct the path, which is relative "
			     "to the task set",
			     loader->place, path, strerror(errno));
	else if (!loader->handle)
		messages_add(loader->messages,
			     "%s: cannot load the library: %s: %s; build it for this machine with "
			     "-shared -fPIC, and link what it uses",
			     loader->place, path,
			     loader->file ? library_file_error(loader->file)
					  : "it is not a regular file");
	return loader->file;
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

	task->file = open_library(loader, model->library, task->file);
	task->function = find_function(loader, "function", model->function);
	task->init = find_function(loader, "init", model->init);
	task->reset = find_function(loader, "reset", model->reset);
	task->fini = find_function(loader, "fini", model->fini);
}

static void load_tasks(struct loader *loader, const struct schedule *schedule,
		       const struct runtime *runtime, const char *partition)
{
	for (uint32_t i = 0; i < schedule->set->task_count; i++) {
		const struct task *model = &schedule->set->tasks[i];

		if (!model->library || model->partition != partition ||
		    schedule->bindings[i].task->function)
			continue;
		snprintf(loader->place, sizeof(loader->place), "%s: tasks[%u] \"%s\"",
			 runtime->path, i, model->name);
		load_task(loader, &schedule->bindings[i]);
	}
}

void library_keep_files(struct schedule *schedule, const char *partition)
{
	for (const struct binding *binding = schedule->bindings;
	     binding < schedule->bindings + schedule->set->task_count; binding++)
		if (binding->model->library && binding->model->partition == partition)
			binding->task->file = library_file_get(binding->model->library);
}

static void load_hook(struct loader *loader, struct schedule *schedule)
{
	const struct taskset *set = schedule->set;

	snprintf(loader->place, sizeof(loader->place), "%s: hook", set->path);
	loader->path = NULL;
	open_library(loader, set->hook_library, NULL);
	schedule->hook = (tactus_hook_fn *)find_function(loader, "function", set->hook_function);
}

enum status library_load(struct schedule *schedule, struct runtime *runtime, const char *partition,
			 const struct messages *messages)
{
	struct loader loader = { .messages = messages };

	load_tasks(&loader, schedule, runtime, partition);
	if (!partition && schedule->set->hook_library)
		load_hook(&loader, schedule);
	/* valgrind would forget their symbols. */
	if (!runtime->is_debugged)
		library_pages_copy_new();

	enum status status = code_map_scan(messages);

	return loader.status ? loader.status : loader.errors ? STATUS_BAD_INPUT : status;
}
