#include "config/import/import.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "config/import/draft.h"
#include "config/source.h"
#include "config/taskset_json.h"

static bool has_ending(const char *path, const char *ending)
{
	const char *dot = strrchr(path, '.');

	return dot && !strcasecmp(dot, ending);
}

/* Whether a word occurs with one of some marks after it, and at most blanks between the two. */
static bool has_phrase(const char *text, const char *word, const char *between, char mark)
{
	for (const char *at = text; (at = strstr(at, word));) {
		at += strlen(word);
		at += strspn(at, between);
		if (*at == mark)
			return true;
	}
	return false;
}

static bool is_json(const char *path, const char *start)
{
	return *start == '{' || has_ending(path, ".json") ||
	       (*start == '[' && strchr(" \n{", start[1]));
}

/* Its tasks are an object, where a task set has a list of tasks with budgets. */
static bool is_rtapp(const char *path, const char *start)
{
	return is_json(path, start) && !strstr(start, "\"budget\"") &&
	       (has_phrase(start, "\"tasks\"", " \t\n:", '{') ||
		has_phrase(start, "\"global\"", " \t\n:", '{') ||
		has_phrase(start, "\"resources\"", " \t\n:", '{'));
}

static bool is_xml(const char *path, const char *start)
{
	return *start == '<' && !has_ending(path, ".md");
}

static bool is_oil(const char *path, const char *start)
{
	return has_ending(path, ".oil") || has_phrase(start, "OIL_VERSION", " \t", '=') ||
	       has_phrase(start, "CPU ",
			  " \t\nabcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_",
			  '{');
}

/* The first that fits reads the file. One without a reader is a task set already. */
static const struct format {
	bool (*fits)(const char *path, const char *start);
	void (*read)(struct draft *draft, const char *text);
} formats[] = {
	{ is_xml, xml_import }, { is_rtapp, rtapp_import }, { is_json, NULL },
	{ is_oil, oil_import }, { NULL, table_import },
};

static struct taskset *parse_json(const char *path, const char *text, const int *task_lines)
{
	struct taskset *set;

	exit_if_refused(taskset_json_parse_imported(path, text, task_lines, &standard_error, &set));
	return set;
}

static struct taskset *parse_task_set(const char *path, const char *text, struct import_flags flags)
{
	if (flags.unit_ns || flags.tick_ns || flags.budget_ns || flags.highest || flags.full)
		say("%s: warning: this is a task set, so the flags of an import have no effect",
		    path);
	if (strlen(text) <= (size_t)TASKSET_MAX_MIB << 20)
		return parse_json(path, text, NULL);
	say("%s: larger than the limit of %d MiB; split it", path, TASKSET_MAX_MIB);
	return NULL;
}

static struct taskset *finish(struct draft *draft)
{
	char *json = draft_finish(draft);
	struct taskset *set = json ? parse_json(draft->path, json, draft->task_lines) : NULL;

	free(json);
	return set;
}

struct taskset *import_parse(const char *path, const char *text, struct import_flags flags)
{
	const char *start = text + strspn(text, " \t\n");
	const struct format *format = formats;

	while (format->fits && !format->fits(path, start))
		format++;
	if (!format->read)
		return parse_task_set(path, text, flags);

	struct draft draft = draft_start(path, flags);

	format->read(&draft, text);
	return finish(&draft);
}

struct taskset *import_read(const char *path, struct import_flags flags)
{
	struct stat file;
	char *text;

	if (!stat(path, &file) && S_ISDIR(file.st_mode)) {
		struct draft draft = draft_start(path, flags);

		xml_import_folder(&draft);
		return finish(&draft);
	}
	exit_if_refused(source_read(path, IMPORT_MAX_MIB, true, &standard_error, &text));

	struct taskset *set = text ? import_parse(path, text, flags) : NULL;

	free(text);
	return set;
}
