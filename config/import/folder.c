#include "config/import/folder.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "config/source.h"

/* Hidden files are an editor's, or the resource forks of macOS. */
static bool ends_in(const struct dirent *entry, const char *ending)
{
	const char *dot = strrchr(entry->d_name, '.');

	return *entry->d_name != '.' && dot && !strcasecmp(dot, ending);
}

static int is_part(const struct dirent *entry)
{
	return ends_in(entry, ".amxmi") || ends_in(entry, ".arxml");
}

bool folder_list(struct draft *draft)
{
	struct dirent **entries = NULL;
	int count = scandir(draft->path, &entries, is_part, alphasort), of_amalthea = 0;
	const char *slash = draft->path[strlen(draft->path) - 1] == '/' ? "" : "/";

	if (count < 0) {
		draft_error(draft, 0, "cannot read the folder: %s", strerror(errno));
		return false;
	}
	draft->parts = must_calloc((size_t)count, sizeof(*draft->parts));
	for (int i = 0; i < count; i++) {
		of_amalthea += ends_in(entries[i], ".amxmi");
		draft->parts[draft->part_count++] =
			(struct draft_part){ must_format("%s%s%s", draft->path, slash,
							 entries[i]->d_name),
					     i ? INT_MAX : 0 };
		free(entries[i]);
	}
	free(entries);
	if (!count)
		draft_error(draft, 0,
			    "the folder has no .amxmi or .arxml file; name the folder of one "
			    "model, or a file");
	else if (of_amalthea && of_amalthea < count)
		draft_error(draft, 0,
			    "the folder has both .amxmi and .arxml files; keep each model in a "
			    "folder of its own");
	return !draft->errors;
}

char *folder_read(struct draft *draft, size_t part, size_t *size)
{
	int lines = draft->parts[part].lines_before + 1;
	char *text;

	if (exit_if_refused(source_read(draft->parts[part].path, IMPORT_MAX_MIB, true,
					&standard_error, &text))) {
		draft->errors++;
		return NULL;
	}
	*size += strlen(text) + 1;
	if (*size > (size_t)IMPORT_MAX_MIB << 20) {
		draft_error(draft, 0,
			    "its files are larger than the limit of %d MiB; split the model",
			    IMPORT_MAX_MIB);
		free(text);
		return NULL;
	}
	for (const char *at = text; (at = strchr(at, '\n')); at++)
		lines++;
	if (part + 1 < draft->part_count)
		draft->parts[part + 1].lines_before = lines;
	return text;
}
