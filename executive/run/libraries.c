#include "executive/run/libraries.h"

#include "executive/task/code/code_map.h"

enum status libraries_scan(const struct executive *executive, const struct messages *messages)
{
	enum status status = code_map_scan(messages);

	for (size_t i = 0; i < code_map_count(); i++)
		channel_note_library(executive->channel, code_map_at(i)->library);
	return status;
}
