/* tactus new: a folder with a first task, its task set and a Makefile. */
#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/base/text.h"
#include "tools/cli/command.h"

extern const char task_c[], task_json[], task_mk[];

/* The folder of tactus.h for this very tactus, installed or in its build folder; else the usual
 * one. */
static char *find_header(void)
{
	static const char *const places[] = { "../include", "../executive/include" };
	char *self = realpath("/proc/self/exe", NULL), *found = NULL;
	const char *folder = self ? dirname(self) : ".";

	for (size_t i = 0; !found && i < ARRAY_SIZE(places); i++) {
		char *header = must_format("%s/%s/tactus.h", folder, places[i]);

		found = realpath(header, NULL);
		free(header);
	}
	free(self);
	/* Make and the shell would read these as their own. */
	if (found && !strpbrk(found, "'$#\n"))
		return dirname(found);
	free(found);
	return must_format("/usr/local/include");
}

/* For a Makefile that is used where this program is not on the PATH. */
static char *find_program(void)
{
	char *self = realpath("/proc/self/exe", NULL);

	if (self && !strpbrk(self, "'$#\n(),"))
		return self;
	free(self);
	return must_format("tactus");
}

/* What stands for each of the templates' marks. */
struct fillings {
	const char *name;
	char *include, *program;
};

static const char *filling_at(const char *text, const struct fillings *fillings)
{
	if (!strncmp(text, "@NAME@", strlen("@NAME@")))
		return fillings->name;
	if (!strncmp(text, "@INCLUDE@", strlen("@INCLUDE@")))
		return fillings->include;
	return strncmp(text, "@PROGRAM@", strlen("@PROGRAM@")) ? NULL : fillings->program;
}

static bool write_file(const char *path, const char *template, const struct fillings *fillings)
{
	FILE *out = fopen(path, "wxe");

	for (const char *at = template; out && *at; at++) {
		const char *value = filling_at(at, fillings);

		fputs(value ? value : (char[]){ *at, '\0' }, out);
		at = value ? strchr(at + 1, '@') : at;
	}

	bool written = out && !ferror(out);

	if (out && !fclose(out) && written)
		return true;
	say("tactus: cannot write %s: %s", path, strerror(errno));
	return false;
}

static bool fill(const char *folder, const char *name)
{
	struct fillings fillings = { name, find_header(), find_program() };
	char *paths[] = { must_format("%s/%s.c", folder, name),
			  must_format("%s/%s.json", folder, name),
			  must_format("%s/Makefile", folder) };
	const char *const templates[] = { task_c, task_json, task_mk };
	bool good = true;

	for (size_t i = 0; i < ARRAY_SIZE(paths); i++) {
		good = good && write_file(paths[i], templates[i], &fillings);
		free(paths[i]);
	}
	free(fillings.include);
	free(fillings.program);
	return good;
}

static enum status create(const struct options *options)
{
	const char *folder = options->operands[0];
	char *copy = must_format("%s", folder);
	const char *name = basename(copy);
	enum status status = STATUS_BAD_INPUT;

	if (!taskset_name_is_valid(name) || strchr(".-", *name))
		say("tactus: \"%s\" cannot name a set; use up to %d letters, digits, '.', '_' and "
		    "'-', from a letter on",
		    name, SET_NAME_SIZE - 1);
	else if (mkdir(folder, 0777))
		say("tactus: cannot create %s: %s; choose another name", folder, strerror(errno));
	else
		status = fill(folder, name) ? STATUS_GOOD : STATUS_HOST_REFUSED;
	if (!status)
		printf("Your task is in %s/%s.c. To run it:\n\n    cd %s && make && tactus run "
		       "%s.json\n",
		       shown(folder).s, name, shown(folder).s, name);
	free(copy);
	return status;
}

const struct command command_new = {
	.name = "new",
	.run = create,
	.usage = {
		.command = "tactus new",
		.operands = "NAME",
		.least = 1,
		.most = 1,
		.summary = "Starts a project with one task.\nIt makes a folder with the task in C, its task set and a Makefile.",
		.examples = "  tactus new blink && cd blink && make && tactus run blink.json\n",
	},
};
