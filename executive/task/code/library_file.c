#include "executive/task/code/library_file.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/base/snapshot.h"

struct library_file {
	struct library_file *next;
	void *handle;
	int snapshot;
	bool is_copy;
	char snapshot_path[40];
	char path[];
};

static struct library_file *files;

static struct library_file *add_file(const char *path, bool is_copy)
{
	struct library_file *file = calloc(1, sizeof(*file) + strlen(path) + 1);

	if (!file)
		return NULL;
	file->snapshot = snapshot_take(path);
	if (file->snapshot < 0) {
		free(file);
		return NULL;
	}
	/* A debugger takes "self" to be itself. But a partition's launcher forks after this. */
	if (is_copy)
		snprintf(file->snapshot_path, sizeof(file->snapshot_path), "/proc/%d/fd/%d",
			 getpid(), file->snapshot);
	else
		snprintf(file->snapshot_path, sizeof(file->snapshot_path), "/proc/self/fd/%d",
			 file->snapshot);
	memcpy(file->path, path, strlen(path) + 1);
	file->is_copy = is_copy;
	file->next = files;
	return files = file;
}

struct library_file *library_file_get(const char *path)
{
	struct library_file *file = files;

	while (file &&
	       (file->is_copy || strcmp(file->path, path) != 0 || library_file_is_rebuilt(file)))
		file = file->next;
	return file ? file : add_file(path, false);
}

struct library_file *library_file_copy(const char *path)
{
	return add_file(path, true);
}

bool library_file_is_rebuilt(const struct library_file *file)
{
	return !access(file->path, R_OK) && !snapshot_matches(file->snapshot, file->path);
}

/* The loader goes by the name, and would give an earlier version without a word. */
static bool name_is_taken(const char *path)
{
	const struct library_file *file = files;

	while (file && (!file->handle || strcmp(file->path, path) != 0))
		file = file->next;
	return file;
}

void *library_file_open(struct library_file *file)
{
	if (file->handle)
		return file->handle;

	/* The real path comes first, since $ORIGIN and debuggers need it. */
	bool by_path = !name_is_taken(file->path) && snapshot_matches(file->snapshot, file->path);

	/* RTLD_NOW, so that no job ever waits for the loader. */
	file->handle = dlopen(by_path ? file->path : file->snapshot_path, RTLD_NOW | RTLD_LOCAL);
	return file->handle;
}

const char *library_file_error(const struct library_file *file)
{
	const char *error = dlerror(), *names[] = { file->path, file->snapshot_path };

	for (size_t i = 0; error && i < sizeof(names) / sizeof(*names); i++) {
		size_t length = strlen(names[i]);

		if (!strncmp(error, names[i], length) && !strncmp(error + length, ": ", 2))
			return error + length + 2;
	}
	return error ? error : "";
}

const char *library_file_path_of(const char *loaded_name)
{
	for (const struct library_file *file = files; file; file = file->next)
		if (!strcmp(file->snapshot_path, loaded_name))
			return file->path;
	return loaded_name;
}
