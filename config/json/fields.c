#include "config/json/fields.h"

#include <errno.h>
#include <libgen.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/duration.h"
#include "config/taskset.h"

#define ERRORS_SHOWN 100

struct fields fields_within(const struct fields *outer, json_t *object, const char *label)
{
	struct fields inner = *outer;
	size_t used = strlen(inner.place);

	inner.object = object;
	snprintf(inner.place + used, sizeof(inner.place) - used, "%.160s: ", label);
	return inner;
}

void fields_error(const struct fields *fields, const char *format, ...)
{
	struct file_errors *errors = fields->errors;
	char message[1500];
	va_list args;

	/* What is missing for lack of memory is not the file's fault. */
	if (errors->out_of_memory)
		return;
	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	if (errors->count < ERRORS_SHOWN)
		messages_add(errors->messages, "%s: %s%s", errors->path, fields->place, message);
	else if (errors->count == ERRORS_SHOWN)
		messages_add(errors->messages, "%s: there are more errors; mend these first",
			     errors->path);
	errors->count++;
}

void *fields_check_memory(const struct fields *fields, void *allocated)
{
	fields->errors->out_of_memory |= !allocated;
	return allocated;
}

/* Words from other tools, whose spelling is far from the key that they mean. */
static const char *synonym(const char *key)
{
	static const char *const pairs[][2] = {
		{ "wcet", "budget" },	    { "runtime", "budget" },	  { "asil", "criticality" },
		{ "level", "criticality" }, { "interval", "period" },	  { "rate", "period" },
		{ "phase", "offset" },	    { "comment", "description" }, { "core", "cpu" },
		{ "depends_on", "after" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++)
		if (!strcasecmp(key, pairs[i][0]))
			return pairs[i][1];
	return key;
}

void fields_check_keys(const struct fields *fields, const char *const known[])
{
	const char *key;
	json_t *value;

	json_object_foreach(fields->object, key, value) {
		if (fields->errors->count > ERRORS_SHOWN)
			return;
		if (text_find(known, key) < 0 && strcmp(key, "description") != 0 &&
		    strcmp(key, "$schema") != 0) {
			const char *meant = synonym(key);

			fields_error(fields, "unknown key \"%.80s\"; %s", key,
				     strcmp(meant, "description")
					     ? text_suggest(known, meant).s
					     : "did you mean \"description\"?");
		}
	}
}

bool fields_has(const struct fields *fields, const char *key)
{
	return json_object_get(fields->object, key);
}

bool fields_duration(const struct fields *fields, const char *key, int64_t least_ns, int64_t *ns)
{
	json_t *value = json_object_get(fields->object, key);
	const char *text = json_string_value(value);
	struct shown why;
	int64_t parsed;

	if (!value)
		return false;
	if (json_is_number(value)) {
		double number = json_number_value(value);

		fields_error(fields, "%s %.15g has no unit; write \"%.15gms\" or \"%.15gus\"", key,
			     number, number, number);
	} else if (!text) {
		fields_error(fields, "%s is not a duration; write one such as \"3ms\"", key);
	} else if (!duration_parse(text, &parsed, &why)) {
		fields_error(fields, "%s \"%.80s\" %s", key, text, why.s);
	} else if (parsed < least_ns) {
		fields_error(fields, "%s is zero; write a time above it, such as \"1ms\"", key);
	} else if (parsed > TASK_TIME_MAX_NS) {
		fields_error(fields, "%s \"%.80s\" is too long; write at most \"%s\"", key, text,
			     duration_exact(TASK_TIME_MAX_NS).s);
	} else {
		*ns = parsed;
		return true;
	}
	return false;
}

bool fields_integer(const struct fields *fields, const char *key, int least, int most, int *value)
{
	json_t *member = json_object_get(fields->object, key);
	double number = json_number_value(member);

	if (!member)
		return false;
	if (!json_is_number(member) || number < least || number > most || number != (int)number) {
		fields_error(fields, "%s must be a whole number from %d to %d, without quotes", key,
			     least, most);
		return false;
	}
	*value = (int)number;
	return true;
}

const char *fields_string(const struct fields *fields, const char *key)
{
	json_t *value = json_object_get(fields->object, key);

	if (json_string_length(value))
		return json_string_value(value);
	if (value)
		fields_error(fields, "%s must be text in double quotes, and not empty", key);
	return NULL;
}

json_t *fields_object(const struct fields *fields, const char *key)
{
	json_t *value = json_object_get(fields->object, key);

	if (!value || json_is_object(value))
		return value;
	fields_error(fields, "%s must be an object; write it as {\"key\": value}", key);
	return NULL;
}

int fields_choice(const struct fields *fields, const char *key, const char *const choices[])
{
	const char *text = fields_string(fields, key);
	int index = text ? text_find(choices, text) : -1;

	if (text && index < 0)
		fields_error(fields, "%s \"%.80s\" is unknown; choose %s", key, text,
			     text_choices(choices).s);
	return index;
}

char *fields_copy(const struct fields *fields, const char *key)
{
	const char *text = fields_string(fields, key);

	return text ? fields_check_memory(fields, strdup(text)) : NULL;
}

char *fields_path(const struct fields *fields, const char *key)
{
	const char *path = fields_string(fields, key);

	if (!path || *path == '/')
		return path ? fields_check_memory(fields, strdup(path)) : NULL;

	char *file = fields_check_memory(fields, strdup(fields->errors->path));

	if (!file)
		return NULL;

	const char *given = dirname(file);
	char *folder = realpath(given, NULL), *whole = NULL;

	if (folder || errno != ENOMEM)
		whole = allocate_text("%s/%s", folder ? folder : given,
				      path + (strncmp(path, "./", 2) ? 0 : 2));
	free(folder);
	free(file);
	return fields_check_memory(fields, whole);
}

bool fields_boolean(const struct fields *fields, const char *key, bool *value)
{
	json_t *member = json_object_get(fields->object, key);

	if (json_is_boolean(member))
		*value = json_is_true(member);
	else if (member)
		fields_error(fields, "%s must be true or false, without quotes", key);
	return json_is_boolean(member);
}

bool fields_are_names(const struct fields *fields, const char *key)
{
	json_t *list = json_object_get(fields->object, key);
	bool good = json_is_array(list);

	for (size_t i = 0; i < json_array_size(list); i++)
		good &= json_is_string(json_array_get(list, i));
	if (list && !good)
		fields_error(fields, "%s must be a list of task names; write [\"%.80s\"]", key,
			     json_is_string(list) ? json_string_value(list) : "name");
	return good;
}
